import datetime
import zipfile

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest

from sbmlmicro import InputError, LimitError, SbmlmicroWarning, UnsupportedError
from sbmlmicro.base import limits
from sbmlmicro.base.tables.read import read_table


def read(tmp_path, text):
    path = tmp_path / "people.csv"
    path.write_text(text)
    table = read_table(path, ["Age", "Male"])
    return [table.numbers(column).tolist() for column in range(2)]


@pytest.mark.parametrize(
    "text",
    [
        "Age,Male\n40.5,1\n-3,0\n",
        "age ; MALE\n40,5;yes\n\n;\n\N{MINUS SIGN}3;No",
        "Age\tMale\n4.05e1\tTRUE\n-3\tfalse\n",
        'sep=,\n"Age","Male"\n"40,5",100%\n-3,0,\n',
    ],
)
def test_tables_as_people_save_them(tmp_path, text):
    assert read(tmp_path, text) == [[40.5, -3], [1, 0]]


def test_a_title_above_the_header_is_passed_over_with_a_warning(tmp_path):
    with pytest.warns(SbmlmicroWarning, match="above the header on line 3"):
        assert read(tmp_path, "Cohort of 2020\n\nAge,Male\n1,0\n") == [[1], [0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Age,Male\n1,0\n,1\n", r":3: column `Age`: the cell is empty"),
        ("Age,Male\n1,0\n2\n", r":3: the row has 1 cell, but the header has 2"),
        ("Age,Male,note\n40,1,a\n0,7\n", r":3: the row has 2 cells"),
        ('Age,Male,note\n1,0,"a\n2,1,b\n', r":2: a quote is not closed"),
        ('Age,Male,note\n1,0,"a\n2,1,"b"\n', r":2: a quote is not closed"),
        ("Age\n40\n\n60\n", r":3: column `Age`: the cell is empty"),
        ('Age\n40\n""\n', r":3: column `Age`: the cell is empty"),
        ("Age\tMale\n1.250\t0,5\n", r":2: .*`1.250` may hold a decimal mark or a thousands"),
        ("Age,Male\n1,M\n", r":2: column `Male`: `M` is not a number"),
        ("Age,Male\nnan,1\n", r":2: column `Age`: `nan` is not a number"),
        ("Age,Male\n40,5,1\n", r":2: the row has 3 cells"),
        ('Age,Male\n"1,234",1\n', r":2: .*decimal mark or a thousands separator"),
        ("Age;Male\n1.234;1\n", r":2: .*decimal mark or a thousands separator"),
        ("Age;Male\n1,5;1\n2.5;1\n", r":3: column `Age`: `2.5` is not a number"),
        ("a,b\n1,2\n", "no column of the table"),
        ("\n", "empty"),
    ],
)
def test_what_is_ambiguous_or_missing_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_parquet_keeps_every_bit(tmp_path):
    path = tmp_path / "people.parquet"
    pyarrow.parquet.write_table(pyarrow.table({"Age": [0.1 + 0.2], "Male": [True]}), path)
    table = read_table(path, ["Age"])
    assert (table.numbers(0)[0], table.numbers(1)[0]) == (0.1 + 0.2, 1)


def test_a_cell_of_several_lines_is_one_cell(tmp_path):
    assert read(tmp_path, 'Age,Male,note\n1,0,"a\nb"\n2,1,c\n\n') == [[1, 2], [0, 1]]


def test_ditto_marks_that_swallow_a_row_get_a_warning(tmp_path):
    with pytest.warns(SbmlmicroWarning, match=":3: quotes make one row of 2 lines"):
        read(tmp_path, 'Age,Male,town\n1,0,Oslo\n2,1,"\n3,1,"\n')


def test_blank_lines_after_one_column_are_no_rows(tmp_path):
    (tmp_path / "t.csv").write_text("A\N{COMBINING CIRCUMFLEX ACCENT}ge\n1.250\n\n \n", "utf-8")
    assert read_table(tmp_path / "t.csv", ["\xc2ge"]).numbers(0).tolist() == [1.25]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "2,500", "12"], [1234.5, 2500, 12]),
        (["1.234,5", "2.500"], [1234.5, 2500]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["12\N{NO-BREAK SPACE}500,5", "1 000"], [12500.5, 1000]),
        (["1'250.5"], [1250.5]),
        (["\N{EN DASH}3", "2,5 %"], [-3, 0.025]),
        (["2.5 \xd7 10\u207b\xb3", "2\xd710^3", "2 x 10\N{MINUS SIGN}3"], [0.0025, 2000, 0.002]),
    ],
)
def test_numbers_as_they_are_typeset(tmp_path, cells, expected):
    assert read(tmp_path, "Age\tMale\n" + "".join(f"{c}\t0\n" for c in cells))[0] == expected


@pytest.mark.parametrize(
    "cells",
    [
        ["2 \xd7 103"],
        ["1\N{EN DASH}3"],
        ["1,234.5", "1,5"],
        ["12 34"],
        ["10\xb3"],
        ["1 000", "1,234"],
    ],
)
def test_a_cell_that_could_be_two_numbers_is_neither(tmp_path, cells):
    with pytest.raises(InputError, match=f":{len(cells) + 1}: column `Age`"):
        read(tmp_path, "Age\tMale\n" + "".join(f"{cell}\t0\n" for cell in cells))


def workbook(path, hidden=(), **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data.replace(old, new))
    return path


def ages(path):
    table = read_table(path, ["Age", "Male"])
    return table.numbers([title.lower() for title in table.header].index("age")).tolist()


def test_a_workbook_gives_its_numbers_whole_from_wherever_the_table_is(tmp_path):
    rows = [[], [None, " AGE ", "Male"], [None, 1.234, True], [], [None, "5%", "0,5", "note"]]
    path = workbook(tmp_path / "t.XLSX", ["old"], about=[["Notes"]], old=rows, people=rows)
    assert ages(path) == [1.234, 0.05]
    assert read_table(path, ["Age"]).lines == [3, 5]


def test_a_formula_has_its_saved_value_and_a_wrong_size_cuts_nothing_off(tmp_path):
    path = workbook(tmp_path / "t.xlsx", people=[["Age"], ["=1+1"], [3]])
    rewritten(path, b"<f>1+1</f><v></v>", b"<f>1+1</f><v>2</v>")
    assert ages(rewritten(path, b'ref="A1:A3"', b'ref="A1:A1"')) == [2, 3]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (None, "the cell is empty"),
        ("=B2+1", ".*a formula with no saved value"),
        ("#DIV/0!", "`#DIV/0!` is not a number"),
        (datetime.date(2020, 1, 2), "`2020-01-02.* is not a number"),
        ("1,234", ".*decimal mark or a thousands separator"),
        ("1.234,5", "`1.234,5` is not a number"),
    ],
)
def test_a_cell_of_a_workbook_is_refused_with_its_row_and_column(tmp_path, cell, message):
    path = workbook(tmp_path / "t.xlsx", people=[["Age", "Male"], [cell, 1], [2, 0]])
    with pytest.raises(InputError, match=rf"t\.xlsx:2: column `Age`: {message}"):
        ages(path)


def test_a_sheet_is_never_picked_in_silence(tmp_path):
    whole, part = [["Age", "Male"], [1, 0]], [["Age"], [2]]
    with pytest.warns(SbmlmicroWarning, match="`b` was read, and not `a`"):
        assert ages(workbook(tmp_path / "t.xlsx", a=part, b=whole)) == [1]
    with pytest.raises(InputError, match="`a`, `b` could each be the table"):
        ages(workbook(tmp_path / "t.xlsx", a=whole, b=whole))


def test_a_damaged_or_old_workbook_is_refused(tmp_path):
    path = workbook(tmp_path / "t.xlsx", people=[["Age"], [1]])
    with pytest.raises(InputError, match="not an xlsx workbook"):
        ages(rewritten(path, b"</sheetData>", b""))
    path.write_bytes(bytes.fromhex("d0cf11e0a1b11ae1"))
    with pytest.raises(UnsupportedError, match=r"save it as \.xlsx with no password"):
        ages(path)


@pytest.mark.parametrize("limit", ["SHEET_CELLS", "TABLE_FILE_CELLS"])
def test_the_cells_of_a_table_are_limited(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(LimitError):
        ages(workbook(tmp_path / "t.xlsx", people=[["Age"], [1], [2], [3]]))
