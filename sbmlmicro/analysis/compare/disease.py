"""Run the scenarios of a disease model, by simulation or with the exact solver."""

import itertools
from collections.abc import Collection, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from sbmlmicro.analysis.compare.scenarios import (
    Basis,
    ScenarioRuns,
    in_scenario_and_draw,
    warn_if_overridden,
)
from sbmlmicro.base import limits, progress
from sbmlmicro.base.errors import (
    InputError,
    LimitError,
    Location,
    SimulationError,
    warn_all,
)
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.engine.exact.averaging import averageable
from sbmlmicro.engine.exact.mass import COHORT
from sbmlmicro.engine.exact.solver import follow
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.native.tasks import Task
from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.tree import Expr, Name
from sbmlmicro.model.common.formulas import written_out
from sbmlmicro.model.common.nan import exposing_nan
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.model.disease.advice.unused import without_effect
from sbmlmicro.model.disease.checks import check_model, is_constant, outcome_faults
from sbmlmicro.model.disease.definition import (
    BLOCK,
    LEAST_REPORT,
    Model,
    Population,
    Rule,
    Scenario,
    rules_of,
)
from sbmlmicro.model.disease.scenarios import values_under, with_scenario
from sbmlmicro.model.disease.semantics import spell_out
from sbmlmicro.model.disease.traversal import people_differ
from sbmlmicro.model.disease.weights import WEIGHT, head_count
from sbmlmicro.report.spelling import Spelling
from sbmlmicro.results.paired import (
    Axes,
    Estimate,
    PairedSample,
    certain,
    joined,
    linearised,
    sample_of,
)
from sbmlmicro.running.microsimulation.generation import warn_of_settled_people
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.sweeps.disease import (
    ConfiguredDiseaseModel,
    warn_of_generation_parameters,
)


@dataclass(frozen=True)
class Arm:
    """One scenario for an engine: a model to compile, and parameter values for each draw."""

    name: str
    model: Model  # under the scenario, with the parameters as they are without draws
    varied: Mapping[str, Floats]  # the parameters that take other values in each draw
    only_sets: bool  # whether it differs from the model in its parameters alone

    def values(self, draw: int) -> dict[str, float]:
        drawn = {name: float(column[draw]) for name, column in self.varied.items()}
        return {**self.model.parameters, **drawn}


def _arm_of(
    model: Model, scenario: Scenario, kept: Collection[str], drawn: Mapping[str, Floats]
) -> Arm:
    """Apply the scenario, and check it for every draw.

    The scenario applies on top of a draw, but leaves the `kept` parameters alone.
    """
    warn_if_overridden(scenario, kept)
    warn_all(without_effect(model, scenario))
    try:
        check_model(changed := with_scenario(model, scenario, kept))
    except InputError as error:
        raise in_scenario_and_draw(error, scenario.name, {}, 0) from None
    own = [each for each in scenario.values if drawn and each.name not in kept]
    new = {each.name: _in_each_draw(each.value, model, drawn) for each in own}
    has_rules = scenario.before or scenario.after or scenario.forced
    only_sets = not (has_rules or scenario.since)
    arm = Arm(scenario.name, changed, {**drawn, **({} if scenario.since else new)}, only_sets)
    rates = [o.discount for o in changed.outcomes if drawn and is_constant(o.discount, changed)]
    suspect = [*new.values(), *(_in_each_draw(rate, changed, arm.varied) for rate in rates)]
    for draw in _extremes(suspect):
        try:
            values = {name: float(column[draw]) for name, column in drawn.items()}
            values_under(scenario, model, {**model.parameters, **values}, kept)
            faults = outcome_faults(replace(changed, parameters=arm.values(draw)))
            if fault := next(iter(faults), None):
                raise fault
        except InputError as error:
            raise in_scenario_and_draw(error, scenario.name, drawn, draw) from None
    return arm


def _in_each_draw(node: Expr, model: Model, drawn: Mapping[str, Floats]) -> Floats:
    values: dict[Expr, Floats | float] = {Name(n): v for n, v in model.parameters.items()}
    values |= {Name(name): column for name, column in drawn.items()}
    plain = exposing_nan(written_out(node, model.formulas, Location(model.file)))
    count = len(next(iter(drawn.values())))
    return np.broadcast_to(evaluate(plain, values.__getitem__), count).astype(float)


def _extremes(columns: Sequence[Floats]) -> list[int]:
    """Return the draws to check: if any breaks a bound or a type, or is NaN, one of these does."""
    picks = [(c.argmin(), c.argmax(), (c != np.floor(c)).argmax()) for c in columns]
    return sorted({int(draw) for some in picks for draw in some})


_PERSON_STEPS = 2**20  # of one scenario in a task
_MOST_LIVES = 2**14  # so that their outcomes stay in the processor's cache
_REPETITIONS_TOGETHER = 16


class _Engine(Protocol):
    people_interact: bool

    def outcomes(self, task: Task, stop: StopFlag, threads: int) -> Floats:
        """[repetition, person, outcome]"""


class _Native:
    def __init__(self, model: Model, seed: int) -> None:
        self._engine = NativeEngine(model, seed, Histories.OUTCOMES)
        _ = self._engine.blocks_in_a_task  # refuses more people than memory can hold together
        self.people_interact = bool(self._engine.model.sums)

    def outcomes(self, task: Task, stop: StopFlag, threads: int) -> Floats:
        return self._engine.run(task, stop, threads=threads).histories


class _Interpreted:
    def __init__(self, model: Model, seed: int) -> None:
        from sbmlmicro.running.documents import exported
        from sbmlmicro.running.microsimulation.sbml_engine import SbmlEngine
        from sbmlmicro.translate.from_sbml.structure import structure_of

        document, origins = exported(model)
        self._engine = SbmlEngine(structure_of(document), seed, origins)
        recorded = self._engine.model.recorded
        self._columns = [recorded.index(outcome.name) for outcome in model.outcomes]
        self.people_interact = bool(spell_out(model).sums)

    def outcomes(self, task: Task, stop: StopFlag, threads: int) -> Floats:
        histories, stall = self._engine.histories(Task(task.repetitions, task.people), stop)
        if stall:
            raise stall
        return histories[:, :, -1, self._columns]


@dataclass(frozen=True)
class SimulatedScenarios:
    """Simulates every scenario with the same people and random numbers, a few people at a time.

    Each parameter draw uses new random numbers. If the draws shared them, their Monte Carlo error
    would not average out.
    """

    arms: Sequence[Arm]
    engines: Sequence[_Engine]
    drawn: Mapping[str, Floats]
    axes: Axes | None
    repetitions: int
    basis: Basis

    def estimates(
        self, draws: Sequence[int], sampling: Sampling
    ) -> Generator[Estimate, None, None]:
        each = sum(1 for _ in self._tasks(0))
        lives = len(draws) * self.repetitions * self.arms[0].model.population.size
        spare = 1 if sampling.cluster else max(1, sampling.threads // max(1, each * len(draws)))
        tasks = (task for draw in draws for task in self._tasks(draw))
        work, is_one_group = partial(self._sample, spare), self.basis is not Basis.EACH_PERSON
        spread = sampling.workers.spread(work, tasks, "simulating", lambda t: t.lives / lives)
        with closing(spread) as samples:
            for _ in draws:
                whole = next(samples)
                for sample in itertools.islice(samples, each - 1):
                    whole = joined(whole, sample, self.axes, is_one_group)
                yield whole.estimate()

    @cached_property
    def _weights(self) -> Floats | None:
        """The people's weights, scaled to a mean of 1."""
        population = self.arms[0].model.population
        if population.weights is None:
            return None
        return population.weights / (head_count(population) / population.size)

    def _tasks(self, draw: int) -> Iterator[Task]:
        """Split a draw into tasks. The model alone decides how, so any workers give one result."""
        model, count = self.arms[0].model, self.repetitions
        size, lives = model.population.size, min(_MOST_LIVES, _PERSON_STEPS // (model.steps + 1))
        # Where people interact, the engine keeps a whole block for even a few of them.
        room = max(size, BLOCK) if self.basis is Basis.REPETITIONS else size
        together = min(count, max(lives // room, 1))
        if self.basis is Basis.EACH_PERSON:
            together = min(count, max(together, _REPETITIONS_TOGETHER))
        people = max(1, -(-lives // together // BLOCK)) * BLOCK
        # With weights and one repetition, deviations are taken from the mean of everyone.
        needs_everyone = self.basis is Basis.FIXED_PEOPLE and self._weights is not None
        people = size if self.basis is Basis.REPETITIONS or needs_everyone else people
        repetitions = range(draw * count, (draw + 1) * count)
        for first in range(0, count, together):
            for person in range(0, size, people):
                yield Task(
                    repetitions[first : first + together], range(size)[person : person + people]
                )

    def _sample(self, threads: int, task: Task, stop: StopFlag) -> PairedSample:
        draw, outcomes = task.repetitions.start // self.repetitions, self.arms[0].model.outcomes
        shape = len(self.arms), len(outcomes), len(task.repetitions), len(task.people)
        values = np.empty(shape)
        for at, (arm, engine) in enumerate(zip(self.arms, self.engines, strict=True)):
            own = Task(task.repetitions, task.people, arm.values(draw))
            try:
                values[at] = engine.outcomes(own, stop, threads).transpose(2, 0, 1)
            except SimulationError as error:
                plain = SimulationError(error.message, error.where, error.hint, code=error.code)
                raise in_scenario_and_draw(plain, arm.name, self.drawn, draw) from None
        if self._weights is not None:
            weights = self._weights[task.people.start : task.people.stop]
            with np.errstate(all="ignore"):
                is_one_group = self.basis is Basis.FIXED_PEOPLE
                values = linearised(values, weights) if is_one_group else values * weights
        if self.basis is Basis.EACH_PERSON:
            return sample_of(np.ascontiguousarray(values.swapaxes(2, 3)), self.axes)
        if self.basis is Basis.REPETITIONS:
            with np.errstate(all="ignore"):
                values = values.mean(axis=-1)
        return sample_of(values.reshape(*shape[:2], 1, -1), self.axes)


def _simulated_scenarios(
    arms: Sequence[Arm],
    engine: str,
    drawn: Mapping[str, Floats],
    axes: Axes | None,
    sampling: Sampling,
) -> SimulatedScenarios:
    engines: list[_Engine] = []
    if engine == "sbml":
        engines += [_Interpreted(arm.model, sampling.seed) for arm in arms]
    else:
        alike = [arm.model for arm in arms if arm.only_sets]
        shared = _Native(alike[0], sampling.seed) if alike else None
        for arm in arms:
            engines.append(
                shared if shared and arm.only_sets else _Native(arm.model, sampling.seed)
            )
    basis, model = Basis.PEOPLE, arms[0].model
    if any(each.people_interact for each in engines):
        basis = Basis.REPETITIONS
        if model.population.size * len(model.outcomes) * (len(arms) + 1) > limits.RESULT_VALUES:
            raise LimitError(
                "people who affect each other are all held in memory, and their outcomes would "
                f"take more than {limits.RESULT_VALUES:,} values"
            )
    elif any(people_differ(arm.model) for arm in arms):
        basis = Basis.EACH_PERSON if sampling.repetitions > 1 else Basis.FIXED_PEOPLE
    return SimulatedScenarios(arms, engines, drawn, axes, sampling.repetitions, basis)


_DRAW = "(number of the draw)"
_ROWS_AT_ONCE = 2**14


@dataclass(frozen=True)
class ExactScenarios:
    """Solves every scenario exactly. If people are alike, `together` draws are solved at once.

    Each of those draws is then a cohort of one population.
    """

    arms: Sequence[Arm]
    drawn: Mapping[str, Floats]
    count: int  # of draws
    together: int

    def estimates(
        self, draws: Sequence[int], sampling: Sampling
    ) -> Generator[Estimate, None, None]:
        """Solve whole batches, so that a draw's rounding never depends on which are asked for."""
        firsts = dict.fromkeys(draw - draw % self.together for draw in draws)
        batches = [range(first, min(first + self.together, self.count)) for first in firsts]
        tasks = [(at, batch) for batch in batches for at in range(len(self.arms))]
        wanted = set(draws)
        spread = sampling.workers.spread(
            self._solve, tasks, "solving exactly", lambda _: 1 / len(tasks)
        )
        with closing(spread) as solved:
            for batch in batches:
                means = np.stack([next(solved) for _ in self.arms], axis=1)
                yield from (certain(means[at]) for at, draw in enumerate(batch) if draw in wanted)

    def _solve(self, task: tuple[int, range], stop: StopFlag) -> Floats:
        arm, draws = self.arms[task[0]], task[1]
        if len(draws) == 1:
            return _one_draw(arm, self.drawn, draws[0], stop)[0]
        columns = {name: column[draws.start : draws.stop] for name, column in arm.varied.items()}
        people = Population(len(draws), {**columns, _DRAW: np.arange(float(len(draws)))})
        try:
            return _means(replace(arm.model, population=people), stop)[0]
        except (SimulationError, LimitError):  # solve singly, so that the error names its draw
            return np.concatenate([_one_draw(arm, self.drawn, draw, stop)[0] for draw in draws])


def _exact_scenarios(
    arms: Sequence[Arm], drawn: Mapping[str, Floats], count: int
) -> ExactScenarios:
    together = 1
    if count > 1 and not any(people_differ(arm.model) for arm in arms):
        kinds = {"" if arm.only_sets else arm.name: arm for arm in arms}.values()
        rows = max(_one_draw(arm, drawn, 0, np.zeros(1, np.int64))[1] for arm in kinds)
        together = max(1, _ROWS_AT_ONCE // rows)
    return ExactScenarios(arms, drawn, count, together)


def _one_draw(
    arm: Arm, drawn: Mapping[str, Floats], draw: int, stop: StopFlag
) -> tuple[Floats, int]:
    try:
        return _means(replace(arm.model, parameters=arm.values(draw)), stop)
    except SimulationError as error:
        raise in_scenario_and_draw(error, arm.name, drawn, draw) from None
    except InputError as error:
        raise in_scenario_and_draw(error, arm.name, {}, 0) from None


def _means(model: Model, stop: StopFlag) -> tuple[Floats, int]:
    """Return the expected outcomes per person as [draw, outcome], and the most rows held."""
    names, spelled = [outcome.name for outcome in model.outcomes], spell_out(model)
    sizes, masses = follow(spelled, (), averageable(names, spelled))
    mass = next(masses)
    rows = len(mass)
    progress.tell(lambda: mass.time / (model.steps + 1))
    for mass in masses:
        rows = max(rows, len(mass))
        if stop[0]:
            break
    draw = mass.columns.get(_DRAW, np.zeros(len(mass))).astype(np.intp)
    weights = mass.probability
    if _DRAW not in mass.columns:
        people = np.array([sizes[first] for first in mass.columns[COHORT].tolist()])
        weights = weights * (people * mass.columns.get(WEIGHT, 1) / head_count(model.population))
    with np.errstate(all="ignore"):
        totals = [np.bincount(draw, weights * mass.columns[name]) for name in names]
    return np.stack(totals, axis=-1).astype(float), rows


class _DiseaseRuns(ScenarioRuns[Model]):
    of_people = True

    @cached_property
    def _spelling(self) -> Spelling:
        return Spelling(self.model)

    def text(self, expression: Expr) -> str:
        return self._spelling.text(expression)

    def changes(self, name: str) -> Iterator[str]:
        scenario = scenario_named(self.model, name)
        yield from (f"{each.name} = {self.text(each.value)}" for each in scenario.values)
        yield from (f"force: {each.name} = {self.text(each.value)}" for each in scenario.forced)
        for key, phase in (("before", scenario.before), ("after", scenario.after)):
            for item in phase:
                order = "" if isinstance(item, Rule) else ", in random order"
                yield from (f"{key}{order}: {self._spelling.rule(r)}" for r in rules_of([item]))


def disease_runs(
    configured: ConfiguredDiseaseModel,
    names: Sequence[str],
    drawn: Mapping[str, Floats],
    count: int,
    axes: Axes | None,
) -> ScenarioRuns[Model]:
    """Prepare the named scenarios. `count` is the number of draws, or 1 if nothing is `drawn`."""
    adjusted, engine = configured.adjusted, configured.engine
    scenarios = [scenario_named(adjusted, name) for name in names]
    if drawn:
        warn_of_generation_parameters(adjusted, drawn)
    for each in scenarios:
        warn_of_settled_people(adjusted, each)
    model = configured.model
    arms = [
        _arm_of(replace(model, report=LEAST_REPORT), s, configured.kept, drawn) for s in scenarios
    ]
    shown = replace(model, population=replace(model.population, recipe=adjusted.population.recipe))
    record = configured.record(engine != "exact")
    if engine == "exact":
        return _DiseaseRuns(_exact_scenarios(arms, drawn, count), Basis.EXACT, record, shown)
    simulation = _simulated_scenarios(arms, engine, drawn, axes, configured.sampling)
    return _DiseaseRuns(simulation, simulation.basis, record, shown)
