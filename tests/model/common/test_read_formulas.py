import pytest

from sbmlmicro import InputError, LimitError, SimulationError, crosscheck, load, run
from tests.models import ENGINES

LIFE = "Sex;Age;lx;qx\n0;0;9;0,5\n1;0;9;0,25\n0;60;8;0,75\n1;60;8;1\n"
BY = {"age": "bands", "sex": "categories"}


def stateless(**keys):
    return {"steps": 0, "population": 1} | keys


def value(text, engine="native", **keys):
    subject = stateless(variables={"a": 2, "result": text}, **keys)
    return run(subject, engine=engine).where(measure="result")["mean"].item()


@pytest.mark.parametrize("engine", ENGINES)
def test_an_argument_hides_a_variable_only_in_its_own_formula(engine):
    formulas = {"inner": "10 * a", "outer(a, time)": "a + inner + 100 * time + time()"}
    assert value("outer(3, 4)", engine, formulas=formulas) == 423


@pytest.mark.parametrize("engine", ENGINES)
def test_a_nan_cannot_hide_in_an_argument(engine):
    with pytest.raises(SimulationError, match="NaN"):
        value("positive(log(-a))", engine, formulas={"positive(x)": "x > 0"})


def test_each_mention_draws_afresh_and_each_argument_once():
    formulas = {"noise": "normal(0, 1)", "gap(x)": "x - x"}
    assert value("noise - noise", formulas=formulas) != 0
    assert value("gap(noise)", formulas=formulas) == 0
    assert crosscheck(
        stateless(formulas=formulas, variables={"x": "gap(noise) + noise"}), repetitions=2
    ).ok


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"formulas": {"f": "g", "g": "f"}}, "circle"),
        ({"formulas": {"exp(x)": "x"}}, "built-in function"),
        ({"formulas": {"f(x, x)": "x"}}, "declared twice"),
        ({"formulas": {"f(x": "x"}}, "cannot name a formula"),
        ({"formulas": {"f(x)": "x"}, "variables": {"y": "f"}}, "takes 1 argument, not 0"),
        ({"formulas": {"f": "count()"}, "variables": {"y": "f"}}, "only in rules"),
        (
            {"formulas": {"f(x)": "normal(x, x)"}, "variables": {"y": "f(uniform(0, 1))"}},
            "uses `x` twice",
        ),
        (
            {
                "formulas": {"older(a)": "count(x > a)"},
                "variables": {"x": 0},
                "after": ["x = older(x)"],
            },
            "own value inside an aggregate",
        ),
        ({"tables": {"t": {"values": [1]}}}, "needs `by`"),
        ({"tables": {"t": {"by": {"x": {"bands": [0, 1, 2]}}, "values": [1]}}}, "2 bands, but"),
        ({"tables": {"t": {"by": {"x": {"bands": [2, 1]}}, "values": [1]}}}, "rising order"),
        ({"tables": {"t": {"by": {"x": {"categories": [1, 1]}}, "values": [1, 2]}}}, "must differ"),
        ({"tables": {"t": {"by": {"x": "bands"}, "file": "none.csv"}}}, "no file"),
    ],
)
def test_a_fault_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        load(stateless(**keys))


def test_formulas_that_would_expand_without_end_are_refused():
    formulas = {"f0": "uniform(0, 1)"} | {f"f{n + 1}": f"f{n} + f{n}" for n in range(40)}
    with pytest.raises(LimitError):
        load(stateless(formulas=formulas, variables={"x": "f40"}))


def from_file(tmp_path, text, call, **keys):
    (tmp_path / "life.csv").write_text(text)
    return value(
        call, tables={"q": {"file": tmp_path / "life.csv", "by": BY, "value": "qx"} | keys}
    )


def test_a_life_table_is_read_by_its_lower_edges(tmp_path):
    calls = ["q(0, 0)", "q(59.9, 1)", "q(60, 0)", "q(500, 1)"]
    assert [from_file(tmp_path, LIFE, call) for call in calls] == [0.5, 0.25, 0.75, 1]
    with pytest.raises(SimulationError, match="outside `q`"):
        from_file(tmp_path, LIFE, "q(90, 1)", by=BY | {"age": {"until": 90}})


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (LIFE + "1;60;8;1\n", {}, ":6: .*a second row for age = 60, sex = 1"),
        (LIFE + "1;70;8;1\n", {}, "no row for age = 70, sex = 0"),
        (LIFE.replace("0,75", ""), {}, ":4: .*empty"),
        (LIFE, {"value": None}, "choose from `lx`, `qx`"),
        (LIFE, {"value": "q"}, "no column `q`"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        from_file(tmp_path, text, "q(1, 1)", **keys)


@pytest.mark.parametrize("engine", ["native", "exact"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 + later(a)", r"step 2: age = 3 is outside `q`, so .* is NaN.*bands over \[0, 3\)"),
        ("if(a > 5, q(9), q(-a))", "step 1: age = -1 is outside `q`"),
        ("if(a > 5, q(9), log(-a))", "step 1: [^,]* is NaN, with a = 1"),
    ],
)
def test_the_table_that_lacks_an_argument_is_named_first(engine, text, message):
    subject = stateless(
        steps=2,
        variables={"a": 1, "x": 0},
        formulas={"later(b)": "q(b + time)"},
        tables={"q": {"by": {"age": {"bands": [0, 3]}}, "values": [7]}},
        before=[f"x = {text}"],
    )
    with pytest.raises(SimulationError, match=f"(?s){message}"):
        run(subject, engine=engine)
