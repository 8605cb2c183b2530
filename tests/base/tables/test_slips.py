"""Tables that can be read, but were probably meant otherwise."""

import warnings

import openpyxl
import pandas as pd
import pytest

import sbmlmicro
from sbmlmicro import SbmlmicroWarning

PEOPLE = {"steps": 1, "variables": {"Age": 0, "Cost": 0}}
STATES = {"states": ["Well", "Sick", "Dead"], "terminal": ["Dead"]}


def slips(function, *args, **options):
    """The code and the line of each warning."""
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always", SbmlmicroWarning)
        function(*args, **options)
    found = [each.message for each in given]
    return [(each.code, each.where.line) for each in found if each.code != "unused-column"]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "table.csv").write_text(text.replace(" / ", "\n") + "\n")
        return path

    return save


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        ("Age,Cost / 40,100 / 50,200 / 60,600 / 150,900", "summary-row", 5),
        ("Age;Cost / 40;1,1 / 50;2,2 / 61;6,3 / 50,3;9,7", "summary-row", 5),
        ("id,Age / a,40 / b,50 / c,60 / ,50", "summary-row", 5),
        ("Age,Cost / 40,1 / 50,2 / 61,7 / , / 50.3,3.3 / 10.5,3.2", "summary-row", 6),
        ("id,Age,Cost / 1,40,100 / 2,50,200 / ,, / Mean,45,150 / SD,7,70", "summary-row", 5),
        ("Age,id / 40,1 / 50,2 / 40,Min / 50,Max.", "summary-row", 4),
        ("Age,name / 40,Ann / 50,Bo / 90,Total:", "summary-row", 4),
        ("sex,Age / F,40 / F,50 / F Total,90 / M,60", "summary-row", 4),
        ("patient_id,Age / 1,40 / 2,50 / 1,41", "repeated-person", 4),
        ("Age,Cost / 40,5% / 50,7", "mixed-percentages", 3),
        ("Age\tCost / 40\t1.500 / 50\t950 / 60\t12.000", "ambiguous-number", 2),
        ("Age\tCost / 40\t1.234 / 60\t12.345", "ambiguous-number", 2),
        ("Age,Cost / 40,950 / 60,12.345", "ambiguous-number", 3),
    ],
)
def test_slips_in_a_population(saved, text, code, line):
    assert slips(sbmlmicro.load, PEOPLE | {"population": saved(text)}) == [(code, line)]


@pytest.mark.parametrize(
    "text",
    [
        "Age,Cost / 10,1 / 20,2 / 30,3",
        "Age,Cost / 40,1 / 50,2 / 60,3 / 50,2",
        "Age,Cost / 10,5 / 20,5 / 30,5 / 60,5",
        "Cost / 0 / 1 / 0 / 1",
        "id,Age / 1,40 / 2,50 / 1,40",
        "household_id,Age / 1,40 / 1,12",
        "name,Age / Ann,40 / Max,50",
        "state,Age / SC,40 / SD,50",
        "smokes,Age / Y,40 / N,50",
        "Age,sex / 40,Total / 50,Total",
        "Age,health / 40,poor / 50,average",
        "Age,Cost / 40,5% / 50,0",
        "Age,Cost / 40,1.500 / 50,12.000",
        "Age,Cost / 40,1.234 / 50,2",
        "Age\tCost / 40.5\t1.234 / 50\t2.345",
    ],
)
def test_right_tables_get_no_warning(saved, text):
    assert slips(sbmlmicro.load, PEOPLE | {"population": saved(text)}) == []


@pytest.mark.parametrize(
    ("initial", "found"),
    [("bernoulli(0.5)", [("not-zero-or-one", 3)]), ("false", [("not-zero-or-one", 3)]), (0, [])],
)
def test_an_indicator_that_is_coded_as_one_and_two(saved, initial, found):
    model = {"steps": 0, "variables": {"Male": initial}, "population": saved("Male / 1 / 2")}
    assert slips(sbmlmicro.load, model) == found


def test_rows_that_a_filter_hides(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Age"], [40], [17], [60]]:
        book.active.append(row)
    for line in (3, 9):
        book.active.row_dimensions[line].hidden = True
    book.save(path := tmp_path / "people.xlsx")
    with pytest.warns(SbmlmicroWarning, match=r":3: .* has 1 \[hidden-rows"):
        assert sbmlmicro.load(PEOPLE | {"population": path}).population.size == 3


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("Age / NA", "fill in the missing value"),
        ("Cost / $500", "remove the currency sign"),
        ("Cost / T / F", "write `TRUE` and `FALSE`"),
    ],
)
def test_a_refusal_says_what_to_write(saved, text, hint):
    with pytest.raises(sbmlmicro.InputError, match=hint):
        sbmlmicro.load(PEOPLE | {"population": saved(text)})


def test_a_total_in_a_workbook_or_a_frame(tmp_path):
    rows = [[40, 1.25], [50, 2.1], [60, 0.2], [150, 1.25 + 2.1 + 0.2]]
    book = openpyxl.Workbook()
    for row in [["Age", "Cost"], *rows]:
        book.active.append(row)
    book.save(path := tmp_path / "people.xlsx")
    frame = pd.DataFrame(rows, columns=["Age", "Cost"])
    assert slips(sbmlmicro.load, PEOPLE | {"population": path}) == [("summary-row", 5)]
    assert slips(sbmlmicro.load, PEOPLE | {"population": frame}) == [("summary-row", None)]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("age,q / 10,1 / 20,2 / 40,4 / 70,7", [("summary-row", 5)]),
        ("age,q / 0,0.5% / 20,2", [("mixed-percentages", 3)]),
        ("age\tq / 0\t950 / 20\t2.500", [("ambiguous-number", 3)]),
    ],
)
def test_slips_in_a_look_up_table(saved, text, found):
    tables = {"q": {"file": saved(text), "by": {"age": "bands"}}}
    assert slips(sbmlmicro.load, PEOPLE | {"population": 1, "tables": tables}) == found


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("time,measure,value / 0,Cost,5% / 1,Cost,7", [("mixed-percentages", 3)]),
        ("time,measure,value / 0,Cost,5% / 1,Age,7", []),
        ("time,Cost,study / 1,1,A / 1,2,B / 1,1.5,Overall", [("summary-row", 4)]),
    ],
)
def test_slips_in_targets(saved, text, found):
    model = {"steps": 1, "population": 1, "variables": {"Age": 7, "Cost": "k"}}
    model["parameters"] = {"k": {"value": 1, "bounds": [0, 9]}}
    assert slips(sbmlmicro.calibrate, model, targets=saved(text), vary="k") == found


@pytest.mark.parametrize("text", ["age,dead / 61,0 / 74,1 / 80,1", "state / Well / dead / Dead"])
def test_people_who_start_in_a_terminal_state(saved, text):
    model = PEOPLE | STATES | {"population": saved(text)}
    with pytest.warns(SbmlmicroWarning, match=r":3: .* 2 people of 3 in .*`Dead` \[terminal-start"):
        assert sbmlmicro.population(model)["Dead"].tolist() == [0, 1, 1]
    with pytest.warns(SbmlmicroWarning, match="in place of what `start` says"):
        sbmlmicro.load(model | {"start": "Sick"})
    assert slips(sbmlmicro.load, model | {"allow": ["terminal-start"]}) == []


def test_a_terminal_state_that_is_empty_or_in_start_is_no_slip(saved):
    model = PEOPLE | STATES | {"population": saved("Well,Dead / 1,0 / 1,0")}
    assert slips(sbmlmicro.load, model) == []
    saved("Well,Dead / 1,0 / 0,1")
    assert slips(sbmlmicro.load, model | {"start": {"Well": 0.9, "Dead": 0.1}}) == []
