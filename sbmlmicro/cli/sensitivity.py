from typing import Annotated

from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Option


def command(
    model: shared.AnyModel,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="one-way|prcc|sobol",
            help="A tornado (the default), rank correlations over time, or shares of variance. "
            + shared.ALSO_OF_FLOWS,
        ),
    ] = None,
    vary: shared.Vary = None,
    draws: Annotated[
        int | None,
        Option(help="The sets of parameters. By default, 1,000 for prcc and 1,024 for sobol."),
    ] = None,
    select: Annotated[str | None, Option(metavar="A,B", help="Only these measures.")] = None,
    time: Annotated[
        float | None, Option(help="Only this time. By default the last, or all for prcc.")
    ] = None,
    engine: shared.SweepEngine = None,
    population: shared.Population = None,
    steps: shared.Steps = None,
    rtol: shared.Rtol = None,
    atol: shared.Atol = None,
    epsilon: shared.Epsilon = None,
    repetitions: shared.Repetitions = 1,
    seed: shared.Seed = 0,
    settings: shared.Settings = None,
    scenario: shared.Scenario = None,
    threads: shared.Threads = None,
    cluster: shared.Cluster = None,
    output: shared.TableOutput = None,
    report: shared.Report = None,
    project: shared.Project = None,
    strict: shared.Strict = False,
) -> None:
    """Find which parameters move the results."""
    from sbmlmicro.api.sensitivity import sensitivity
    from sbmlmicro.results.text import as_text
    from sbmlmicro.running.provenance import setting

    result = sensitivity(
        model,
        method=method or (),
        vary=vary,
        draws=draws,
        select=select,
        time=time,
        engine=engine,
        population=shared.people(population),
        steps=steps,
        rtol=rtol,
        atol=atol,
        epsilon=epsilon,
        repetitions=repetitions,
        seed=seed,
        set=shared.values(settings),
        scenario=scenario,
        threads=threads,
        cluster=cluster,
        output=output,
        report=report,
        project=project,
        strict=strict,
    )
    if output is None:
        record, last = result.provenance, result.at_the_end
        heading = f"{record['model']}\n{record['runs']:,} runs: {setting(record)}"
        more = ["This is the last time. `-o` and `--report` have all."] * (len(last) < len(result))
        tables = as_text(result.ranges.columns), as_text(last.columns)
        print(heading, *tables, "\n".join([*more, *result.notes]), sep="\n\n")
