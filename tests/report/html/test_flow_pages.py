"""A flow model's diagram as a browser draws it, its equations in print, and its report."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
import sympy
from lxml import etree, html

from sbmlmicro import InputError, LimitError, draw, load, simulate
from sbmlmicro.model.flows.dependencies import array_of
from sbmlmicro.report.html.flows import flow_sections
from sbmlmicro.running.examples import all_examples
from tests.cli.program import program
from tests.flow_models import EVERY_KEY, flows, from_text, random_flow_model
from tests.report.test_diagram import MEASURE, depth_in, holds, overlap, texts

NODES = """() => [...document.querySelectorAll(".species, .interaction")].map((group) => {
  const { left, top, right, bottom } = group.querySelector("rect, circle").getBoundingClientRect();
  return [group.firstChild.textContent.split(/[[\\n]/)[0], { box: [left, top, right, bottom] }];
})"""
SIR, AGES = all_examples()["offl_sir"], all_examples()["age_and_dose"]
HOSTILE = "<script>alert(1)</script> & \\input{x} $_%"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "direction"),
    [(SIR, "auto"), (AGES, "down"), (random_flow_model(0)[0], "right")],
)
def test_each_arrow_joins_its_box_and_its_dot_and_nothing_overlaps(show, source, direction):
    model = load(source)
    draw(model, "d.svg", direction=direction)
    page = show("d.svg")
    drawn, nodes = json.loads(page.evaluate(MEASURE)), dict(page.evaluate(NODES))

    def at(point):
        return next((name for name, node in nodes.items() if depth_in(node, point) > -2), None)

    wanted = []
    for name, each in model.interactions.items():
        wanted += [(array_of(edge.species), name) for edge in each.sources] or [(None, name)]
        wanted += [(name, array_of(edge.species)) for edge in each.targets] or [(name, None)]
    found = [(at(arrow["points"][0]), at(arrow["tip"])) for arrow in drawn["arrows"]]
    assert sorted(found, key=str) == sorted(wanted, key=str)
    assert all(holds(drawn["whole"], text) for text in drawn["texts"])
    assert not any(itertools.starmap(overlap, itertools.combinations(drawn["texts"], 2)))
    for arrow in drawn["arrows"]:
        points = np.array(arrow["points"])
        own = np.add(arrow["label"] or [-99] * 4, [0, 0, 20, 0])  # a cell follows its weight
        boxes = [box for box in drawn["texts"] if not overlap(box, own)]
        boxes += [nodes[name]["box"] for name in model.species]
        assert max(depth_in({"box": box}, points).max() for box in boxes) < 1


def test_only_weights_other_than_one_stand_on_arrows():
    svg = draw(all_examples()["offl_predator_prey"])
    assert texts(svg, ".//{*}g[@class='label']") == ["2", "alpha", "1 + beta"]
    assert texts(svg, ".//{*}g[@class='interaction']//{*}text")[:2] == ["k", "breeding"]
    assert "loose end" not in svg


def test_colours_guards_whole_flows_and_loose_ends_show():
    svg = draw(from_text(EVERY_KEY))
    labels = ["[a, t]", "w[t]\xd7 [next(a), previous(t)]", "2", "[a]"]
    assert texts(svg, ".//{*}g[@class='label']") == labels
    shown = texts(svg, ".//{*}text")
    assert {"a in Young, t in Town", "when t == north or a not in Young"} <= set(shown)
    root = etree.fromstring(svg)
    dots = root.findall(".//{*}g[@class='interaction']//{*}circle")
    assert [dot.get("fill") == "#ffffff" for dot in dots] == [False, True]
    assert len(root.findall(".//{*}path[@stroke-dasharray]")) == 1


def test_a_long_rate_gets_a_symbol_and_is_given_whole():
    rate = "k * exp(-k * time) / (1 + X + Y) + 0.123456789"
    model = flows(interactions={"decay": {"from": "X", "to": "Y", "rate": rate}})
    assert {"f1", f"= {rate}"} <= set(texts(draw(model), ".//{*}text"))
    assert f"= {rate}" not in texts(draw(model, key=False), ".//{*}text")


def test_users_text_stays_text():
    model = flows(name=HOSTILE, description=HOSTILE, time_unit=HOSTILE, notes={"decay": HOSTILE})
    assert any(HOSTILE in title for title in texts(draw(model), ".//{*}title"))
    escaped = r"$<$script$>$alert(1)$<$/script$>$ \& \textbackslash{}input\{x\} \$\_\%"
    assert draw(model, equations=True).latex.count(escaped) == 2
    simulate(model, report="r.html")
    page = html.parse("r.html")
    assert "<script>alert" not in Path("r.html").read_text("utf-8")
    assert HOSTILE in page.find(".//header").text_content()


def test_the_command_writes_equations_as_text_and_as_latex(capsys):
    code, out, _ = program(capsys, "draw", SIR, "--equations")
    assert (code, out.splitlines()[-1]) == (0, "S + I + R + K + Delta")
    assert "dI/dt = a * c * S * I - rho * I - delta * I\n" in out
    for name in ("e.txt", "e.tex"):
        assert program(capsys, "draw", SIR, "-o", name) == (0, "", "")
    assert Path("e.txt").read_text() == out
    row = r"\frac{\mathrm{d}\Delta}{\mathrm{d}t} &= d\,S + \delta\,I + d\,R"
    assert row in Path("e.tex").read_text()


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (SIR, {"output": "e.svg", "equations": True}, "as text or as LaTeX"),
        (SIR, {"output": "e.tex", "direction": "down"}, "for a diagram"),
        (all_examples()["sir"], {"equations": True}, "only a flow model"),
    ],
)
def test_what_cannot_be_drawn_is_refused(model, options, message):
    with pytest.raises(InputError, match=message):
        draw(model, **options)
    assert not list(Path().iterdir())


def test_long_equations_break_into_lines_that_mean_the_same():
    equations = draw(AGES, equations=True)
    assert max(map(len, str(equations).splitlines())) <= 100
    shown = str(equations).replace("\n    ", " ").splitlines()
    wanted = {f"d{name}/dt": side for name, side in equations.derivatives.items()}
    wanted |= {str(name): side for name, side in equations.definitions.items() if name.is_Symbol}
    sides = dict(line.split(" = ") for line in shown if " = " in line)
    for left, side in wanted.items():
        given = {symbol.name: 1 + len(symbol.name) / 7 for symbol in side.free_symbols}
        printed = eval(sides[left].replace("^", "**"), {**given, "uptake": lambda t: 3})
        side = side.replace(sympy.Function("uptake"), lambda t: 3)
        value = side.subs({symbol: given[symbol.name] for symbol in side.free_symbols})
        assert printed == pytest.approx(float(value), rel=1e-12, abs=1e-12)


def sections(path):
    return {s.get("id"): s.text_content() for s in html.parse(path).iterfind(".//section")}


@pytest.mark.slow
def test_the_report_is_in_the_models_own_terms(show):
    simulate(from_text(EVERY_KEY), set={"k": 0.25}, report="r.html")
    found = sections("r.html")
    assert list(found) == ["results", "flows", "equations", "definitions", "how-to-repeat-this"]
    assert "(w[t]) S[next(a), previous(t)] + 2 Âgé" in found["flows"]
    assert "S[a1, t] = S[a1, next(t)]" in found["flows"]
    assert "dS_a1_north/dt = " in found["equations"]
    assert "k0.25from 0 to 1" in found["definitions"]
    assert show("r.html").locator("#flows svg .interaction").count() == 2


def test_too_large_a_model_has_no_diagram_but_spoils_no_report():
    chain = {f"r{at}": {"from": f"X{at}", "to": f"X{at + 1}", "rate": 1} for at in range(400)}
    model = load(flows(species={f"X{at}": 1 for at in range(401)}, interactions=chain))
    with pytest.raises(LimitError, match="at most 400 species"):
        draw(model)
    network, equations, _ = (each.content for each in flow_sections(model))
    assert "There is no diagram" in network
    assert "401 species and 400 interactions" in equations
    assert len(draw(model, equations=True).conserved) == 1
