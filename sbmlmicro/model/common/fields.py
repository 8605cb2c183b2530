"""Read the values of a model file's keys: mappings, text, numbers, bounds and expressions."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from sbmlmicro.base.errors import InputError, LimitError, Location, did_you_mean
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import TIME, Expr, names
from sbmlmicro.model.common.constants import constant_value
from sbmlmicro.model.common.language import BUILT_IN, Place, Vocabulary
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Bounds

_TYPES = ("number", "integer", "boolean")


@dataclass
class Faults:
    """Collects errors so that reading can go on. Without a list, it raises the first."""

    found: list[InputError] | None = None
    is_whole: bool = True  # whether every part has been read, if only as a placeholder

    def add(self, error: InputError) -> None:
        if self.found is None:
            raise error
        self.found.append(error)

    @contextmanager
    def of_one_part(self) -> Iterator[None]:
        """Record an error in the block, and skip the rest of the block."""
        try:
            yield
        except InputError as error:
            self.is_whole = False
            self.add(error)


def entries(node: Node, what: str, keys: Collection[str]) -> dict[str, Node]:
    """Read a mapping. Every key gets an entry, which is empty if it was not given."""
    return dict.fromkeys(keys, Node(None, node.where)) | node.entries(what, keys)


def long_form(node: Node, what: str, keys: tuple[str, ...]) -> dict[str, Node]:
    """Read `name: {key: value}`, or the short form `name: value`, which sets the first key."""
    whole = node if isinstance(node.value, dict) else Node({keys[0]: node}, node.where)
    return entries(whole, what, keys)


def text_or(parts: Mapping[str, Node], key: str, default: str = "") -> str:
    return default if parts[key].value is None else parts[key].text(f"`{key}`")


def number(node: Node, what: str) -> float:
    """Read a number, which may be written as arithmetic on literals."""
    text = re.sub(r"^([-+]?)\.?(inf|Inf|INF)$", r"\1inf", node.text(what))  # YAML's spelling too
    used = [name for name in names(parse(text, node.where)) if name.isidentifier()]
    if unknown := [name for name in used if name not in BUILT_IN]:
        message = f"{what} must be a number, so it cannot use `{unknown[0]}`"
        hint = "a quantity that is worked out from parameters goes under `formulas`"
        raise InputError(message, node.where, hint, code="not-a-constant")
    value = constant_value(Vocabulary().read(text, Place.CONSTANT, node.where), {})
    if math.isnan(value):
        node.fail(f"{what} is not a number")
    return value


def count(node: Node, what: str, least: int, most: int) -> int:
    """Read a whole number from `least` to `most`."""
    text = node.text(what)
    value = float(text.replace("_", "")) if is_numeral(text) else math.nan
    if value > most:
        raise LimitError(f"{what} is above the limit of {most:,}", node.where)
    if not (value >= least and value.is_integer()) or re.search(r"\.\d{3}$", text):
        node.fail(f"{what} must be a whole number, at least {least}, with no separators")
    return int(value)


def is_numeral(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[0-9][0-9_]*(\.[0-9]*)?([eE][-+]?[0-9]+)?", text))


def step_length(node: Node) -> float:
    length = 1.0 if node.value is None else number(node, "`step_length`")
    if not 0 < length < math.inf:
        node.fail("`step_length` must be above 0")
    return length


def read_bounds(parts: Mapping[str, Node], whole: Node) -> Bounds:
    kind, node = text_or(parts, "type", "number"), parts["bounds"]
    if kind not in _TYPES:
        parts["type"].fail(
            f"unknown type `{kind}`", did_you_mean(kind, _TYPES), code="unknown-name"
        )
    low, high = (0.0, 1.0) if kind == "boolean" else (-math.inf, math.inf)
    if node.value is not None:
        ends = [number(end, "a bound") for end in node.items("`bounds`")]
        if len(ends) == 2:
            low, high = max(low, ends[0]), min(high, ends[1])
        if len(ends) != 2 or low > high or math.inf in (low, -high):
            node.fail(
                "`bounds` are the lowest and the highest value", "write [0, inf] for 0 or more"
            )
    return Bounds(low + 0.0, high + 0.0, kind != "number", whole.where)


@dataclass(frozen=True)
class ExpressionReader:
    """Reads expressions that refer to the model's names, and collects their errors."""

    vocabulary: Vocabulary
    states: tuple[str, ...]
    faults: Faults

    def expression(self, node: Node, what: str, place: Place) -> Expr:
        return self.parsed(node.text(what), place, node.where)

    def value_of(self, variable: str, node: Node, what: str, place: Place) -> Expr:
        """Read a variable's value. It may be any label, as YAML unquotes `"never smoked"`."""
        text, known = node.text(what), self.vocabulary
        if text in known.categories.get(variable, ()) and not known.is_declared(text):
            return known.category(text, node.where)
        return self.parsed(text, place, node.where)

    def parsed(self, text: str, place: Place, where: Location) -> Expr:
        try:
            return self.vocabulary.read(text, place, where)
        except InputError as error:
            self.faults.add(error)
            return TIME  # a placeholder that is not constant, so no later check reports it

    def state(self, name: str, node: Node) -> str:
        if name not in self.states:
            node.fail(
                f"unknown state `{name}`", did_you_mean(name, self.states), code="unknown-name"
            )
        return name
