"""The native engine against the plain evaluator, on as many people as a few seconds allow."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sbmlmicro.base import progress
from sbmlmicro.base.errors import SimulationError, UnsupportedError, listed
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.engine.faults import who_and_when
from sbmlmicro.engine.native.engine import NativeEngine, TaskResult
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.summary.table import Summary, by_titles
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.categories import value_text
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.population import resized
from sbmlmicro.running.microsimulation.generation import generated
from sbmlmicro.running.microsimulation.summaries import Watcher, summarise
from sbmlmicro.running.options import ModelChanges, Sampling
from sbmlmicro.verify.crosscheck.result import Check, Difference
from sbmlmicro.verify.crosscheck.rounding import Compared, Mismatch, is_within
from sbmlmicro.verify.plain.arithmetic import Arithmetic
from sbmlmicro.verify.plain.people import Person, Stop
from sbmlmicro.verify.plain.report import PlainReport, Row, statistics
from sbmlmicro.verify.plain.samplers import PlainDraw
from sbmlmicro.verify.plain.simulation import PlainSimulation

AGAINST = "plain evaluator"

# The work is counted in nodes of expressions, and not timed, so that a verdict is reproducible.
_WORK = 20_000_000
_WORK_OF_AN_EMPTY_STEP = 150
_WORK_OF_A_ROW = 100
_MOST_LIVES, _FEWEST_LIVES = 1_000, 10


@dataclass(frozen=True)
class AsWritten:
    """A model before `--set` and `--scenario`, which the plain evaluator applies by itself."""

    model: Model
    values: Mapping[str, float]
    scenario: str | None

    def simulation(self, arithmetic: Arithmetic) -> PlainSimulation:
        return PlainSimulation(self.model, arithmetic, self.values, self.scenario)


def both_readings(model: Model, changes: ModelChanges) -> tuple[Model, AsWritten]:
    """Return the model for the engines, and for the plain evaluator, with the same people."""
    edited = changes.written_into(model)
    populated = generated(edited)[0]
    unset = replace(populated, parameters=model.parameters)
    return changes.under_scenario(populated, edited), AsWritten(
        unset, changes.values, changes.scenario
    )


class _Extent(NamedTuple):
    people: int
    steps: int
    repetitions: int

    def of(self, model: Model) -> Model:
        return replace(model, population=resized(model.population, self.people), steps=self.steps)


def compare_with_plain(written: AsWritten, model: Model, sampling: Sampling) -> Check:
    """Check the native engine, which runs `model`, against the evaluator's reading of `written`."""
    try:
        return _compare(written, model, sampling)
    except UnsupportedError as refusal:
        return Check(AGAINST, "not checked", refusal.message)
    except RecursionError:
        return Check(AGAINST, "not checked", "the model's expressions are nested too deeply for it")
    except Mismatch as mismatch:
        return Check(AGAINST, "differs", str(mismatch), Difference(str(mismatch)))


def _compare(written: AsWritten, model: Model, sampling: Sampling) -> Check:
    extent = _extent_within_budget(written, sampling.repetitions)
    native = NativeEngine(extent.of(model), sampling.seed, Histories.WRITE)
    covered = _described(extent, model, bool(native.model.sums))
    try:
        summary, lives = _native_run(native, Sampling(extent.repetitions, sampling.seed, 1))
    except SimulationError as error:  # as when a smaller population leaves a `mean` with nobody
        return Check(AGAINST, "not checked", f"a run of {covered} stops: {error.message}")
    arithmetic = Compared()
    simulation = replace(written, model=extent.of(written.model)).simulation(arithmetic)
    if difference := _first_difference(simulation, sampling.seed, lives, summary):
        return Check(AGAINST, "differs", difference.message, difference)
    detail = f"every state, variable and measure of {covered}"
    if arithmetic.unchecked_draws:
        detail += f", with {counted(arithmetic.unchecked_draws, 'draw')} checked only for range"
    if shared := sorted(simulation.compiler.shared_functions):
        detail += f"; it shares the engines' definition of {listed(shared)}"
    return Check(AGAINST, "agrees", detail)


def _extent_within_budget(written: AsWritten, repetitions: int) -> _Extent:
    simulation, model = written.simulation(Arithmetic()), written.model
    report = PlainReport(simulation.compiler)
    step = _WORK_OF_AN_EMPTY_STEP + simulation.compiler.cost - simulation.cost_of_start
    step += len(model.columns)
    rows = _WORK_OF_A_ROW * len(report.strata) * len(report.measures)  # at each time
    steps, size = model.steps, model.population.size
    fewest = min(_FEWEST_LIVES, size)
    if steps > (most := _WORK // (fewest * step + rows)):
        steps = min(steps, max(2, most - most % 2))  # even, for Simpson's rule
    life, summary = simulation.cost_of_start + step * (steps + 1), rows * (steps + 1)
    people = max(fewest, min(size, _MOST_LIVES, (_WORK - summary) // life))
    runs = min(repetitions, _MOST_LIVES // people, _WORK // (people * life + summary))
    return _Extent(people, steps, max(1, runs))


def _described(extent: _Extent, model: Model, people_interact: bool) -> str:
    people, steps = counted(extent.people, "person", "people"), counted(extent.steps, "step")
    if extent.people < model.population.size:
        people = f"a population cut to {people}" if people_interact else f"the first {people}"
    if extent.steps < model.steps:
        steps = f"{extent.steps:,} of {counted(model.steps, 'step')}"
    return f"{people} x {steps} x {counted(extent.repetitions, 'repetition')}"


def _native_run(native: NativeEngine, sampling: Sampling) -> tuple[Summary, Floats]:
    """The summary, and [repetition, person, time, column] with `active` as the last column."""
    model = native.model
    columns = [*range(len(model.columns)), -1]
    lives = np.empty((sampling.repetitions, model.population.size, model.steps + 1, len(columns)))

    def keep(result: TaskResult) -> None:
        runs, people = result.task.repetitions, result.task.people
        lives[runs.start : runs.stop, people.start : people.stop] = result.histories[..., columns]

    return summarise(native, sampling, Watcher(keep)), lives


def _first_difference(
    simulation: PlainSimulation, seed: int, lives: Floats, summary: Summary
) -> Difference | None:
    report, runs = PlainReport(simulation.compiler), []
    with progress.stage("comparing with the plain evaluator"):
        for repetition, native in enumerate(lives):
            history: list[list[Person]] = []
            try:
                for time, people in enumerate(simulation.history(seed, repetition)):
                    history.append(people)
                    if difference := _among_people(people, native[:, time], repetition):
                        return difference
                runs.append(report.rows(history))
            except Stop as stop:
                index, time = stop.person.index, stop.person.time
                who = who_and_when(index, time, repetition)
                message = f"{who}: only the plain evaluator stops, since {stop.reason}"
                return Difference(message, repetition, index, time)
    own = statistics(runs, report.model.report.percentiles)
    return _in_the_summary(own, report.occupied, summary)


def _among_people(people: Sequence[Person], native: Floats, repetition: int) -> Difference | None:
    model = people[0].model
    states, names = model.states, model.columns[len(model.states) :]
    for person, theirs in zip(people, native.tolist(), strict=True):
        occupied = set(person.at.values())
        own = [*(s in occupied for s in states), *(person.values[n] for n in names), person.active]
        if own != theirs:
            columns = zip((*model.columns, "active"), theirs, own, strict=True)
            name, *values = next(each for each in columns if each[1] != each[2])
            first, second = (value_text(model, v, name in model.categories) for v in values)
            message = (
                f"{who_and_when(person.index, person.time, repetition)}, variable `{name}`: "
                f"native has {first}, the plain evaluator has {second}"
            )
            return Difference(message, repetition, person.index, person.time, name)
    return None


def _in_the_summary(
    own: Mapping[Row, Mapping[str, PlainDraw]],
    occupied: Iterable[tuple[str, ...]],
    summary: Summary,
) -> Difference | None:
    table = {title: column.tolist() for title, column in summary.columns().items()}
    labels = [table[title] for title in by_titles(summary.tally)]
    theirs = {
        (time, tuple(column[at] for column in labels), measure): at
        for at, (time, measure) in enumerate(zip(table["time"], table["measure"], strict=True))
    }
    shown = {stratum for _, stratum, _ in theirs}.union(occupied)  # an empty `other` is left out
    for row in dict.fromkeys([*theirs, *(row for row in own if row[1] in shown)]):
        time, stratum, measure = row
        cell = " ".join([f"`{measure}`", *stratum, f"at step {time}"])
        if not (row in own and row in theirs):
            return Difference(f"only one of the two summaries has {cell}", step=time)
        for statistic, estimate in own[row].items():
            value = table[statistic][theirs[row]]
            if estimate.slack < math.inf and not is_within(estimate, value):
                message = (
                    f"the {statistic} of {cell}: native has {shortest(value)}, "
                    f"the plain evaluator has {shortest(estimate.value)}"
                )
                return Difference(message, step=time, variable=measure)
    return None
