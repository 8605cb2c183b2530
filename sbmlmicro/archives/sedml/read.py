"""Read a SED-ML file of Level 1. Whatever would not be carried out is refused by name."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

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
    SedReport,
    Settings,
    UniformTimeCourse,
)
from sbmlmicro.archives.sedml.read_tasks import in_order_of_use, read_tasks, step_count
from sbmlmicro.archives.sedml.tags import SEDML, Tag
from sbmlmicro.base import limits
from sbmlmicro.base.errors import ArchiveError, did_you_mean
from sbmlmicro.sbml.read.source import parse_xml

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
    tasks = read_tasks(root, models, simulations)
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
    """Each after those that it is made from."""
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
    return {id: models[id] for id in in_order_of_use(uses, tags)}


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
    steps = step_count(tag, limits.POINTS - 1)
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
    tag.pass_over("legend", "height", "width")
    tags, curves = tag.listed("listOfCurves", "curve"), []
    for position, each in enumerate(tags):
        each.pass_over("style", "order")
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
    tag.pass_over("grid", "style")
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
