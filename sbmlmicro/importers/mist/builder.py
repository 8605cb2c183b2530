"""The names of the model that is being written, and the formulas and tables that it needs."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from sbmlmicro.base import limits
from sbmlmicro.base.errors import Location
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.parse import KEYWORDS
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Expr, Invoke, Name, depth, names, size
from sbmlmicro.importers.mist.budget import expression_parts
from sbmlmicro.importers.mist.intervals import FLAG, Span
from sbmlmicro.importers.mist.syntax import MistDimension, too_deep
from sbmlmicro.model.common.nodes import Node

_NO_LOG = "As in MIST, 0 has no logarithm."
# The arguments, body and note of each formula that stands in for a habit of MIST.
_HELPERS = {
    "Ln": ("x", "if(x == 0, nan(), log(x))", _NO_LOG),
    "Log10": ("x", "if(x == 0, nan(), log10(x))", _NO_LOG),
    "Log": ("x, base", "if(x == 0 or base == 0 or base == 1, nan(), log(x) / log(base))", _NO_LOG),
    "Pow": ("x, n", "if(x == 0 and n < 0, nan(), x ^ n)", "As in MIST, 0 has no negative power."),
    "Uniform": ("a, b", "a + (b - a) * uniform(0, 1)", "As in MIST, either end may come first."),
    "within": (
        "x, low, high",
        "if(low <= x and x <= high, x, nan())",
        "Stops the run if x breaks its validation rule in MIST.",
    ),
    "wrapped": (
        "x, lowest, highest",
        "if(x == lowest, highest, x)",
        "MIST puts the lowest cut of a table in the last band.",
    ),
}


class ModelNames:
    def __init__(self, theirs: Iterable[str]) -> None:
        self._theirs = frozenset(theirs)
        self._taken = {*self._theirs, *KEYWORDS}
        self._repeats: Counter[str] = Counter()
        self._ours: dict[object, str] = {}  # by what each stands for
        self._parts = expression_parts()
        self.formulas: dict[str, Node] = {}
        self.tables: dict[str, Node] = {}
        self.notes: dict[str, str] = {}

    def name(self, theirs: str) -> str:
        """MIST's own, unless that cannot be a name here."""
        if theirs.isascii() and theirs.isidentifier() and theirs not in KEYWORDS:
            return theirs
        return self.coin(("name", theirs), theirs)

    def coin(self, meaning: object, wish: str, note: str = "") -> str:
        """A new name, which is the same whenever `meaning` is."""
        if meaning not in self._ours:
            stem = re.sub(r"^(?=\d|$)|[^A-Za-z0-9]", "_", wish)
            name = stem
            while name in self._taken:
                self._repeats[stem] += 1
                name = f"{stem}_{1 + self._repeats[stem]}"
            self._taken.add(name)
            self._ours[meaning] = name
            self.note(name, note)
        return self._ours[meaning]

    def coined(self, meaning: object) -> list[str]:
        return [self._ours[meaning]] if meaning in self._ours else []

    def note(self, name: str, text: str) -> None:
        if text:
            self.notes[name] = text

    def built_in(self, name: str) -> Expr:
        return Invoke(name) if name in self._theirs else Name(name)

    def text(self, node: Expr, where: Location) -> str:
        if depth(node) > limits.EXPRESSION_DEPTH:
            too_deep(where)
        self._parts.spend(size(node), where)
        return show(node)

    def written(self, node: Expr, where: Location) -> Node:
        return Node(self.text(node, where), where)

    def helper(self, function: str, args: Sequence[Expr], where: Location) -> Expr:
        arguments, body, note = _HELPERS[function]
        name = self.coin(("helper", function), function, note)
        self.formulas.setdefault(f"{name}({arguments})", Node(body, where))
        return Invoke(name, tuple(args))

    def formula(self, macro: str, variant: str, body: Expr, where: Location, note: str) -> Expr:
        """A macro that means something else in another phase gets a second formula."""
        node, name = self.written(body, where), self.name(macro)
        if self.formulas.setdefault(name, node).value != node.value:
            name = self.coin((macro, node.value), f"{name}_{variant}")
            self.formulas.setdefault(name, node)
        self.note(name, note)
        return Name(name)

    def table(
        self,
        subject: str,
        dimensions: Sequence[MistDimension],
        cells: Sequence[Expr],
        where: Location,
    ) -> str:
        values = [self.written(cell, where) for cell in cells]
        shape = tuple((each.cuts, each.is_banded) for each in dimensions)
        name = self.coin((shape, tuple(value.value for value in values)), f"{subject}_table")
        for each in reversed(dimensions):
            rows = range(0, len(values), each.size)
            values = [Node(tuple(values[at : at + each.size]), where) for at in rows]
        by: dict[str, object] = {}
        hidden = {*KEYWORDS, *(used for cell in cells for used in names(cell))}
        for each in dimensions:
            key = each.key.id.lower() if isinstance(each.key, Name) else "key"
            while key in by or key in hidden:
                key += "_"
            banded = {"bands": each.cuts, "closed": "right"}
            by[key] = banded if each.is_banded else {"categories": each.cuts}
        self.tables.setdefault(name, located({"by": by, "values": values[0]}, where))
        return name


def located(value: object, where: Location) -> Node:
    """Dicts, lists and single values, at `where` unless they have a place already."""
    if isinstance(value, Node):
        return value
    if isinstance(value, dict):
        return Node({key: located(entry, where) for key, entry in value.items()}, where)
    if isinstance(value, list | tuple):
        return Node(tuple(located(item, where) for item in value), where)
    if value is None or value == "":
        return Node(None, where)
    return Node(shortest(value) if isinstance(value, float) else str(value), where)


def quantity(key: str, value: object, allowed: Span, where: Location) -> Node:
    """A variable or a parameter."""
    parts = {key: value}
    if allowed.whole:
        parts["type"] = "boolean" if allowed == FLAG else "integer"
    if allowed != FLAG and allowed[:2] != (-math.inf, math.inf):
        parts["bounds"] = allowed[:2]
    return located(parts, where)
