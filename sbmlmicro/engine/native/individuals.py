"""Build the table of individuals from their histories."""

import numpy as np

from sbmlmicro.engine.native.engine import TaskResult
from sbmlmicro.model.disease.categories import as_text
from sbmlmicro.model.disease.definition import SpelledModel
from sbmlmicro.model.disease.weights import WEIGHT, is_weighted, weight_title
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.table import column_titles

_OUR_TITLES = ("repetition", "individual", "time")


def individual_rows(model: SpelledModel, result: TaskResult) -> Columns:
    """A row for each time at which a person is active, by repetition, person and time."""
    active = result.histories[..., -1] != 0
    repetition, person, time = np.nonzero(active)
    values = result.histories[active]
    titles = column_titles(model.columns, _OUR_TITLES)  # hidden variables follow, and are left out
    weights = {}
    if is_weighted(model):
        weights[weight_title(titles)] = values[:, model.recorded.index(WEIGHT)]
    return {
        "repetition": repetition + result.task.repetitions.start,
        "individual": person + result.task.people.start,
        "time": time,
        **{
            title: as_text(model, name, values[:, at])
            for at, (title, name) in enumerate(zip(titles, model.columns, strict=True))
        },
        **weights,
    }
