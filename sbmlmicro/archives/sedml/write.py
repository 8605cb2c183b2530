"""Write SED-ML Level 1 Version 4: as much of it as our own archives need."""

from collections.abc import Iterable

from sbmlmicro.archives.sedml import kisao
from sbmlmicro.archives.sedml.experiment import (
    Calculation,
    Experiment,
    Plot,
    Range,
    RepeatedTask,
    SedReport,
    SedTask,
    SedVariable,
    Settings,
    UniformRange,
    UniformTimeCourse,
)
from sbmlmicro.archives.sedml.tags import SEDML
from sbmlmicro.sbml.build import attribute_text
from sbmlmicro.sbml.markup import as_file, element, xhtml
from sbmlmicro.sbml.mathml import to_mathml
from sbmlmicro.sbml.namespaces import L3V2, Element

_NAMESPACE = f"{SEDML}sed-ml/level1/version4"


def write_sedml(experiment: Experiment, notes: Iterable[str]) -> bytes:
    models = [
        _tag("model", id=id, language="urn:sedml:language:sbml", source=model.source)
        for id, model in experiment.models.items()
    ]
    root = element(
        _NAMESPACE,
        "sedML",
        _tag("notes", xhtml("body", *(xhtml("p", text) for text in notes))),
        _seed(experiment.settings),
        _list("Models", models),
        _list("Simulations", (_simulation(*each) for each in experiment.simulations.items())),
        _list("Tasks", (_task(*each) for each in experiment.tasks.items())),
        _list("DataGenerators", (_generator(*each) for each in experiment.generators.items())),
        _list("Outputs", (_output(*each) for each in experiment.outputs.items())),
        prefixes={"sbml": L3V2},
    )
    root.attrib.update({"level": "1", "version": "4"})
    return as_file(root)


def _tag(kind: str, /, *children: Element | None, **attributes: str | bool | float) -> Element:
    tag = element(_NAMESPACE, kind, *children)
    tag.attrib.update({k: attribute_text(v) for k, v in attributes.items() if v != ""})
    return tag


def _list(name: str, entries: Iterable[Element]) -> Element | None:
    return _tag(f"listOf{name}", *found) if (found := list(entries)) else None


def _seed(settings: Settings) -> Element | None:
    if settings.seed is None:
        return None
    term, seed = kisao.term(kisao.SEED), str(settings.seed)
    parameter = _tag("algorithmParameter", name="seed", kisaoID=term, value=seed)
    return _list("AlgorithmParameters", [parameter])


def _simulation(id: str, simulation: UniformTimeCourse) -> Element:
    name, term = kisao.ALGORITHMS[simulation.algorithm], kisao.term(simulation.algorithm)
    return _tag(
        "uniformTimeCourse",
        _tag("algorithm", _seed(simulation.settings), name=name, kisaoID=term),
        id=id,
        initialTime=simulation.initial,
        outputStartTime=simulation.start,
        outputEndTime=simulation.end,
        numberOfSteps=simulation.steps,
    )


def _task(id: str, task: SedTask | RepeatedTask) -> Element:
    if isinstance(task, SedTask):
        return _tag("task", id=id, modelReference=task.model, simulationReference=task.simulation)
    ((name, values),) = task.ranges.items()
    subtasks = (_tag("subTask", task=s.task, order=at) for at, s in enumerate(task.subtasks, 1))
    return _tag(
        "repeatedTask",
        _list("Ranges", [_range(name, values)]),
        _list("SubTasks", subtasks),
        id=id,
        range=name,
        resetModel=True,
        concatenate=task.concatenate,
    )


def _range(id: str, values: Range) -> Element:
    if isinstance(values, UniformRange):
        ends = {"start": values.start, "end": values.end, "numberOfSteps": values.steps}
        return _tag("uniformRange", id=id, **ends, type="linear")
    assert isinstance(values, tuple)
    tag = _tag("vectorRange", id=id)
    for value in values:
        tag.append(entry := _tag("value"))
        entry.text = attribute_text(value)
    return tag


def _generator(id: str, generator: Calculation) -> Element:
    variables = _list("Variables", map(_variable, generator.variables))
    return _tag("dataGenerator", variables, to_mathml(generator.math), id=id, name=generator.name)


def _variable(variable: SedVariable) -> Element:
    dimensions = (_tag("appliedDimension", dimensionTarget=id) for id in variable.over_cells)
    return _tag(
        "variable",
        _list("AppliedDimensions", dimensions),
        id=variable.id,
        target=variable.target.path if variable.target else "",
        symbol="" if variable.target else "urn:sedml:symbol:time",
        taskReference=variable.task,
        dimensionTerm=kisao.term(variable.reduction) if variable.reduction else "",
    )


def _output(id: str, output: SedReport | Plot) -> Element:
    if isinstance(output, SedReport):
        data_sets = (
            _tag("dataSet", id=s.id, name=s.name, label=s.label, dataReference=s.generator)
            for s in output.data_sets
        )
        return _tag("report", _list("DataSets", data_sets), id=id, name=output.name)
    curves = (
        _tag("curve", id=c.id, name=c.name, type="points", xDataReference=c.x, yDataReference=c.y)
        for c in output.curves
    )
    return _tag(
        "plot2D",
        _tag("xAxis", name=output.x.name, type="linear"),
        _tag("yAxis", name=output.y.name, type="linear"),
        _list("Curves", curves),
        id=id,
        name=output.name,
    )
