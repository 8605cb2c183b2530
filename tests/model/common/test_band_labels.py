"""Bands that are written as labels, in a table's file and as colours."""

import math

import pytest

from sbmlmicro import InputError, load, population, simulate

INF = math.inf


@pytest.fixture
def table(tmp_path):
    def with_labels(labels):
        rows = "".join(f'"{label}",{at}\n' for at, label in enumerate(labels.split("|")))
        (path := tmp_path / "t.csv").write_text(f"age,q\n{rows}", encoding="utf-8")
        tables = {"f": {"file": path, "by": {"age": "bands"}}}
        return load({"steps": 0, "population": 1, "tables": tables}).formulas["f"]

    return with_labels


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        ("<1 year|1-4 years|5-109|110+", (-INF, 1, 5, 110, INF)),
        ("0|1|5|110+", (0, 1, 5, 110, INF)),
        ("85 and over|Under 18|18 to 84", (-INF, 18, 85, INF)),
        ("0-5|5-10", (0, 5, 10)),
        ("0\N{EN DASH}4|5\N{EN DASH}9|20-24", (0, 5, 10, 20, 25)),
        ("18.5-24.9|25-29.9|>=30", (18.5, 25, 30, INF)),
        ("[0,5)|[5,Inf)", (0, 5, INF)),
    ],
)
def test_edges(table, labels, edges):
    (dimension,) = table(labels).dimensions
    assert (dimension.kind, dimension.cuts) == ("left", edges)


def test_intervals_closed_on_the_right(table):
    assert table("(0,5]|(5,10]").dimensions[0].extent == "bands over (0, 10]"


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("0-17", "do not show whether"),
        ("0-9|5-14|15+", "`0-9` overlaps"),
        ("0-5|5-9|10+", "`0-5` overlaps"),
        ("0-4|0-9", "overlaps"),
        ("65+|85+", "overlaps"),
        ("0-11 months|12-17 years", "same unit"),
        ("[0,5)|(5,10]", "closed on the right"),
        ("0-4|05-Sep|10+", "made a date"),
        ("All ages|0-4|5+", "`where`"),
    ],
)
def test_refusals(table, labels, message):
    with pytest.raises(InputError, match=message):
        table(labels)


def life_table(path, ages, **keys):
    return {
        "steps": 0,
        "population": {"Age": ages},
        "variables": {"Age": 0, "Q": "q(Age)"},
        "tables": {"q": {"file": path, "by": {"age": "bands"}, "value": "qx", **keys}},
    }


@pytest.mark.parametrize(
    ("file", "keys", "ages", "expected"),
    [
        ("life-tables/labels.csv", {}, [0, 3, 7, 112], [0.004, 0.001, 0.02, 1]),
        (
            "life-tables/aligned.txt",
            {"where": "Year == 2021"},
            [0, 3, 7, 112],
            [0.004, 0.001, 0.02, 1],
        ),
        (
            "life-tables/side-by-side.csv",
            {"columns": {"age": "E", "qx": "G"}},
            [0, 3, 7],
            [0.004, 0.001, 0.02],
        ),
        ("life-tables/side-by-side.csv", {"range": "E4:G7"}, [0, 3, 7], [0.004, 0.001, 0.02]),
        (
            "workbook/table.xlsx",
            {"sheet": "2020-2022", "columns": {"age": "x", "qx": "C"}},
            [65],
            [0.01],
        ),
    ],
)
def test_published_layouts(shared, file, keys, ages, expected):
    model = life_table(shared / "cases/files" / file, ages, **keys)
    assert population(model)["Q"].tolist() == expected


@pytest.mark.filterwarnings("ignore::sbmlmicro.SbmlmicroWarning")
@pytest.mark.parametrize(
    ("file", "keys", "key"),
    [
        ("life-tables/aligned.txt", {}, "`where`"),
        ("life-tables/side-by-side.csv", {}, "`columns"),
        ("workbook/table.xlsx", {"by": {"x": "bands"}}, "`sheet`"),
    ],
)
def test_a_refusal_names_the_key(shared, file, keys, key):
    with pytest.raises(InputError, match=key):
        load(life_table(shared / "cases/files" / file, [0], **keys))


def test_labels_as_colours():
    model = {
        "end": 1,
        "colours": {"Age": ["<1", "1-64", "65+"], "Other": ["1-64", "65+"]},
        "species": {
            "S[Age]": {"65+": 7, "other": 2},
            "T[a in Age]": 'if(a == "1-64", S["65+"], S[Age_under_1])',
        },
    }
    result = simulate(model, select=["T_Age_1_64", "T_Age_65_plus"])
    assert (result["T_Age_1_64"][0], result["T_Age_65_plus"][0]) == (7, 2)
    with pytest.raises(InputError, match="several classes"):
        load(model | {"formulas": {"p": 'position("65+")'}})
