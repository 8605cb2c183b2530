"""Collect the names, formulas and tables of the model that is being imported from MIST."""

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
from sbmlmicro.importers.mist.intervals import FLAG, Interval
from sbmlmicro.importers.mist.syntax import MistDimension, too_deep
from sbmlmicro.model.common.nodes import Node

_NO_LOG = "As in MIST, 0 has no logarithm."
# The arguments, body and note of each formula that reproduces a behaviour of MIST.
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


class MistModelBuilder:
    def __init__(self, mist_names: Iterable[str]) -> None:
        self._mist_names = frozenset(mist_names)
        self._taken = {*self._mist_names, *KEYWORDS}
        self._repeats: Counter[str] = Counter()
        self._generated: dict[object, str] = {}  # by what each stands for
        self._parts = expression_parts()
        self.formulas: dict[str, Node] = {}
        self.tables: dict[str, Node] = {}
        self.notes: dict[str, str] = {}

    def name(self, mist_name: str) -> str:
        """The MIST name itself if it is valid in a model, or else a replacement."""
        if mist_name.isascii() and mist_name.isidentifier() and mist_name not in KEYWORDS:
            return mist_name
        return self.fresh_name(("name", mist_name), mist_name)

    def fresh_name(self, key: object, preferred: str, note: str = "") -> str:
        """Generate an unused name like `preferred`. The same `key` always gets the same name."""
        if key not in self._generated:
            stem = re.sub(r"^(?=\d|$)|[^A-Za-z0-9]", "_", preferred)
            name = stem
            while name in self._taken:
                self._repeats[stem] += 1
                name = f"{stem}_{1 + self._repeats[stem]}"
            self._taken.add(name)
            self._generated[key] = name
            self.note(name, note)
        return self._generated[key]

    def generated(self, key: object) -> list[str]:
        """A list of the name generated for `key`, or an empty one."""
        return [self._generated[key]] if key in self._generated else []

    def note(self, name: str, text: str) -> None:
        if text:
            self.notes[name] = text

    def built_in(self, name: str) -> Expr:
        """Refer to a built-in, as a call if the project has a name that hides it."""
        return Invoke(name) if name in self._mist_names else Name(name)

    def text(self, node: Expr, where: Location) -> str:
        if depth(node) > limits.EXPRESSION_DEPTH:
            too_deep(where)
        self._parts.spend(size(node), where)
        return show(node)

    def written(self, node: Expr, where: Location) -> Node:
        return Node(self.text(node, where), where)

    def helper(self, function: str, args: Sequence[Expr], where: Location) -> Expr:
        """Call a formula that reproduces a behaviour of MIST, adding it on first use."""
        arguments, body, note = _HELPERS[function]
        name = self.fresh_name(("helper", function), function, note)
        self.formulas.setdefault(f"{name}({arguments})", Node(body, where))
        return Invoke(name, tuple(args))

    def formula(self, macro: str, variant: str, body: Expr, where: Location, note: str) -> Expr:
        """Add a macro as a formula. If it differs between phases, each gets its own."""
        node, name = self.written(body, where), self.name(macro)
        if self.formulas.setdefault(name, node).value != node.value:
            name = self.fresh_name((macro, node.value), f"{name}_{variant}")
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
        """Add a look-up table, unless an equal one exists, and return its name."""
        values = [self.written(cell, where) for cell in cells]
        shape = tuple((each.cuts, each.is_banded) for each in dimensions)
        name = self.fresh_name((shape, tuple(value.value for value in values)), f"{subject}_table")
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
    """Convert a value to a `Node` at `where`, so that errors point into the MIST file."""
    if isinstance(value, Node):
        return value
    if isinstance(value, dict):
        return Node({key: located(entry, where) for key, entry in value.items()}, where)
    if isinstance(value, list | tuple):
        return Node(tuple(located(item, where) for item in value), where)
    if value is None or value == "":
        return Node(None, where)
    return Node(shortest(value) if isinstance(value, float) else str(value), where)


def quantity(key: str, value: object, allowed: Interval, where: Location) -> Node:
    """The entry of a variable or a parameter, with the type and bounds of `allowed`."""
    parts = {key: value}
    if allowed.whole:
        parts["type"] = "boolean" if allowed == FLAG else "integer"
    if allowed != FLAG and allowed[:2] != (-math.inf, math.inf):
        parts["bounds"] = allowed[:2]
    return located(parts, where)
