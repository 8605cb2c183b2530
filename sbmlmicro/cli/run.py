from typing import Annotated

from sbmlmicro.base.files import STANDARD_OUTPUT
from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Option


def command(
    model: shared.DiseaseModel,
    engine: Annotated[
        str,
        Option(
            metavar="native|sbml|exact",
            help="Compiled code, the SBML interpreter, or expected values.",
        ),
    ] = "native",
    population: shared.Population = None,
    steps: shared.Steps = None,
    repetitions: shared.Repetitions = 1,
    seed: shared.Seed = 0,
    settings: shared.Settings = None,
    scenario: shared.Scenario = None,
    threads: shared.Threads = None,
    cluster: shared.Cluster = None,
    output: shared.TableOutput = None,
    individuals: Annotated[
        str | None, Option(metavar="FILE", help="Write every person's history to .csv or .parquet.")
    ] = None,
    report: shared.Report = None,
    project: shared.Project = None,
    strict: shared.Strict = False,
) -> None:
    """Simulate a disease model, or solve it exactly."""
    from sbmlmicro.api.run import run
    from sbmlmicro.results.text import summary_text
    from sbmlmicro.running.provenance import setting

    result = run(
        model,
        engine=engine,
        population=shared.people(population),
        steps=steps,
        repetitions=repetitions,
        seed=seed,
        set=shared.values(settings),
        scenario=scenario,
        threads=threads,
        cluster=cluster,
        output=output,
        individuals=False if individuals is None else individuals,
        report=report,
        project=project,
        strict=strict,
    )
    if output is None and individuals != STANDARD_OUTPUT:
        heading = f"{result.provenance['model']}\n{setting(result.provenance)}"
        print(heading, summary_text(result.columns), *result.notes, sep="\n\n")
