"""A survey of a weighted population samples its rows, and weights every estimate."""

import numpy as np
import pytest

from sbmlmicro import InputError, export, survey
from tests.cli.program import program
from tests.models import assert_same_table, model

AGES, WEIGHTS = [20, 40, 60, 80, 90], [4, 3, 2, 1, 0]
CENSUS = {"sample": {"probability": 1}, "measurements": ["Age"]}


def subject(ages=AGES, weights=WEIGHTS, **keys):
    rows = {"rows": {"Age": ages, "w": weights}, "weight": "w"} if weights else {"Age": ages}
    return model(population=rows, variables={"Age": 0}, **keys)


def test_a_census_has_the_weighted_moments_and_counts():
    design = CENSUS | {"refusal": "Age == 20", "measurements": {"Age": {"observed": "Age + 1"}}}
    found = survey(subject(), design, repetitions=2)
    assert found["weight"].tolist() == found["population_weight"].tolist() == WEIGHTS[1:] * 2
    assert found.truth["population_weight"].tolist() == WEIGHTS * 2
    expected = {"eligible": 10, "recorded": 8, "eligible_people": 10, "recorded_people": 6}
    expected |= {"eligible_mean": 40, "eligible_sd": 20, "true_mean": 160 / 3}
    expected |= {"observed_mean": 163 / 3}
    assert {title: found.comparison[title][0] for title in expected} == pytest.approx(expected)


def test_weights_equal_repeated_rows_where_people_affect_each_other(tmp_path):
    keys = {
        "before": ["Age = Age + mean(Age) / 10"],
        "transitions": {"Alive": {"Dead": "Age > 85"}},
        "outcomes": {"Cost": "Age"},
        "correction": "half-cycle",
    }
    design = CENSUS | {"follow_up": [1, 3], "dropout": "Age < 30", "registers": ["Dead", "Cost"]}
    found = survey(subject(**keys), design)
    repeated = survey(subject(np.repeat(AGES, WEIGHTS).tolist(), None, **keys), design).comparison
    for title in list(repeated.columns)[2:]:
        ours = f"{title}_people" if title in ("eligible", "recorded") else title
        assert found.comparison[ours] == pytest.approx(repeated[title])
    export(subject(**keys), tmp_path / "model.xml")
    assert_same_table(survey(tmp_path / "model.xml", design), found)


@pytest.mark.parametrize(
    ("sample", "probability"),
    [(50, lambda age: 0.25), ({"probability": "Age / 200"}, lambda age: age / 200)],
)
def test_the_same_rows_are_sampled_and_the_two_weights_multiply(sample, probability):
    design = {"sample": sample, "refusal": 0.2, "measurements": ["Age"]}
    found = survey(subject(AGES * 40, WEIGHTS * 40), design)
    plain = survey(subject(AGES * 40, None), design)
    assert found["individual"].tolist() == plain["individual"].tolist()
    assert found.flow["people"].tolist() == plain.flow["people"].tolist()
    own = np.array(WEIGHTS)[found["individual"] % 5]
    assert found["population_weight"].tolist() == own.tolist()
    assert found["weight"] == pytest.approx(own / probability(found["Age"]))


def test_rows_that_all_weigh_0_give_no_estimate(tmp_path):
    found = survey(subject(), CENSUS | {"refusal": "Age < 90"}, report=tmp_path / "a.html")
    assert np.isnan(found.comparison["observed_mean"]).all()
    assert found.comparison["recorded_people"].tolist() == [0]
    assert "rows, and are not weighted" in (tmp_path / "a.html").read_text()


def test_the_new_title_is_reserved_only_with_weights():
    design = CENSUS | {"measurements": {"population_weight": "Age"}}
    assert survey(subject(), design)["population_weight_"].tolist() == AGES
    assert survey(subject(weights=None), design)["population_weight"].tolist() == AGES


def test_the_command_says_that_it_counts_rows(tmp_path, capsys):
    export(subject(), tmp_path / "m.xml")
    (tmp_path / "d.yaml").write_text("sample: 3\nmeasurements: [Age]")
    code, printed, _ = program(capsys, "survey", str(tmp_path / "m.xml"), str(tmp_path / "d.yaml"))
    assert code == 0
    assert "5 weighted rows (the flow counts rows)" in printed
    with pytest.raises(InputError, match="`sample` counts rows"):
        survey(subject(), CENSUS | {"sample": 10})
