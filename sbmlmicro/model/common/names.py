"""Check the names that a model declares."""

import re
from collections.abc import Iterable

from sbmlmicro.base.errors import InputError, Location
from sbmlmicro.expr.parse import KEYWORDS, NAME


def check_names(declared: Iterable[tuple[str, Location]]) -> None:
    """Refuse a keyword, an invalid identifier or a duplicate."""
    seen: set[str] = set()
    for name, where in declared:
        if name in KEYWORDS:
            message = f"`{name}` is a word of the expression language, so it cannot be a name"
            raise InputError(message, where, code="bad-name")
        if not (re.fullmatch(NAME, name) and name.isidentifier()):
            hint = "use letters, digits and `_`, and no digit first"
            raise InputError(f"`{name}` cannot be a name", where, hint, code="bad-name")
        if name in seen:
            raise InputError(f"`{name}` is declared twice", where, code="duplicate")
        seen.add(name)
