"""Run the scenarios of a flow model, with the same random numbers, for their final outcomes."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from sbmlmicro.analysis.compare.scenarios import (
    Basis,
    ScenarioRuns,
    in_scenario_and_draw,
    warn_if_overridden,
)
from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, SimulationError
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Expr
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.results.paired import Axes, Estimate, certain, sample_of
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.sweeps.courses import CompiledCourse, CourseTask, run_courses
from sbmlmicro.running.sweeps.flows import ConfiguredFlowModel, ScenarioModel
from sbmlmicro.running.sweeps.solver import Set


@dataclass(frozen=True)
class _Arm:
    name: str
    course: int  # its position in the list of courses
    sets: Sequence[Set]  # for each draw, checked and under the scenario


@dataclass(frozen=True)
class _FlowScenarios:
    """Each parameter draw uses new random numbers, as for a disease model."""

    arms: Sequence[_Arm]
    courses: Sequence[CompiledCourse]
    drawn: Mapping[str, Floats]
    axes: Axes | None

    @property
    def is_random(self) -> bool:
        return any(course.is_random for course in self.courses)

    def estimates(
        self, draws: Sequence[int], sampling: Sampling
    ) -> Generator[Estimate, None, None]:
        each, count = sampling.repetitions, len(draws) * len(self.arms)
        jobs = (
            CourseTask(arm.course, arm.sets[draw], range(draw * each, (draw + 1) * each))
            for draw in draws
            for arm in self.arms
        )
        shape = len(self.arms), self.courses[0].shape[1], 1, each if self.is_random else 1
        with closing(run_courses(self.courses, jobs, count, sampling.seed, sampling)) as found:
            for draw in draws:
                values = np.empty(shape)
                for at, arm in enumerate(self.arms):
                    if isinstance(runs := next(found), SimulationError):
                        raise in_scenario_and_draw(runs, arm.name, self.drawn, draw)
                    values[at, :, 0] = runs[:, -1].T
                if self.is_random:
                    yield sample_of(values, self.axes).estimate()
                else:
                    yield certain(values[:, :, 0, 0])


class _FlowRuns(ScenarioRuns[FlowModel]):
    of_people = False

    def text(self, expression: Expr) -> str:
        return show(expression)

    def changes(self, name: str) -> Iterator[str]:
        scenario = scenario_named(self.model, name)
        yield from (f"{each.name} = {show(each.value)}" for each in scenario.values)
        yield from (f"change: {change.name}" for change in scenario.changes)


def flow_runs(
    configured: ConfiguredFlowModel,
    names: Sequence[str],
    drawn: Mapping[str, Floats],
    count: int,
    axes: Axes | None,
) -> ScenarioRuns[FlowModel]:
    """Prepare the named scenarios. Those that only set parameters, from time 0, compile once."""
    model, kept = configured.adjusted, configured.kept
    if configured.sampling.repetitions * len(names) * len(model.outcomes) > limits.RESULT_VALUES:
        raise LimitError(f"the repetitions would give more than {limits.RESULT_VALUES:,} values")
    layout = configured.layout.covering((), [outcome.name for outcome in model.outcomes])
    scenarios = [scenario_named(model, name) for name in names]
    # Reset what any scenario sets, or a shared course would keep the first scenario's values.
    own = {d.name: model.parameters[d.name] for each in scenarios for d in each.values}
    arms, courses, positions = [], list[CompiledCourse](), dict[str | None, int]()
    for scenario in scenarios:
        warn_if_overridden(scenario, kept)
        try:
            variant = ScenarioModel(model, scenario, kept)
        except InputError as error:
            raise in_scenario_and_draw(error, scenario.name, {}, 0) from None
        sets = [_checked(variant, scenario.name, drawn, draw) for draw in range(count)]
        kind = scenario.name if scenario.since or scenario.changes else None
        if positions.setdefault(kind, len(courses)) == len(courses):
            courses.append(
                CompiledCourse(variant.model, configured.method, layout, at_the_end=True)
            )
        arms.append(_Arm(scenario.name, positions[kind], [{**own, **each} for each in sets]))
    paths = _FlowScenarios(arms, courses, drawn, axes)
    basis = Basis.PATHS if paths.is_random else Basis.EXACT
    return _FlowRuns(paths, basis, configured.record(paths.is_random), model)


def _checked(variant: ScenarioModel, name: str, drawn: Mapping[str, Floats], draw: int) -> Set:
    try:
        return variant.checked({key: float(column[draw]) for key, column in drawn.items()})
    except InputError as error:
        raise in_scenario_and_draw(error, name, drawn, draw) from None
