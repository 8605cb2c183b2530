"""Small models that many tests share."""

import numpy as np

from sbmlmicro import run
from sbmlmicro.running.examples import EXAMPLES

ENGINES = ["native", "sbml", "exact"]
EXAMPLE_PATHS = [example.path for example in EXAMPLES]


def model(**keys):
    """Alive or dead, with whatever else is given."""
    return {
        "steps": 3,
        "population": 10,
        "states": ["Alive", "Dead"],
        "terminal": ["Dead"],
        "transitions": {"Alive": {"Dead": 0.2}},
    } | keys


def exact_means(subject, time):
    rows = run(subject, engine="exact").where(time=time)
    return dict(zip(rows["measure"].tolist(), rows["mean"].tolist(), strict=True))


def assert_same_table(first, second):
    assert list(first.columns) == list(second.columns)
    for name in first.columns:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)
