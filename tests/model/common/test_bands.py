"""The upper edges of the bands of a table in a file."""

import pytest

import sbmlmicro
from sbmlmicro import InputError, SbmlmicroWarning, SimulationError

GAP = "start,end,rate / 20,30,0.1 / 30,40,0.05 / 45,50,0.01"
BY_COLUMN = {"start": {"until": "end"}}


@pytest.fixture
def model(tmp_path):
    def with_table(text, by, *ages):
        (path := tmp_path / "rates.csv").write_text(text.replace(" / ", "\n"))
        return {
            "steps": 0,
            "population": {"Age": list(ages) or [25]},
            "variables": {"Age": 0, "F": "r(Age" + ", 1" * (len(by) - 1) + ")"},
            "tables": {"r": {"file": path, "by": by, "value": "rate"}},
        }

    return with_table


def rates(model):
    return sbmlmicro.population(model)["F"].tolist()


@pytest.mark.parametrize(
    ("text", "by", "message"),
    [
        (GAP, {"start": "bands"}, ":3: column `end`: `40` is not used, so .* 30 runs to 45"),
        (GAP, {"start": {"until": 50}}, "30 runs to 45"),
        (GAP, {"end": "bands"}, "taken as lower edges, but those seem to be in `start`"),
        ("a,AgeTo,rate / 0,19,1 / 20,39,2", {"a": "bands"}, "from 20 has no end"),
        ("a,bis,rate / 0,10,1 / 10,20,2 / 20,30,3", {"a": "bands"}, "from 20 has no end"),
        ("a,a_max,rate / 0,25,1 / 20,30,2 / 30,,3", {"a": "bands"}, "from 0 runs to 20"),
    ],
)
def test_edges_that_are_not_used_get_a_warning(model, text, by, message):
    with pytest.warns(SbmlmicroWarning, match=message + r".*\[band-ends\]"):
        sbmlmicro.load(model(text, by))


@pytest.mark.parametrize(
    ("text", "by"),
    [
        ("a,end,rate / 0,20,1 / 20,,2", "bands"),
        ("a,end,rate / 0,19.9,1 / 20,Inf,2", "bands"),
        ("a,end,rate / 0,19,1 / 20,39,2", {"until": 40}),
        ("a,upper,rate / 0,1.5,1 / 20,2.5,2", "bands"),
        ("a,cost_max,rate / 0,900,1 / 20,950,2", "bands"),
        ("a,row,rate / 0,1,1 / 1,2,1 / 2,3,2", "bands"),
    ],
)
def test_other_columns_and_ends_that_change_nothing_get_none(model, text, by):
    assert rates(model(text, {"a": by})) == [2]


def test_a_column_of_ends_leaves_gaps(model):
    assert rates(model(GAP, BY_COLUMN, 20, 39.9, 45)) == [0.1, 0.05, 0.01]
    with pytest.raises(SimulationError, match=r"(?s)42 is outside `r`.*no band over \[40, 45\)"):
        rates(model(GAP, BY_COLUMN, 42))
    with pytest.raises(SimulationError, match="80 is outside `r`"):
        rates(model(GAP, BY_COLUMN, 80))


def test_whole_ends_just_below_the_next_start_are_included(model):
    text = "start,end,sex,rate / 0,4,1,1 / 5,9,1,2 / 15,,1,3 / 0,4,0,7 / 5,9,0,7 / 15,NA,0,7"
    by = BY_COLUMN | {"sex": "categories"}
    assert rates(model(text, by, 4.5, 9.9, 200)) == [1, 2, 3]
    with pytest.raises(SimulationError, match=r"no band over \[10, 15\)"):
        rates(model(text, by, 10))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,25,1 / 20,30,2", "overlaps the band from 20"),
        ("0,,1 / 20,30,2", "overlaps the band from 20"),
        ("0,20,1 / 20,10,2", "ends before it begins"),
        ("0,20,1 / 20,20,2", "is empty"),
    ],
)
def test_ends_that_make_no_bands_are_refused(model, rows, message):
    with pytest.raises(InputError, match=message):
        sbmlmicro.load(model("start,end,rate / " + rows, BY_COLUMN))


@pytest.mark.slow
def test_a_gap_goes_through_sbml(model, tmp_path):
    sbmlmicro.export(model(GAP, BY_COLUMN, 25, 47), path := tmp_path / "model.xml")
    assert sbmlmicro.run(path, engine="sbml")["mean"][-1] == pytest.approx(0.055)
    with pytest.raises(SimulationError, match="no band over"):
        sbmlmicro.run(path, population={"Age": [42]})
    with pytest.raises(SimulationError):
        sbmlmicro.run(model(GAP, BY_COLUMN, 42), engine="sbml")
