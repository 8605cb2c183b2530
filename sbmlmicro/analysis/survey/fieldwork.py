"""Draw the sample from a run's people, and follow those who are invited."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.analysis.survey.answers import Answers, chance
from sbmlmicro.analysis.survey.design import Design
from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError
from sbmlmicro.base.numbers import counted
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.sampled_people import SampledPeople, Visits
from sbmlmicro.engine.native.tasks import task_size
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.common.built_ins import ALIVE
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import BLOCK, LEAST_REPORT, Model
from sbmlmicro.model.disease.semantics import spell_out
from sbmlmicro.model.disease.totals import corrected_measures, runs_for_totals, times_without_total
from sbmlmicro.running.microsimulation.summaries import Watcher, summarise
from sbmlmicro.running.options import Sampling

_SAMPLING, _INTERVIEW = 0, 1  # the forms
_MOST_BLOCKS = 256  # of a task, whose answers are all in memory


@dataclass(frozen=True)
class SurveySample:
    """The invited people of one repetition, or of a range of its people."""

    repetition: int
    alive: int  # at the baseline, invited or not
    people: NDArray[np.int64]
    keys: Floats  # uniform draws: a simple random sample takes the lowest
    weights: Floats  # 1 over the probability of being invited

    def of(self, kept: NDArray[np.intp]) -> "SurveySample":
        arrays = self.people[kept], self.keys[kept], self.weights[kept]
        return SurveySample(self.repetition, self.alive, *arrays)


def forms(design: Design) -> tuple[list[Definition], list[Definition]]:
    """Return the expressions for everyone at baseline, and for the invited at each time."""
    alive, (invitation, *rest) = Definition("alive", ALIVE), design.definitions
    probabilities = [design.refusal, design.dropout, *(item.missing for item in design.items)]
    return [alive, invitation, chance(invitation)], [alive, *rest, *map(chance, probabilities)]


class _Run:
    def __init__(self, model: Model, design: Design, sampling: Sampling) -> None:
        self._cohort = SampledPeople(model, sampling.seed, tuple(map(len, forms(design))))
        self._sums = _sums(model, sampling) if design.times[-1] else []

    def ask(self, visits: Visits, stop: StopFlag) -> Floats:
        sums = self._sums[visits.repetition] if self._sums else None
        return self._cohort.ask(replace(visits, sums=sums), stop)


class _Cohort:
    """Evaluates the forms. An outcome has its corrected total for a run that ends at the visit."""

    def __init__(self, model: Model, design: Design, sampling: Sampling) -> None:
        lacking, totals = times_without_total(model, design.times), corrected_measures(model)
        whole, shorter = runs_for_totals(model, [t for t in design.times if t not in lacking])
        self._whole = _Run(whole, design, sampling)
        self._shorter = {time: _Run(each, design, sampling) for time, each in shorter.items()}
        self._totals = [[each.name in totals for each in form] for form in forms(design)]

    def ask(self, visits: Visits, stop: StopFlag) -> Floats:
        answers, totals = self._whole.ask(visits, stop), self._totals[visits.form]
        for visit, time in enumerate(visits.times):
            if time in self._shorter and any(totals):
                ending = self._shorter[time].ask(replace(visits, times=(time,)), stop)
                answers[visit, totals] = ending[0, totals]
        return answers


def fieldwork(
    model: Model, design: Design, sampling: Sampling
) -> Generator[tuple[SurveySample, Answers], None, None]:
    """Yield each repetition's sample and its answers. The model's measures must be the `forms`."""
    questions, cohort = forms(design), _Cohort(model, design, sampling)

    def visits(
        repetition: int, people: range | NDArray[np.int64], times: tuple[int, ...], form: int
    ) -> Iterator[Visits]:
        blocks = task_size(times[-1] + 1, BLOCK * len(times) * len(questions[form]))
        size = BLOCK * min(blocks, _MOST_BLOCKS)
        for first in range(0, max(1, len(people)), size):
            yield Visits(repetition, people[first : first + size], times, form)

    everyone, repetitions = range(model.population.size), range(sampling.repetitions)
    calls = (v for at in repetitions for v in visits(at, everyone, design.times[:1], _SAMPLING))
    work, share = partial(_invite, cohort, design), _share(len(everyone) * len(repetitions))
    with closing(sampling.workers.spread(work, calls, "sampling", share)) as parts:
        samples = _samples(parts, design)
    calls = (v for s in samples for v in visits(s.repetition, s.people, design.times, _INTERVIEW))
    share = _share(sum(len(sample.people) for sample in samples))
    with closing(sampling.workers.spread(partial(_ask, cohort), calls, "following", share)) as got:
        for repetition, group in groupby(got, lambda part: part[0]):
            sample, cells = samples[repetition], np.concatenate([c for _, c in group], axis=-1)
            asked = questions[_INTERVIEW]
            yield sample, Answers.of(asked, cells, repetition, sample.people, design.times)


def _share(lives: int) -> Callable[[Visits], float]:
    return lambda visits: len(visits.people) / max(1, lives)


def _sums(model: Model, sampling: Sampling) -> list[Floats]:
    """If people interact, simulate them all, and return each repetition's aggregates."""
    model = replace(model, report=LEAST_REPORT)
    found: list[Floats] = []
    if spell_out(model).sums:
        watcher = Watcher(lambda outcome: found.extend(outcome.sums))
        summarise(NativeEngine(model, sampling.seed), sampling, watcher)
    return found


def _ask(cohort: _Cohort, visits: Visits, stop: StopFlag) -> tuple[int, Floats]:
    return visits.repetition, cohort.ask(visits, stop)


def _invite(cohort: _Cohort, design: Design, visits: Visits, stop: StopFlag) -> SurveySample:
    people, asked = visits.numbers, forms(design)[_SAMPLING]
    answers = Answers.of(asked, cohort.ask(visits, stop), visits.repetition, people, visits.times)
    invited = np.flatnonzero(answers.happens(design.invitation, answers.alive))
    keys, shares = (answers[each][0] for each in (chance(design.invitation), design.invitation))
    arrays = people[invited], keys[invited], 1 / shares[invited]
    return _lowest(SurveySample(visits.repetition, int(answers.alive.sum()), *arrays), design.size)


def _lowest(sample: SurveySample, size: int | None) -> SurveySample:
    """Keep the `size` lowest keys. Ties go to the earlier person, so task sizes do not matter."""
    if size is None or len(sample.people) <= size:
        return sample
    return sample.of(np.sort(np.argsort(sample.keys, kind="stable")[:size]))


def _joined(parts: Sequence[SurveySample], size: int | None) -> SurveySample:
    people = np.concatenate([part.people for part in parts])
    keys = np.concatenate([part.keys for part in parts])
    weights = np.concatenate([part.weights for part in parts])
    alive = sum(part.alive for part in parts)
    return _lowest(SurveySample(parts[0].repetition, alive, people, keys, weights), size)


def _samples(parts: Iterator[SurveySample], design: Design) -> list[SurveySample]:
    samples, size, invited = [], design.size, 0
    for _, group in groupby(parts, lambda part: part.repetition):
        held: list[SurveySample] = []
        for part in group:
            held.append(part)
            if size is None:
                invited += len(part.people)
                check_room(design, invited)
            elif sum(len(each.people) for each in held) > 2 * size:
                held = [_joined(held, size)]
        samples.append(_weighted(_joined(held, size), design))
    return samples


def _weighted(sample: SurveySample, design: Design) -> SurveySample:
    if design.size is None:
        return sample
    if sample.alive < design.size:
        which = f" of repetition {sample.repetition}" if sample.repetition else ""
        message = (
            f"the sample is {design.size:,}, but the baseline{which} finds only "
            f"{counted(sample.alive, 'person', 'people')} alive"
        )
        raise InputError(message, design.invitation.where, code="survey-design")
    return replace(sample, weights=np.full(design.size, sample.alive / design.size))


def check_room(design: Design, invited: int) -> None:
    """Refuse data too large to hold: two values for each item, plus the built-in columns."""
    if invited * len(design.times) * 2 * (len(design.items) + 8) > limits.RESULT_VALUES:
        message = f"the survey's data would be more than {limits.RESULT_VALUES:,} values"
        raise LimitError(message, design.invitation.where, "take a smaller sample")
