import zipfile

import pytest
import xlwt

from sbmlmicro.base.errors import InputError, LimitError, Location, SbmlmicroWarning
from sbmlmicro.base.tables.ranges import cell_range
from sbmlmicro.base.tables.read import read_table

OASIS = "urn:oasis:names:tc:opendocument:xmlns"
TITLE = '<table:table-cell office:value-type="string"><text:p>Age</text:p></table:table-cell>'


def ods(path, row="", cell=""):
    spaces = " ".join(f'xmlns:{each}="{OASIS}:{each}:1.0"' for each in ("office", "table", "text"))
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="People"><table:table-row>{TITLE}</table:table-row>'
        f'<table:table-row {row}><table:table-cell {cell} office:value-type="float" '
        'office:value="45"/></table:table-row>'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", content)
    return path


def test_an_ods_file_repeats_rows(tmp_path):
    path = ods(tmp_path / "t.ods", 'table:number-rows-repeated="2"')
    assert read_table(path, ["Age"]).columns == [["45", "45"]]


def test_hidden_rows_of_an_ods_file(tmp_path):
    with pytest.warns(SbmlmicroWarning, match="hidden"):
        read_table(ods(tmp_path / "t.ods", 'table:visibility="filter"'), ["Age"])


def test_a_small_ods_file_of_a_billion_cells_is_refused(tmp_path):
    row, cell = 'table:number-rows-repeated="1000000"', 'table:number-columns-repeated="1000"'
    with pytest.raises(LimitError):
        read_table(ods(tmp_path / "t.ods", row, cell), ["Age"])


def test_a_range_of_an_xls_sheet_counts_from_a1(tmp_path):
    book = xlwt.Workbook()
    for name, ages in {"Men": [1, 2], "Women": [45, 0.1, 99]}.items():
        sheet = book.add_sheet(name)
        for row, value in enumerate(["Age", *ages], start=2):
            sheet.write(row, 1, value)
    book.save(path := tmp_path / "t.xls")
    table = read_table(path, ["Age"], "Women", cell_range("B3:B5", Location()))
    assert (table.columns, table.lines) == ([["45", "0.1"]], [4, 5])


@pytest.mark.parametrize("rows", ["0", "-1", "x", "", "1e9", "9" * 30, "3"])
@pytest.mark.parametrize("columns", ["0", "-5", "2.5", "9" * 30, "2"])
def test_odd_counts_in_an_ods_file_are_refused(tmp_path, rows, columns):
    row, cell = f'table:number-rows-repeated="{rows}"', f'table:number-columns-repeated="{columns}"'
    path = ods(tmp_path / "t.ods", row, cell)
    if (rows, columns) == ("3", "2"):
        assert read_table(path, ["Age"]).columns == [["45"] * 3] * 2
    else:
        with pytest.raises(InputError):
            read_table(path, ["Age"])
