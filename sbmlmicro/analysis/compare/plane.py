"""The cost-effectiveness plane, as both the figure and the page draw it."""

from dataclasses import dataclass

from sbmlmicro.analysis.compare.findings import ComparisonFindings
from sbmlmicro.analysis.compare.frontier import EFFICIENT
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.results.paired import Axes


@dataclass(frozen=True)
class Plane:
    """The last axis of each array is the effect and the cost, less those of the first scenario."""

    means: Floats  # [scenario]
    frontier: Floats  # [efficient scenario], by cost
    clouds: Floats | None  # [draw, scenario]
    x_label: str
    y_label: str


def plane_of(findings: ComparisonFindings, axes: Axes) -> Plane:
    def placed(outcomes: Floats) -> Floats:
        points = outcomes[..., [axes.effect, axes.cost]] * [axes.sign, 1]
        return points - points[..., :1, :]

    means, origin = placed(findings.estimate.means), findings.scenarios[0]
    efficient = means[[each.status == EFFICIENT for each in findings.standings]]
    change = "gained" if axes.sign > 0 else "averted"
    return Plane(
        means,
        efficient[efficient[:, 1].argsort()],
        placed(findings.draws.means) if findings.draws else None,
        f"{findings.outcomes[axes.effect]} {change}, against {origin}",
        f"extra {findings.outcomes[axes.cost]}",
    )
