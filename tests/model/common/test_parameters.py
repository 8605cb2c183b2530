"""Parameters from sheets, and their labels, units and sources."""

from pathlib import Path

import pytest
from lxml import etree

from sbmlmicro import InputError, SbmlmicroWarning, calibrate, compare, export, import_, load
from sbmlmicro.running.kinds.choose import kind_of

SHEET = """Name,Value,Distribution,Low,High,Label,Unit,Source
cost,900,"gamma(mean = 900, sd = 90)",,,Cost of a <stay>,GBP,Tariff 2024
hr,0.6,lognormal,0.45,0.8,,,
k,2,NA,0,NA,,,
"""
PLAIN = {
    "cost": {"value": 900, "distribution": "gamma(mean = 900, sd = 90)"},
    "hr": {"value": 0.6, "distribution": "lognormal(low = 0.45, high = 0.8)"},
    "k": {"value": 2, "bounds": [0, "inf"]},
}
KINDS = {
    "disease": {"steps": 1, "population": 2, "correction": "half-cycle"},
    "flows": {"end": 1, "species": {"X": 1}, "interactions": {"go": {"from": "X", "rate": 1}}},
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(SHEET)


def model(parameters, kind="disease"):
    rest = {"outcomes": {"Cost": "cost * hr * k", "QALYs": 1}, "scenarios": {"a": {}, "b": {}}}
    return load(KINDS[kind] | rest | {"parameters": parameters})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("given", ["in.csv", {"file": "in.csv"}, ["in.csv"]])
def test_a_sheet_is_the_same_model_as_a_mapping(kind, given):
    found = model(given, kind)
    assert kind_of(found).content_hash() == kind_of(model(PLAIN, kind)).content_hash()
    assert found.descriptions == {"cost": ("Cost of a <stay>", "GBP", "Tariff 2024")}


def test_sheets_and_mappings_add_up_and_a_parameter_may_be_called_file():
    Path("in.csv").write_text("Input;value\ncost;900,5\nhr;0,6\n")
    found = model([{"file": "in.csv", "columns": {"name": "Input"}}, {"k": 2, "file": "1.e3"}])
    assert found.parameters == {"cost": 900.5, "hr": 0.6, "k": 2, "file": 1000}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,value\nk,1\nk,2\n", "given twice"),
        ("name,value\nk,\n", "empty"),
        ("name,mean\nk,1\n", "no column `value`"),
        ("name,value,distribution\nk,1,gamma\n", "95% interval"),
    ],
)
def test_a_faulty_sheet_is_refused(text, message):
    Path("in.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        model("in.csv")


@pytest.mark.parametrize(("kind", "file"), [("disease", "m.xml"), ("flows", "m.sqlite")])
def test_descriptions_reach_the_sbml_and_the_report_and_come_back(kind, file):
    found = model("in.csv", kind)
    export(found, output="m.xml")
    cost = etree.parse("m.xml").find(".//{*}parameter[@id='cost']")
    assert cost.get("name") == "Cost of a <stay>"
    assert "Source: Tariff 2024" in "".join(cost.itertext())
    export(found, output=file)
    import_(file, output="back.yaml")
    assert load("back.yaml").descriptions == found.descriptions
    compare(found, report="r.html")
    assert "<td>Tariff 2024" in Path("r.html").read_text()


@pytest.mark.slow
def test_a_fitted_model_has_the_estimate_wherever_the_parameter_was_given():
    Path("m.yaml").write_text(
        "steps: 1\npopulation: 1\ncorrection: half-cycle\noutcomes: {Cost: cost * hr * k * m}\n"
        "parameters:\n  - in.csv\n  - m: 1  # mine\n"
    )
    Path("out").mkdir()
    options = {"targets": {"time": [1], "Cost": [1620]}, "fitted": "out/f.yaml"}
    calibrate("m.yaml", vary={"m": (0, 9)}, **options)
    assert load("out/f.yaml").parameters["m"] == pytest.approx(1.5, rel=1e-3)
    assert "# mine" in Path("out/f.yaml").read_text()
    with pytest.warns(SbmlmicroWarning, match="afresh"):
        calibrate("m.yaml", vary={"k": (0, 9)}, **options)
    assert load("out/f.yaml").parameters["k"] == pytest.approx(3, rel=1e-3)
