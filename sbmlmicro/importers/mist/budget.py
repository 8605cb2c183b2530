"""Size limits that apply to a whole MIST project, counted down as it is read."""

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location


class Budget:
    def __init__(self, limit: int, what: str, unit: str) -> None:
        self._left = limit
        self._message = f"the project's {what} have more than {limit:,} {unit}"

    def spend(self, amount: int, where: Location) -> None:
        self._left -= amount
        if self._left < 0:
            raise LimitError(self._message, where)


def expression_parts() -> Budget:
    return Budget(limits.MIST_EXPRESSION_PARTS, "expressions", "parts, once written out")
