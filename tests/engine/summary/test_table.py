import numpy as np
import pytest

from sbmlmicro import SimulationError, run
from tests.models import model

SUBJECT = model(
    population=9,
    parameters={"scale": 100},
    variables={"x": "normal(0, 1)"},
    after=["x = x + uniform(0, 1)"],
    transitions={"Alive": {"Dead": 0.4}},
    report={
        "by": {"side": {"high": "x > 1.5", "low": "x < 0"}},
        "measures": {
            "dead": "count(Dead)",
            "living_x": "mean(x, alive)",
            "share": "scale * count(alive) / count() + time",
        },
    },
)


def test_every_statistic_matches_pandas_on_the_individuals():
    result = run(SUBJECT, repetitions=40, individuals=True)
    people = result.individuals.to_pandas().set_index(["repetition", "individual", "time"])
    people = people.unstack().T.groupby(level=0).ffill().T.stack().reset_index()
    people["side"] = np.select([people.x > 1.5, people.x < 0], ["high", "low"], "other")
    assert len(result) == 4 * 3 * 3
    for row in result.to_pandas().itertuples():
        here = people[(people.time == row.time) & (people.side == row.side)]
        living = here[here.Alive == 1]
        each = {
            "dead": here.groupby("repetition").Dead.sum().reindex(range(40), fill_value=0),
            "living_x": living.groupby("repetition").x.mean(),
            "share": 100 * here.groupby("repetition").Alive.mean() + row.time,
        }[row.measure]
        mean = living.x.mean() if row.measure == "living_x" else each.mean()
        expected = [mean, each.std(), each.min(), each.max(), len(each)]
        assert list(row[-5:]) == pytest.approx(expected, nan_ok=True), row


def test_default_measures_count_states_and_average_variables_over_everyone():
    subject = model(variables={"n": 0}, after=["n = n + 1"], transitions={"Alive": {"Dead": 1}})
    result = run(subject)
    assert list(result.columns) == ["time", "measure", "mean", "sd", "min", "max", "n"]
    last = result.where(time=3)
    assert dict(zip(last["measure"], last["mean"], strict=True)) == {"Alive": 0, "Dead": 10, "n": 1}
    assert np.isnan(result["sd"]).all()
    assert "everyone" in result.notes[0]


@pytest.mark.parametrize("engine", ["native", "exact"])
def test_other_shows_only_when_somebody_matches_no_label(engine):
    by = {"full": {"a": "index < 5", "b": "index >= 5", "never": "0"}, "time": {"c": "index > 0"}}
    result = run(model(report={"by": by}), engine=engine)
    assert set(result["full"]) == {"a", "b", "never"}
    assert result.where(time=0, full="a", measure="Alive")["time_"].tolist() == ["c", "other"]


@pytest.mark.parametrize("engine", ["native", "sbml", "exact"])
def test_overlapping_labels_are_an_error(engine):
    by = {"group": {"low": "index <= 4", "high": "index >= 4"}}
    with pytest.raises(SimulationError, match="person 4, step 0: the labels `low`, `high`"):
        run(model(report={"by": by}), engine=engine)


@pytest.mark.parametrize("engine", ["native", "exact"])
def test_a_nan_in_a_measure_is_an_error_and_not_an_empty_cell(engine):
    with pytest.raises(SimulationError, match=r"person 0, step 0: .*`m` is NaN"):
        run(model(report={"measures": {"m": "mean(log(index - 1))"}}), engine=engine)
