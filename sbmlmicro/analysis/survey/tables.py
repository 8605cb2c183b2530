"""A survey's tables: the collected data, the true values and the participant flow."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.analysis.survey.answers import Answers, Flags
from sbmlmicro.analysis.survey.design import Design
from sbmlmicro.analysis.survey.fieldwork import SurveySample
from sbmlmicro.model.disease.categories import labelled
from sbmlmicro.model.disease.definition import Population
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.table import column_titles

POPULATION_WEIGHT = "population_weight"  # a column only if the population has weights
_OUR_TITLES = ("repetition", "individual", "time", "status", "weight")
_STATUSES = ("seen", "died", "dropped out", "refused", "excluded")
_SEEN, _DIED, _DROPPED_OUT, _REFUSED, _EXCLUDED = range(len(_STATUSES))


@dataclass(frozen=True)
class Collected:
    """The tables of one repetition."""

    data: Columns  # of those who took part
    truth: Columns  # of all who were eligible
    flow: Columns


def item_titles(design: Design, population: Population) -> list[str]:
    ours = _OUR_TITLES if population.weights is None else (*_OUR_TITLES, POPULATION_WEIGHT)
    return column_titles([item.name for item in design.items], ours)


def collect(
    design: Design, population: Population, sample: SurveySample, answers: Answers
) -> Collected:
    status = _statuses(design, answers)
    eligible, took_part = status != _EXCLUDED, status < _REFUSED
    true: dict[str, NDArray[Any]] = {}
    observed: dict[str, NDArray[Any]] = {}
    for title, item in zip(item_titles(design, population), design.items, strict=True):
        exists = eligible if item.is_register else eligible & answers.alive
        applies = answers.holds(item.when, exists)
        sought = applies & (took_part if item.is_register else status == _SEEN)
        recorded = sought & ~answers.happens(item.missing, sought)
        true[title] = answers.number(item.value, applies)
        observed[title] = answers.number(item.observed, recorded)
        for values in (true, observed) if item.labels else ():
            values[title] = labelled(values[title], item.labels)
    stages = list(_stages(design, sample, status))
    times, names, counts = map(np.array, zip(*stages, strict=True))
    repetition = np.full(len(stages), sample.repetition)
    weights = _weights(population, sample)
    return Collected(
        _rows(design, sample, status, weights, observed, took_part),
        _rows(design, sample, status, weights, true, eligible),
        {"repetition": repetition, "time": times, "stage": names, "people": counts},
    )


def _weights(population: Population, sample: SurveySample) -> Columns:
    """Return the columns of weights, by person. `weight` is the one that an estimate needs."""
    if population.weights is None:
        return {"weight": sample.weights}
    own = population.weights[sample.people]
    return {"weight": own * sample.weights, POPULATION_WEIGHT: own}


def _statuses(design: Design, answers: Answers) -> NDArray[np.int8]:
    """Return the status by [time, person]. A person who leaves keeps the first reason."""
    status = np.full(answers.alive.shape, _SEEN, np.int8)
    eligible = answers.holds(design.eligible, answers.only_at(0, status[0] == _SEEN))
    status[:, ~eligible[0]] = _EXCLUDED
    status[:, answers.happens(design.refusal, eligible)[0]] = _REFUSED
    for visit in range(1, len(design.times)):
        status[visit:, (status[visit] == _SEEN) & ~answers.alive[visit]] = _DIED
        due = answers.only_at(visit, status[visit] == _SEEN)
        status[visit:, answers.happens(design.dropout, due)[visit]] = _DROPPED_OUT
    return status


def _stages(
    design: Design, sample: SurveySample, status: NDArray[np.int8]
) -> Iterator[tuple[int, str, int]]:
    counts = [np.bincount(row, minlength=len(_STATUSES)).tolist() for row in status]
    baseline = design.times[0]
    yield baseline, "alive", sample.alive
    yield baseline, "invited", len(sample.people)
    yield baseline, "excluded", counts[0][_EXCLUDED]
    yield baseline, "refused", counts[0][_REFUSED]
    yield baseline, "took part", counts[0][_SEEN]
    for time, row in zip(design.times[1:], counts[1:], strict=True):
        yield from ((time, _STATUSES[each], row[each]) for each in (_DIED, _DROPPED_OUT, _SEEN))


def _rows(
    design: Design,
    sample: SurveySample,
    status: NDArray[np.int8],
    weights: Columns,
    items: Columns,
    kept: Flags,
) -> Columns:
    """Return a row for each `kept` cell, ordered by person and then by time."""
    person, visit = np.nonzero(kept.T)
    return {
        "repetition": np.full(len(person), sample.repetition),
        "individual": sample.people[person],
        "time": np.array(design.times)[visit],
        "status": np.array(_STATUSES)[status[visit, person]],
        **{title: values[person] for title, values in weights.items()},
        **{title: values[visit, person] for title, values in items.items()},
    }


def took_part(truth: Columns) -> Flags:
    """Return which rows of the truth are also in the data, where they have the same order."""
    return np.isin(truth["status"], _STATUSES[:_REFUSED])
