import sys
from typing import Annotated

from sbmlmicro.base.files import STANDARD_OUTPUT
from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Argument

_ROWS_SHOWN = 10


def command(
    model: shared.DiseaseModel,
    design: Annotated[
        str, Argument(metavar="DESIGN", help="A YAML file: whom to invite, and what to measure.")
    ],
    population: shared.Population = None,
    steps: shared.Steps = None,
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
    """Give the data that a study of a model's people would have collected."""
    from sbmlmicro.analysis.survey.result import setting, total_flow
    from sbmlmicro.api.survey import survey
    from sbmlmicro.results.text import as_text

    result = survey(
        model,
        design,
        population=shared.people(population),
        steps=steps,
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
    parts = [f"{result.provenance['model']}\n{setting(result)}", as_text(total_flow(result.flow))]
    if output is None and len(result):
        parts.append(as_text(result.columns, _ROWS_SHOWN, most_columns=12))
    print(*parts, sep="\n\n", file=sys.stderr if output == STANDARD_OUTPUT else sys.stdout)
