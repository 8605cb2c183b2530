import csv
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from sbmlmicro import InputError, SbmlmicroWarning, export, load, simulate, validate
from sbmlmicro.model.flows.write import model_yaml
from sbmlmicro.running.examples import all_examples
from tests.cli.program import program
from tests.flow_models import EVERY_KEY, coloured, flows, from_text, random_flow_model

SIR = all_examples()["offl_sir"]
TEXTS = ["=1+1", "'-a", "-b", "[1", '"q"', "{", "1,5", "007", "5%", "a\n\nb; c\t|", "\u2028é😀"]
AWKWARD = coloured(
    name="@SUM(A1)",
    description="Two\nlines",
    notes=dict(
        zip(["S", "X", "k", "Age", "a1", "a2", "a3", "f", "m", "g", "h"], TEXTS, strict=True)
    ),
    parameters={"k": -0.30000000000000004, "big": 1.5e300, "n": {"value": 1, "type": "boolean"}},
    formulas={"g": "-k * big * n", "h": None, "u(x, y)": None},
    interactions={"r": {"from": "(-k) X", "to": "1e-07 S[a1] + 0 S[a1]", "flow": "-k * u(g, h)"}},
    scenarios={text: {} for text in TEXTS},
)
# The SI model as the paper's Figure 2 has it.
BARE = {
    "Species": "SPECIES-INDEX,SPECIES-VALUE\n1,1\n0,99\n",
    "Interaction": "INTERACTION-INDEX,RATE-FUNCTION\n0,0.1 / (X0 + X1)\n",
    "Source": "INTERACTION-INDEX,SOURCE-EDGE-INDEX,SPECIES-INDEX,SOURCE-WEIGHT\n0,0,0,1\n0,1,1,1\n",
    "Target": "INTERACTION-INDEX,TARGET-EDGE-INDEX,SPECIES-INDEX,TARGET-WEIGHT\n0,0,1,2\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sql(script, path="m.sqlite"):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def edit(name, old, new):
    file = Path("t", f"{name}.csv")
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new, 1))


@pytest.mark.parametrize(
    "source",
    [
        *(path for name, path in all_examples().items() if name.startswith(("offl", "age_and"))),
        from_text(EVERY_KEY),
        AWKWARD,
        flows(description="longer than a cell of Python's CSV reader " * 4000),
        *(random_flow_model(seed)[0] for seed in range(2)),
    ],
)
def test_tables_and_back_changes_nothing(source):
    model = load(source)
    for output in ("m.sqlite", "t"):
        export(model, output, tables=True)
        assert (again := load(output)) == model
        assert [[*part] for part in (again.species, again.interactions, again.parameters)] == [
            [*part] for part in (model.species, model.interactions, model.parameters)
        ]


def test_no_cell_is_a_live_formula():
    export(AWKWARD, "t", tables=True)
    rows = [
        row
        for file in Path("t").iterdir()
        for row in csv.reader(file.read_text("utf-8").split("\n"))
    ]
    risky = {cell for row in rows for cell in row if cell.startswith(("=", "+", "-", "@"))}
    assert risky == {"-0.30000000000000004"}


def test_the_database_has_the_papers_keys():
    export(all_examples()["offl_predator_prey"], "m.sqlite")
    with closing(sqlite3.connect("m.sqlite")) as database:
        query = """SELECT s.name, rate_function, target_weight FROM targets
            JOIN species AS s USING (species_index) JOIN interactions USING (interaction_index)"""
        assert set(database.execute(query)) == {
            ("R", "k", 2),
            ("F", "a", "1 + beta"),
            ("Delta", "delta", 1),
        }
        database.execute("PRAGMA foreign_keys = ON")
        for row in ("0, 0, 1", "7, 0, 1", "0, 1, 7"):
            with pytest.raises(sqlite3.IntegrityError):
                database.execute(f"INSERT INTO sources VALUES ({row}, 1, NULL)")


@pytest.mark.parametrize("path", ["t", "m.db"])
def test_four_bare_tables_run(path):
    Path("t").mkdir()
    for name, text in BARE.items():
        Path("t", f"{name} Table.csv").write_text(text)
        header, *rows = (", ".join(map(repr, line.split(","))) for line in text.splitlines())
        sql(
            f"CREATE TABLE {name} ({header}); INSERT INTO {name} VALUES ({'), ('.join(rows)})",
            "m.db",
        )
    with pytest.warns(SbmlmicroWarning, match="no `end`, so it is 100"):
        course = simulate(path)
    assert course["X1"] == pytest.approx(100 / (1 + 99 * np.exp(-0.1 * course["time"])), rel=1e-5)


def test_the_commands(capsys):
    assert program(capsys, "export", SIR, "-o", "t", "--tables", "--set", "rho=0.5")[0] == 0
    assert program(capsys, "export", "t", "-o", "m.sqlite")[0] == 0
    before = Path("m.sqlite").read_bytes()
    assert program(capsys, "import", "m.sqlite")[1] == model_yaml(load(SIR)).replace(
        "rho: {value: 0.1,", "rho: {value: 0.5,"
    )
    assert [program(capsys, "validate", path)[0] for path in ("t", "m.sqlite", "no.db")] == [
        0,
        0,
        2,
    ]
    assert Path("m.sqlite").read_bytes() == before
    assert sorted(map(str, Path().iterdir())) == ["m.sqlite", "t"]


def test_a_spreadsheets_numbers():
    export(flows(), "t", tables=True)
    Path("t/parameters.csv").write_text("Name;Value\nk;0,25\nj;5%\ni;1.234,5\nh;2.000\n")
    assert load("t").parameters == {"k": 0.25, "j": 0.05, "i": 1234.5, "h": 2000}
    Path("t/parameters.csv").write_text("Name;Value\nk;1,250\n")
    with pytest.raises(InputError, match=r"parameters\.csv:2: .*thousands"):
        load("t")


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("sources", "1,1,1,1", "1,0,1,1", r"sources.csv:4: .*`source_edge_index` 0 is given twice"),
        ("sources", "1,1,1,1", "1,1,9,1", r"sources.csv:4: .* no `species_index` 9"),
        ("sources", "1,1,1,1", "9,1,1,1", r"sources.csv:4: .* no `interaction_index` 9"),
        ("sources", "1,1,1,1", "1,1,0.5,1", r"sources.csv:4: .* must be a whole number"),
        ("sources", "1,1,1,1", "1,1,0,1", r"interactions.csv:3: `S` is a source twice"),
        ("targets", "1,0,1,2", "1,0,1,", r"targets.csv:3: `target_weight` is empty"),
        ("targets", "1,0,1,2", "1,0,1,2) R + (1", r"targets.csv:3: "),
        ("species", "1,1,I", "0,1,I", r"species.csv:3: `species_index` 0 is given twice"),
        ("species", "1,1,I", "1,1,S", r"species.csv:3: `S` is declared twice"),
        ("species", "1,1,I", "1,[1,I", r"species.csv:3: .* JSON"),
        ("species", "species_value", "amount", r"species.csv:1: .* no column `species_value`"),
        ("interactions", "guard", "gaurd", r"interactions.csv:1: unknown column `gaurd`"),
        ("interactions", "rho,recovery,rate", "rho,recovery,fast", r"csv:4: unknown `kind`"),
        ("interactions", "rho,", "rh0,", r"interactions.csv:4: unknown name `rh0`"),
        ("interactions", "\n2,", "\n8,1,idle,,,\n2,", r"interactions.csv:4: no row of `sources`"),
        ("parameters", "\nc,", "\na,", r"parameters.csv:3: `a` is given twice"),
        ("model", "points,", "end,", r"model.csv:\d: `end` is given twice"),
        ("model", "points,", "pionts,", r"model.csv:\d: unknown key `pionts`"),
        ("model", "points,,366", 'changes,c,"{""at"": 1, ""at"": 2}"', r"`at` is given twice"),
    ],
)
def test_a_bad_row_is_named(table, old, new, message):
    export(SIR, "t", tables=True)
    edit(table, old, new)
    with pytest.raises(InputError, match=message):
        load("t")
    assert not validate("t").ok


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("UPDATE targets SET species_index = 9", r"`targets`, row 1: .* no `species_index` 9"),
        ("UPDATE parameters SET value = x'31'", "row 1: `value` is a BLOB"),
        ("UPDATE model SET value = char(7) WHERE key = 'name'", "U\\+0007 is not a character"),
        ("DROP TABLE sources", "there is no table `sources`"),
        ("CREATE TABLE source (x)", "both `source` and `sources`"),
        ("ALTER TABLE sources RENAME TO s; CREATE VIEW sources AS SELECT * FROM s", "is a view"),
    ],
)
def test_a_bad_database_is_refused(script, message):
    export(SIR, "m.sqlite")
    sql(script)
    with pytest.raises(InputError, match=message):
        load("m.sqlite")


def test_what_is_not_read_is_named():
    export(SIR, "m.sqlite")
    sql("ALTER TABLE species ADD comment; ALTER TABLE formulas RENAME TO formluas")
    with pytest.warns(SbmlmicroWarning) as caught:
        assert load("m.sqlite") == load(SIR)
    assert "`formluas` is not read" in str(caught[0].message)
    assert "not read: `comment`" in str(caught[1].message)
    Path("m.sqlite").write_bytes(Path("m.sqlite").read_bytes()[:5000])
    with pytest.raises(InputError, match="cannot read this as an SQLite database"):
        load("m.sqlite")


def test_a_database_that_is_open_elsewhere_is_read_as_it_stands_and_not_replaced():
    export(SIR, "m?#.sqlite")
    with closing(sqlite3.connect("m?#.sqlite")) as database:
        database.executescript("PRAGMA journal_mode = WAL; UPDATE parameters SET value = 0.75")
        assert load("m?#.sqlite").parameters["rho"] == 0.75
        with pytest.raises(InputError, match="in use"):
            export(SIR, "m?#.sqlite")


def test_other_files_are_not_overwritten():
    Path("targets.csv").write_text("time,I\n1,2\n")
    for model, output, message in [
        (SIR, ".", "not from an earlier export"),
        (SIR, "m.csv", "several tables to one file"),
        (SIR, "-", "need an output"),
        (all_examples()["sir"], "t", "only a flow model"),
    ]:
        with pytest.raises(InputError, match=message):
            export(model, output, tables=True)
    assert list(map(str, Path().iterdir())) == ["targets.csv"]
