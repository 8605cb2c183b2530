"""The export of one run, with its draws written in."""

from dataclasses import replace

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location
from sbmlmicro.base.parallel import in_order
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.tasks import split
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.interpreter.request import Request
from sbmlmicro.interpreter.simulator import Simulator
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.running.microsimulation.sbml_engine import draw_keys
from sbmlmicro.sbml.document import Document
from sbmlmicro.translate.from_sbml.structure import structure_of
from sbmlmicro.translate.ids import ATTEMPT
from sbmlmicro.translate.to_sbml.disease import to_sbml
from sbmlmicro.translate.to_sbml.replay import DrawRecorder, Player


def replayed(model: Model, seed: int) -> Document:
    """The first repetition of a run with this seed, as SBML that draws nothing."""
    document = to_sbml(model, counter := DrawRecorder(1)).document
    _check_size(model, len(counter.arrays))
    native = NativeEngine(model, seed)  # run first, since its error messages are clearer
    list(in_order(native.run, split(model.population.size, 1, native.blocks_in_a_task), 1))
    attempts = np.ones(model.steps + 1)
    if ATTEMPT in document.model().symbols:
        attempts += _record(document, model, seed, [ATTEMPT])[0].max(axis=0)
    recorder = DrawRecorder(int(attempts.max()))
    document = to_sbml(model, recorder).document
    _check_size(model, len(recorder.arrays))
    values = _record(document, model, seed, list(recorder.arrays.values()))
    player = Player(dict(zip(recorder.arrays, values, strict=True)), attempts)
    note = (
        f"The random draws of seed {seed} are written in as constants. They belong to these people "
        "and parameters, so this file shows one run, and no other."
    )
    described = replace(model, description="\n\n".join(filter(None, [model.description, note])))
    return to_sbml(described, player).document


def _check_size(model: Model, draws: int) -> None:
    if model.population.size * (model.steps + 1) * draws > limits.REPLAYED_DRAWS:
        message = f"a replay would hold more than {limits.REPLAYED_DRAWS:,} draws"
        raise LimitError(message, Location(model.file), "replay fewer people, or fewer steps")


def _record(document: Document, model: Model, seed: int, arrays: list[str]) -> list[Floats]:
    """Run the document in the interpreter, and return each array as [person, time]."""
    if not arrays:
        return []
    structure, times = structure_of(document), tuple(map(float, range(model.steps + 1)))
    simulator = Simulator(
        structure.sbml, Request(tuple(arrays), times, draw_keys=draw_keys(structure))
    )
    copies = range(simulator.copies)
    (output,) = in_order(lambda _, stop: simulator.run(seed, range(1), copies, stop), [None], 1)
    return [simulator.cells(output, array)[0] for array in arrays]
