"""Data frames, Arrow tables and Parquet files, wherever a table is taken."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sbmlmicro
from sbmlmicro import InputError, SbmlmicroWarning, run

MODEL = {"steps": 0, "population": 1, "variables": {"Age": 0, "x": 0}}
PEOPLE = {"Age": [40, 50, 60], "x": [1, 5, 2]}


def people(given, how, tmp_path):
    if how == "parquet":
        table = given if isinstance(given, pa.Table) else pa.table(given)
        pq.write_table(table, given := tmp_path / "people.parquet")
    if how == "model":
        found = sbmlmicro.population(MODEL | {"population": given})
    else:
        found = sbmlmicro.population(MODEL, population=given)
    return {name: found[name].tolist() for name in PEOPLE}


ways = pytest.mark.parametrize("how", ["option", "model", "parquet"])
FRAME = pd.DataFrame(PEOPLE)
TABLES = {
    "dict": PEOPLE,
    "frame": FRAME,
    "arrow": pa.table(PEOPLE),
    "evenly spaced index": FRAME[["x"]].set_axis(pd.RangeIndex(40, 70, 10, name="Age")),
    "index": FRAME.set_index("x"),
    "two levels": FRAME.set_index(["Age", "x"]),
    "index and column": FRAME.set_index("Age", drop=False),
    "unnamed index": FRAME.set_axis([7, 3, 4]),
}


@ways
@pytest.mark.parametrize("kind", TABLES)
def test_every_kind_of_table_gives_the_same_people(kind, how, tmp_path):
    assert people(TABLES[kind], how, tmp_path) == PEOPLE


@ways
def test_an_index_that_is_not_used_gets_a_warning(how, tmp_path):
    with pytest.warns(SbmlmicroWarning, match=r"`id` .* not used \[unused-column\]"):
        assert people(FRAME.rename_axis("id"), how, tmp_path) == PEOPLE


def test_an_index_whose_rows_have_changed_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="`Age`, row 1: the cell is empty"):
        people(pa.table(TABLES["evenly spaced index"]).slice(1), "parquet", tmp_path)


@ways
@pytest.mark.parametrize("kind", ["float32", "Float32", "float32[pyarrow]", "float16"])
def test_short_floats_are_read_as_they_print(kind, how, tmp_path):
    frame = FRAME.assign(x=pd.Series([0.1, 2.5, 0.7]).astype(kind))
    assert people(frame, how, tmp_path)["x"] == [0.1, 2.5, 0.7]
    assert people(dict(frame.items()), how, tmp_path)["x"] == [0.1, 2.5, 0.7]


@ways
@pytest.mark.parametrize("kind", [pa.date32(), pa.timestamp("ms"), pa.duration("s")])
def test_a_date_out_of_range_matters_only_if_it_is_used(kind, how, tmp_path):
    dates = pa.array([0, 0, 2**31 - 1 if kind == pa.date32() else 2**60], kind)
    with pytest.warns(SbmlmicroWarning, match="unused-column"):
        assert people(pa.table(PEOPLE | {"seen": dates}), how, tmp_path) == PEOPLE
    with pytest.raises(InputError, match="column `x`"):
        people(pa.table(PEOPLE | {"x": dates}), how, tmp_path)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (FRAME.assign(x=[1, np.nan, 2]), "`x`, row 2: the cell is empty"),
        ({"Age": [1, 2], "x": [1]}, "`x` has 1 value, but another column has 2"),
        (FRAME.to_dict(), "a column must be a list, not a dict"),
        ([{"Age": 40}], "not a list"),
        (FRAME["Age"], "not a Series"),
        (FRAME[:0], "no people"),
    ],
)
def test_what_is_no_table_of_people_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        run(MODEL, population=given)


def test_a_result_is_a_table_too(tmp_path):
    assert people(sbmlmicro.population(MODEL, population=PEOPLE), "option", tmp_path) == PEOPLE


def test_a_look_up_table_takes_its_bands_from_the_index(tmp_path):
    rates = pd.DataFrame({"q": np.float32([0.1, 0.2])}, pd.RangeIndex(0, 100, 50, name="age"))
    rates.to_parquet(path := tmp_path / "rates.parquet")
    model = MODEL | {
        "variables": {"Age": 0, "x": "q(Age)"},
        "tables": {"q": {"file": path, "by": {"age": "bands"}}},
    }
    assert sbmlmicro.population(model, population={"Age": [49, 50]})["x"].tolist() == [0.1, 0.2]


@pytest.mark.slow
def test_the_analyses_take_frames(tmp_path):
    model = MODEL | {
        "steps": 1,
        "parameters": {"k": {"value": 1, "bounds": [0, 5]}},
        "after": ["x = k * Age"],
        "outcomes": {"Cost": {"value": "k * Age"}, "QALYs": {"value": "k"}},
        "correction": "none",
        "scenarios": {"usual": {}, "double": {"k": 2}},
    }
    path = tmp_path / "people.csv"
    FRAME.to_csv(path, index=False)
    targets = pd.DataFrame({"time": [1], "x": [150]}).set_index("time")
    calls = {
        sbmlmicro.run: {},
        sbmlmicro.compare: {},
        sbmlmicro.sensitivity: {"vary": "k", "select": "x"},
        sbmlmicro.calibrate: {"vary": "k", "targets": targets},
    }
    for function, options in calls.items():
        report = tmp_path / "report.html"
        result = function(model, population=FRAME, report=report, **options)
        assert str(result) == str(function(model, population=path, **options))
        assert "--population population.csv" in report.read_text()
    assert sbmlmicro.crosscheck(model, population=FRAME)
    assert sbmlmicro.load(sbmlmicro.export(model, population=FRAME)).population.size == 3
