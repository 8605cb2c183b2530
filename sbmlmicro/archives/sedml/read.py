"""Read a SED-ML file of Level 1. Each unsupported feature is refused by name."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TypeAlias

from sbmlmicro.archives.sedml import kisao
from sbmlmicro.archives.sedml.calculations import read_formula, read_generator, read_target
from sbmlmicro.archives.sedml.experiment import (
    Calculation,
    Curve,
    DataSet,
    Experiment,
    ModelSource,
    NewValue,
    NewXml,
    Plot,
    PlotAxis,
    Range,
    RepeatedTask,
    SedReport,
    SedTask,
    Settings,
    SubTask,
    UniformRange,
    UniformTimeCourse,
)
from sbmlmicro.archives.sedml.tags import SEDML, Tag
from sbmlmicro.base import limits
from sbmlmicro.base.errors import ArchiveError, LimitError, UnsupportedError, did_you_mean
from sbmlmicro.base.graphs import in_order
from sbmlmicro.sbml.mathml import real, token
from sbmlmicro.sbml.read.source import parse_xml

Tasks: TypeAlias = Mapping[str, SedTask | RepeatedTask]


def _tasks(root: Tag, models: Collection[str], simulations: Collection[str]) -> Tasks:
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


def _in_order_of_use(uses: Mapping[str, Collection[str]], tags: Mapping[str, Tag]) -> list[str]:
    """Each id after those that it uses. Cycles and deep nesting are refused."""

    def refuse(cycle: list[str]) -> ArchiveError:
        message = f"these are defined by each other: {' -> '.join(reversed(cycle))}"
        return ArchiveError(message, tags[cycle[0]].where)

    order = [id for id in in_order(uses, refuse) if id in uses]
    depth: dict[str, int] = {}
    for id in order:
        depth[id] = 1 + max((depth.get(other, 0) for other in uses[id]), default=0)
        if depth[id] > limits.SEDML_DEPTH:
            message = f"`{id}` is built from others more than {limits.SEDML_DEPTH} deep"
            raise LimitError(message, tags[id].where)
    return order


def _step_count(tag: Tag, most: int) -> int:
    """`numberOfSteps`, or its older name `numberOfPoints`, which also omits the first point."""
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
    values = {id: values[id] for id in _in_order_of_use(uses, own)}
    lengths: dict[str, int] = {}
    for id, value in values.items():
        if not isinstance(value, Calculation):
            lengths[id] = len(value) if isinstance(value, tuple) else value.steps + 1
        elif followed := {*uses[id], own[id].optional("range")} & lengths.keys():
            lengths[id] = min(lengths[other] for other in followed)
    if not (iterations := lengths.get(tag.reference("range", own, "range"))):
        tag.fail(f"the range `{tag.text('range')}` has no values of its own")
    if short := [id for id, length in lengths.items() if length < iterations]:
        id = short[0]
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
    return UniformRange(start, end, _step_count(tag, limits.SEDML_RUNS - 1), logarithmic)


def _value(tag: Tag) -> float:
    value = real(text := token(tag.element))
    return tag.fail(f"`{text}` is not a number") if value is None or value != value else value


def _check_nesting(tasks: Tasks, tags: Mapping[str, Tag]) -> None:
    uses = {
        id: [sub.task for sub in task.subtasks] if isinstance(task, RepeatedTask) else []
        for id, task in tasks.items()
    }
    models: dict[str, set[str]] = {}
    for id in _in_order_of_use(uses, tags):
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
    """Refuse a run that starts where the last one ended, which SED-ML allows and we do not."""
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


_CHANGES = ("changeAttribute", "computeChange", "addXML", "changeXML", "removeXML")


def read_sedml(data: bytes, file: str) -> Experiment:
    source = parse_xml(data, file)
    root = Tag(source, source.root)
    if root.kind != "sedML" or not root.namespace.startswith(SEDML):
        root.fail(f"this is not SED-ML: its root is not `sedML` in a namespace of {SEDML}")
    root.choice("level", "1")
    root.choice("version", "1", "2", "3", "4", "5")
    root.listed("listOfDataDescriptions")
    models = _models(root.by_id("listOfModels", "model"))
    courses = root.by_id("listOfSimulations", "uniformTimeCourse")
    simulations = {id: _simulation(tag) for id, tag in courses.items()}
    tasks = _tasks(root, models, simulations)
    generators = {
        id: read_generator(tag, models, tasks)
        for id, tag in root.by_id("listOfDataGenerators", "dataGenerator").items()
    }
    outputs = {
        id: _report(tag, generators) if tag.kind == "report" else _plot(tag, generators)
        for id, tag in root.by_id("listOfOutputs", "report", "plot2D").items()
    }
    has_styles = bool((styles := root.child("listOfStyles")) and styles.content())
    settings = _settings(root)
    root.refuse_unread()
    experiment = Experiment(models, simulations, tasks, generators, outputs, settings, has_styles)
    _check_variables(experiment)
    return experiment


def _models(tags: Mapping[str, Tag]) -> dict[str, ModelSource]:
    """The models, each after those that it is derived from."""
    models, uses = {}, {}
    for id, tag in tags.items():
        language = tag.optional("language") or "urn:sedml:language:sbml"
        if not re.fullmatch(r"urn:sedml:language:sbml(\..*)?", language):
            tag.refuse(f"the language `{language}`")
        source = tag.text("source")
        source = f"#{source}" if source in tags and source != id else source
        if source.startswith("#") and source[1:] not in tags:
            tag.fail(f"there is no model `{source[1:]}`", did_you_mean(source[1:], tags))
        if re.match(r"[A-Za-z][A-Za-z0-9+.-]+:", source):
            tag.refuse(f"the source `{source}`, which is outside the archive,")
        changes = tuple(_change(each, id, tags) for each in tag.listed("listOfChanges", *_CHANGES))
        models[id] = ModelSource(source, changes, tag.where)
        formulas = [c.value for c in changes if isinstance(c, NewValue)]
        read = [v.model for f in formulas if isinstance(f, Calculation) for v in f.variables]
        uses[id] = [other for other in read if other != id] + [source[1:]] * (source[0] == "#")
    return {id: models[id] for id in _in_order_of_use(uses, tags)}


def _change(tag: Tag, model: str, models: Collection[str]) -> NewValue | NewXml:
    target = read_target(tag)
    if tag.kind == "changeAttribute":
        return NewValue(model, target, tag.text("newValue"))
    if tag.kind == "computeChange":
        return NewValue(model, target, read_formula(tag, models, model))
    if tag.kind == "removeXML":
        return NewXml(tag.kind, target, ())
    new = tag.child("newXML") or tag.fail(f"`{tag.kind}` has no `newXML`")
    return NewXml(tag.kind, target, tuple(new.content()))


def _simulation(tag: Tag) -> UniformTimeCourse:
    initial, start, end = map(tag.number, ("initialTime", "outputStartTime", "outputEndTime"))
    steps = _step_count(tag, limits.POINTS - 1)
    if not initial <= start <= end:
        tag.fail("`initialTime`, `outputStartTime` and `outputEndTime` must be in rising order")
    if start < end and not steps:
        tag.fail("a time course that lasts needs at least one step")
    method = tag.child("algorithm") or tag.fail("the simulation has no `algorithm`")
    if (algorithm := method.term("kisaoID")) not in kisao.ALGORITHMS:
        hint = (
            "solvers of ODEs, Gillespie-like methods, tau-leaping, hybrids and discrete events are"
        )
        method.refuse(f"the algorithm {kisao.term(algorithm)}", hint)
    return UniformTimeCourse(initial, start, end, steps, algorithm, _settings(method), tag.where)


def _settings(parent: Tag) -> Settings:
    settings, seen = Settings(), set()
    for tag in parent.listed("listOfAlgorithmParameters", "algorithmParameter"):
        if (term := tag.term("kisaoID")) in seen:
            tag.fail(f"{kisao.term(term)} is given twice")
        seen.add(term)
        if kisao.number(tag.optional("value")) == kisao.NULL:
            continue
        if term == kisao.SEED:
            settings = replace(settings, seed=tag.whole("value", 0, 2**63 - 1))
        elif term == kisao.RUNS:
            settings = replace(settings, runs=tag.whole("value", 1, limits.SEDML_RUNS))
        elif term == kisao.RELATIVE_TOLERANCE:
            settings = replace(settings, relative_tolerance=_tolerance(tag, 1e-14, 0.1))
        elif term == kisao.ABSOLUTE_TOLERANCE:
            settings = replace(settings, absolute_tolerance=_tolerance(tag, 1e-300, 1e300))
        elif term == kisao.EPSILON:
            settings = replace(settings, epsilon=_tolerance(tag, 1e-6, 1))
        elif term in kisao.TUNING:
            settings = replace(settings, unused=(*settings.unused, kisao.TUNING[term]))
        else:
            tag.refuse(f"the algorithm parameter {kisao.term(term)}")
    return settings


def _tolerance(tag: Tag, least: float, most: float) -> float:
    if not least <= (value := tag.number("value")) < most:
        tag.refuse(f"the tolerance {value:g}", f"it must be at least {least:g}, and below {most:g}")
    return value


def _report(tag: Tag, generators: Collection[str]) -> SedReport:
    data_sets = tuple(
        DataSet(
            id,
            each.optional("label") or id,
            each.reference("dataReference", generators, "data generator"),
            each.optional("name"),
        )
        for id, each in tag.by_id("listOfDataSets", "dataSet").items()
    )
    return SedReport(tag.optional("name"), data_sets, tag.where)


def _plot(tag: Tag, generators: Collection[str]) -> Plot:
    tag.ignore("legend", "height", "width")
    tags, curves = tag.listed("listOfCurves", "curve"), []
    for position, each in enumerate(tags):
        each.ignore("style", "order")
        each.choice("type", "points")
        each.choice("yAxis", "left")
        x, y = (each.reference(f"{a}DataReference", generators, "data generator") for a in "xy")
        curves.append(Curve(each.optional("id") or f"curve{position}", each.optional("name"), x, y))
    # Before version 4 it was the curves that said which axes are logarithmic.
    logs = [(each.flag("logX"), each.flag("logY")) for each in tags]
    across = _axis(tag.child("xAxis"), any(log for log, _ in logs))
    up = _axis(tag.child("yAxis"), any(log for _, log in logs))
    return Plot(tag.optional("name"), tuple(curves), across, up, tag.where)


def _axis(tag: Tag | None, logarithmic: bool) -> PlotAxis:
    if tag is None:
        return PlotAxis(logarithmic=logarithmic)
    tag.ignore("grid", "style")
    least, most = (tag.number(end) if tag.has(end) else None for end in ("min", "max"))
    logarithmic = tag.choice("type", "linear", "log10") == "log10"
    return PlotAxis(tag.optional("name"), logarithmic, least, most, tag.flag("reverse"))


def _check_variables(experiment: Experiment) -> None:
    run_by = {
        id: {task.model for task in experiment.plain_tasks(id).values()} for id in experiment.tasks
    }
    for generator in experiment.generators.values():
        for variable in generator.variables:
            if variable.model and variable.model not in run_by[variable.task]:
                message = f"the task `{variable.task}` does not run the model `{variable.model}`"
                raise ArchiveError(message, variable.where)
