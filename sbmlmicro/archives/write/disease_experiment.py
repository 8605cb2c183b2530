"""The SED-ML experiment in a disease model's archive, and its expected results."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace

import numpy as np

from sbmlmicro.archives.run.series import check_size, report_columns
from sbmlmicro.archives.sedml import kisao
from sbmlmicro.archives.sedml.experiment import (
    Calculation,
    Curve,
    DataSet,
    Experiment,
    ModelSource,
    Plot,
    PlotAxis,
    Range,
    RepeatedTask,
    SedReport,
    SedTask,
    SedVariable,
    Settings,
    SubTask,
    UniformRange,
    UniformTimeCourse,
    XPathTarget,
)
from sbmlmicro.base.parallel import in_order
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.native.tasks import split
from sbmlmicro.engine.summary.table import Summariser
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import Name, call
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease import definition
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.semantics import spell_out
from sbmlmicro.model.disease.weights import is_weighted
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.table import column_titles
from sbmlmicro.running.microsimulation.run import time_label
from sbmlmicro.running.options import Sampling
from sbmlmicro.translate.ids import PERSON, Ids
from sbmlmicro.translate.to_sbml.totals import total_id, total_name, weight_id

_ONE, _ALL = "run", "repeats"
_REPORTS = {_ONE: ("first_run", "The first repetition"), _ALL: ("all_runs", "Every repetition")}
_PARAMETER = "/sbml:sbml/sbml:model/sbml:listOfParameters/sbml:parameter[@id='{}']"
_TIME = "time"  # never an id in an export
_MOST_PLOTS_OF_VARIABLES = 8


def reported(model: Model) -> dict[str, str]:
    """The states and variables to report, by their SBML ids.

    Event states are left out, since nobody is in one when a step ends. Categories have no mean.
    """
    ids = Ids(spell_out(model)).of
    return {
        ids[name]: name for name in model.columns if name not in (*model.events, *model.categories)
    }


def experiment_of(model: Model, source: str, sampling: Sampling, flat: bool) -> Experiment:
    """The count of each state and the mean of each variable, at each step of each repetition."""
    columns = reported(model)
    labels = dict(zip(columns, column_titles(columns.values(), [_TIME]), strict=True))
    weight = weight_id(model) if is_weighted(model) and not flat else ""
    generators: dict[str, Calculation] = {}
    outputs: dict[str, SedReport | Plot] = {}
    for task, (report, title) in _REPORTS.items():
        clock = SedVariable(f"v_{task}_{_TIME}", task=task)
        own = {_TIME: Calculation(Name(clock.id), (clock,), name=time_label(model))}
        for at, (id, name) in enumerate(columns.items()):
            if weight:
                own[id] = _weighted_total(model, task, id, name, total_id(at), weight)
            else:
                own[id] = _total(model, task, id, name, total_id(at) if flat else "")
        generators |= {f"{task}_{id}": generator for id, generator in own.items()}
        data_sets = (
            DataSet(f"d_{task}_{id}", labels.get(id, _TIME), f"{task}_{id}", generator.name)
            for id, generator in own.items()
        )
        outputs[report] = SedReport(title, tuple(data_sets))
    last = sampling.repetitions - 1
    # BioSimulators refuses a uniform range that has no steps.
    repetitions: dict[str, Range] = {"repetition": UniformRange(0, last, last) if last else (0.0,)}
    # Tools without Arrays know no algorithm for events alone, but their ODE solvers run events.
    algorithm = kisao.LSODA if flat else kisao.DISCRETE_EVENTS
    # SED-ML has a place for the whole file's seed, but BioSimulators reads only the algorithm's.
    seeded = Settings(seed=sampling.seed)
    return Experiment(
        {"model": ModelSource(source)},
        {"steps": UniformTimeCourse(0, 0, model.steps, model.steps, algorithm, seeded)},
        {
            _ONE: SedTask("model", "steps"),
            _ALL: RepeatedTask(last + 1, repetitions, (SubTask(_ONE),)),
        },
        generators,
        outputs | _plots(model, columns),
        Settings(),
    )


def _total(model: Model, task: str, id: str, name: str, flat_id: str) -> Calculation:
    """The data generator of a count or a mean. `flat_id` is its parameter in the flat copy."""
    variable = SedVariable(
        f"v_{task}_{id}", XPathTarget(_PARAMETER.format(flat_id or id)), task=task
    )
    if not flat_id:
        reduction = kisao.SUM if name in model.position else kisao.MEAN
        variable = replace(variable, reduction=reduction, over_cells=(PERSON,))
    return Calculation(Name(variable.id), (variable,), name=total_name(model, name))


def _weighted_total(
    model: Model, task: str, id: str, name: str, terms: str, weight: str
) -> Calculation:
    """The same for weighted people in arrays. `terms` holds their values times their weights."""

    def summed(prefix: str, array: str) -> SedVariable:
        variable = SedVariable(
            f"{prefix}_{task}_{id}", XPathTarget(_PARAMETER.format(array)), task=task
        )
        return replace(variable, reduction=kisao.SUM, over_cells=(PERSON,))

    total, people, title = summed("v", terms), summed("w", weight), total_name(model, name)
    if name in model.position:
        return Calculation(Name(total.id), (total,), name=title)
    return Calculation(call("/", Name(total.id), Name(people.id)), (total, people), name=title)


def _plots(model: Model, columns: Mapping[str, str]) -> dict[str, Plot]:
    """The plots, each with its own name, since COPASI crashes on two plots of one name."""

    def plot(ids: list[str], title: str, label: str) -> Plot:
        curves = (Curve(f"c_{id}", columns[id], f"{_ALL}_{_TIME}", f"{_ALL}_{id}") for id in ids)
        return Plot(title, tuple(curves), PlotAxis(time_label(model)), PlotAxis(label))

    states = [id for id, name in columns.items() if name in model.position]
    plots = {"plot_states": plot(states, "People in each state", "people")} if states else {}
    for id in [id for id in columns if id not in states][:_MOST_PLOTS_OF_VARIABLES]:
        plots[f"plot_of_{id}"] = plot([id], columns[id], "mean over everyone")
    return plots


def expected_reports(
    model: Model, experiment: Experiment, sampling: Sampling
) -> dict[str, Columns]:
    """The reports from the native engine, so that running the SBML is an independent check."""
    columns = reported(model)
    check_size(sampling.repetitions * (model.steps + 1) * (len(columns) + 1))
    values = _each_repetition(model, list(columns.values()), sampling)
    series = {id: values[..., at] for at, id in enumerate(columns)}
    series[_TIME] = np.tile(np.arange(model.steps + 1.0), (sampling.repetitions, 1))
    generated = {f"{_ALL}_{id}": runs for id, runs in series.items()}
    generated |= {f"{_ONE}_{id}": runs[0] for id, runs in series.items()}
    return {
        id: report_columns(report, generated)
        for id, report in experiment.outputs.items()
        if isinstance(report, SedReport)
    }


def _each_repetition(model: Model, names: list[str], sampling: Sampling) -> Floats:
    """Each count or mean, as [repetition, time, name]."""
    measures = tuple(
        Definition(name, call("count" if name in model.position else "mean", Name(name)))
        for name in names
    )
    plain = replace(model, report=definition.Report(measures=measures))
    engine, found = NativeEngine(plain, sampling.seed, Histories.IGNORE), []
    size = model.population.size
    tasks = (
        replace(task, repetitions=range(repetition, repetition + 1))
        for repetition in range(sampling.repetitions)
        for task in split(size, 1, engine.blocks_in_a_task)
    )
    with closing(in_order(engine.run, tasks, sampling.threads)) as outcomes:
        for outcome in outcomes:
            if outcome.task.people.start == 0:
                summariser = Summariser(engine.model, engine.tally)
            summariser.add(outcome)
            if outcome.task.people.stop == size:
                found.append(summariser.finish().statistics["mean"][:, 0])
    return np.array(found)
