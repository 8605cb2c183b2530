"""Compare another simulator with the native engine, with our random draws and with its own."""

import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from sbmlmicro.base.errors import SimulationError
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.base.parallel import in_order
from sbmlmicro.engine.faults import who_and_when
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.native.tasks import Task, split
from sbmlmicro.engine.summary.measures import term_of
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import Name, call
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import BLOCK, Model, Report
from sbmlmicro.model.disease.population import with_first_people
from sbmlmicro.model.disease.semantics import spell_out
from sbmlmicro.model.disease.weights import head_count
from sbmlmicro.running.microsimulation.replay import replayed
from sbmlmicro.running.options import Sampling
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.flatten.stream import flatten
from sbmlmicro.translate.ids import Ids
from sbmlmicro.translate.to_sbml.disease import to_sbml
from sbmlmicro.translate.to_sbml.instructions import program_of
from sbmlmicro.verify.crosscheck.result import Check, Difference
from sbmlmicro.verify.crosscheck.sbml import first_unequal
from sbmlmicro.verify.peers.tools import NoAnswer, PeerJob, Tool

TOLERANCE = 1e-12
_NATIVE_SAMPLES = 999  # so that a correct tool is the most extreme at most once in 1,000 times
_MARGIN = 1.25  # it must exceed the others by this factor, which makes that rarer still


def compare_with_tool(
    tool: Tool, model: Model, sampling: Sampling, everyone: bool, runs: int | None, timeout: float
) -> Iterator[Check]:
    """Yield both checks. Without `everyone`, use only as many people as the tool loads quickly."""
    try:
        tool.require()
    except NoAnswer as failure:
        yield Check(tool.name, failure.verdict, failure.detail)
        return
    spelled = spell_out(model)
    ids = Ids(spelled).of
    people = max(1, tool.most_events // len(program_of(spelled, ids).instructions))
    if is_cut := not everyone and people < model.population.size:
        model = with_first_people(model, people)
    symbols = [
        f"{ids[n]}_{person}" for person in range(model.population.size) for n in model.columns
    ]

    def lives(document: Document, count: int) -> Floats:
        """[run, person, time, column]. The end time is at least 1, as some tools require."""
        with tempfile.TemporaryDirectory() as folder:
            with (path := Path(folder) / "model.xml").open("wb") as stream:
                flatten(document, stream)
            seeds = [1 + (sampling.seed * count + run) % (2**31 - 2) for run in range(count)]
            courses = tool.time_courses(PeerJob(path, max(1, model.steps), symbols, seeds, timeout))
        shape = (count, model.steps + 1, model.population.size, len(model.columns))
        return courses[:, : model.steps + 1].reshape(shape).transpose(0, 2, 1, 3)

    def with_our_draws(against: str) -> Check:
        return _by_person(against, model, sampling.seed, lives(replayed(model, sampling.seed), 1))

    def with_its_draws(against: str) -> Check:
        found = lives(to_sbml(model).document, runs or tool.runs)
        return _in_distribution(against, model, sampling, found)

    for whose, compare in (("our", with_our_draws), ("its", with_its_draws)):
        against = f"{tool.name}, {whose} draws"
        try:
            yield compare(against)
        except NoAnswer as failure:
            yield Check(against, failure.verdict, failure.detail)
        except SimulationError as error:  # with fewer people, or in far more runs, than the user's
            detail = f"for {_extent(model)}, the native engine stops at {error.message}"
            yield Check(against, "not checked", detail + "; raise --population" * is_cut)


def _extent(model: Model) -> str:
    return f"{counted(model.population.size, 'person', 'people')} x {counted(model.steps, 'step')}"


def _by_person(against: str, model: Model, seed: int, found: Floats) -> Check:
    task = Task(range(1), range(model.population.size))
    (outcome,) = in_order(NativeEngine(model, seed, Histories.WRITE).run, [task], 1)
    expected = outcome.histories[..., : len(model.columns)]
    with np.errstate(invalid="ignore"):
        # Relative, but no finer than the variable's own scale, since terms may cancel.
        sizes = np.where(np.isfinite(expected), np.abs(expected), 0)
        slack = TOLERANCE * np.maximum(sizes, np.minimum(1, sizes.max(axis=(0, 1, 2))))
        slack[..., : len(model.states)] = 0
        found = np.where(np.abs(found - expected) <= slack, expected, found)
    if difference := first_unequal(
        task, list(model.columns), expected, found, against.split(",")[0]
    ):
        return Check(against, "differs", difference.message, difference)
    return Check(
        against, "agrees", f"states exactly and numbers to {TOLERANCE:g}, for {_extent(model)}"
    )


def _in_distribution(against: str, model: Model, sampling: Sampling, found: Floats) -> Check:
    """A Monte Carlo test: the tool's totals are ranked among many native samples of the same size.

    All samples are treated alike, so the false-alarm rate holds for any distribution.
    """
    runs, main = len(found), model.processes[0].states
    occupied = found[..., : len(main)].sum(axis=-1)
    if (wrong := occupied != bool(main)).any():
        run, person, step = np.argwhere(wrong)[0].tolist()
        count = shortest(occupied[run, person, step])
        message = f"{who_and_when(person, step, run)}: the person is in {count} states at once"
        return Check(against, "differs", message, Difference(message, run, person, step))
    samples = np.zeros((1 + _NATIVE_SAMPLES, model.steps + 1, len(model.columns)))
    with np.errstate(all="ignore"):
        if (weights := model.population.weights) is not None:  # as the native totals are
            found = found * weights[:, np.newaxis, np.newaxis]
        theirs = found.sum(axis=1)
        samples[0], least, most = theirs.sum(axis=0), theirs.min(axis=0), theirs.max(axis=0)
        for repetitions, totals in _native_totals(model, sampling, runs * _NATIVE_SAMPLES):
            np.add.at(samples, 1 + np.array(repetitions) // runs, totals)
            least, most = (
                np.minimum(least, totals.min(axis=0)),
                np.maximum(most, totals.max(axis=0)),
            )
        mean = samples.mean(axis=0)
        # The range guards against a false alarm from a rare event; the last term, from rounding.
        scale = samples.std(axis=0) + (most - least) / 3 + 1e-9 * np.abs(mean)
        scores = np.nan_to_num(np.abs(samples - mean) / scale)
    scores[0][np.isfinite(samples[1:]).all(axis=0) & ~np.isfinite(samples[0])] = np.inf
    if scores[0].max(initial=0) <= _MARGIN * scores[1:].max(initial=0):
        return Check(
            against,
            "agrees",
            f"{counted(runs, 'run')} of {_extent(model)}, at a false-alarm rate below 0.001",
        )
    step, column = map(int, np.unravel_index(scores[0].argmax(), mean.shape))
    lives, name = runs * head_count(model.population), model.columns[column]
    given, ours = samples[0, step, column] / lives, samples[1:, step, column].mean() / lives
    message = f"the mean of `{name}` at step {step} is {given:.6g}, and natively {ours:.6g}"
    return Check(against, "differs", message, Difference(message, step=step, variable=name))


def _native_totals(model: Model, sampling: Sampling, count: int) -> Iterator[tuple[range, Floats]]:
    """Each column's sum over people, as [repetition, time, column]."""
    sums = tuple(Definition(name, call("sum", Name(name))) for name in model.columns)
    engine = NativeEngine(replace(model, report=Report(measures=sums)), sampling.seed)
    terms = [term_of(measure.formula) or 0 for measure in engine.tally.measures][: len(sums)]
    size = model.population.size
    tasks = split(size, count, max(engine.blocks_in_a_task, -(-size // BLOCK)))
    with closing(in_order(engine.run, tasks, sampling.threads)) as outcomes:
        for outcome in outcomes:
            yield outcome.task.repetitions, outcome.totals[:, :, 0, terms]
