"""The formats in which `draw` gives a diagram or equations."""

from pathlib import Path

from sbmlmicro.base.errors import Location, OptionError
from sbmlmicro.base.files import STANDARD_OUTPUT, PathLike, write_whole

_FORMS = {".svg": "diagram", ".txt": "text", ".tex": "latex"}


class Svg(str):
    """The text of an image, which a notebook shows as the image."""

    def _repr_svg_(self) -> str:
        return str(self)


def form_of(output: PathLike | None, equations: bool) -> str:
    """`diagram`, `text` or `latex`, by the suffix of `output`."""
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


def write_drawing(text: str, output: PathLike | None) -> None:
    if output is not None:
        with write_whole(output) as stream:
            stream.write(text.encode())
