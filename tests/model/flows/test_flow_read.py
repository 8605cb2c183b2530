"""Reading and writing a flow model's file, and what is refused."""

import re
from pathlib import Path

import pytest

from sbmlmicro import InputError, LimitError, export, import_, load, run, simulate, validate
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.show import show
from sbmlmicro.model.flows.write import model_hash
from sbmlmicro.running.examples import all_examples
from tests.flow_models import EVERY_KEY, coloured, flows, from_text, random_flow_model


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    "source",
    [
        from_text(EVERY_KEY),
        all_examples()["age_and_dose"],
        *(random_flow_model(s)[0] for s in range(10)),
    ],
)
def test_writing_and_reading_changes_nothing(source):
    model = import_(source, "again.yaml")
    assert load("again.yaml") == model
    assert model_hash(load("again.yaml")) == model_hash(model)


@pytest.mark.parametrize("text", ["a in A and not b == c", "next(a) not in A or (a in B) * 2 > in"])
def test_membership_is_shown_as_it_is_written(text):
    assert show(parse(text)) == text


def first_row(model, **options):
    return {
        title: column[0]
        for title, column in simulate(model, by_colour=True, **options).columns.items()
    }


def test_the_ways_of_giving_cells_agree():
    ways = (
        [[1, 0], [0, 0], [3, 3]],
        {"a3": 3, "a1": {"f": 1, "m": 0}, "other": 0},
        "if(a == a3, 3, a == a1 and s == f)",
    )
    species = {f"{name}[a in Age, s in Sex]": way for name, way in zip("PQR", ways, strict=True)}
    row = first_row(coloured(species=species))
    assert [*row.values()] == [0, *[1, 0, 0, 0, 3, 3] * 3]
    assert [*row][1:4] == ["P_a1_f", "P_a1_m", "P_a2_f"]


def test_a_table_by_time_and_colour_comes_from_a_file():
    rows = "".join(
        f"{age},{t},{t + at}\n" for at, age in enumerate(["a3", "a1", "a2"]) for t in (0, 10)
    )
    Path("risk.csv").write_text(f"a,t,risk\n{rows}")
    tables = {"risk": {"by": {"t": "bands", "a": "Age"}, "file": "risk.csv"}}
    model = coloured(tables=tables, species={"S[a in Age]": "risk(12, a)"})
    assert [*first_row(model).values()] == [0, 11, 12, 10]
    Path("risk.csv").write_text("a,t,risk\na1,0,1\na2,0,1\n")
    with pytest.raises(InputError, match="each colour of `Age`"):
        load(model)


def test_an_empty_file_key_leaves_a_table_its_values():
    tables = {"risk": {"by": {"a": "Age"}, "values": [5, 6, 7], "file": None}}
    model = coloured(tables=tables, species={"S[a in Age]": "risk(a)"})
    assert [*first_row(model).values()] == [0, 5, 6, 7]


def moving(**keys):
    return coloured(interactions={"move": {"for": "a in Age", "from": "S[a]", "rate": 1} | keys})


def changing(**keys):
    return coloured(changes={"jump": {"at": 1, "do": "X = 1"} | keys})


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (flows(end=0), "`end` must be above 0"),
        (flows(steps=3), "unknown key `steps`"),
        (flows(species={"X": None}), "no initial amount"),
        (flows(species={"X": "-k", "Y": 0}), "initial amount of `X` is -0.5"),
        (flows(species={"X": "Y", "Y": "X"}), "in a circle"),
        (flows(species={"X": 1, "Y": 1, "k": 1}), "`k` is declared twice"),
        (flows(formulas={"f": "uniform(0, 1)"}), "a formula cannot hold a random draw"),
        (flows(formulas={"f(x)": "f(x)", "g": "f(1)"}), "nested more than"),
        (flows(formulas={"f(x)": "x + x"}, species={"X": "f(poisson(1))", "Y": 0}), "given a draw"),
        (flows(outcomes={"c": {"value": 1, "once": 1}}), "has no `once`"),
        (flows(outcomes={"c": {"value": 1, "discount": "X"}}), "may use parameters, but not `X`"),
        (flows(scenarios={"s": {"X": 1}}), "`X` is a species"),
        (flows(scenarios={"s": {"k": -1}}), "in the scenario `s`, the rate of `decay` is -1"),
        (flows(scenarios={"s": {"k": -1, "from": 1}}), "`s`, the rate of `decay` is -1"),
        (moving(rate="w[a]") | {"parameters": {"w[Age]": [1, -3, 1]}}, "rate of `move` is -3"),
        (flows(scenarios={"s": {"k": "time"}}), "but not the time"),
        (flows(scenarios={"s": {"k": "uniform(0, 1)"}}), "cannot hold a random draw"),
        (flows(scenarios={"s": {"k": "1 + (uniform(0, 1) < 0.9)"}}), "cannot hold a random draw"),
        (flows(scenarios={"s": {"k": "1 + (log(-k) > 0)"}}), "`k` is NaN"),
        (flows(interactions={"x": {"from": "X Y", "rate": 1}}), "`X` is used as the weight of `Y`"),
        (flows(interactions={"x": {"from": "X * Y", "rate": 1}}), "`X` is used as the weight"),
        (flows(interactions={"x": {"from": "X + X", "rate": 1}}), "a source twice"),
        (
            flows(interactions={"x": {"from": "1 + k X", "rate": 1}}),
            "`1` does not end in a species",
        ),
        (flows(interactions={"x": {"from": "-2 X", "rate": 1}}), "a weight of `x` is -2"),
        (flows(interactions={"x": {"from": "k", "rate": 1}}), "unknown species `k`"),
        (flows(interactions={"x": {"from": "X", "rate": 1, "flow": 1}}), "either a `rate` or"),
        (flows(interactions={"x": {"from": "X", "rate": "x"}}), "in a circle"),
        (flows(interactions={"x": {"rate": 1}}), "neither `from` nor `to`"),
        (coloured(species={"S[Age]": [1, 2]}), "3 colours, but this list has 2"),
        (coloured(species={"S[Age]": {"a1": 1}}), "no value for `a2`, `a3`"),
        (coloured(species={"S[Age]": {"a4": 1, "other": 0}}), "unknown key `a4`"),
        (coloured(species={"S[Young]": 1}), "is a subclass"),
        (coloured(species={"S[Age]": 1, "S_a2": 1}), "`S_a2` would name both"),
        (coloured(species={"S[a in Age]": "a"}), "`a` is a colour, and a number is needed"),
        (coloured(species={"S[Age]": 1, "X": "S"}), "sum(S) is its total"),
        (coloured(species={"S[Age]": 1, "X": "S[1]"}), "`1` is a number, and a colour of `Age`"),
        (coloured(species={"S[Age]": 1, "X": "S[f]"}), "a colour of `Sex`, and not of `Age`"),
        (coloured(species={"S[Age]": 1, "X": "S[Young]"}), "`Young` is a class"),
        (coloured(species={"S[Age]": 1, "X": "sum(S[next(b)], b in Age)"}), "goes past `a3`"),
        (coloured(formulas={"F[a in Age]": "S[previous(a)]"}), "goes past `a1`"),
        (coloured(formulas={"F[a in Age]": "sum(S[a], a in Age)"}), "already a name"),
        (coloured(parameters={"w[Sex]": 1, "w_f": 1}), "`w_f` is declared twice"),
        (moving(to="S[next(a)]"), "`next(a)` goes past `a3`"),
        (moving(to="S[b]"), "unknown name `b`"),
        (moving(when="a == a4"), "unknown name `a4`"),
        (moving(when="a == f"), "a colour of `Sex`"),
        (moving(when="a == 1"), "`1` is a number"),
        (moving(when="a in Young and a == a3"), "never holds"),
        (moving(**{"for": "a in Age, s in Sex"}), "never uses its index `s`"),
        (moving(**{"for": "k in Age"}), "already a name"),
        (moving(**{"for": "Age"}), "needs an index"),
        (changing(at=-1), "`at` is -1"),
        (changing(at="X"), "`at` may use parameters"),
        (changing(every=0), "`every` is 0"),
        (changing(do="X == 1"), "`name = value`"),
        (changing(do="Age = 1"), "`Age` is neither"),
        (changing(do="X = X + S[a]", **{"for": "a in Age"}), "several colours at once"),
        (
            changing(do="k = 0") | {"outcomes": {"c": {"value": 1, "discount": "k"}}},
            "discounts `c`",
        ),
        (changing(at="k", do="k = 3"), "`k` says when"),
    ],
)
def test_refused(model, message):
    with pytest.raises(InputError, match="|".join(map(re.escape, message.split("|")))) as error:
        load(model)
    assert str(error.value.where).startswith("model")


@pytest.mark.parametrize(
    "keys",
    [
        {"colours": {"A": "c1..c999999999"}},
        {"colours": {"A": "c1..c2000"}, "species": {"S[A, A]": 0}},
        {
            "colours": {"A": "c1..c200"},
            "species": {"S[A]": 0},
            "interactions": {
                "x": {"for": "a in A, b in A, c in A", "from": "S[a] + S[b] + S[c]", "rate": 1}
            },
        },
    ],
)
def test_too_many_colours(keys):
    with pytest.raises(LimitError):
        load(flows(**keys))


def test_too_long_a_chain_of_constants():
    chain = {f"f{n}": f"f{n + 1}" for n in range(1500)} | {"f1500": "k"}
    with pytest.raises(LimitError, match="too long a chain"):
        load(flows(formulas=chain, species={"X": "f0", "Y": 0}))


def test_validate_gives_all_faults_with_their_lines():
    Path("m.yaml").write_text(
        "end: 1\nspecies: {S: 1}\ninteractions:\n  a: {from: T, rate: 1}\n  b: {from: S, rate: q}\n"
    )
    found = [(p.where.line, p.message.partition(";")[0]) for p in validate("m.yaml").problems]
    assert found == [(4, "unknown species `T`"), (5, "unknown name `q`")]


@pytest.mark.filterwarnings("ignore:.*no-effect")
def test_validate_warns_of_loose_ends_and_idle_parts():
    interactions = {"born": {"to": "X", "flow": 1}, "dies": {"from": "X", "rate": 1}}
    model = flows(interactions=interactions, changes={"late": {"at": 9, "do": "X = 0"}})
    assert {problem.code for problem in validate(model).problems} == {"unused", "no-effect"}
    export(model | {"allow": ["unused", "no-effect"]}, "allowed.sqlite")
    assert {problem.rule for problem in validate("allowed.sqlite").problems} == {"grammar"}
    export(model, "m.sqlite")
    result = validate("m.sqlite")
    assert result.ok
    assert {problem.message.partition(";")[0] for problem in result.problems} == {
        "`born` has no source",
        "`dies` has no target",
        "`Y` is never used",
        "`k` is never used",
        "the change `late` comes after the end at 4",
    }


def test_a_formula_with_no_value_is_kept_but_stops_a_run():
    model = moving(rate="risk(a) * level[a]") | {"formulas": {"risk(a)": None, "level[Age]": None}}
    import_(model, "m.yaml")
    assert [problem.severity for problem in validate("m.yaml").problems].count("error") == 2
    with pytest.raises(InputError, match="2 formulas must be filled in first: `level`, `risk`"):
        simulate("m.yaml")


def test_run_points_to_simulate():
    with pytest.raises(InputError, match="`simulate` gives its time course"):
        run(flows())
