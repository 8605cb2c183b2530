"""Refuse ambiguous numbers: text that would parse, but probably not as the writer meant."""

import re
from collections.abc import Sequence

from sbmlmicro.base.errors import InputError, Location

QUOTED = r""""[^"]*"|'[^']*'|\u201c[^\u201d]*\u201d|\u2018[^\u2019]*\u2019"""
_NUMBER = r"(?<![\w.])[0-9]+\.?[0-9]*"
_AMBIGUOUS = (
    (
        re.compile(r"(?<![\w.])(?<![0-9.][eE][-+\u2212])0[0-9]+"),
        "`{}` begins with a zero",
        "the decimal mark is a point, and thousands take no separator",
    ),
    (
        # Pasting loses the superscript of an exponent, which leaves 10 - 3, or 103.
        re.compile(
            rf"{_NUMBER}\s*(?:\xd7\s*10(?:-[0-9]+|[1-9](?![\w.]))|[*\xd7]\s*10[\u2212\u2013][0-9]+)"
        ),
        "`{}` may be a power of ten that has lost its `^`",
        "write it as in 2.5e-3, or else use `*`, and spaces around a minus",
    ),
    (
        re.compile(rf"{_NUMBER}\u2013[0-9][0-9.]*"),
        "`{}` may be a range or a difference",
        "give one number, or put spaces around a minus",
    ),
)


def refuse_ambiguous_numbers(text: str, where: Location) -> None:
    bare = re.sub(QUOTED, '""', text)
    for pattern, message, hint in _AMBIGUOUS:
        if found := pattern.search(bare):
            raise InputError(message.format(found[0]), where, hint, code="ambiguous-number")


def refuse_uneven_commas(commas: Sequence[str], where: Location) -> None:
    """Refuse `min(x, 1,500)`, where a comma without a space may be a thousands separator.

    Each of `commas` is the text of a comma with the token on each side.
    """
    if not any(", " in comma for comma in commas):
        return
    for comma in commas:
        if re.fullmatch(r"[-+]?[0-9.]+,[0-9]\S*", comma):
            hint = "put a space after a comma between two values. A number holds no comma"
            raise InputError(
                f"`{comma}` may be one number or two", where, hint, code="ambiguous-number"
            )
