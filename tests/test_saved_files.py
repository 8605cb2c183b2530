"""A model with its tables, and its SBML, as people and programs save them."""

import warnings
from pathlib import Path

import openpyxl
import pytest

from sbmlmicro import InputError, SbmlmicroWarning, export, load, validate
from sbmlmicro.archives.write.sources import source_files
from sbmlmicro.model.disease.write import model_content
from tests.models import exact_means

MODEL = """name: Étude
steps: 1
population: people.csv
states: [Guéri, Décédé]
terminal: [Décédé]
variables:
  Âge:
  Blood_group: {categories: [Élevé, bas]}
tables:
  risk: {file: risk.csv, by: {âge: bands, group: categories}}
transitions:
  Guéri:
    Décédé: 2 * risk(Âge, Blood_group) - 0.1
"""
PEOPLE = [["Âge", "Blood_group"], [30.5, "Élevé"], [70, "bas"]]
RISK = [["âge", "group", "p"], [0, "Élevé", 0.1], [0, "bas", 0], [50, "Élevé", 0], [50, "bas", 0.2]]
DEAD = pytest.approx(0.1 + 0.3)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(model=MODEL, encoding="utf-8", newline="\n"):
    Path("m.yaml").write_text(model, encoding, newline=newline)
    for name, rows in (("people", PEOPLE), ("risk", RISK)):
        text = "".join(";".join(map(str, row)).replace(".", ",") + "\n" for row in rows)
        Path(f"{name}.csv").write_text(
            text.replace("Blood_g", " BLOOD G"), encoding, newline=newline
        )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_of_the_model_its_tables_and_its_sbml(encoding):
    save(encoding=encoding, newline="\r\n")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Windows-1252", SbmlmicroWarning)
        model = load("m.yaml")
        export(model, "m.xml")
        assert validate("m.xml").ok
        Path("m.xml").write_text(Path("m.xml").read_text("utf-8"), encoding, newline="\r\n")
        assert model_content(load("m.xml")) == model_content(model)
    assert exact_means(model, 1)["Décédé"] == DEAD


def test_a_model_that_was_pasted_from_a_page():
    signs = {" ": "\xa0", "*": "\xd7", "-": "\N{MINUS SIGN}", "Â": "A\u0302", "2": "\u200b2"}
    save(MODEL.translate(str.maketrans(signs)))
    assert exact_means("m.yaml", 1)["Décédé"] == DEAD


def test_workbooks_serve_as_tables_but_are_not_published_in_an_archive():
    save(MODEL.replace(".csv", ".xlsx"))
    for name, rows in (("people", PEOPLE), ("risk", RISK)):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(f"{name}.xlsx")
    assert exact_means("m.yaml", 1)["Décédé"] == DEAD
    assert list(source_files(load("m.yaml"))[0]) == ["model.yaml", "population.csv"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("variables: {x: min(1, 2)}", "a comma inside `{...}`"),
        ("variables: {x: 0,5}", "a comma inside `{...}`"),
        ("before: [x = min(1, 2)]", r"a comma inside `\[...\]`"),
        ("variables: {x: {initial: 1, bounds: [0, 1,500]}}", "`1,500` may be one number or two"),
        ("variables: {x: 'min(index, 1,500)'}", "`1,500` may be one number or two"),
        ("variables: {x: 'normal(1,5, 2, 9)'}", "`1,5` may be one number or two"),
        ("variables: {x: 'min(index,1,000)'}", "`000` begins with a zero"),
        ("parameters: {p: 2020-01-02}", "`01` begins with a zero"),
        ("parameters: {p: 2.5 \xd7 10\N{MINUS SIGN}3}", ".* may be a power of ten"),
        ("parameters: {p: 2.5 \xd7 103}", ".* may be a power of ten"),
        ("parameters: {p: 0.1\N{EN DASH}0.3}", ".* may be a range"),
        ("variables: {x: index in {1, 2}}", "(?s:.*)quote a value that holds `{`"),
    ],
)
def test_a_slip_that_would_read_as_something_else_is_refused(line, message):
    Path("m.yaml").write_text(f"steps: 1\npopulation: 1\n{line}\n", "utf-8")
    with pytest.raises(InputError, match=rf"m\.yaml:3: {message}"):
        load("m.yaml")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e\N{MINUS SIGN}03 + 1.05e+01", 10.501),
        ("2 \xd7 10^\N{MINUS SIGN}1 \xd7 100", 20),
        ("max(min(1,500), 0.05)", 1),
        ("3 \N{EN DASH} 1", 2),
    ],
)
def test_what_only_looks_like_a_slip_is_read(text, value):
    model = load({"steps": 1, "population": 1, "parameters": {"p": text}})
    assert model.parameters["p"] == pytest.approx(value)
