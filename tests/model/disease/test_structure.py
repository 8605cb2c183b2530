import pytest

from sbmlmicro import InputError, load, run, validate
from tests.models import model

NESTED = {
    "states": ["Alive", "Ill", "Again", "Dead"],
    "processes": {"Ill": {"P": ["P0", "P1"], "Q": ["Q0", "Q1"]}},
}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"events": ["Dead"]}, "both terminal and an event"),
        ({"events": ["P0"]}, "`P0` has no exits"),
        ({"terminal": ["P1"]}, "not in the main process"),
        ({"transitions": {"P0": {"Q1": 0.1}}}, "process `Q`, which `P0` is outside of"),
        ({"transitions": {"Alive": {"P1": 0.1}}}, "its splitter `Ill`"),
        ({"transitions": {"P0": {"Ill": 0.1}}}, "in `Ill` already"),
        ({"transitions": {"Alive": {"Ill": 0.1, "Dead": {"rate": 1}}}}, "mix probabilities"),
        ({"transitions": {"Alive": {"Dead": {"rate": -1}}}}, "is -1, and must be"),
        ({"transitions": {"Alive": {"Dead": {"rate": 1, "probability": 1}}}}, "not both"),
        ({"events": ["P0"], "transitions": {"P0": {"P1": {"rate": 1}}}}, "cannot be rates"),
        ({"events": ["P0"], "transitions": {"P0": {"P1": 0.9}}}, "less than 1"),
        (
            {"events": ["P0", "Again"], "transitions": {"P0": {"Again": 1}, "Again": {"Ill": 1}}},
            "form a cycle: (P0 -> Again -> P0|Again -> P0 -> Again)",
        ),
        (
            {
                "events": ["P0", "Again"],
                "transitions": {"P0": {"P1": 1}, "Q0": {"Again": 0.1}, "Again": {"Ill": 1}},
            },
            "left and entered again",
        ),
        ({"processes": {"Il": {"P": ["P0"]}}}, "did you mean `Ill`"),
        ({"processes": {"Ill": {"P": ["Ill"]}}}, "`Ill` is declared twice"),
        ({"processes": {"Ill": {"P": []}}}, "has no states"),
        ({"start": ["P0", "P1"]}, "total 2, not 1"),
        ({"start": {"P0": "x", "P1": "1 - x"}, "variables": {"x": "P0"}}, "circle"),
        ({"variables": {"x": "entered(2)"}}, "name of a state"),
        ({"variables": {"x": "count(Ill)"}}, "only in rules, transitions and measures"),
        ({"variables": {"x": 0}, "after": ["x = sum(count(Ill))"]}, "not nested"),
        ({"variables": {"x": 0}, "after": ["x = sum(normal(0, 1))"]}, "cannot hold a random"),
        ({"variables": {"x": 0}, "after": ["x = ever(Ill)"]}, "is for reports"),
        ({"variables": {"x": 0}, "after": [{"random_order": ["x = 1"]}]}, "two or more groups"),
        ({"variables": {"x": {"initial": 0, "bounds": [1, 0]}}}, "lowest and the highest"),
        ({"variables": {"x": {"initial": 0, "type": "int"}}}, "unknown type"),
        ({"variables": {"x": "uniform(0, 1, 'order.P')"}}, "already named"),
        ({"report": {"intervals": [5, 2]}}, "rising times"),
        ({"notes": {"Il": "text"}}, "did you mean `Ill`"),
    ],
)
def test_a_fault_is_named(keys, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        load(model(**NESTED | keys))


def starts(people):
    rows = run(model(**NESTED, population=people), individuals=True).individuals.where(time=0)
    names = [name for name in rows.columns if name[0].isupper()]
    return [" ".join(name for name in names if rows[name][row]) for row in range(len(rows))]


def test_a_state_in_a_table_implies_its_splitter():
    assert starts({"P1": [1, 0], "Q": ["Q1", ""]}) == ["Ill P1 Q1", "Alive"]
    assert starts({"state": ["Ill", "Ill"], "Q1": [0, 1]}) == ["Ill P0 Q0", "Ill P0 Q1"]


@pytest.mark.parametrize(
    ("people", "message"),
    [
        ({"state": ["Alive"], "P1": [1]}, "in `Alive` as well"),
        ({"Ill": [0], "P1": [1]}, "in a state of `P`"),
        ({"Ill": [1], "P0": [0], "P1": [0]}, "in no state of `P`"),
        ({"state": ["P1"]}, "another process"),
    ],
)
def test_a_table_that_contradicts_the_processes_is_refused(people, message):
    with pytest.raises(InputError, match=message):
        starts(people)


def problems(tmp_path, text):
    (tmp_path / "m.yaml").write_text(f"steps: 1\npopulation: 1\n{text}")
    return [(p.where.line, p.severity, p.message) for p in validate(tmp_path / "m.yaml").problems]


def test_validate_lists_all_errors_at_once(tmp_path):
    text = """states: [A, E, F, D]
events: [E, F]
formulas: {f: unknown}
variables: {x: 0}
transitions:
  A: {D: 1.5}
  E: {F: 1}
  F: {E: 1}
after:
  - x = y
  - x = z
"""
    found = problems(tmp_path, text)
    assert [(line, severity) for line, severity, _ in found if line not in (9, 10)] == [
        (line, "error") for line in (5, 8, 12, 13)
    ]
    assert sum("cycle" in message for *_, message in found) == 1


def test_validate_finds_what_only_a_run_or_nothing_would(tmp_path):
    text = """states: [A, Lost, D]
parameters:
  p: 0.8
  spare: 1
formulas:
  twice: 2 * p
  idle: 1
transitions:
  A: {D: twice, Lost: 0}
"""
    assert problems(tmp_path, text) == [
        (3, "warning", "nobody can reach the state `Lost`"),
        (6, "warning", "nothing uses `spare`"),
        (9, "warning", "nothing uses `idle`"),
        (11, "error", "the probability of `A` to `D` is 1.6, outside [0, 1]"),
    ]
