"""Reports as a reader meets them."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from lxml import etree

from sbmlmicro import SbmlmicroWarning, crosscheck, draw, export, reproduce, run, simulate
from sbmlmicro.running.examples import EXAMPLES
from tests.interpreter.networks import network, variables
from tests.models import EXAMPLE_PATHS, model

pytestmark = pytest.mark.slow

HOSTILE = "</script></title></svg><img src=x onerror=\"alert('{}')\"><!-- &amp;"


def choose(scope, **options):
    for label, option in options.items():
        scope.get_by_label(label.replace("_", " "), exact=True).select_option(label=option)


def pointed_at(chart, share):
    """The cells of the tooltip, `share` of the way across the first panel."""
    area = chart.locator(".area").first
    box = area.bounding_box()
    area.hover(position={"x": 6 + share * (box["width"] - 12), "y": box["height"] / 2})
    rows = chart.locator(".tip tr").all()
    return [[cell.lstrip("■ ") for cell in row.locator("td").all_inner_texts()] for row in rows]


def test_the_controls_choose_what_is_drawn_and_the_pointer_reads_its_values(show):
    result = run(EXAMPLE_PATHS[2], repetitions=20, report="r.html")
    page = show("r.html")
    chart = page.locator("#results .chart")
    counts = [chart.locator(part) for part in (".panel", ".line", ".band")]
    assert [part.count() for part in counts] == [3, 6, 6]
    choose(chart, Panels="by sex")
    assert [part.count() for part in counts] == [2, 6, 6]
    assert chart.locator(".key").all_text_contents() == ["Healthy", "Sick", "Dead"]

    choose(chart, Measure="Sick", sex="male")
    sick = result.where(measure="Sick", sex="male")
    mean, sd, low, high = (f"{sick[name][3]:.6g}" for name in ("mean", "sd", "min", "max"))
    assert [part.count() for part in counts] == [1, 1, 1]
    assert pointed_at(chart, 0.3) == [["", "year 3", mean, f"± {sd}"]]
    choose(chart, Band="lowest to highest")
    assert pointed_at(chart, 0.3) == [["", "year 3", mean, f"{low} to {high}"]]

    # The dots stand where the axis says that they do.
    ticks = chart.locator(".y-tick").evaluate_all(
        "all => all.map(t => [+t.textContent, t.getAttribute('y') - 4])"
    )
    dots = chart.locator(".line circle").evaluate_all("all => all.map(c => +c.getAttribute('cy'))")
    axis = np.polyfit(*np.transpose(ticks), 1)
    np.testing.assert_allclose(dots, np.polyval(axis, sick["mean"]), atol=0.01)

    choose(chart, Band="none", Scale="logarithmic")
    assert [part.count() for part in counts] == [1, 1, 0]
    assert "0 or less do not show" in chart.inner_text()
    with page.expect_download() as saved:
        chart.get_by_role("button").click()
    assert "Sick, male" in "".join(etree.parse(saved.value.path()).getroot().itertext())


def test_markup_in_a_model_stays_text(show):
    places = (
        "name",
        "description",
        "unit",
        "state",
        "rule",
        "arrow",
        "by",
        "label",
        "measure",
        "cite",
    )
    text = {place: HOSTILE.format(place) for place in places}
    subject = model(
        name=text["name"],
        description=text["description"],
        time_unit=text["unit"],
        metadata={"citation": text["cite"]},
        notes={"Alive": text["state"], "x": text["state"]},
        variables={"x": 0},
        before=[{"do": "x = x < 1", "note": text["rule"]}],
        transitions={"Alive": {"Dead": {"probability": "0.1 * (x < 1)", "note": text["arrow"]}}},
        report={
            "by": {text["by"]: {text["label"]: "index < 5", "__proto__": "index >= 5"}},
            "measures": {text["measure"]: "count(Dead)", "constructor": "count()"},
        },
    )
    run(subject, repetitions=2, report="run.html")
    crosscheck(subject, repetitions=2, report="crosscheck.html")
    for file in ("run.html", "crosscheck.html"):
        page = show(file)
        assert page.title() == page.inner_text("h1") == text["name"]
        assert [place for place in places if text[place] not in page.inner_text("body")] == []
        assert text["label"] in pointed_at(page.locator(".chart").first, 1)[0][0]
        assert page.locator("img").count() == 0

    draw(subject, "d.svg")
    page = show("d.svg")
    assert page.locator("img, parsererror").count() == 0
    assert page.locator("svg").get_attribute("aria-label").endswith(text["name"])
    drawn = page.locator("svg").text_content()
    assert [text[place] in drawn for place in ("unit", "state", "arrow")] == [True] * 3


def test_a_time_course_with_markup_in_its_sbml_names(show):
    document = network(size=2, S=50)
    document.add_reaction("decay", reactants={"S": 1}, products={}, rate="0.1 * S")
    for kind in ("model", "species", "reaction"):
        document.root.find(f".//{{*}}{kind}").set("name", HOSTILE.format(kind))
    options = {"method": "ssa", "end": 10, "repetitions": 9, "concentration": "S"}
    last = simulate(document, report="r.html", **options).where(time=10)["S"]
    page = show("r.html")
    assert page.title() == HOSTILE.format("model")
    assert f"{HOSTILE.format('species')}, concentration" in page.inner_text("#results")
    assert HOSTILE.format("reaction") in page.inner_text("#the-sbml-model")
    assert page.locator("img").count() == 0
    expected = [f"{last.mean():.6g}", f"± {last.std(ddof=1):.6g}"]
    assert pointed_at(page.locator("#results .chart"), 1)[0][2:] == expected
    singles = pointed_at(page.locator("#some-repetitions .chart"), 1)
    assert [float(row[2]) for row in singles] == last[:7].tolist()


def test_awkward_values_and_too_many_lines_are_drawn_or_owned_up_to(show):
    formulas = ["1 / (time - 2)", "-time", "0", "1e9 + time / 1e3", "1e308 * cos(time)"]
    formulas += ["1e-320 * time", *(f"{n} * time" for n in range(23))]
    document = variables(unknown=np.nan, **{f"x{at}": 0 for at in range(len(formulas))})
    for at, formula in enumerate(formulas):
        document.add_assignment_rule(f"x{at}", formula)
    with pytest.warns(SbmlmicroWarning, match="not a number"):
        simulate(document, end=4, points=5, report="r.html")
    page = show("r.html")
    chart = page.locator(".chart")
    assert "is not a number at time" in page.inner_text("header")
    assert "Infinite values leave gaps" in chart.inner_text()
    assert "first 24 of 30 panels" in chart.inner_text()
    choose(chart, Panels="one panel", Scale="logarithmic")
    assert "first 28 of 30 lines" in chart.inner_text()
    choose(chart, Quantity="x3", Scale="linear")
    assert "1,000,000,000.004" in chart.locator(".y-tick").all_text_contents()


def test_the_reproduction_shows_one_example_at_a_time(show, monkeypatch):
    module = import_module("sbmlmicro.verify.reproduce.run")
    monkeypatch.setattr(module, "EXAMPLES", EXAMPLES[:2])
    monkeypatch.setattr(module, "REPETITIONS", (1, 10))
    summaries = reproduce(report="r.html").summaries["MODEL1803120003"]
    page = show("r.html")
    assert page.locator("#checks td .good").count() == 2 * 2 * 3
    choose(page, Example="Example 2: three states (MODEL1803120003)")
    chart = page.locator(".chart:visible")
    choose(chart, Measure="Dead", Mean_of="1 run")
    dead = summaries.where(time=10, measure="Dead")
    exact, once = dead.where(engine="exact")["mean"][0], dead.where(repetitions=1)["mean"][0]
    shown = {row[0]: row[2] for row in pointed_at(chart, 1)}
    assert shown == {
        "exact": f"{exact:.6g}",
        "native engine": f"{once:g}",
        "SBML Arrays": f"{once:g}",
    }


def test_an_archive_shows_its_plots_and_its_verdicts(show):
    export(model(), Path("m.omex"))
    result = simulate("m.omex", report="r.html")
    page = show("r.html")
    assert page.locator("#expected-results .good").count() == len(result.comparisons) > 0
    assert page.locator(".chart").count() == len(result.plots)
    assert float(pointed_at(page.locator(".chart:visible"), 0)[0][2]) == 10
    assert page.inner_text(".command") == "sbmlmicro simulate m.omex"
