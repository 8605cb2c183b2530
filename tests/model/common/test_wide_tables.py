"""Wide tables, square matrices and transition matrices."""

import pytest

from sbmlmicro import InputError, load, population, run, simulate

CONTACTS = ",0-17,18-64,65+ / 0-17,7.5,5.0,0.5 / 18-64,1.8,9.0,0.9 / 65+,0.6,3.0,2.0"
ROWS = "0.85,0.1,0.05 / 0.2,0.6,0.2 / 0,0,1"


@pytest.fixture
def file(tmp_path):
    def with_text(text):
        (path := tmp_path / "t.csv").write_text(text.replace(" / ", "\n") + "\n")
        return path

    return with_text


def value(path, by, call, **keys):
    model = {
        "steps": 0,
        "population": 1,
        "variables": {"G": {"initial": "young", "categories": ["young", "old"]}, "Y": call},
        "tables": {"f": {"file": path, "by": by, "wide": True, **keys}},
    }
    return population(model)["Y"][0]


@pytest.mark.parametrize("corner", ["age", "", "Age group"])
def test_age_by_year(file, corner):
    path = file(f"{corner},2020,2030 / 0,1,2 / 60,10,20")
    assert value(path, {"age": "bands", "year": "points"}, "f(70, 2025)") == 15


def test_several_columns_of_labels_and_a_condition(file):
    path = file("land,age,g,2020,2021 / A,0,young,1,2 / A,0,old,3,4 / B,0,old,5,6")
    by = {"g": "categories", "age": "bands", "year": "categories"}
    assert value(path, by, 'f("old", 5, 2021)', where='land == "A"') == 4


def test_a_matrix_that_is_not_called_wide(file):
    with pytest.raises(InputError, match="`wide: true`"):
        value(file(CONTACTS), {"a": "bands", "b": "bands"}, "1", wide=False)


def test_a_matrix_by_bands(file):
    by = {"a": "bands", "b": "bands"}
    assert value(file(CONTACTS), by, "f(17.5, 0) + f(17.5, 18) + f(17.5, 99)") == 13


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (",old,young / young,2,1 / old,4,3", "categories"),
        ("young,old / 1,2 / 3,4", "categories"),
        ("X1,X2 / 1,2 / 3,4", {"categories": ["young", "old"]}),
        ("1,2 / 3,4", {"categories": ["young", "old"]}),
    ],
)
def test_a_square_matrix(file, text, kind):
    assert value(file(text), {"a": kind, "b": kind}, 'f("young", "old")') == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("old,young / 1,2 / 3,4", "their order could be"),
        ("young,old / 1,2 / 3,4 / 5,6", "3 rows with no label"),
        (",young,old / 1,1,2 / 2,3,4", "may only number the rows"),
        (",young,old / young,1, / old,3,4", ":2: column `old`: the cell is empty"),
        (",young,odl / young,1,2 / old,3,4", ":1: the titles, for `b`: unknown category"),
    ],
)
def test_refusals(file, text, message):
    with pytest.raises(InputError, match=message):
        value(file(text), {"a": "categories", "b": "categories"}, "1")


def test_a_flow_model_reads_a_matrix(file):
    path = file(",young,old / young,1,2 / old,3,4")
    model = {
        "end": 1,
        "colours": {"Age": ["young", "old"]},
        "species": {"X": "f(old, young)"},
        "tables": {"f": {"file": path, "by": {"a": "Age", "b": "Age"}, "wide": True}},
    }
    assert simulate(model)["X"][0] == 3


def markov(transitions):
    states = {"states": ["Well", "Ill", "Dead"], "terminal": ["Dead"]}
    return {"steps": 2, "population": 1, **states, "transitions": transitions}


def shares(model):
    summary = run(model, engine="exact")
    found = zip(summary["time"], summary["measure"], summary["mean"], strict=True)
    last = {measure: share for time, measure, share in found if time == 2}
    return [last[state] for state in ("Well", "Ill", "Dead")]


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        f"Well,Ill,Dead / {ROWS}",
        f"V1,V2,V3 / {ROWS}",
        "from/to,Dead,Ill,Well / Ill,20%,60%,20% / Well,5%,10%,85% / Dead,100%,0%,0%",
        '"Well" "Ill" "Dead" / "Well" 0.85 0.1 0.05 / "Ill" 0.2 0.6 0.2 / "Dead" 0 0 1',
    ],
)
def test_a_transition_matrix(file, text):
    assert shares(markov(file(text))) == pytest.approx([0.7425, 0.145, 0.1125])


def test_the_matrix_that_r_writes(shared):
    given = {"file": shared / "cases/files/matrices/transitions.csv", "range": "A1:D4"}
    assert shares(markov(given)) == pytest.approx([0.7425, 0.145, 0.1125])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.333,0.333,0.333 / 0,1,0 / 0,0,1", "write 0.334 for the probability of staying"),
        ("0.85,0.2,0 / 0.1,0.6,0 / 0.05,0.2,1", "transpose it"),
        ("0.8,0.1,0.05 / 0.2,0.6,0.2 / 0,0,1", "`Well` totals 0.95"),
        ("1.1,-0.1,0 / 0.2,0.6,0.2 / 0,0,1", "not a probability"),
        (",Well,Ill,Dead / Well,0.85,0.1,0.05 / Ill,0.2,0.6,0.2", "no row for `Dead`"),
        ("0.85,0.1,0.05 / 0.2,0.6,0.2 / 0.5,0,0.5", "terminal"),
    ],
)
def test_refused_transition_matrices(file, text, message):
    with pytest.raises(InputError, match=message):
        load(markov(file(text)))


@pytest.mark.parametrize(
    "text",
    [
        CONTACTS,
        "0-17,18-64,65+ / 7.5,5,0.5 / 1.8,9,0.9 / 0.6,3,2",
        "V1,V2,V3 / 7.5,5,0.5 / 1.8,9,0.9 / 0.6,3,2",
        "7.5,5,0.5 / 1.8,9,0.9 / 0.6,3,2",
        "age,65 and over,18-64,0-17 / 65+,2,3,0.6 / 0-17,0.5,5,7.5 / 18-64,0.9,9,1.8",
    ],
)
def test_a_contact_matrix_by_colours(file, text):
    model = {
        "end": 1,
        "colours": {"Age": ["0-17", "18-64", "65+"]},
        "species": {"N[a in Age]": "sum(contact(a, b), b in Age)"},
        "tables": {"contact": {"file": file(text), "by": {"a": "Age", "b": "Age"}, "wide": True}},
    }
    result = simulate(model, by_colour=True)
    sums = [result[f"N_Age_{band}"][0] for band in ("0_17", "18_64", "65_plus")]
    assert sums == pytest.approx([13, 11.7, 5.6])
