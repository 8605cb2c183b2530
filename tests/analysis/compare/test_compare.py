"""The command, its options and its files."""

import csv
import html
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from sbmlmicro import InputError, SbmlmicroWarning, SimulationError, compare, export
from tests.cli.program import program
from tests.models import assert_same_table

SHOP = {
    "steps": 0,
    "population": 4,
    "parameters": {"c": 10, "e": {"value": 1, "distribution": "uniform(0.9, 1.1)"}},
    "outcomes": {"Cost": "c", "QALYs": "e"},
    "correction": "none",
    "scenarios": {"=plain": {}, "<b>$dear$": {"c": 30, "e": "5 * e"}},
}
UNUSUAL = SHOP | {"outcomes": {"Spent": "c", "DALYs": "10 - e"}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.yaml").write_text(json.dumps(SHOP))


def test_the_table_on_the_terminal(capsys):
    code, out, err = program(capsys, "compare", "m.yaml", "--wtp", 6)
    assert (code, err) == (0, "")
    assert re.search(r"dear\$ +30 +5 +5 +efficient +0\n", out)
    assert re.search(r"dear\$ +=plain +20 +4 +4\n", out)
    for words in (
        "correction `none`",
        "extra `Cost` for each unit of `QALYs`",
        "with `<b>$dear$`.",
    ):
        assert words in out


def test_the_files(capsys):
    files = ["-o", "a.csv", "--per-draw", "s.csv", "--curves", "c.csv", "--report", "r.html"]
    picked = ["--scenario", "<b>$dear$", "--scenario", "=plain"]
    assert program(capsys, "compare", "m.yaml", "--draws", 5, *picked, *files) == (0, "", "")
    table, per_draw, curves = (
        list(csv.reader(Path(f"{n}.csv").read_text().splitlines())) for n in "asc"
    )
    assert table[0][:7] == ["scenario", "Cost", "Cost_se", "QALYs", "QALYs_se", "icer", "status"]
    assert [row[0] for row in table[1:]] == ["<b>$dear$", "'=plain"]
    assert (per_draw[0], len(per_draw)) == (["draw", "scenario", "Cost", "QALYs", "e"], 1 + 5 * 2)
    assert (len(curves), curves[-1][0]) == (1 + 101 * 2, "10")
    record = json.loads(Path("a.csv.json").read_text())
    assert [record[k] for k in ("cost", "effect", "correction", "draws")] == [
        "Cost",
        "QALYs",
        "none",
        5,
    ]
    page = Path("r.html").read_text()
    assert "<b>$" not in page
    command = html.unescape(re.search(r'class="command">(.*?)</pre>', page)[1])
    assert program(capsys, *shlex.split(command)[1:], "-o", "again.csv")[0] == 0
    assert Path("again.csv").read_bytes() == Path("a.csv").read_bytes()


def test_other_names_are_not_taken_for_a_cost_and_an_effect():
    with pytest.warns(SbmlmicroWarning, match="not clear which outcome is the cost and which"):
        result = compare(UNUSUAL)
    assert np.isnan(result["icer"]).all() and not any(result["status"])
    assert (result["versus"][1], result["DALYs_diff"][1]) == ("=plain", -4)
    assert [panel.get_ylabel() for panel in result.plot().axes] == ["Spent", "DALYs"]


def test_less_of_a_harm_is_better():
    result = compare(UNUSUAL, cost="Spent", harm="DALYs", wtp=6)
    assert (result["icer"][1], result["net_benefit"].tolist()) == (5, [-64, -60])
    assert result.plot().axes[0].lines[-1].get_xydata().tolist() == [[0, 0], [4, 20]]
    with pytest.warns(SbmlmicroWarning, match="--harm DALYs"):
        assert compare(UNUSUAL, cost="Spent", effect="DALYs")["status"][1] == "dominated"


def test_outcomes_named_like_our_columns_keep_their_own():
    names = {"Cost": "c", "QALYs": "e", "icer": 2, "Cost_se": 3, "Cost_diff": 4}
    result = compare(SHOP | {"outcomes": names})
    titles = ["icer", "icer_", "Cost_se", "Cost_se_", "Cost_diff", "Cost_diff_"]
    assert [result[title][1] for title in titles] == [5, 2, 0, 3, 20, 4]


def test_set_beats_a_scenario_with_a_warning():
    with pytest.warns(SbmlmicroWarning, match="no longer changes `c`"):
        assert compare(SHOP, set={"c": 7})["Cost"].tolist() == [7, 7]


def test_a_scenario_that_cannot_differ_gets_a_warning():
    with pytest.warns(SbmlmicroWarning, match="`late` begins at step 1, but the run ends"):
        result = compare(SHOP | {"scenarios": {"now": {}, "late": {"c": 1, "from": 1}}})
    assert result["status"].tolist() == ["efficient", "tied"]
    with pytest.warns(SbmlmicroWarning, match="nothing to be compared with"):
        assert "efficient" in str(compare(SHOP | {"scenarios": {"only": {}}}))


def test_an_export_keeps_all_that_a_comparison_needs():
    assert_same_table(compare(export(SHOP), draws=3).per_draw, compare(SHOP, draws=3).per_draw)


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({"outcomes": None}, {}, "no `outcomes`"),
        ({"scenarios": None}, {}, "no `scenarios`"),
        ({}, {"scenario": "plain"}, "did you mean `=plain`"),
        ({}, {"scenario": ["=plain", "=plain"]}, "named twice"),
        ({}, {"cost": "Cots"}, "did you mean `Cost`"),
        ({}, {"effect": "Cost"}, "both the cost and the effect"),
        ({}, {"effect": "QALYs", "harm": "QALYs"}, "not both"),
        (UNUSUAL, {"cost": "Spent"}, "which outcome is the effect"),
        (UNUSUAL, {"wtp": 5}, "which outcome is the cost"),
        ({"outcomes": {"Cost": 1, "costs": 2, "QALYs": 3}}, {"wtp": 5}, "is the cost"),
        ({}, {"wtp": -1}, "0 or more"),
        ({}, {"draws": 1}, "at least 2"),
        ({}, {"draws": 5, "set": {"e": 1}}, "no parameter that is not set"),
        ({}, {"draws": 5, "engine": "sbml"}, "`sbml` engine"),
        ({}, {"engine": "exakt"}, "did you mean `exact`"),
        ({}, {"curves": "c.csv"}, "add --draws"),
        ({}, {"draws": 5, "output": "a.csv", "curves": "a.csv"}, "would be overwritten"),
        ({}, {"draws": 5, "output": "-", "per_draw": "-"}, "only one table"),
    ],
)
def test_bad_input_is_refused(keys, options, message):
    with pytest.raises(InputError, match=message):
        compare(
            {key: value for key, value in (SHOP | keys).items() if value is not None}, **options
        )


@pytest.mark.parametrize("engine", ["native", "exact"])
def test_an_infinite_outcome_names_its_scenario_and_leaves_no_file(engine):
    with pytest.raises(SimulationError, match=r"dear.*`Cost` is infinite"):
        compare(SHOP | {"outcomes": {"Cost": "1 / (30 - c)"}}, engine=engine, output="a.csv")
    assert not Path("a.csv").exists()
