"""One time course of SED-ML in the interpreter, and the values of its variables."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from sbmlmicro.archives.sedml import kisao
from sbmlmicro.archives.sedml.experiment import (
    Quantity,
    SedVariable,
    UniformTimeCourse,
    XPathTarget,
)
from sbmlmicro.archives.sedml.targets import attribute_value, find_symbol
from sbmlmicro.base.errors import ArchiveError, UnsupportedError
from sbmlmicro.base.parallel import StopFlag, Threads
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import TIME, Expr, walk
from sbmlmicro.interpreter.request import LEAPING, DrawKey, Request, Site
from sbmlmicro.interpreter.simulator import Simulator
from sbmlmicro.running.microsimulation.sbml_engine import draw_keys
from sbmlmicro.running.time_course.methods import method_of
from sbmlmicro.running.time_course.prepared import disease_structure, evenly_spaced
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import SbmlModel, cell_count

_VALUES_IN_A_TASK = 2**18


@dataclass(frozen=True)
class _Probe:
    symbol: str
    cell: int | None  # None adds up all of an array's, and a scalar has only cell 0
    quantity: Quantity | None
    divisor: int = 1


class PreparedDocument:
    """A document that will not change any more, with its parsed model cached."""

    def __init__(self, document: Document) -> None:
        self.document = document

    @cached_property
    def model(self) -> SbmlModel:
        return self.document.model()

    @cached_property
    def draw_keys(self) -> dict[Site, DrawKey]:
        structure = disease_structure(self.document, self.model)
        return draw_keys(structure) if structure else {}


class CourseRecorder:
    def __init__(
        self,
        subject: PreparedDocument,
        simulation: UniformTimeCourse,
        variables: Sequence[SedVariable],
    ) -> None:
        document, model, settings = subject.document, subject.model, simulation.settings
        if simulation.initial and any(TIME in walk(math) for math in _all_math(model)):
            message = "SED-ML: an `initialTime` other than 0 is not supported if the math uses time"
            raise UnsupportedError(message, simulation.where)
        self._times = evenly_spaced(simulation.start, simulation.end, simulation.steps + 1)
        self._probes = {variable: _probe(document, model, variable) for variable in variables}
        probes = list(dict.fromkeys(filter(None, self._probes.values())))
        family = kisao.family(simulation.algorithm)
        method = method_of(
            "ode" if family == "events" else family,
            settings.relative_tolerance,
            settings.absolute_tolerance,
            settings.epsilon if family in LEAPING else None,
        )
        symbols = tuple(dict.fromkeys(probe.symbol for probe in probes))
        times = tuple(self._times - simulation.initial)
        request = method.applied_to(Request(symbols, times, draw_keys=subject.draw_keys))
        self._layers = [
            (Simulator(model, replace(request, quantities=_quantities(layer))), layer)
            for layer in _layers(probes)
        ]
        simulator = self._layers[0][0]
        self.method = method.used_by(simulator)
        self.is_random = simulator.fires or simulator.draws
        if family == "events" and self.method != "events":
            message = f"SED-ML: {kisao.described(simulation.algorithm)} is not supported"
            raise UnsupportedError(f"{message} for a model with rates", simulation.where)

    def run(self, seed: int, repetitions: range, threads: int) -> dict[SedVariable, Floats]:
        """Each variable as [repetition, time]."""
        found: dict[_Probe | None, Floats] = {None: np.tile(self._times, (len(repetitions), 1))}
        for simulator, probes in self._layers:
            found.update(_totals(simulator, probes, seed, repetitions, threads).items())
        return {variable: found[probe] for variable, probe in self._probes.items()}


def _probe(document: Document, model: SbmlModel, variable: SedVariable) -> _Probe | None:
    if variable.target is None:
        return None
    id, cell = find_symbol(document, model, variable.target)
    symbol = model.symbols[id]
    dimensions = [axis.id for axis in symbol.axes] if cell is None else []
    if sorted(dimensions) != sorted(variable.over_cells):
        if not dimensions:
            message = f"`{id}` has no dimension `{variable.over_cells[0]}`"
            raise ArchiveError(message, variable.where)
        hint = f"name a cell, as in `{id}_0`, or take the sum or mean over {', '.join(dimensions)}"
        message = f"SED-ML: recording the whole array `{id}` is not supported"
        raise UnsupportedError(message, variable.where, hint)
    is_mean = dimensions and variable.reduction == kisao.MEAN
    quantity = variable.target.quantity if symbol.kind == "species" else None
    cell = cell if symbol.axes else 0
    return _Probe(id, cell, quantity, cell_count(symbol.axes) if is_mean else 1)


def _layers(probes: Sequence[_Probe]) -> list[list[_Probe]]:
    """Group the probes into runs, since a run records a species as amount or as concentration.

    Draws are keyed, so every such run follows the same trajectory.
    """
    ways: dict[str, list[Quantity | None]] = {}
    layers: dict[int, list[_Probe]] = {0: []}
    for probe in probes:
        if probe.quantity not in (known := ways.setdefault(probe.symbol, [])):
            known.append(probe.quantity)
        layers.setdefault(known.index(probe.quantity), []).append(probe)
    return list(layers.values())


def _quantities(probes: Sequence[_Probe]) -> dict[str, Quantity]:
    return {probe.symbol: probe.quantity for probe in probes if probe.quantity}


def _totals(
    simulator: Simulator, probes: Sequence[_Probe], seed: int, repetitions: range, threads: int
) -> dict[_Probe, Floats]:
    """Each probe's values. Independent copies run in batches, which bounds the memory used."""
    room = max(1, _VALUES_IN_A_TASK // (simulator.rows * max(1, simulator.columns)))
    together = min(max(1, room // max(1, simulator.copies)), -(-len(repetitions) // threads))

    def run(task: tuple[int, int], stop: StopFlag) -> tuple[int, Floats]:
        batch = repetitions[task[0] : task[0] + together]
        copies = range(task[1], min(task[1] + room, simulator.copies))
        output = simulator.run(seed, batch, copies, stop)
        sums = np.zeros((len(probes), len(batch), simulator.rows))
        for at, probe in enumerate(probes):
            cells = simulator.cells(output, probe.symbol)
            if probe.cell is None:
                sums[at] = cells.sum(axis=1)
            elif 0 <= probe.cell - copies.start < cells.shape[1]:
                sums[at] = cells[:, probe.cell - copies.start]
        return task[0], sums

    totals = np.zeros((len(probes), len(repetitions), simulator.rows))
    firsts = range(0, len(repetitions), together), range(0, simulator.copies, room)
    count = len(firsts[0]) * len(firsts[1])
    parts = Threads(threads).spread(run, product(*firsts), "simulating", lambda _: 1 / count)
    with closing(parts), np.errstate(all="ignore"):
        for first, sums in parts:
            totals[:, first : first + together] += sums
        return {probe: totals[at] / probe.divisor for at, probe in enumerate(probes)}


def initial_value(document: Document, target: XPathTarget) -> float:
    """The target's value at time 0, for a change that is computed from the model."""
    if (value := attribute_value(document, target)) is not None:
        return value
    variable = SedVariable("", target, where=target.where)
    recorder = CourseRecorder(
        PreparedDocument(document), UniformTimeCourse(0, 0, 0, 0, kisao.CVODE), [variable]
    )
    values = recorder.run(0, range(64 if recorder.is_random else 1), 1)[variable]
    if len(np.unique(values)) > 1:
        message = f"SED-ML: computing with `{target.path}`, which is drawn, is not supported"
        raise UnsupportedError(message, target.where)
    return float(values[0, 0])


def _all_math(model: SbmlModel) -> Iterator[Expr]:
    assignments = [*model.initial_assignments, *model.assignment_rules, *model.rate_rules]
    assignments += [each for event in model.events for each in event.assignments]
    found: list[Expr | None] = [part for a in assignments for part in (a.target, a.math)]
    found += [rule.math for rule in model.algebraic_rules]
    found += [constraint.math for constraint in model.constraints]
    found += [part for e in model.events for part in (e.trigger, e.delay, e.priority)]
    found += [function.body for function in model.functions.values()]
    for reaction in model.reactions:
        found += [reaction.rate, *(each.stoichiometry for each in reaction.participants)]
    return (math for math in found if math is not None)
