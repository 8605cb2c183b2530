"""Parameter sweeps of a flow model, with any method of the interpreter."""

from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sbmlmicro.base.errors import OptionError, SimulationError, warn, warn_all
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.interpreter.request import LEAPING
from sbmlmicro.model.common.bounds import check_values
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.model.flows.advice import advice
from sbmlmicro.model.flows.checks import check_filled
from sbmlmicro.model.flows.constraints import ParameterConstraints
from sbmlmicro.model.flows.definition import FlowModel, FlowScenario, cell_name
from sbmlmicro.model.flows.dependencies import names_in
from sbmlmicro.model.flows.scenarios import in_parameters, values_under
from sbmlmicro.model.flows.write import model_hash
from sbmlmicro.running.options import ModelChanges, Sampling
from sbmlmicro.running.provenance import provenance, recorded_values
from sbmlmicro.running.sweeps.courses import CompiledCourse, CourseTask, run_courses
from sbmlmicro.running.sweeps.model import ConfiguredModel
from sbmlmicro.running.sweeps.solver import OutputAxes, Precision, Set, Solver
from sbmlmicro.running.time_course.flows import under_scenario
from sbmlmicro.running.time_course.methods import Method
from sbmlmicro.running.time_course.prepared import evenly_spaced

_GLOBAL_ERROR = 100  # a whole run's error, as a multiple of the tolerance of one step


class ScenarioModel:
    """A model under a scenario, which applies on top of each set but leaves `kept` alone."""

    def __init__(
        self, model: FlowModel, scenario: FlowScenario | None, kept: Collection[str]
    ) -> None:
        check_filled(model)
        self._own, self._scenario, self._kept = model, scenario, frozenset(kept)
        self.model = under_scenario(model, scenario, kept) if scenario else model
        self._requirements = ParameterConstraints(self.model)
        self._requirements.check()
        self.checked({})

    def checked(self, values: Set) -> Set:
        """Check a set, and return it with the scenario applied: the values for `model`."""
        model, scenario = self._own, self._scenario
        ModelChanges(values=values).check_names(model.parameters, model.columns)
        check_values(values, model.bounds, model.where)
        if scenario:
            changed = values_under(scenario, model, {**model.parameters, **values}, self._kept)
            if scenario.since:
                self._requirements.check({**values, **changed}, at_the_start=False)
            else:
                values = {**values, **changed}
        self._requirements.check(values)
        return values


@dataclass(frozen=True)
class FlowSolver:
    """Gives the means over the repetitions. All sets use the same random numbers."""

    variant: ScenarioModel
    course: CompiledCourse
    layout: OutputAxes
    seed: int
    setting: str  # identifies all that the outputs depend on, except the seed

    @property
    def shape(self) -> tuple[int, ...]:
        return self.layout.shape

    @property
    def key(self) -> str:
        return repr((self.setting, self.seed))

    @property
    def is_random(self) -> bool:
        return self.course.is_random

    def checked(self, values: Set) -> Set:
        return self.variant.checked(values)

    def solve(
        self, sets: Sequence[Set], sampling: Sampling
    ) -> Generator[Floats | SimulationError, None, None]:
        jobs = (CourseTask(0, values, range(sampling.repetitions)) for values in sets)
        with closing(run_courses([self.course], jobs, len(sets), self.seed, sampling)) as found:
            for runs in found:
                yield runs if isinstance(runs, SimulationError) else runs.mean(axis=0)[:, None]


@dataclass(frozen=True, kw_only=True)
class ConfiguredFlowModel(ConfiguredModel[FlowModel]):
    method: Method
    _solvers: dict[tuple[str | None, OutputAxes], FlowSolver] = field(
        default_factory=dict, init=False
    )

    def __post_init__(self) -> None:
        warn_all(advice(self.original))

    @property
    def precision(self) -> Precision:
        relative, absolute = self.method.relative_tolerance, self.method.absolute_for()
        return Precision(_GLOBAL_ERROR * relative, _GLOBAL_ERROR * absolute)

    @property
    def time_label(self) -> str:
        return self.adjusted.time_unit or "time"

    @cached_property
    def layout(self) -> OutputAxes:
        model = self.adjusted
        times = tuple(evenly_spaced(0, model.end, model.points).tolist())
        return OutputAxes(times, (), ((),), model.columns, True, tuple(_other_measures(model)))

    def solver(
        self, layout: OutputAxes, scenario: str = "", start: str = "", seed: int | None = None
    ) -> Solver:
        name = scenario or self.changes.scenario
        if (name, layout) not in self._solvers:
            self._solvers[name, layout] = self._compiled(name, layout)
        solver = self._solvers[name, layout]
        return solver if seed is None else replace(solver, seed=seed)

    def _compiled(self, name: str | None, layout: OutputAxes) -> FlowSolver:
        model, sampling = self.adjusted, self.sampling
        if chosen := None if name is None else scenario_named(model, name):
            plain = [(d, in_parameters(model, d.value, d.where, "it")) for d in chosen.values]
            self.warn_of_overridden(chosen.name, ((d, names_in(node)) for d, node in plain))
        variant = ScenarioModel(model, chosen, self.kept)
        setting = repr((model_hash(variant.model), self.method, layout, sampling.repetitions))
        course = CompiledCourse(variant.model, self.method, layout)
        return FlowSolver(variant, course, layout, sampling.seed, setting)

    def check_varied(self, names: Collection[str]) -> None:
        model = self.adjusted
        for name in names:
            cells = [each for each in model.parameters if each.startswith(f"{name}_")]
            if cells and name in model.formulas:
                hint = f"vary its cells, such as `{cells[0]}`, or a parameter that multiplies it"
                raise OptionError(f"`{name}` is not a single parameter", model.where(name), hint)
        super().check_varied(names)

    def record(self, is_random: bool) -> dict[str, Any]:
        model, method, sampling = self.adjusted, self.method, self.sampling
        if sampling.repetitions > 1 and not is_random:
            warn(
                "an ODE has one solution, so all repetitions are the same",
                hint="use --method ssa",
                code="idle-option",
            )
        record = provenance(
            model.name,
            model_hash(model),
            sampling.seed,
            simulation=method.name,
            rtol=method.relative_tolerance,
            atol=method.absolute_tolerance,
            **({"epsilon": method.epsilon} if method.name in LEAPING else {}),
            end=model.end,
            repetitions=sampling.repetitions if is_random else None,
            parameters=recorded_values({**model.parameters, **self.changes.values}),
        )
        return record | (
            {} if self.changes.scenario is None else {"scenario": self.changes.scenario}
        )


def _other_measures(model: FlowModel) -> Iterator[str]:
    """Yield the measures that must be asked for: cells, formulas and interactions.

    An array of formulas is not one, since its total would seldom mean anything.
    """
    for each in (*model.species.values(), *model.formulas.values()):
        names = (cell_name(each.name, cell) for cell in model.cells(each.indices))
        yield from (name for name in names if name not in model.species)
    yield from model.interactions
