"""`draw`: a model's diagram, or a flow model's equations."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sbmlmicro.base.errors import OptionError, did_you_mean
from sbmlmicro.base.files import PathLike, refuse_overwriting
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.drawing import Svg, form_of, write_drawing
from sbmlmicro.running.inputs import Input, open_model, path_of
from sbmlmicro.running.kinds.choose import kind_of

if TYPE_CHECKING:
    from sbmlmicro.report.equations import Equations

_DOWN = {"auto": None, "right": False, "down": True}


@public_function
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
    """Return the diagram as SVG, and write it to `output` if that is given.

    `direction` is `right`, `down`, or `auto` for the one that fits a page best. `key` lists, below
    the diagram, the expressions that are too long to fit in it.

    With `equations`, or an `output` that ends in .txt or .tex, return a flow model's differential
    equations and conserved sums instead. The result holds them as SymPy objects.
    """
    if direction not in _DOWN:
        raise OptionError(f"unknown direction `{direction}`", hint=did_you_mean(direction, _DOWN))
    form = form_of(output, equations)
    if form != "diagram" and (direction != "auto" or not key):
        raise OptionError("`direction` and `key` are for a diagram, and not for equations")
    kind = kind_of(open_model(model, project=project))
    refuse_overwriting(output, path_of(model))
    if form == "diagram":
        image = Svg(f"{kind.diagram(_DOWN[direction], key)}\n")
        write_drawing(image, output)
        return image
    found = kind.equations()
    if output is not None:
        write_drawing(found.latex if form == "latex" else f"{found}\n", output)
    return found
