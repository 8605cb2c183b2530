"""Our name for each thing in a net. A net may use one word for a place and for a subclass."""

import re

from sbmlmicro.base.errors import Location, warn
from sbmlmicro.expr.parse import KEYWORDS

# A net has no `time` of its own, but a rate that is filled in will want ours.
_RESERVED = KEYWORDS | {"time", "in"}


class Names:
    def __init__(self) -> None:
        self.taken = set(_RESERVED)

    def claim(self, name: str, what: str, where: Location, instead: str = "") -> str:
        """For something that the net names."""
        if (ours := self.new(instead or name)) != name:
            in_use = name in self.taken and name not in _RESERVED
            cause = "is already in use" if in_use else "cannot be a name"
            warn(
                f"the {what} `{name}` is renamed `{ours}`, since `{name}` {cause}",
                where,
                code="net-difference",
            )
        return ours

    def new(self, wanted: str) -> str:
        name = wanted if _is_name(wanted) else re.sub(r"[^A-Za-z0-9_]", "_", wanted)
        name = name if _is_name(name) else f"_{name}"
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name


def _is_name(text: str) -> bool:
    return text.isidentifier() and bool(re.fullmatch(r"\w+", text))
