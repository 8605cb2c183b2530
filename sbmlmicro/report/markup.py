"""Build HTML and SVG, escaping every string that `tag` did not make."""

import html
import re
from collections.abc import Iterable
from typing import TypeAlias

_VOID = ("br", "input", "link", "meta")
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Markup(str):
    """Text that is already escaped. Any string operation on it gives a plain `str` again."""


Content: TypeAlias = "str | Iterable[Content] | None"


def escaped(text: str) -> str:
    return html.escape(_NOT_XML.sub("\ufffd", text))


def markup(*parts: Content) -> Markup:
    return Markup("".join(map(_written, parts)))


def _written(part: Content) -> str:
    if isinstance(part, Markup):
        return part
    return escaped(part) if isinstance(part, str) else markup(*part or ())


def tag(name: str, /, *children: Content, **attributes: str | float | None) -> Markup:
    """Make an element. `class_` gives `class`, `font_size` gives `font-size`; None is omitted."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    if name in _VOID:
        return Markup(f"<{name}{written}>")
    return Markup(f"<{name}{written}>{markup(*children)}</{name}>")


def _value(value: str | float) -> str:
    return escaped(value) if isinstance(value, str) else coordinate(value)


def coordinate(value: float) -> str:
    return f"{round(value, 1) + 0.0:.1f}".removesuffix(".0")
