import numpy as np
import pandas
import pytest

from sbmlmicro import InputError, LimitError, UnsupportedError, load
from sbmlmicro.expr.tree import Number
from tests.models import model

HEAD = "steps: 2\npopulation: 5\nstates: [Healthy, Sick, Dead]\nterminal: [Dead]\n"


def read(tmp_path, text):
    path = tmp_path / "m.yaml"
    path.write_text(text)
    return load(path)


def test_yaml_is_version_1_2(tmp_path):
    text = "steps: 1\npopulation: 1e3\nstates: [No, on]\ntransitions: {No: {on: 1e-3}}"
    loaded = read(tmp_path, text)
    assert (loaded.name, loaded.states, loaded.population.size) == ("m", ("No", "on"), 1000)
    assert loaded.transitions[0].probability == Number(0.001)


def test_long_forms_mean_the_same_as_short_ones():
    short = model(parameters={"p": "1 / 4"}, variables={"x": True}, after=["x = p"])
    long = model(
        parameters={"p": {"value": 0.25}},
        variables={"x": {"initial": "true"}},
        transitions={"Alive": {"Dead": {"probability": 0.2}}},
        after=[{"do": "x = p"}],
    )
    for part in ("parameters", "initial", "transitions", "after"):
        assert getattr(load(short), part) == getattr(load(long), part)


@pytest.mark.parametrize(
    ("tail", "line", "message"),
    [
        ("transitions:\n  Healthy:\n    Dead: Helthy / 2", 7, "did you mean `Healthy`"),
        ("transitions:\n  Healthy:\n    Ded: 0.1", 7, "unknown state `Ded`"),
        ("transitions:\n  Healthy:\n    Dead: 1.5", 7, "is 1.5, outside"),
        ("transitions:\n  Healthy:\n    Dead: 0.6\n    Sick: 0.6", 8, "total more than 1"),
        ("transitions:\n  Healthy:\n    Healthy: 0.5", 7, "to itself"),
        ("transitions:\n  Dead:\n    Sick: 0.5", 7, "terminal"),
        ("transitions:\n  Healthy:\n    Dead: 0.1\n    Dead: 0.2", 8, "given twice.*line 7"),
        ("transitions:\n  Healthy: {Dead: min(0.1, 0.2)}", 6, "comma inside"),
        ("transitions:\n  Healthy: {Dead: 0,5}", 6, "comma inside"),
        ("transitions:\n  Healthy:\n    Dead:", 7, "probability is missing"),
        ("transitions:\n  Healthy:\n    Dead: expo(1)", 7, "did you mean `exp`"),
        ("transitions:\n\tHealthy: 1", 6, "spaces, not tabs"),
        ("variables: {x: 1\nafter: []", 5, "broken YAML"),
        ('name: "a\\bc"', 5, "U.0008 is not a character"),
        ('name: "\\ud800"', 5, "U.D800 is not a character"),
        ("transition: {}", 5, "did you mean `transitions`"),
        ("variables:\n  Sick: 1", 6, "declared twice"),
        ("variables:\n  blood pressure: 1", 6, "cannot be a name"),
        ("variables:\n  x:", 6, "no initial value"),
        ("variables:\n  x: y\n  y: x", 6, "circle"),
        ("variables:\n  x: !Sick", 6, "write `not`"),
        ("variables:\n  x: normal(0, 1, 'a')\n  y: normal(0, 1, 'a')", 7, "already named `a`"),
        ("parameters:\n  p: Sick", 6, "cannot use `Sick`"),
        ("parameters:\n  p: 0 / 0", 6, "not a number"),
        ("before:\n  - Age = 1", 6, "unknown variable `Age`"),
        ("before:\n  - Sick = 1", 6, "cannot assign the state"),
        ("variables: {x: 0}\nbefore:\n  - x: 1", 7, "written `X = expression`"),
        ("variables: {x: 0}\nbefore:\n  - x == 1", 7, "written `X = expression`"),
        ("start: {Healthy: 0.5, Sick: 0.4}", 5, "total 0.9, not 1"),
        ("report:\n  measures:\n    n: Sick", 7, r"count\(Sick\)"),
        ("report:\n  by:\n    g: {a: bernoulli(0.5)}", 7, "cannot hold a random draw"),
    ],
)
def test_a_fault_is_reported_with_its_line(tmp_path, tail, line, message):
    with pytest.raises(InputError, match=f"(?s){message}") as caught:
        read(tmp_path, HEAD + tail)
    assert (caught.value.where.file, caught.value.where.line) == (str(tmp_path / "m.yaml"), line)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"format": 2}, "format 2"),
        ({"variables": {"x": "delay(1, 2)"}}, "delay"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(keys, named):
    with pytest.raises(UnsupportedError, match=named):
        load(model(**keys))


@pytest.mark.parametrize("count", [0, -1, 2.5, "1,000", "1.000"])
def test_a_population_is_a_plain_whole_number(count):
    with pytest.raises(InputError, match="whole number"):
        load(model(population=count))


def test_a_fault_in_a_model_built_in_code_gives_its_path():
    with pytest.raises(InputError, match=r"model\.transitions\.Alive\.Dead: unknown name `q`"):
        load(model(transitions={"Alive": {"Dead": "q"}}))


@pytest.mark.parametrize(
    "text",
    [
        "a: &a [*a]",
        "a: " + "[" * 3000,
        "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
    ],
    ids=["circle", "depth", "aliases"],
)
def test_yaml_that_would_expand_without_end_is_refused(tmp_path, text):
    with pytest.raises(LimitError):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"states": {"Alive", "Dead"}}, r"model\.states: give a list, not set"),
        ({"report": {"by": {"g": {1: "Alive", "1": "Dead"}}}}, "`1` is given twice"),
    ],
)
def test_python_values_that_would_lose_an_order_or_an_entry_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        load(model(**keys))


def test_a_data_frame_is_a_table_and_a_numpy_scalar_a_number():
    people = pandas.DataFrame({"x": [1.5, 2], "state": ["Dead", "Alive"]})
    loaded = load(model(population=people, variables={"x": None}, parameters={"p": np.array(0.25)}))
    assert loaded.population.columns["x"].tolist() == [1.5, 2]
    assert (loaded.population.states[""].tolist(), loaded.parameters) == ([1, 0], {"p": 0.25})
