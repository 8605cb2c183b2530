"""What a report holds, read without a browser."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from lxml import html

from sbmlmicro import InputError, SbmlmicroWarning, crosscheck, export, reproduce, run, simulate
from sbmlmicro.report.html.charts import kept_points
from sbmlmicro.running.microsimulation import example_lives as witness
from tests.cli.program import program
from tests.models import EXAMPLE_PATHS, model


def read(path="r.html"):
    return html.fromstring(Path(path).read_text("utf-8"))


def lines(page, section):
    data = page.get_element_by_id(section).find(".//script").text
    return {tuple(line["keys"]): line for line in json.loads(data)["lines"]}


def rows(page, title):
    (part,) = page.xpath(f"//details[summary='{title}']")
    return [[cell.text_content() for cell in row] for row in part.iterfind(".//tbody/tr")]


def command(page):
    [shown] = page.find_class("command")
    name, *words = shlex.split(shown.text)
    assert name == "sbmlmicro"
    return words


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    ("engine", "people", "risk", "is_small"),
    [
        ("native", 30_000, "0.3", False),
        ("native", 700, "0.1 + mean(Dead) / 2", False),
        ("native", 30_000, "0.3", True),
        ("sbml", 30, "0.1 + mean(Dead) / 2", False),
    ],
)
def test_the_lives_are_those_of_the_run(monkeypatch, engine, people, risk, is_small):
    monkeypatch.setattr(witness, "is_small", lambda *_: is_small)
    subject = model(
        steps=20,
        population={"w": list(range(people))} if people == 700 else people,
        variables={"w": 1, "x": "poisson(50)"},
        before=[f"x = x + poisson(3) + w + floor(1000 * ({risk}))"],
        transitions={"Alive": {"Dead": risk}},
    )
    options = {"engine": engine, "seed": 5, "repetitions": 3}
    run(subject, report="r.html", **options)
    everyone, page = run(subject, individuals=True, **options).individuals, read()
    shown = {int(k[1].split()[1]): v for k, v in lines(page, "some-lives").items() if k[0] == "x"}
    assert (len(shown), min(shown), max(shown)) == (7, 0, people - 1)
    spells = []
    for person, line in shown.items():
        life = everyone.where(repetition=0, individual=person)
        assert (line["x"], line["y"]) == (life["time"].tolist(), life["x"].tolist())
        last = int(life["Alive"].sum()) - 1
        spells += [f"Alive: 0 to {last}", *[f"Dead: {last + 1} to 20"] * (last < 20)]
    assert [spell[0].text for spell in page.find_class("spell")] == spells


def test_the_command_on_the_page_gives_the_same_page(capsys):
    Path("the people.csv").write_text("x\n1\n2\n3\n")
    subject = model(parameters={"p": 0.1}, variables={"x": 0}, transitions={"Alive": {"Dead": "p"}})
    options = {"population": "the people.csv", "steps": 5, "set": {"p": 1 / 3}, "seed": 2**62 + 1}
    result = run(subject, repetitions=4, report="python.html", **options)
    page = read("python.html")
    Path("model.yaml").write_text(page.find_class("model")[0].text)
    assert program(capsys, *command(page), "--report", "first.html")[0] == 0
    first = read("first.html")
    assert lines(first, "results") == lines(page, "results")
    assert result.provenance["model_hash"] in first.text_content()
    assert rows(first, "Parameters") == [["p", repr(1 / 3)]]
    program(capsys, *command(first), "--threads", 1, "-o", "t.csv", "--report", "second.html")
    assert Path("first.html").read_bytes() == Path("second.html").read_bytes()


def test_the_command_of_a_time_course_keeps_every_option(capsys):
    options = {"start": 2, "end": 5, "select": ["Dead_3", "Alive_0"], "stats": True}
    simulate(EXAMPLE_PATHS[0], repetitions=30, report="first.html", **options)
    assert program(capsys, *command(read("first.html")), "--report", "second.html")[0] == 0
    assert Path("first.html").read_bytes() == Path("second.html").read_bytes()
    assert lines(read("first.html"), "results")["Dead_3",]["x"] == [2, 3, 4, 5]


def test_the_tables_say_what_the_model_says():
    by = {"a": {"categories": [0, 1]}, "b": {"bands": [0, 5, "inf"], "closed": "right"}}
    subject = model(
        parameters={"k": 1},
        variables={"x": {"initial": 1, "type": "integer", "bounds": [0, "inf"]}},
        tables={"risk": {"by": by, "values": [[0.1, 0.2], [0.3, "k / 4"]]}},
        before=[{"do": "x = x + k", "when": "x > 0", "probability": 0.5, "note": "why"}],
        transitions={"Alive": {"Dead": {"rate": "risk(1, x) + 0.01", "do": ["x = 0"]}}},
    )
    export(subject, "m.xml")
    run("m.xml", engine="sbml", set={"k": 2}, report="r.html")
    assert rows(read(), "Parameters") == [["k", "2"]]
    run(subject, engine="exact", report="r.html")
    page = read()
    assert rows(page, "Table risk(a, b)") == [["0", "0.1", "0.2"], ["1", "0.3", "k / 4"]]
    assert "b (0, 5]b (5, inf]" in page.text_content()
    assert rows(page, "Before the transitions") == [["1", "x = x + k", "x > 0", "0.5", "why"]]
    assert rows(page, "Variables") == [["x", "1", "whole numbers from 0"]]
    arrow = ["Alive", "Dead", "rate per year", "r1", "risk(1, x) + 0.01", "x = 0"]
    assert rows(page, "Transitions") == [arrow]


def test_a_warning_of_the_run_is_on_its_page_and_on_no_other():
    with pytest.warns(SbmlmicroWarning):
        run(model(report={"measures": {"m": "count(Dead) ^ 2"}}), engine="exact", report="r.html")
    assert "m is not linear" in read().find(".//header").text_content()
    run(model(), engine="exact", report="r.html")
    assert "Warning" not in read().find(".//header").text_content()


def test_a_difference_and_a_check_that_was_not_made_are_not_shown_as_success():
    subject = model(variables={"x": "normal(0, 1)"}, transitions={"Alive": {"Dead": "expit(x)"}})
    export(subject | {"variables": {"x": "normal(1, 1)"}}, "other.xml")
    assert not crosscheck(subject, sbml="other.xml", repetitions=2, report="r.html").ok
    checks = read().get_element_by_id("checks")
    verdicts = [(span.get("class"), span.text) for span in checks.iter("span")]
    assert verdicts == [
        ("bad", "A difference was found"),
        *[("bad", "differs")] * 2,
        ("open", "not checked"),
        ("good", "agrees"),
    ]
    assert "1 of the 4 checks could not be made" in checks.text_content()


def test_a_long_run_gives_a_small_page_that_keeps_its_peak_and_says_what_it_lost():
    subject = model(
        steps=30_000,
        population=3,
        terminal=[],
        variables={"x": 0},
        before=["x = uniform(0, 1) + 100 * (time == 12347)"],
        transitions={"Alive": {"Dead": 0.5}, "Dead": {"Alive": 0.5}},
    )
    peak = run(subject, repetitions=2, report="r.html").where(time=12347, measure="x")["mean"][0]
    page = read()
    line = lines(page, "results")["x",]
    assert line["y"][line["x"].index(12347)] == pytest.approx(peak, rel=1e-6)
    assert Path("r.html").stat().st_size < 1_000_000
    notices = " ".join(each.text_content() for each in page.find_class("notice"))
    assert notices.count("of its 30,001 points") == 2
    assert "the bars end at year" in notices


def test_lines_that_find_no_room_are_counted():
    by = {
        name: {f"{name}{at}": f"{value} == {at}" for at in range(40)}
        for name, value in (("a", "index % 40"), ("b", "index % 41"))
    }
    run(model(report={"by": by}), engine="exact", report="r.html")
    assert f"the first {len(lines(read(), 'results')):,} of 3,200 lines" in read().text_content()
    assert "the first 500 of 3,200 rows" in read().text_content()


def test_thinning_keeps_the_ends_the_extremes_and_a_gap():
    y = np.sin(np.arange(10_000.0))
    y[[1234, 4321, 7777]] = 5, -5, np.nan
    kept = kept_points(y, 100)
    assert len(kept) <= 100
    assert {0, 1234, 4321, 7777, 9999} <= set(kept)


@pytest.mark.parametrize("function", [run, simulate, crosscheck, reproduce])
@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("r.pdf", "as HTML"),
        (True, "must be a path"),
        ("no/r.html", "no such folder"),
        ("d.html", "a folder"),
    ],
)
def test_a_bad_name_is_refused_before_anything_else(function, path, message):
    Path("d.html").mkdir()
    arguments = [] if function is reproduce else ["missing.yaml"]
    with pytest.raises(InputError, match=message):
        function(*arguments, report=path, seed=-1)


def test_a_run_without_a_report_loads_none_of_this():
    script = f"import sys, sbmlmicro; sbmlmicro.run({str(EXAMPLE_PATHS[0])!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "sbmlmicro.api.run" in loaded
    assert "sbmlmicro.report" not in loaded
    assert "sbmlmicro.running.pages" not in loaded


def test_a_page_is_written_where_the_ode_solver_is_not_installed(tmp_path, monkeypatch):
    monkeypatch.setattr("sbmlmicro.running.pages.frame._LIBRARIES", ("numpy", "not-installed"))
    run(model(), report=tmp_path / "page.html")
    text = (tmp_path / "page.html").read_text()
    assert "numpy " in text and "not-installed" not in text
