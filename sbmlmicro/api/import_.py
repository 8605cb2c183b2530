"""`import`: any input as a model file."""

from sbmlmicro.base.files import PathLike, refuse_overwriting
from sbmlmicro.base.formats import refuse_other_format
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.inputs import Input, open_model, path_of
from sbmlmicro.running.kinds.choose import kind_of


@public_function
def import_(
    file: Input,
    output: PathLike | None = None,
    *,
    project: str | None = None,
    parameters: PathLike | None = None,
    strict: bool = False,
) -> Model | FlowModel:
    """Recover a model from SBML, MIST or a PNPRO net, and write its file if `output` is given.

    A population table goes to `NAME_population.csv` beside it. `parameters` is Epimod's
    parameter list for a net.
    """
    model = open_model(file, project=project, parameters=parameters)
    if output is None:
        return model
    refuse_other_format(output, "a model file", (".yaml", ".yml"), "use .yaml")
    refuse_overwriting(output, path_of(file), parameters)
    kind_of(model).write_files(output)
    return model
