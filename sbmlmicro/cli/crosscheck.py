from typing import Annotated

from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Option


def command(
    model: shared.DiseaseModel,
    sbml: Annotated[
        str | None, Option(metavar="FILE", help="Check this file, in place of a fresh export.")
    ] = None,
    with_: Annotated[
        list[str] | None,
        Option("--with", metavar="TOOLS", help="Other simulators: roadrunner,copasi."),
    ] = None,
    with_command: Annotated[
        list[str] | None,
        Option(metavar="COMMAND", help="Any simulator: 'tool {sbml} {end} {seed} {output}'."),
    ] = None,
    timeout: Annotated[float, Option(help="Seconds that another simulator may take.")] = 300,
    population: shared.Population = None,
    steps: shared.Steps = None,
    repetitions: Annotated[
        int | None, Option(help="How many runs to compare. By default, enough for 10,000 lives.")
    ] = None,
    seed: shared.Seed = 0,
    settings: shared.Settings = None,
    scenario: shared.Scenario = None,
    threads: shared.Threads = None,
    cluster: shared.Cluster = None,
    report: shared.Report = None,
    project: shared.Project = None,
    strict: shared.Strict = False,
) -> None:
    """Prove, person by person, that the SBML says what the model says."""
    from sbmlmicro.api.crosscheck import crosscheck

    result = crosscheck(
        model,
        sbml=sbml,
        with_=with_,
        with_command=with_command,
        timeout=timeout,
        population=shared.people(population),
        steps=steps,
        repetitions=repetitions,
        seed=seed,
        set=shared.values(settings),
        scenario=scenario,
        threads=threads,
        cluster=cluster,
        report=report,
        project=project,
        strict=strict,
    )
    print(f"{result.provenance['model']}, seed {result.provenance['seed']}\n{result}")
    if not result.ok:
        raise SystemExit(shared.DIFFERS)
