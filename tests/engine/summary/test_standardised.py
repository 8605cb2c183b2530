import numpy as np
import pytest

import sbmlmicro
from sbmlmicro import LimitError, SbmlmicroWarning, run
from tests.models import assert_same_table, model

RATE = "1000 * incidence(Dead) / person_time()"
STANDARD = {"of": "Age", "bands": [0, 65, "inf"], "weights": [80, 20]}
SUBJECT = model(
    population={"Age": [30] * 100 + [64] * 100 + [70] * 200},
    variables={"Age": 0},
    before=["Age = Age + 1"],
    transitions={"Alive": {"Dead": "if(Age < 65, 0.1, 0.3)"}},
    tables={"standard": {"by": {"age": {"bands": [0, 65, "inf"]}}, "values": [80, 20]}},
    report={
        "intervals": [1, 3],
        "measures": {
            "listed": {"value": RATE, "standardise": STANDARD},
            "tabled": {"value": RATE, "standardise": {"of": "Age", "weights": "standard"}},
            "age": {"value": "mean(Age)", "standardise": STANDARD},
        },
    },
)
WITH_PERCENTILES = SUBJECT | {"report": SUBJECT["report"] | {"percentiles": [2.5, "median", 100]}}


@pytest.mark.filterwarnings("ignore:.*nonlinear-measure")
def test_the_exact_rate_is_the_weighted_mean_of_the_risks():
    result = run(WITH_PERCENTILES, engine="exact")
    for name in ("listed", "tabled"):
        assert result.where(measure=name)["mean"][1:] == pytest.approx([140, 140])
    assert result.where(measure="age", time=0)["mean"] == pytest.approx([0.8 * 47 + 0.2 * 70])
    assert np.isnan(result["p50"]).all()


def test_a_band_counts_what_the_same_stratum_does():
    by = {"age": {"of": "Age", "bands": STANDARD["bands"]}}
    report = {"by": by, "intervals": [1, 3], "measures": {"rate": RATE}}
    strata = run(SUBJECT | {"report": report, "tables": {}})["mean"].reshape(-1, 2)
    found = run(SUBJECT).where(measure="listed")["mean"]
    assert found == pytest.approx(strata @ [0.8, 0.2], nan_ok=True)


@pytest.mark.filterwarnings("ignore:.*nonlinear-measure")
@pytest.mark.parametrize("engine", ["native", "exact"])
def test_an_empty_band_gives_no_value_and_a_warning_unless_its_weight_is_0(engine):
    def rate(weights):
        standard = {"of": "Age", "bands": [0, 20, "inf"], "weights": weights}
        report = {"measures": {"age": {"value": "mean(Age)", "standardise": standard}}}
        return run(SUBJECT | {"report": report, "tables": {}}, engine=engine)["mean"]

    with pytest.warns(SbmlmicroWarning, match="empty-band"):
        assert np.isnan(rate([1, 1])).all()
    assert rate([0, 1])[0] == 58.5


def test_percentiles_across_repetitions_match_numpy_on_any_thread_count():
    subject = model(population=50, report={"percentiles": [0, 2.5, "median", 97.5]})
    result = run(subject, repetitions=37, individuals=True, threads=1)
    dead = result.individuals.to_pandas().groupby("repetition").Dead.sum()
    row = result.where(time=3, measure="Dead")
    found = [row[title][0] for title in ("p0", "p2.5", "p50", "p97.5")]
    assert found == pytest.approx(np.percentile(dead, [0, 2.5, 50, 97.5]))
    assert_same_table(result, run(subject, repetitions=37, threads=2))


def test_percentiles_have_a_limit_on_memory():
    with pytest.raises(LimitError, match="keep every repetition"):
        run(model(report={"percentiles": 50}), repetitions=10**8)


@pytest.mark.slow
def test_the_report_survives_export_and_agrees_with_the_plain_evaluator(tmp_path):
    sbmlmicro.export(WITH_PERCENTILES, path := tmp_path / "model.xml")
    expected = run(WITH_PERCENTILES, repetitions=3)
    for engine in ("native", "sbml"):
        assert_same_table(expected, run(path, repetitions=3, engine=engine))
    assert sbmlmicro.crosscheck(WITH_PERCENTILES).ok
