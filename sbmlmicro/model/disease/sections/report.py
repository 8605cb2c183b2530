"""Read `report`."""

from itertools import pairwise

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError
from sbmlmicro.expr.tree import TIME, Expr, call
from sbmlmicro.model.common.fields import count, entries, long_form, number
from sbmlmicro.model.common.language import Place
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.report import Grouping, Report
from sbmlmicro.model.disease.sections.bands import band_labels, read_standardised
from sbmlmicro.model.disease.sections.expressions import ExpressionReader
from sbmlmicro.model.disease.sections.measures import PERCENT_HINT, read_measure
from sbmlmicro.model.disease.sections.standard_categories import categories_as_bands


def read_report(node: Node, reader: ExpressionReader) -> Report:
    parts = entries(node, "`report`", ["by", "measures", "intervals", "percentiles"])
    groupings = tuple(
        Grouping(column, _labels(column, labels, reader))
        for column, labels in parts["by"].entries("`by`").items()
    )
    measures = tuple(
        Definition(name, _measure(name, entry, reader), entry.where)
        for name, entry in parts["measures"].entries("`measures`").items()
    )
    for each in measures:
        reader.vocabulary.kinds.require_number(each.value, each.where)
    intervals, percentiles = _intervals(parts["intervals"]), _percentiles(parts["percentiles"])
    return Report(groupings, measures, intervals, percentiles)


def _labels(column: str, node: Node, reader: ExpressionReader) -> tuple[Definition, ...]:
    if isinstance(node.value, str):
        return _by_category(node, reader)
    given = node.entries(f"`{column}`")
    # `of` and `bands` are valid labels too, but a label's condition is never a list.
    if any(isinstance(entry.value, tuple) for entry in given.values()):
        return band_labels(node, column, reader.vocabulary)
    if not given:
        node.fail(f"`{column}` has no labels", "give each as `label: condition`", code="missing")
    labels = tuple(
        Definition(name, reader.expression(entry, f"`{name}`", Place.REPORT), entry.where)
        for name, entry in given.items()
    )
    for each in labels:
        reader.vocabulary.kinds.require_number(each.value, each.where)
    return labels


def _measure(name: str, node: Node, reader: ExpressionReader) -> Expr:
    parts = long_form(node, f"`{name}`", ("value", "standardise"))
    known, written = reader.vocabulary, parts["value"]
    text = written.text(f"the `value` of `{name}`" if isinstance(node.value, dict) else f"`{name}`")
    try:
        value = read_measure(text, known, written.where)
    except InputError as error:
        reader.faults.add(error)
        return TIME  # a placeholder that is not constant, so no later check reports it
    if "standardise" not in (node.value if isinstance(node.value, dict) else ()):
        return value
    return read_standardised(
        value, written, categories_as_bands(parts["standardise"], known), known
    )


def _percentiles(node: Node) -> tuple[float, ...]:
    found = tuple(
        50.0 if each.value == "median" else number(each, "a percentile") + 0.0
        for each in node.items("`percentiles`")
    )
    are_fractions = any(0 < each < 1 for each in found) and max(found) <= 1
    if are_fractions or not all(0 <= each <= 100 for each in found):
        node.fail("`percentiles` run from 0 to 100", PERCENT_HINT, code="out-of-bounds")
    if len(set(found)) < len(found):
        node.fail("a percentile is given twice", code="duplicate")
    return found


def _by_category(node: Node, reader: ExpressionReader) -> tuple[Definition, ...]:
    """`sex: Sex` is short for a label for each category."""
    known, where = reader.vocabulary, node.where
    value = known.read(node.text("a column of `by`"), Place.REPORT, where)
    if not (labels := known.kinds.of(value, where)):
        hint = (
            "give each label as `label: condition`, with a space after the colon, "
            f"or write `{{of: {node.value}, bands: [0, 18, 65, inf]}}`"
        )
        node.fail(f"`{node.value}` has no categories", hint)
    return tuple(
        Definition(label, call("==", value, known.category(label, where)), where)
        for label in labels
    )


def _intervals(node: Node) -> int | tuple[int, ...]:
    if not isinstance(node.value, tuple):
        return 1 if node.value is None else count(node, "`intervals`", 1, limits.STEPS)
    ends = tuple(count(item, "the end of an interval", 0, limits.STEPS) for item in node.value)
    if not ends or any(earlier >= later for earlier, later in pairwise(ends)):
        node.fail("`intervals` is a length, or a list of rising times")
    return ends
