"""Read `report`."""

from itertools import pairwise

from sbmlmicro.base import limits
from sbmlmicro.expr.tree import call
from sbmlmicro.model.common.fields import count, entries
from sbmlmicro.model.common.language import Place
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import Grouping, Report
from sbmlmicro.model.disease.sections.expressions import ExpressionReader


def read_report(node: Node, reader: ExpressionReader) -> Report:
    parts = entries(node, "`report`", ["by", "measures", "intervals"])

    def definitions(mapping: Node, what: str, place: Place) -> tuple[Definition, ...]:
        found = tuple(
            Definition(name, reader.expression(entry, f"`{name}`", place), entry.where)
            for name, entry in mapping.entries(what).items()
        )
        for each in found:
            reader.vocabulary.kinds.require_number(each.value, each.where)
        return found

    groupings = []
    for column, labels in parts["by"].entries("`by`").items():
        if isinstance(labels.value, str):
            groupings.append(Grouping(column, _by_category(labels, reader)))
            continue
        groupings.append(Grouping(column, definitions(labels, f"`{column}`", Place.REPORT)))
        if not groupings[-1].labels:
            labels.fail(
                f"`{column}` has no labels", "give each as `label: condition`", code="missing"
            )
    measures = definitions(parts["measures"], "`measures`", Place.MEASURE)
    return Report(tuple(groupings), measures, _intervals(parts["intervals"]))


def _by_category(node: Node, reader: ExpressionReader) -> tuple[Definition, ...]:
    """`sex: Sex` is short for a label for each category."""
    known, where = reader.vocabulary, node.where
    value = known.read(node.text("a column of `by`"), Place.REPORT, where)
    if not (labels := known.kinds.of(value, where)):
        hint = "give each label as `label: condition`, with a space after the colon"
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
