"""Diagrams are measured as a browser draws them, with its own fonts and curves."""

import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest
from lxml import etree

from sbmlmicro import InputError, LimitError, draw, load, run
from sbmlmicro.running.examples import all_examples
from tests.cli.program import program
from tests.models import EXAMPLE_PATHS, model

MEASURE = Path(__file__).with_name("measure.js").read_text()


def nested_model(seed):
    """Processes within processes, with transitions forwards, backwards and outwards."""
    rng, numbers, processes, transitions, events = (
        random.Random(seed),
        itertools.count(),
        {},
        {},
        [],
    )

    def process(depth, outer):
        states = [
            f"{rng.choice(['S', 'Wide_WWW', 'illi'])}{next(numbers)}"
            for _ in range(rng.randint(2, 4))
        ]
        for state in states:
            reach = [other for other in states + outer if other != state]
            targets = rng.sample(reach, min(len(reach), rng.randint(1, 3)))
            transitions[state] = {t: rng.choice([0.1, "0.1 * expit(time - 2)"]) for t in targets}
            if depth < 2 and rng.random() < 0.3:
                processes[state] = {
                    f"P{next(numbers)}": process(depth + 1, reach) for _ in range(2)
                }
            elif state != states[0] and len(events) < 1 + depth and not {*events} & {*targets}:
                events.append(state)
                transitions[state] = dict.fromkeys(targets, f"1 / {len(targets)}")
        return states

    states = process(0, [])
    return model(
        states=states, terminal=[], events=events, processes=processes, transitions=transitions
    )


def depth_in(shape, points):
    """How far inside each point lies. It is negative outside."""
    corners = np.reshape(shape["box"], (2, 2))
    half = (corners[1] - corners[0]) / 2
    offset = np.abs(np.array(points) - corners.mean(axis=0))
    if shape.get("diamond"):
        return (1 - (offset / half).sum(axis=-1)) / np.hypot(*(1 / half))
    return (half - offset).min(axis=-1)


def overlap(first, second):
    return all(min(first[a + 2], second[a + 2]) - max(first[a], second[a]) > 1 for a in (0, 1))


def holds(outer, inner):
    return min(*np.subtract(inner[:2], outer[:2]), *np.subtract(outer[2:], inner[2:])) >= 0


def around(subject, state):
    """The processes and splitters that the state lies in."""
    process = subject.process_of[state]
    return (
        {process.name, process.splitter} | around(subject, process.splitter)
        if process.splitter
        else set()
    )


def assert_sound(subject, drawn):
    shapes = {shape["name"]: shape for shape in drawn["shapes"]}
    assert set(shapes) == {*subject.states, *(process.name for process in subject.subprocesses)}
    assert {name for name, shape in shapes.items() if shape["diamond"]} == set(subject.events)
    assert all(holds(shape["box"], shape["text"]) for shape in shapes.values())
    assert all(holds(drawn["whole"], text) for text in drawn["texts"])
    assert not any(itertools.starmap(overlap, itertools.combinations(drawn["texts"], 2)))
    for state in subject.states:
        box, outer = shapes[state]["box"], around(subject, state)
        assert {n for n, s in shapes.items() if n != state and holds(s["box"], box)} == outer
        others = [s for s in subject.states if s != state and state not in around(subject, s)]
        assert {s for s in others if overlap(shapes[s]["box"], box)} <= outer
    for transition in subject.transitions:
        assert_leads_there(subject, transition, shapes, drawn)


def assert_leads_there(subject, transition, shapes, drawn):
    """Follow the line by eye, from its label to an arrowhead."""
    source, target = transition.source, transition.target
    parts = [a for a in drawn["arrows"] if f"{source} → {target}" in a["title"].splitlines()]
    (part,) = [each for each in parts if each["label"]]
    assert abs(depth_in(shapes[source], part["points"][0])) < 2
    assert depth_in({"box": part["label"]}, part["points"]).max() > 0
    points = part["points"]
    while not part["tip"]:
        (part,) = [a for a in parts if np.allclose(a["points"][0], points[-1], atol=0.5)]
        points = points + part["points"]
    assert abs(depth_in(shapes[target], part["tip"])) < 2
    entered = {name for name, shape in shapes.items() if depth_in(shape, points).max() > 2}
    assert entered <= around(subject, source)
    own = [each["label"] for each in parts]
    texts = np.array([box for box in drawn["texts"] if box not in own])[:, np.newaxis]
    assert np.minimum(points - texts[..., :2], texts[..., 2:] - points).min(axis=-1).max() < 1


CASES = [(name, "auto") for name in ("MODEL1803120006", "diabetes", "sir")]
CASES += [("diabetes", "right"), *itertools.product((1, 4), ("right", "down"))]


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(("case", "direction"), CASES)
def test_nothing_overlaps_and_each_arrow_joins_its_states(show, case, direction):
    subject = load(all_examples()[case] if isinstance(case, str) else nested_model(case))
    draw(subject, "d.svg", direction=direction)
    assert_sound(subject, json.loads(show("d.svg").evaluate(MEASURE)))


def texts(svg, path):
    return ["".join(node.itertext()) for node in etree.fromstring(svg).iterfind(path)]


def test_a_long_expression_gets_a_symbol_and_is_given_whole():
    svg = draw(EXAMPLE_PATHS[3])
    assert texts(svg, ".//{*}g[@class='label']") == ["Age / 1000", "p1", "0.1", "p2"]
    whole = "min(0.9, 0.01 * Age + 0.2 * Male)"
    assert f"Sick → Dead\nprobability: {whole}" in texts(svg, ".//{*}title")
    assert f"= {whole}" in texts(svg, ".//{*}text")
    assert f"= {whole}" not in texts(draw(EXAMPLE_PATHS[3], key=False), ".//{*}text")


def test_a_rate_cannot_be_taken_for_a_probability():
    transitions = {"A": {"B": {"rate": 0.5}}, "B": {"A": 0.123456789012345}}
    svg = draw(model(states=["A", "B"], terminal=[], transitions=transitions, step_length=0.25))
    assert texts(svg, ".//{*}g[@class='label']") == ["rate 0.5", "0.123456789012345"]
    assert "probabilities per step of 0.25 year" in svg


@pytest.mark.parametrize(
    ("keys", "starting"),
    [
        ({}, "A"),
        ({"start": {"A": 0, "B": 0.5, "C": 0.5}}, "BCX"),
        ({"start": "Y"}, "BY"),
        ({"population": {"state": ["C", "A"]}}, "AC"),
    ],
)
def test_the_states_that_people_start_in_are_the_bold_ones(keys, starting):
    states = {"states": ["A", "B", "C"], "processes": {"B": {"P": ["X", "Y"]}}}
    svg = etree.fromstring(draw(model(**states, terminal=[], transitions={}, **keys)))
    bold = [g for g in svg.iterfind(".//{*}g[{*}title]") if float(g[1].get("stroke-width")) > 2]
    assert "".join(sorted(g[0].text[0] for g in bold)) == starting


def test_the_command_writes_what_the_function_gives(capsys):
    assert program(capsys, "draw", EXAMPLE_PATHS[1], "-o", "d.svg") == (0, "", "")
    assert Path("d.svg").read_text("utf-8") == draw(EXAMPLE_PATHS[1])
    code, _, err = program(capsys, "draw", EXAMPLE_PATHS[1], "-o", "d.png")
    assert (code, "end the name with .svg" in err, Path("d.png").exists()) == (2, True, False)
    with pytest.raises(InputError, match="no states to draw"):
        draw({"steps": 1, "population": 1})


def test_too_large_a_diagram_is_refused_but_spoils_no_report():
    tunnel = [f"Year{at}" for at in range(80)]
    transitions = {a: {b: 0.9, "Dead": 0.1} for a, b in itertools.pairwise(tunnel)}
    subject = model(states=[*tunnel, "Dead"], transitions=transitions)
    with pytest.raises(LimitError, match="3,000 rows"):
        draw(subject)
    run(subject, engine="exact", report="r.html")
    assert "There is no diagram" in Path("r.html").read_text("utf-8")
