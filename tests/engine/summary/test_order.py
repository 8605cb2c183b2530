from dataclasses import replace

import numpy as np
import pytest

import sbmlmicro
from sbmlmicro import LimitError, UnsupportedError, run
from tests.models import assert_same_table, model

MEASURES = {
    "median": "median(x)",
    "p90": "percentile(x, 90, alive)",
    "least": "min(x, Dead)",
    "range": "max(x) - min(x)",
}


def moving(**keys):
    report = {"by": {"g": {"of": "index % 2", "bands": [0, 1, 2]}}, "intervals": 2}
    given = {"population": 700, "after": ["x = x + uniform(0, 1)"]} | keys
    return model(variables={"x": "normal(0, 1)"}, report=report | {"measures": MEASURES}, **given)


@pytest.mark.parametrize("rule", ["x = x + uniform(0, 1)", "x = x + uniform(0, 1) * mean(Alive)"])
def test_order_statistics_match_numpy_on_the_individuals(rule):
    result = run(moving(after=[rule]), individuals=True)
    people = result.individuals.to_pandas()
    for row in result.to_pandas().itertuples():
        here = people[(people.time <= row.time) & (people.individual % 2 == int(row.g))]
        here = here.groupby("individual").last()
        expected = {
            "median": here.x.median(),
            "p90": np.percentile(here.x[here.Alive == 1], 90, method="averaged_inverted_cdf"),
            "least": here.x[here.Dead == 1].min(),
            "range": np.ptp(here.x),
        }[row.measure]
        assert row.mean == pytest.approx(expected, nan_ok=True), row


def test_tasks_and_threads_change_nothing(monkeypatch):
    whole = run(moving(), repetitions=5, threads=1)
    monkeypatch.setattr("sbmlmicro.engine.native.tasks._PERSON_STEPS_IN_A_TASK", 1)
    assert_same_table(whole, run(moving(), repetitions=5, threads=2))


@pytest.mark.parametrize("scale", [1, 0.1])
def test_weights_count_as_repeated_rows(scale):
    measures = {"a": "median(x)", "b": "percentile(x, 25)", "c": "min(x)", "d": "max(x)"}
    subject = sbmlmicro.load(
        model(population={"x": [0, 1, 2, 3, 9]}, variables={"x": 0}, report={"measures": measures})
    )
    weights = scale * np.array([0.0, 1, 2, 3, 0])
    subject = replace(subject, population=replace(subject.population, weights=weights))
    assert run(subject).where(time=0)["mean"].tolist() == [2.5, 2, 1, 3]  # of 1 2 2 3 3 3


def test_refusals_name_the_measure():
    with pytest.raises(UnsupportedError, match="the measure `median`"):
        run(moving(), engine="exact")
    with pytest.raises(LimitError, match="`median` keeps every person's value"):
        run(moving(population=10**8))


@pytest.mark.slow
def test_they_survive_export_and_agree_with_the_plain_evaluator(tmp_path):
    subject = moving(population=40)
    sbmlmicro.export(subject, path := tmp_path / "model.xml")
    for engine in ("native", "sbml"):
        assert_same_table(run(subject, repetitions=3), run(path, repetitions=3, engine=engine))
    assert sbmlmicro.crosscheck(subject).ok
