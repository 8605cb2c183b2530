"""`load`: any input as a model."""

from __future__ import annotations

from sbmlmicro.base.files import PathLike
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.inputs import Input, open_model


@public_function
def load(
    model: Input,
    *,
    project: str | None = None,
    parameters: PathLike | None = None,
    strict: bool = False,
) -> Model | FlowModel:
    """Read a model from its file, SBML, OMEX, a MIST zip, a PNPRO net, or a dict of its keys.

    `project` picks one of several models in an archive or of nets in a file, or a MIST project by
    its ID or name. `parameters` is Epimod's parameter list for a net.
    """
    return open_model(model, project, parameters)
