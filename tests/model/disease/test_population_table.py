import numpy as np
import pandas as pd
import pytest

import sbmlmicro
from sbmlmicro.base.errors import InputError, SbmlmicroWarning
from sbmlmicro.running.options import changes

SURVEY = """\
"","SEQN","RIDAGEYR","RIAGENDR","BMXBMI","WTMEC2YR"
"1",1001,45,1,27.5,9000
"2",1002,62,2,NA,1000
"3",1003,71,2,31.2,.
"4",1004,38,1,22.0,4000
"""
KEYS = "file: people.csv, columns: {Age: RIDAGEYR}, missing: drop, weight: WTMEC2YR"


@pytest.fixture
def load(tmp_path):
    def loaded(keys, table=SURVEY, variables="Age: 0, BMI: 25"):
        (tmp_path / "people.csv").write_text(table)
        path = tmp_path / "model.yaml"
        path.write_text(f"steps: 1\npopulation: {{{keys}}}\nvariables: {{{variables}}}\n")
        return sbmlmicro.load(path)

    return loaded


@pytest.fixture
def survey(load):
    with pytest.warns(SbmlmicroWarning, match="leaves out 1 row of 4"):
        return load(KEYS)


def replaced(model, people):
    return changes(people, None, None).written_into(model).population


def test_a_survey_gives_its_weighted_mean_age(survey):
    people = survey.population
    assert np.average(people.columns["Age"], weights=people.weights) == pytest.approx(619 / 14)


def test_missing_values_are_refused_with_the_key_that_reads_them(load):
    with pytest.raises(InputError, match=r"(?s)`NA` is not a number.*missing: drop"):
        load("file: people.csv, columns: {BMI: BMXBMI}")


def test_missing_values_take_a_fixed_initial_value(load):
    keys = "file: people.csv, columns: {BMI: BMXBMI}, missing: initial"
    with pytest.warns(SbmlmicroWarning, match="to 1 row of 4"):
        assert load(keys).population.columns["BMI"].tolist() == [27.5, 25, 31.2, 22]
    with pytest.raises(InputError, match="needs an initial value for `BMI`"):
        load(keys, variables="BMI: {type: integer}")


def test_a_category_named_na_is_not_missing(load):
    variables = "Region: {categories: [EU, NA]}"
    assert (
        load("file: people.csv, missing: drop", "Region\nNA\nEU\n", variables).population.size == 2
    )


@pytest.mark.parametrize(
    ("cells", "problem"), [("1, -1", "not negative"), ("1, inf", "finite"), ("0, 0", "is 0")]
)
def test_bad_weights_are_refused(load, cells, problem):
    with pytest.raises(InputError, match=problem):
        load(f"rows: {{Age: [1, 2], w: [{cells}]}}, weight: w")


def test_the_weight_may_be_a_variable_but_only_by_its_exact_name(load):
    people = load("rows: {Age: [1, 2]}, weight: Age").population
    assert people.weights.tolist() == people.columns["Age"].tolist() == [1, 2]
    with pytest.warns(SbmlmicroWarning, match="gives the weights, and not `Weight`"):
        model = load("rows: {weight: [1, 2]}, weight: weight", variables="Weight: 70")
    assert not model.population.columns


@pytest.mark.parametrize("column", ["3", "[3]"])
def test_an_inline_column_may_still_be_named_file(load, column):
    assert load(f"file: {column}", variables="file: 0").population.columns["file"].tolist() == [3]


def test_fewer_people_keep_their_weights(survey):
    assert replaced(survey, 2).weights.tolist() == [9000, 1000]


def test_another_file_is_read_with_the_models_keys(survey, tmp_path):
    (other := tmp_path / "other.csv").write_text("RIDAGEYR,WTMEC2YR\n30,2\nNA,3\n")
    with pytest.warns(SbmlmicroWarning, match="leaves out 1 row of 2"):
        people = replaced(survey, other)
    assert (people.columns["Age"].tolist(), people.weights.tolist()) == ([30], [2])


def test_keys_that_another_table_cannot_take_are_named(survey):
    with pytest.warns(SbmlmicroWarning, match="without `Age: RIDAGEYR`.*`weight: WTMEC2YR`"):
        assert replaced(survey, {"BMI": [20]}).weights is None


def test_python_names_a_file_or_a_frame(survey, tmp_path):
    frame = pd.DataFrame({"years": [30, 40, 50], "w": [1, 2, 3]})
    frame.to_csv(tmp_path / "frame.csv")
    keys = {"columns": {"Age": "years"}, "where": "Age > 30", "weight": "w"}
    for source in ({"rows": frame}, {"file": tmp_path / "frame.csv"}):
        people = replaced(survey, source | keys)
        assert (people.columns["Age"].tolist(), people.weights.tolist()) == ([40, 50], [2, 3])


def test_the_stata_case(shared):
    model = sbmlmicro.load(shared / "cases/files/stata/model.yaml")
    assert model.population.columns["Age"].mean() == 59
