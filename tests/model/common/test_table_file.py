import random

import pytest

from sbmlmicro.base.errors import InputError, SbmlmicroError, SbmlmicroWarning, collecting_warnings
from sbmlmicro.model.common.nodes import from_python
from sbmlmicro.model.common.table_file import read_table_file

PEOPLE = "Age,Sex,Year\n40,F,2020\n50,M,2020\nNA,F,2021\n70,F,2021\n"
ALIGNED = (
    'Life tables by Age\n\n Year  Age   "q x"\n 2020    0   0.5\n 2021   10   .\n\nSource: us\n'
)


def column(folder, name, **keys):
    table = read_table_file(from_python(keys), folder, [name])
    return table.numbers(table.header.index(name)).tolist() if name in table.header else None


@pytest.fixture
def ages(tmp_path):
    def read(text, **keys):
        (tmp_path / "t.csv").write_text(text)
        return column(tmp_path, "Age", file="t.csv", **keys)

    return read


@pytest.mark.parametrize(
    "keys",
    [
        {"file": "labels.csv"},
        {"file": "aligned.txt", "where": "Year == 2021"},
        {"file": "side-by-side.csv", "columns": {"qx": "G"}},
        {"file": "side-by-side.csv", "range": "E4:G8"},
        {"file": "side-by-side.csv", "range": "E4:G", "columns": {"qx": "G"}},
    ],
)
def test_life_tables_in_each_layout(shared, keys):
    assert column(shared / "cases/files/life-tables", "qx", **keys) == [0.004, 0.001, 0.02, 1]


def test_a_named_sheet(shared):
    folder, keys = shared / "cases/files/workbook", {"file": "table.xlsx", "columns": {"qx": "C"}}
    assert column(folder, "qx", sheet="2020-2022", **keys) == [0.004, 0.01]
    with pytest.raises(InputError, match="name one with `sheet`"):
        column(folder, "qx", **keys)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("Year == 2020", [40, 50]),
        ('Sex == "M"', [50]),
        ("Sex != M and Year < 2021", [40]),
        ("Age > 45 and Year == 2020", [50]),
        ('Age != "NA" and 45 < Age < 80', [50, 70]),
    ],
)
def test_where_picks_rows(ages, where, expected):
    assert ages(PEOPLE, where=where) == expected


def test_rows_that_where_cannot_decide_are_dropped_only_on_request(ages):
    with pytest.raises(InputError, match="missing: drop"):
        ages(PEOPLE, where="not Age < 45")
    with pytest.warns(SbmlmicroWarning, match="leaves out 1 row of 4"):
        assert ages(PEOPLE, where="not Age < 45", missing="drop") == [50, 70]


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"where": "Year"}, "not a condition"),
        ({"where": "Year == 1999"}, "no row"),
        ({"where": "Yaer == 2020"}, "no column"),
        ({"where": "Sex != 'W'"}, "no cell"),
        ({"where": "Age > normal(0, 1)"}, "no column"),
        ({"where": "Age > time"}, "no column"),
        ({"columns": {"Age": "Years"}, "range": "A1:C5"}, "no column `Years`"),
        ({"range": "C5:A1"}, "not a range"),
        ({"sheet": "One"}, "only a workbook"),
        ({"missing": "initial"}, "only for a population"),
    ],
)
def test_refusals(ages, keys, problem):
    with pytest.raises(InputError, match=problem):
        ages(PEOPLE, **keys)


def test_a_title_that_repeats_needs_a_letter(ages):
    with pytest.raises(InputError, match=r"`A`.*`B`"):
        ages("x,x\n1,2\n", columns={"Age": "x"})


@pytest.mark.parametrize(
    "text",
    [
        ALIGNED,
        '"Age" "Sex"\n"1" 0 "F"\n"2" 10 "M"\n',
        '"Age","Sex"\n"a",0,"F"\n"b",10,"M"\n',
        "Age,n\n0,1\n10,1\nSource: the office, 2021, table 3\n",
        "Age,n\n0,1\n10,1\n\nRates are per person.,\n* provisional,\n",
    ],
)
def test_published_layouts(ages, text):
    assert ages(text) == [0, 10]


@pytest.mark.parametrize(
    "text",
    [
        "Age,n\n0,1\nNote: a break,\n10,1\n",
        "Age,n\n0,1\n\nunknown,\n",
        "Age,n\n1,0,1\n2,10,1\n",
        "Year Age qx\n2020 0 0.5\n2020 0.5\n",
    ],
)
def test_rows_that_may_be_data_are_never_cut_or_shifted(ages, text):
    with pytest.raises(InputError):
        ages(text)


def test_damaged_tables_are_read_or_refused(ages):
    rng = random.Random(1)
    pieces = ['"', " ", "\n", ",", "", "Note: ", "NA", "\n\n", "Age", "\t", "1"]
    options = {"range": ["A1:C5", "A3:B", "B2:Z9", "A9:A9"], "where": ["Year > 1", "Sex == F"]}
    options |= {"missing": ["drop"], "columns": [{"Age": "B"}, {"y": "Year"}]}
    read = 0
    for _ in range(600):
        text = rng.choice([PEOPLE, ALIGNED])
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 9]) :]
        keys = {key: rng.choice(each) for key, each in options.items() if rng.random() < 0.3}
        try:
            with collecting_warnings():
                read += bool(ages(text, **keys))
        except SbmlmicroError:
            continue
    assert read > 30


def test_with_no_title_known_the_header_is_the_first_row_of_several_cells(tmp_path):
    (tmp_path / "m.csv").write_text(";a;b\na;0,5;1\nb;2;3\n")
    table = read_table_file(from_python("m.csv"), tmp_path, [])
    assert (table.header, table.numbers(1).tolist()) == (["", "a", "b"], [0.5, 2])


@pytest.mark.parametrize("label", ["Source", "#a", "notes"])
def test_a_last_label_is_not_a_note(tmp_path, label):
    (tmp_path / "t.csv").write_text(f"state\nSink\n{label}\n")
    assert read_table_file(from_python("t.csv"), tmp_path, ["state"]).columns == [["Sink", label]]
