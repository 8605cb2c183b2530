"""Read SED-ML's tasks, and refuse those in which one run would carry on from another."""

from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import TypeAlias

from sbmlmicro.archives.sedml.calculations import read_formula, read_target
from sbmlmicro.archives.sedml.experiment import (
    Calculation,
    NewValue,
    Range,
    RepeatedTask,
    SedTask,
    SubTask,
    UniformRange,
)
from sbmlmicro.archives.sedml.tags import Tag
from sbmlmicro.base import limits
from sbmlmicro.base.errors import ArchiveError, LimitError, UnsupportedError
from sbmlmicro.sbml.mathml import real, token

Tasks: TypeAlias = Mapping[str, SedTask | RepeatedTask]


def read_tasks(root: Tag, models: Collection[str], simulations: Collection[str]) -> Tasks:
    tags = root.by_id("listOfTasks", "task", "repeatedTask")
    ranges = {
        id: tag.by_id("listOfRanges", "uniformRange", "vectorRange", "functionalRange")
        for id, tag in tags.items()
        if tag.kind == "repeatedTask"
    }
    every_range = [id for own in ranges.values() for id in own]
    tasks: dict[str, SedTask | RepeatedTask] = {}
    for id, tag in tags.items():
        if id in ranges:
            tasks[id] = _repeated(tag, ranges[id], every_range, models, tags)
        else:
            model = tag.reference("modelReference", models, "model")
            simulation = tag.reference("simulationReference", simulations, "simulation")
            tasks[id] = SedTask(model, simulation, tag.where)
    _check_nesting(tasks, tags)
    return tasks


def in_order_of_use(uses: Mapping[str, Collection[str]], tags: Mapping[str, Tag]) -> list[str]:
    """Each id after those that it uses."""
    try:
        order = [id for id in TopologicalSorter(uses).static_order() if id in uses]
    except CycleError as error:
        circle = error.args[1]
        tags[circle[0]].fail(f"these are defined by each other: {' -> '.join(circle)}")
    depth: dict[str, int] = {}
    for id in order:
        depth[id] = 1 + max((depth.get(other, 0) for other in uses[id]), default=0)
        if depth[id] > limits.SEDML_DEPTH:
            message = f"`{id}` is built from others more than {limits.SEDML_DEPTH} deep"
            raise LimitError(message, tags[id].where)
    return order


def step_count(tag: Tag, most: int) -> int:
    """`numberOfPoints` is the older name, and never counted the first point either."""
    names = [name for name in ("numberOfSteps", "numberOfPoints") if tag.has(name)]
    counts = {tag.whole(name, 0, most) for name in names or ["numberOfSteps"]}
    if len(counts) > 1:
        tag.fail("`numberOfSteps` and `numberOfPoints` mean the same, and differ")
    return counts.pop()


def _repeated(
    tag: Tag,
    own: Mapping[str, Tag],
    ranges: Collection[str],
    models: Collection[str],
    tasks: Collection[str],
) -> RepeatedTask:
    def changes(parent: Tag) -> tuple[NewValue, ...]:
        found = []
        for each in parent.listed("listOfChanges", "setValue"):
            model = each.reference("modelReference", models, "model")
            value = read_formula(each, models, model, ranges)
            found.append(NewValue(model, read_target(each), value))
        return tuple(found)

    values = {id: _range(each, models, ranges) for id, each in own.items()}
    uses = {
        id: [v.range for v in value.variables if v.range] if isinstance(value, Calculation) else []
        for id, value in values.items()
    }
    values = {id: values[id] for id in in_order_of_use(uses, own)}
    lengths: dict[str, int] = {}
    for id, value in values.items():
        if not isinstance(value, Calculation):
            lengths[id] = len(value) if isinstance(value, tuple) else value.steps + 1
        elif followed := {*uses[id], own[id].optional("range")} & lengths.keys():
            lengths[id] = min(lengths[other] for other in followed)
    if not (iterations := lengths.get(tag.reference("range", own, "range"))):
        tag.fail(f"the range `{tag.text('range')}` has no values of its own")
    for id in [id for id, length in lengths.items() if length < iterations][:1]:
        own[id].fail(f"the range `{id}` has {lengths[id]} values, and the task needs {iterations}")
    parts = tag.listed("listOfSubTasks", "subTask") or tag.fail("the task has no `subTask`")
    parts.sort(key=lambda part: part.number("order") if part.has("order") else 0)
    subtasks = tuple(
        SubTask(part.reference("task", tasks, "task"), changes(part), part.optional("id"))
        for part in parts
    )
    tag.text("resetModel")
    flags = tag.flag("concatenate"), tag.flag("resetModel")
    return RepeatedTask(iterations, values, subtasks, changes(tag), *flags, tag.where)


def _range(tag: Tag, models: Collection[str], ranges: Collection[str]) -> Range:
    if tag.kind == "functionalRange":
        return read_formula(tag, models, "", ranges)
    if tag.kind == "vectorRange":
        return tuple(map(_value, tag.children("value")))
    start, end = tag.number("start"), tag.number("end")
    logarithmic = tag.choice("type", "linear", "log") == "log"
    if logarithmic and min(start, end) <= 0:
        tag.fail("a logarithmic range must start and end above 0")
    return UniformRange(start, end, step_count(tag, limits.SEDML_RUNS - 1), logarithmic)


def _value(tag: Tag) -> float:
    value = real(text := token(tag.element))
    return tag.fail(f"`{text}` is not a number") if value is None or value != value else value


def _check_nesting(tasks: Tasks, tags: Mapping[str, Tag]) -> None:
    uses = {
        id: [sub.task for sub in task.subtasks] if isinstance(task, RepeatedTask) else []
        for id, task in tasks.items()
    }
    models: dict[str, set[str]] = {}
    for id in in_order_of_use(uses, tags):
        if isinstance(task := tasks[id], SedTask):
            models[id] = {task.model}
            continue
        models[id] = set().union(*(models[other] for other in uses[id]))
        _check_independence(task, tasks, models)
        for change in (*task.changes, *(c for sub in task.subtasks for c in sub.changes)):
            if change.model not in models[id]:
                message = f"the task changes the model `{change.model}`, which it does not run"
                raise ArchiveError(message, change.target.where)


def _check_independence(task: RepeatedTask, tasks: Tasks, models: Mapping[str, set[str]]) -> None:
    """SED-ML lets a run begin where the last one ended. Here each begins at the beginning."""
    earlier = set() if task.resets or task.iterations == 1 else _models_of(task, models)
    cause = '`resetModel="false"`' if earlier else "a second subtask on the same model"
    changes = task.changes
    for sub in task.subtasks:
        inner = tasks[sub.task]
        starts_afresh = isinstance(inner, RepeatedTask) and inner.resets
        needed = set() if starts_afresh else set(models[sub.task])
        for change in (*changes, *sub.changes):
            assert isinstance(change.value, Calculation)
            needed |= {variable.model for variable in change.value.variables}
        if shared := needed & earlier:
            message = f"SED-ML: {cause} is not supported"
            hint = f"it would carry the state of `{min(shared)}` from one run into the next"
            raise UnsupportedError(message, task.where, hint)
        earlier, changes = earlier | models[sub.task], ()


def _models_of(task: RepeatedTask, models: Mapping[str, set[str]]) -> set[str]:
    return {model for sub in task.subtasks for model in models[sub.task]}
