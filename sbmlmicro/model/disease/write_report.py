"""Write a `Report` as a model file's `report`."""

from collections.abc import Callable, Iterable

from sbmlmicro.expr.tree import Call, Expr, number, rewrite
from sbmlmicro.model.common.constants import constant_value, is_literal
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.common.yaml_output import inline, plain_number, present
from sbmlmicro.model.disease.report import EXTREMES, Report, Standardised

_SPELLINGS = {op: written for written, op in EXTREMES.items()}


def report_content(
    report: Report, definitions: Callable[[Iterable[Definition]], dict[str, object]]
) -> dict[str, object]:
    def written(node: Expr) -> object:
        return definitions([Definition("", rewrite(node, _as_spelled))])[""]

    ends = report.intervals
    return present(
        {
            "by": {group.column: definitions(group.labels) for group in report.by},
            "intervals": None if ends == 1 else ends if isinstance(ends, int) else inline(ends),
            "measures": {each.name: _measure(each.value, written) for each in report.measures},
            "percentiles": inline(map(plain_number, report.percentiles)),
        }
    )


def _as_spelled(node: Expr) -> Expr:
    if isinstance(node, Call) and node.op in _SPELLINGS:
        return Call(_SPELLINGS[node.op], node.args)
    return node


def _measure(node: Expr, written: Callable[[Expr], object]) -> object:
    if not (standardised := Standardised.of(node)):
        return written(node)
    # An export writes a table of weights out in full for each band, which comes to one number.
    weights = [number(constant_value(w, {})) if is_literal(w) else w for w in standardised.weights]
    return {
        "value": written(standardised.value),
        "standardise": {
            "of": written(standardised.bands.of),
            "bands": inline(map(plain_number, standardised.bands.edges)),
            "weights": inline(map(written, weights)),
        },
    }
