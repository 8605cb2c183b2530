import sys
from typing import Annotated

from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Argument, Option


def command(
    model: shared.AnyModel,
    targets: Annotated[
        str,
        Argument(
            metavar="TARGETS",
            help="A table with `time`, and `measure` and `value` or a column for each.",
        ),
    ],
    vary: shared.Vary,
    loss: Annotated[
        str,
        Option(metavar="squares|log|normal|binomial|poisson", help="For targets that name none."),
    ] = "squares",
    method: Annotated[
        list[str] | None,
        Option(
            metavar="nelder-mead|annealing",
            help=f"A local search (the default), or a global one. {shared.ALSO_OF_FLOWS}",
        ),
    ] = None,
    evaluations: Annotated[
        int | None, Option(help="The most that the search may make. By default, 1,000 a parameter.")
    ] = None,
    fitted: Annotated[
        str | None, Option(metavar="FILE.yaml", help="Write the model with the estimates.")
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
    """Fit parameters to observed targets."""
    from sbmlmicro.api.calibrate import calibrate
    from sbmlmicro.results.text import as_text
    from sbmlmicro.running.provenance import setting

    result = calibrate(
        model,
        targets,
        vary=vary,
        loss=loss,
        method=method or (),
        evaluations=evaluations,
        fitted=fitted,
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
        heading = f"{result.provenance['model']}\n{setting(result.provenance)}"
        filled = {t: cells for t, cells in result.columns.items() if (cells == cells).any()}
        fit = as_text(result.fit.columns, most_rows=40)
        print(heading, as_text(filled), fit, "\n".join(result.notes), sep="\n\n")
    if not result.converged:
        sys.exit(shared.DIFFERS)
