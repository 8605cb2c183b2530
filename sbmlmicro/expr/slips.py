"""Numbers that are written in a way which would parse, but as something else."""

import re
from collections.abc import Sequence

from sbmlmicro.base.errors import InputError, Location

QUOTED = r""""[^"]*"|'[^']*'|\u201c[^\u201d]*\u201d|\u2018[^\u2019]*\u2019"""
_NUMBER = r"(?<![\w.])[0-9]+\.?[0-9]*"
_SLIPS = (
    (
        re.compile(r"(?<![\w.])(?<![0-9.][eE][-+\u2212])0[0-9]+"),
        "`{}` begins with a zero",
        "the decimal mark is a point, and thousands take no separator",
    ),
    (
        # Pasting lowers a raised exponent, which leaves 10 - 3, or 103.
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


def refuse_slips(text: str, where: Location) -> None:
    bare = re.sub(QUOTED, '""', text)
    for pattern, message, hint in _SLIPS:
        if found := pattern.search(bare):
            raise InputError(message.format(found[0]), where, hint, code="ambiguous-number")


def refuse_uneven_commas(commas: Sequence[str], where: Location) -> None:
    """In `min(x, 1,500)` one comma is unlike the rest. Each is given with the words beside it."""
    if any(", " in comma for comma in commas):
        for comma in [each for each in commas if re.fullmatch(r"[-+]?[0-9.]+,[0-9]\S*", each)][:1]:
            hint = "put a space after a comma between two values. A number holds no comma"
            raise InputError(
                f"`{comma}` may be one number or two", where, hint, code="ambiguous-number"
            )
