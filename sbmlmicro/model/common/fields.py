"""Read the values of a model file's keys: mappings, text, numbers and bounds."""

import math
import re
from collections.abc import Collection, Mapping

from sbmlmicro.base.errors import InputError, LimitError, did_you_mean
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import names
from sbmlmicro.model.common.constants import constant_value
from sbmlmicro.model.common.language import BUILT_IN, Place, Vocabulary
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Bounds

_TYPES = ("number", "integer", "boolean")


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
