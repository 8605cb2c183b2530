"""Carry out the tasks of one SED-ML file."""

import posixpath
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TypeAlias

import numpy as np

from sbmlmicro.archives.combine.read import Archive
from sbmlmicro.archives.run.recording import CourseRecorder, PreparedDocument, initial_value
from sbmlmicro.archives.run.series import Series, calculated, check_size, reduced, repeated
from sbmlmicro.archives.sedml import kisao
from sbmlmicro.archives.sedml.experiment import (
    Calculation,
    Experiment,
    NewValue,
    NewXml,
    RepeatedTask,
    SedTask,
    SedVariable,
    UniformRange,
    UniformTimeCourse,
)
from sbmlmicro.archives.sedml.targets import change_xml, set_value
from sbmlmicro.base import limits
from sbmlmicro.base.errors import ArchiveError, LimitError, UnsupportedError, warn
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.interpreter.request import LEAPING
from sbmlmicro.running.time_course.prepared import evenly_spaced
from sbmlmicro.sbml.document import Document

Models: TypeAlias = Mapping[str, PreparedDocument]
Documents: TypeAlias = Mapping[str, Document]
Results: TypeAlias = Mapping[SedVariable, Series]


@dataclass(frozen=True)
class TaskRun:
    """The results of a task, and how they were computed."""

    values: Mapping[SedVariable, Floats] = field(repr=False)
    runs: int
    algorithms: tuple[int, ...]
    methods: tuple[str, ...]  # in words
    is_random: bool
    seconds: float


def load_models(archive: Archive, file: str, experiment: Experiment) -> Models:
    models: dict[str, Document] = {}
    for id, model in experiment.models.items():
        if model.source.startswith("#"):
            models[id] = models[model.source[1:]]
        else:
            name = archive.locate(model.source, model.where, posixpath.dirname(file))
            models[id] = archive.document(name)
        if model.changes:
            models[id] = models[id].copy()
        for change in model.changes:
            if isinstance(change, NewXml):
                change_xml(models[id], change)
            else:
                _apply(change, models, {})
    return {id: PreparedDocument(document) for id, document in models.items()}


def _apply(change: NewValue, models: Documents, ranges: Mapping[str, float]) -> None:
    value = change.value
    new = value if isinstance(value, str) else _number(value, models, ranges)
    set_value(models[change.model], change.target, new)


def _number(calculation: Calculation, models: Documents, ranges: Mapping[str, float]) -> float:
    values = {}
    for variable in calculation.variables:
        if variable.target:
            values[variable.id] = np.array(initial_value(models[variable.model], variable.target))
        elif variable.range in ranges:
            values[variable.id] = np.array(ranges[variable.range])
        else:
            message = f"the range `{variable.range}` belongs to a task that is not running"
            raise ArchiveError(message, variable.where)
    if np.isnan(value := float(calculated(calculation, values))):
        raise ArchiveError("the math gives NaN", calculation.where)
    return value


def _changed(models: Models, changes: Sequence[NewValue], ranges: Mapping[str, float]) -> Models:
    copies = {id: models[id].document.copy() for id in {change.model for change in changes}}
    for change in changes:
        _apply(change, _documents(models) | copies, ranges)
    return {**models, **{id: PreparedDocument(document) for id, document in copies.items()}}


def _documents(models: Models) -> dict[str, Document]:
    return {id: subject.document for id, subject in models.items()}


def check_sizes(experiment: Experiment) -> None:
    """Check the limits before any run, since a few lines of SED-ML can ask for years of work."""

    @cache
    def size(id: str) -> tuple[int, int]:
        """The runs, and the points that they record."""
        if isinstance(task := experiment.tasks[id], SedTask):
            simulation = _simulation_of(experiment, task)
            return (runs := simulation.settings.runs or 1), runs * (simulation.steps + 1)
        runs, points = map(sum, zip(*(size(sub.task) for sub in task.subtasks), strict=True))
        return task.iterations * runs, task.iterations * points

    for id, task in experiment.tasks.items():
        if size(id)[0] > limits.SEDML_RUNS:
            message = f"the task `{id}` is more than {limits.SEDML_RUNS:,} runs"
            raise LimitError(message, task.where)
    generators = experiment.generators.values()
    check_size(sum(size(variable.task)[1] for each in generators for variable in each.variables))


def _simulation_of(experiment: Experiment, task: SedTask) -> UniformTimeCourse:
    simulation = experiment.simulations[task.simulation]
    own = {key: value for key, value in vars(simulation.settings).items() if value is not None}
    own["unused"] += experiment.settings.unused
    return replace(simulation, settings=replace(experiment.settings, **own))


def perform(
    experiment: Experiment, id: str, models: Models, threads: int, may_substitute: bool
) -> TaskRun:
    began = time.perf_counter()
    variables = [v for g in experiment.generators.values() for v in g.variables if v.task == id]
    runner = _Runner(experiment, variables, threads, may_substitute)
    results = runner.task(id, models, {})
    return TaskRun(
        {variable: reduced(variable, series) for variable, series in results.items()},
        runner.runs.total(),
        tuple(dict.fromkeys(runner.methods.values())),
        tuple(runner.methods),
        runner.is_random,
        time.perf_counter() - began,
    )


@dataclass
class _Runner:
    experiment: Experiment
    variables: Sequence[SedVariable]
    threads: int
    may_substitute: bool
    runs: Counter[str] = field(default_factory=Counter)  # so far, of each time course
    methods: dict[str, int] = field(default_factory=dict)
    is_random: bool = False

    def task(self, id: str, models: Models, ranges: Mapping[str, float]) -> Results:
        if isinstance(task := self.experiment.tasks[id], SedTask):
            return self.courses(id, task, models, 1)[0]
        first, *others = task.subtasks
        inner = self.experiment.tasks[first.task]
        if isinstance(inner, SedTask) and not (others or task.changes or first.changes):
            parts = self.courses(first.task, inner, models, task.iterations)
        else:
            parts = list(self.iterations(task, models, ranges))
        return {
            variable: repeated(id, [p[variable] for p in parts], task.iterations, task.concatenate)
            for variable in self.variables
        }

    def iterations(
        self, task: RepeatedTask, models: Models, outer: Mapping[str, float]
    ) -> Iterator[Results]:
        lists = {
            id: _range_values(values) if isinstance(values, UniformRange) else values
            for id, values in task.ranges.items()
        }
        for at in range(task.iterations):
            ranges = dict(outer)
            for id, values in lists.items():
                if isinstance(values, Calculation):
                    ranges[id] = _number(values, _documents(models), ranges)
                else:
                    ranges[id] = values[at]
            current = _changed(models, task.changes, ranges)
            for sub in task.subtasks:
                current = _changed(current, sub.changes, ranges)
                yield self.task(sub.task, current, ranges)

    def courses(self, id: str, task: SedTask, models: Models, count: int) -> list[Results]:
        simulation = _simulation_of(self.experiment, task)
        own = [variable for variable in self.variables if variable.model in ("", task.model)]
        recorder = CourseRecorder(models[task.model], simulation, own)
        self.record_method(simulation, recorder)
        runs, first = simulation.settings.runs or 1, self.runs[id]
        # Tasks that have no seed of their own must not share their draws.
        if self.experiment.simulations[task.simulation].settings.seed is None:
            first += list(self.experiment.tasks).index(id) * limits.SEDML_RUNS
        self.runs[id] += count * runs
        repetitions = range(first, first + count * runs)
        found = recorder.run(simulation.settings.seed or 0, repetitions, self.threads)
        shape = (runs, simulation.steps + 1)[runs == 1 :]
        axes = (frozenset[str](), frozenset([id]))[runs == 1 :]
        absent = np.full((count, *shape), np.nan)
        blocks = {v: found.get(v, absent).reshape(count, *shape) for v in self.variables}
        return [{v: Series(block[at], axes) for v, block in blocks.items()} for at in range(count)]

    def record_method(self, simulation: UniformTimeCourse, recorder: CourseRecorder) -> None:
        asked, used = simulation.algorithm, kisao.OURS[recorder.method]
        words = kisao.described(used)
        if asked != used:
            words += f" in place of {kisao.described(asked)}"
        if recorder.method == "events":  # whatever the algorithm, it would have nothing to do
            words += ", since nothing has to be integrated" * (asked != used)
        elif asked != used and not self.may_substitute:
            message = f"SED-ML: {kisao.described(asked)} is not supported"
            hint = f"ALGORITHM_SUBSTITUTION_POLICY forbids {kisao.described(used)} in its place"
            raise UnsupportedError(message, simulation.where, hint)
        elif asked != used and not any(said.startswith(words) for said in self.methods):
            warn(f"running {words}", simulation.where, code="other-algorithm")
        unused = list(dict.fromkeys(simulation.settings.unused))
        if simulation.settings.epsilon and recorder.method not in LEAPING:
            unused.append(kisao.TUNING[kisao.EPSILON])
        if unused:
            words += f"; not used: {', '.join(unused)}"
        if recorder.is_random:
            words += f"; seed {simulation.settings.seed or 0}"
        self.methods[words] = used
        self.is_random |= recorder.is_random


def _range_values(values: UniformRange) -> tuple[float, ...]:
    spread = np.geomspace if values.logarithmic else evenly_spaced
    return tuple(spread(values.start, values.end, values.steps + 1).tolist())
