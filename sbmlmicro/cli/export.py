from typing import Annotated

from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Option


def command(
    model: shared.AnyModel,
    output: shared.FileOutput = "-",
    flat: Annotated[
        bool, Option("--flat", help="Write core SBML, for tools without Arrays.")
    ] = False,
    replay: Annotated[
        bool, Option("--replay", help="Write the draws of --seed in as constants.")
    ] = False,
    tables: Annotated[
        bool, Option(help="Write a flow model's tables to the folder -o, or to NAME.sqlite.")
    ] = False,
    seed: Annotated[int, Option(help="That of --replay, or of an archive's experiment.")] = 0,
    repetitions: Annotated[
        int | None, Option(help="Those of a disease model's archive. By default, 10.")
    ] = None,
    flat_population: Annotated[
        int | None, Option(help="The people in an archive's flat copy. By default, up to 100.")
    ] = None,
    population: shared.Population = None,
    steps: shared.Steps = None,
    settings: shared.Settings = None,
    scenario: shared.Scenario = None,
    project: shared.Project = None,
    strict: shared.Strict = False,
) -> None:
    """Write a model as SBML, as an .omex archive for BioModels, or as OFFL's tables."""
    from sbmlmicro.api.export import export
    from sbmlmicro.sbml.document import Document

    deposit = export(
        model,
        output,
        flat=flat,
        replay=replay,
        tables=tables,
        seed=seed,
        repetitions=repetitions,
        flat_population=flat_population,
        population=shared.people(population),
        steps=steps,
        set=shared.values(settings),
        scenario=scenario,
        project=project,
        strict=strict,
    )
    if deposit is not None and not isinstance(deposit, Document):
        print(f"{output}: {deposit}")
