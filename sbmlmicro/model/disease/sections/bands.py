"""Read a report's bands of a value: as strata, and for a standardised measure."""

import math
from collections.abc import Mapping
from itertools import pairwise

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, did_you_mean
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.expr.tree import Call, Expr, Invoke, walk
from sbmlmicro.expr.tree import number as literal
from sbmlmicro.model.common.built_ins import AGGREGATES, OVER_INTERVALS
from sbmlmicro.model.common.constants import constant_value, is_literal
from sbmlmicro.model.common.fields import entries, number
from sbmlmicro.model.common.formulas import names_used, written_out
from sbmlmicro.model.common.language import Place, Vocabulary
from sbmlmicro.model.common.lookup import Lookup
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.report import ORDER_STATISTICS, Bands, Standardised

_EXAMPLE = "write `{of: Age, bands: [0, 18, 65, inf]}`"


def band_labels(node: Node, column: str, known: Vocabulary) -> tuple[Definition, ...]:
    """Read `{of: Age, bands: [0, 18, inf]}` as a label and a condition for each band."""
    parts = entries(node, f"`{column}`", ["of", "bands", "labels"])
    bands = Bands(_banded_value(parts, known), _edges(parts["bands"], limits.STRATA))
    labels = [band_label(*pair, bands.edges) for pair in pairwise(bands.edges)]
    if parts["labels"].value is not None:
        labels = [each.text("a label") for each in parts["labels"].items("`labels`")]
        _require_one_each(parts["labels"], "label", len(labels), bands)
        if len(set(labels)) < len(labels):
            parts["labels"].fail("two bands have the same label", code="duplicate")
    return tuple(
        Definition(label, condition, node.where)
        for label, condition in zip(labels, bands.conditions, strict=True)
    )


def band_label(low: float, high: float, edges: tuple[float, ...]) -> str:
    """`18-64` if all the edges are whole and none is negative, or else `18.5 to <25`."""
    if low == -math.inf:
        return "all" if high == math.inf else f"<{shortest(high)}"
    if high == math.inf:
        return f"{shortest(low)}+"
    if not all(edge >= 0 and edge.is_integer() for edge in edges if math.isfinite(edge)):
        return f"{shortest(low)} to <{shortest(high)}"
    return shortest(low) if high == low + 1 else f"{shortest(low)}-{shortest(high - 1)}"


def read_standardised(value: Expr, value_node: Node, node: Node, known: Vocabulary) -> Expr:
    """Read the `standardise` of a measure whose expression in one band is `value`."""
    parts = entries(node, "`standardise`", ["of", "bands", "weights"])
    _require_rate(written_out(value, known.formulas, value_node.where), value_node)
    of = _banded_value(parts, known)
    if not set(known.outcomes).isdisjoint(names_used(of, known.formulas)):
        parts["of"].fail("a measure cannot be standardised by an outcome", code="not-allowed-here")
    given = parts["weights"]
    if isinstance(given.value, str) and parts["bands"].value is None:
        edges, weights = _from_table(given, known)
    else:
        edges = _edges(parts["bands"], limits.STANDARD_BANDS)
        if not isinstance(given.value, tuple):
            hint = "give `bands` with a list of `weights`, or name a table and leave `bands` out"
            given.fail("`weights` must be a list, with a number for each band", hint)
        weights = tuple(
            known.read(each.text("a weight"), Place.SETTING, each.where) for each in given.value
        )
    bands = Bands(of, edges)
    _require_one_each(given, "weight", len(weights), bands)
    _check_weights(given, weights, known)
    return Standardised(value, bands, weights).as_call()


def _banded_value(parts: Mapping[str, Node], known: Vocabulary) -> Expr:
    node = parts["of"]
    if node.value is None:
        node.fail("`of` is missing: the value that the bands divide", _EXAMPLE, code="missing")
    value = known.read(node.text("`of`"), Place.REPORT, node.where)
    known.kinds.require_number(value, node.where)
    return value


def _edges(node: Node, most_bands: int) -> tuple[float, ...]:
    items = node.items("`bands`")
    _require_few(node, len(items) - 1, most_bands)
    edges = tuple(number(each, "the edge of a band") + 0.0 for each in items)
    if len(edges) < 2 or any(low >= high for low, high in pairwise(edges)):
        node.fail("`bands` is a list of two or more rising edges", _EXAMPLE)
    return edges


def _require_few(node: Node, bands: int, most: int) -> None:
    if bands > most:
        raise LimitError(f"there are {bands:,} bands, and the limit is {most:,}", node.where)


def _require_one_each(node: Node, what: str, given: int, bands: Bands) -> None:
    if given != (wanted := len(bands.edges) - 1):
        is_unclosed = given == wanted + 1 and bands.edges[-1] < math.inf
        hint = "end `bands` with `inf` if the last band has no upper edge" if is_unclosed else ""
        node.fail(f"{counted(given, what)} for {counted(wanted, 'band')}", hint)


def _from_table(node: Node, known: Vocabulary) -> tuple[tuple[float, ...], tuple[Expr, ...]]:
    name = node.text("`weights`")
    tables = {key: each for key, each in known.formulas.items() if isinstance(each, Lookup)}
    if name not in tables:
        hint = did_you_mean(name, tables) or "declare it under `tables`, or give `bands` and a list"
        node.fail(f"unknown table `{name}`", hint, code="unknown-name")
    if [each.kind for each in tables[name].dimensions] != ["left"]:
        node.fail(f"`{name}` must have one dimension, of bands that include their lower edge")
    edges = tuple(edge + 0.0 for edge in tables[name].dimensions[0].cuts)
    _require_few(node, len(edges) - 1, limits.STANDARD_BANDS)
    return edges, tuple(Invoke(name, (literal(low),)) for low in edges[:-1])


def _check_weights(node: Node, weights: tuple[Expr, ...], known: Vocabulary) -> None:
    plain = [written_out(each, known.formulas, node.where) for each in weights]
    if not all(map(is_literal, plain)):
        node.fail("standard weights are numbers, and use no parameter", code="not-a-constant")
    values = [constant_value(each, {}) for each in plain]
    if not (all(value >= 0 for value in values) and 0 < sum(values) < math.inf):
        message = "standard weights must be finite and at least 0, and one must be above 0"
        node.fail(message, code="out-of-bounds")


def _require_rate(value: Expr, node: Node) -> None:
    """Refuse a plain total, which would count an empty band as 0."""

    def uses(part: Expr, ops: tuple[str, ...]) -> bool:
        return any(isinstance(each, Call) and each.op in ops for each in walk(part))

    if uses(value, ORDER_STATISTICS):
        node.fail("a median, percentile, `min` or `max` cannot be standardised")
    divisors = [each.args[1] for each in walk(value) if isinstance(each, Call) and each.op == "/"]
    if not (uses(value, ("mean",)) or any(uses(d, AGGREGATES + OVER_INTERVALS) for d in divisors)):
        hint = "divide by `count(alive)` or by `person_time()`"
        node.fail("only a rate, a proportion or a mean can be standardised", hint)
