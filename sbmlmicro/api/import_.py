"""`import`: any input as a model file."""

from contextlib import ExitStack
from pathlib import Path

from sbmlmicro.api.arguments import public_function
from sbmlmicro.base.files import STANDARD_OUTPUT, PathLike, refuse_overwriting, write_whole
from sbmlmicro.base.formats import refuse_other_format
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.write import model_yaml, population_csv
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.running.inputs import Input, open_model, path_of


@public_function()
def import_(
    file: Input,
    output: PathLike | None = None,
    *,
    project: str | None = None,
    parameters: PathLike | None = None,
    strict: bool = False,
) -> Model | FlowModel:
    """Recover a model from SBML, MIST or a PNPRO net, and write its file if `output` is given.

    People who differ go to `NAME_population.csv` beside it. `parameters` is Epimod's parameter
    list for a net.
    """
    model = open_model(file, project=project, parameters=parameters)
    if output is None:
        return model
    refuse_other_format(output, "a model file", (".yaml", ".yml"), "use .yaml")
    refuse_overwriting(output, path_of(file), parameters)
    if isinstance(model, FlowModel):
        from sbmlmicro.model.flows import write as flows

        with write_whole(output) as stream:
            stream.write(flows.model_yaml(model).encode())
        return model
    with ExitStack() as files:
        stream, table = files.enter_context(write_whole(output)), ""
        if model.population.is_table and str(output) != STANDARD_OUTPUT:
            table = f"{Path(output).stem}_population.csv"
            people = files.enter_context(write_whole(Path(output).with_name(table)))
            people.write(population_csv(model).encode())
        stream.write(model_yaml(model, table).encode())
        stream.flush()
    return model
