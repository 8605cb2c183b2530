"""With `missing: initial`, a person whose cell is missing starts as if there were no column."""

import numpy as np
import pytest

import sbmlmicro
from sbmlmicro.base.errors import InputError

ROWS = {
    "Age": [40, 50, 60, 70],
    "BMI": [30, "NA", None, 25],
    "Smokes": [1, ".", 0, "NA"],
    "Region": ["NA", "EU", ".", "."],
}


def model(rows=ROWS, bmi="22 + Age / 10", **keys):
    return sbmlmicro.load(
        {
            "steps": 2,
            "population": {"rows": rows, "missing": "initial"},
            "states": ["Well", "Dead"],
            "terminal": ["Dead"],
            "parameters": {"share": 0.25},
            "variables": {
                "Age": 0,
                "BMI": {"initial": bmi, "bounds": [1, 99]},
                "Smokes": "bernoulli(share)",
                "Region": {"categories": ["EU", "NA"], "initial": "if(Age > 65, EU, NA)"},
            },
            "transitions": {"Well": {"Dead": "BMI / 200 + Smokes / 5"}},
            "report": {"measures": {"bmi": "sum(BMI)", "smokers": "count(Smokes)"}},
            "allow": ["missing-values"],
        }
        | keys
    )


def at_start(result, measure):
    return result["mean"][result["measure"] == measure][0]


def test_a_gap_takes_the_value_of_the_persons_other_variables():
    people = sbmlmicro.population(model())
    assert list(people["BMI"]) == [30, 27, 28, 25]
    assert list(people["Region"]) == ["NA", "EU", "NA", "EU"]


def test_a_gap_takes_the_draw_that_the_person_would_have_without_the_column():
    bmi = "normal(27, 4) + uniform(0, 1)"
    drawn = sbmlmicro.population(model({"Age": ROWS["Age"]}, bmi), seed=5)["BMI"]
    assert list(sbmlmicro.population(model(bmi=bmi), seed=5)["BMI"]) == [30, *drawn[1:3], 25]


def test_the_exact_solver_averages_over_the_gaps_alone():
    result = sbmlmicro.run(model(), engine="exact")
    assert at_start(result, "bmi") == pytest.approx(110)
    assert at_start(result, "smokers") == pytest.approx(1.5)
    assert at_start(sbmlmicro.run(model(), engine="exact", set={"share": 1}), "smokers") == 3
    assert at_start(sbmlmicro.run(model(), engine="exact", population=2), "bmi") == 57


def test_an_initial_value_is_not_computed_for_a_person_whose_cell_is_given():
    people = sbmlmicro.population(model(bmi="normal(27, (Age - 45) / 100)"))
    assert people["BMI"][0] == 30


def test_a_forced_value_replaces_cells_and_gaps():
    forced = model(scenarios={"lean": {"force": {"BMI": 20}}})
    assert at_start(sbmlmicro.run(forced, engine="exact", scenario="lean"), "bmi") == 80


@pytest.mark.slow
@pytest.mark.parametrize(("bmi", "agreeing"), [("22 + Age / 10", 4), ("normal(27, 4)", 3)])
def test_the_engines_agree(bmi, agreeing):
    checks = sbmlmicro.crosscheck(model(bmi=bmi), repetitions=100).checks
    assert sum(check.verdict in ("identical", "agrees") for check in checks) == agreeing


@pytest.mark.filterwarnings("ignore:.*gives the initial value")
@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("cells", [ROWS["BMI"], ["NA"] * 4])
def test_gaps_outlast_export_and_import(tmp_path, flat, cells):
    written = model(ROWS | {"BMI": cells}, "if(log(Age) > 4, normal(27, 4), max(20, Age / 2))")
    sbmlmicro.export(written, output=tmp_path / "a.xml", flat=flat)
    sbmlmicro.import_(tmp_path / "a.xml", output=tmp_path / "b.yaml")
    again = sbmlmicro.load(tmp_path / "b.yaml")
    assert again.population.incomplete == ("BMI", "Smokes", "Region")
    for name in again.population.incomplete:
        np.testing.assert_array_equal(
            again.population.columns[name], written.population.columns[name]
        )
    np.testing.assert_array_equal(sbmlmicro.run(again)["mean"], sbmlmicro.run(written)["mean"])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*gives the initial value")
def test_gaps_outlast_an_archive(tmp_path):
    sbmlmicro.export(model(), output=(path := tmp_path / "a.omex"), repetitions=3)
    assert sbmlmicro.simulate(path).ok
    cells = sbmlmicro.load(path).population.columns["BMI"]
    np.testing.assert_array_equal(cells, [30, np.nan, np.nan, 25])


def test_a_cell_that_reads_nan_is_no_gap():
    with pytest.raises(InputError, match="not a number"):
        model(ROWS | {"BMI": [30, "NA", "nan", 25]})


def test_a_gap_in_a_multivariate_normal_is_refused():
    block = {"variables": ["A", "B"], "mean": [0, 0], "covariance": [[1, 0.5], [0.5, 1]]}
    people = {"rows": {"A": [1, "NA"]}, "missing": "initial"}
    with pytest.raises(InputError, match="cannot fill in `A`"):
        sbmlmicro.load({"steps": 1, "population": people, "multivariate_normal": [block]})
