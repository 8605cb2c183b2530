import json

import numpy as np
import pytest

from sbmlmicro import InputError, SbmlmicroWarning, export, import_, load, run, validate
from sbmlmicro.model.disease.write import model_content
from tests.models import ENGINES, assert_same_table, model

COUNTER = {
    "steps": 4,
    "population": 1,
    "parameters": {
        "a": {"value": 1, "bounds": [0, 50], "distribution": "uniform(0, 2 * a)"},
        "b": 10,
    },
    "formulas": {"rise": "a", "scaled(a)": "a * b"},
    "variables": {"x": 0},
    "before": ["x = x + rise"],
}


def course(scenario, engine="native", **options):
    subject = COUNTER | {"scenarios": {"s": scenario}}
    return run(subject, scenario="s", engine=engine, **options)["mean"].tolist()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        (None, [0, 1, 2, 3, 4]),
        ({"a": "a + b", "b": "a"}, [0, 11, 22, 33, 44]),
        ({"set": {"a": "scaled(2) * rise"}, "from": 3}, [0, 1, 2, 22, 42]),
        ({"b": "a + 1", "after": ["x = scaled(3)"], "from": 4}, [0, 1, 2, 3, 6]),
        ({"before": ["x = 2 * x"], "after": ["x = x - 1"], "from": 2}, [0, 1, 3, 7, 15]),
        ({"force": {"x": 7}}, [7, 7, 7, 7, 7]),
        ({"force": {"x": "-time"}, "from": 3, "after": ["x = 99"]}, [0, 1, 2, -3, -4]),
    ],
)
def test_what_a_scenario_changes_and_from_when(engine, scenario, expected):
    assert course(scenario, engine) == expected


@pytest.mark.parametrize("since", [0, 2])
def test_set_beats_a_scenario(since):
    assert course({"a": 5, "from": since}, set={"a": 2}) == [0, 2, 4, 6, 8]


def test_forcing_replaces_a_tables_column_and_what_follows_from_it():
    subject = model(
        variables={"x": None, "y": "2 * x"},
        population={"x": [1, 2]},
        scenarios={"s": {"force": {"x": 5}}},
    )
    assert run(subject, scenario="s").where(time=0, measure="y")["mean"] == 10


def test_a_scenario_that_draws_leaves_the_models_draws_alone():
    subject = model(
        population=50,
        variables={"x": 0, "y": 0},
        before=[{"do": "x = normal(0, 1)", "probability": 0.5}, "y = normal(0, 1)"],
        scenarios={
            "s": {
                "from": 3,
                "force": {"y": "uniform(5, 6)"},
                "before": [{"do": "x = x + 0 * normal(0, 1)", "probability": 0.5}],
            }
        },
    )
    plain, changed = (run(subject, scenario=s, individuals=True).individuals for s in (None, "s"))
    np.testing.assert_array_equal(changed["x"], plain["x"])
    assert_same_table(changed.where(time=2), plain.where(time=2))
    assert (changed.where(time=3)["y"] > 5).all()


def test_generated_people_are_the_same_in_every_scenario():
    subject = model(
        parameters={"m": 0},
        variables={"x": "normal(m, 1)"},
        population={"generate": 5},
        scenarios={"s": {"m": 9}},
    )
    with pytest.warns(SbmlmicroWarning, match="share the generated people"):
        changed = run(subject, scenario="s")
    assert_same_table(changed, run(subject))


def test_an_export_keeps_the_scenarios_or_is_of_one():
    scenarios = {
        "s": {"set": {"a": "scaled(2)"}, "from": 3, "after": ["x = x + rise"], "note": "n"},
        "t": {},
    }
    subject = COUNTER | {"scenarios": scenarios}
    assert model_content(import_(export(subject))) == model_content(load(subject))
    chosen = export(subject, scenario="s")
    for engine in ("native", "sbml"):
        assert run(chosen, engine=engine)["mean"].tolist() == [0, 1, 2, 42, 82]
    with pytest.raises(InputError, match="has no scenarios"):
        run(export(subject), engine="sbml", scenario="s")


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"aa": 1}, "did you mean `a`"),
        ({"x": 1}, "write `force"),
        ({"force": {"a": 1}}, "unknown variable `a`"),
        ({"a": "x"}, "same for everyone"),
        ({"a": "time"}, "not the time"),
        ({"a": 51}, "in the scenario `s`, `a` is 51, outside"),
        ({"a": 1, "set": {"a": 2}}, "set twice"),
        ({"force": {"x": "x + 1"}}, "in the scenario `s`.*circle"),
    ],
)
def test_a_fault_is_named_when_the_model_is_read(scenario, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        load(COUNTER | {"scenarios": {"s": scenario}})


def test_an_unknown_scenario_gets_a_hint():
    with pytest.raises(InputError, match="did you mean `treated`"):
        run(COUNTER | {"scenarios": {"treated": {}}}, scenario="treat")


def test_a_discount_cannot_change_midway():
    subject = COUNTER | {"outcomes": {"Cost": {"value": 1, "discount": "rise / 100"}}}
    with pytest.raises(InputError, match="`a` cannot change midway, since it discounts `Cost`"):
        load(subject | {"scenarios": {"s": {"a": 3, "from": 2}}})
    changed = run(subject | {"scenarios": {"s": {"a": 3}}}, scenario="s")
    assert changed["mean"][-1] == pytest.approx(sum(1.03**-t for t in range(5)))


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"a": 2, "from": 2020}, "begins at step 2,020, but the run ends with step 4"),
        ({"b": 2, "from": 1}, "nothing uses `b` after time 0"),
    ],
)
def test_a_change_that_comes_too_late_gets_a_warning(tmp_path, scenario, message):
    subject = COUNTER | {"variables": {"x": "b"}, "scenarios": {"s": scenario}}
    with pytest.warns(SbmlmicroWarning, match=message):
        assert run(subject, scenario="s")["mean"].tolist() == [10, 11, 12, 13, 14]
    (path := tmp_path / "model.yaml").write_text(json.dumps(subject))
    assert any(message in problem.message for problem in validate(path).problems)


@pytest.mark.parametrize("since", [0, 2])
def test_validate_finds_a_probability_that_a_scenario_makes_wrong(tmp_path, since):
    subject = model(
        parameters={"p": 0.5},
        transitions={"Alive": {"Dead": "p"}},
        scenarios={"s": {"p": "3 * p", "from": since}},
    )
    (path := tmp_path / "model.yaml").write_text(json.dumps(subject))
    (problem,) = validate(path).problems
    assert problem.message.startswith("in the scenario `s`") and "1.5" in problem.message


def test_the_export_of_a_scenario_says_so_and_keeps_no_distribution_that_would_undo_it():
    subject = COUNTER | {"scenarios": {"drug": {"a": 40}}}
    with pytest.warns(SbmlmicroWarning, match="`drug` fixes `a`"):
        found = import_(export(subject, scenario="drug"))
    assert found.description == "This is the model under its scenario `drug`."
    assert found.parameters["a"] == 40 and not found.distributions


def test_forcing_a_variable_never_moves_its_correlates():
    block = {"variables": ["SBP", "Age"], "mean": [0, 0], "covariance": [[1, 0.9], [0.9, 1]]}
    subject = {"steps": 0, "multivariate_normal": block, "scenarios": {"s": {"force": {"SBP": 9}}}}
    with pytest.raises(InputError, match="forcing `SBP` at time 0 would move `Age`"):
        load(subject | {"population": 5})
    generated = subject | {"population": {"generate": 5}}
    assert_same_table(*(run(generated, scenario=s).where(measure="Age") for s in (None, "s")))
