"""`draw`: a model's diagram, or a flow model's equations."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from sbmlmicro.api.arguments import public_function
from sbmlmicro.base.errors import Location, OptionError, did_you_mean
from sbmlmicro.base.files import STANDARD_OUTPUT, PathLike, refuse_overwriting, write_whole
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.report.diagram.network import flow_diagram
from sbmlmicro.report.diagram.states import state_diagram
from sbmlmicro.running.inputs import Input, open_model, path_of

if TYPE_CHECKING:
    from sbmlmicro.report.equations import Equations

_DOWN = {"auto": None, "right": False, "down": True}
_FORMS = {".svg": "diagram", ".txt": "text", ".tex": "latex"}


class Svg(str):
    """The text of an image, which a notebook shows as the image."""

    def _repr_svg_(self) -> str:
        return str(self)


@public_function()
def draw(
    model: Input,
    output: PathLike | None = None,
    *,
    equations: bool = False,
    direction: str = "auto",
    key: bool = True,
    project: str | None = None,
    strict: bool = False,
) -> Svg | Equations:
    """Give the diagram as SVG, and write it to `output` if that is given.

    `direction` is `right`, `down`, or `auto` for the one that fits a page best. `key` lists, below
    the diagram, the expressions that are too long to stand in it.

    With `equations`, or an `output` that ends in .txt or .tex, give a flow model's differential
    equations and conserved sums instead. The result holds them as SymPy objects.
    """
    if direction not in _DOWN:
        raise OptionError(f"unknown direction `{direction}`", hint=did_you_mean(direction, _DOWN))
    form = _form(output, equations)
    if form != "diagram" and (direction != "auto" or not key):
        raise OptionError("`direction` and `key` are for a diagram, and not for equations")
    subject = open_model(model, project=project)
    refuse_overwriting(output, path_of(model))
    if form == "diagram":
        image = _diagram(subject, _DOWN[direction], key)
        _write(image, output)
        return image
    if not isinstance(subject, FlowModel):
        message = "only a flow model has differential equations"
        raise OptionError(message, Location(subject.file), "its diagram goes to an .svg file")
    from sbmlmicro.report.equations import Equations

    found = Equations(subject)
    if output is not None:
        _write(found.latex if form == "latex" else f"{found}\n", output)
    return found


def _form(output: PathLike | None, equations: bool) -> str:
    if output is None or str(output) == STANDARD_OUTPUT:
        return "text" if equations else "diagram"
    form, where = _FORMS.get(Path(output).suffix.lower()), Location(str(output))
    if equations and form in (None, "diagram"):
        hint = "end the name with .txt or .tex"
        raise OptionError("equations are written as text or as LaTeX", where, hint)
    if form is None:
        hint = "end the name with .svg, or with .txt or .tex for a flow model's equations"
        raise OptionError("a diagram is written as SVG", where, hint)
    return form


def _diagram(model: Model | FlowModel, down: bool | None, key: bool) -> Svg:
    if isinstance(model, FlowModel) and model.species:
        return Svg(f"{flow_diagram(model, down, key)}\n")
    if isinstance(model, Model) and model.states:
        return Svg(f"{state_diagram(model, down, key)}\n")
    parts = "states" if isinstance(model, Model) else "species"
    raise OptionError(f"the model has no {parts} to draw", Location(model.file))


def _write(text: str, output: PathLike | None) -> None:
    if output is not None:
        with write_whole(output) as stream:
            stream.write(text.encode())
