import pytest

from sbmlmicro import SbmlmicroWarning, run

BENEFIT = "20000 * mean(QALYs) - mean(Cost)"


def last(measure, **report):
    model = {
        "steps": 1,
        "population": 4,
        "states": ["Alive", "Dead"],
        "terminal": ["Dead"],
        "variables": {"Old": "index >= 2"},
        "transitions": {"Alive": {"Dead": "0.1 + 0.2 * Old"}},
        "outcomes": {"Cost": 100, "QALYs": 1},
        "correction": "end",
        "report": {"measures": {"M": measure}, **report},
    }
    return run(model, engine="exact").where(time=1)["mean"]


def test_means_over_a_fixed_number_of_people_are_linear():
    assert last(BENEFIT) == pytest.approx([19_900 * 0.8])
    assert last("100 * mean(Dead, Old)") == pytest.approx([30])
    by_age = {"Age": {"young": "not Old", "old": "Old"}}
    assert last(BENEFIT, by=by_age) == pytest.approx([19_900 * 0.9, 19_900 * 0.7])


@pytest.mark.parametrize(
    ("measure", "report"),
    [
        ("2 * mean(Cost, alive)", {}),
        ("mean(Cost) / mean(QALYs)", {}),
        ("1 / sum(Cost)", {}),
        (BENEFIT, {"by": {"State": {"living": "Alive", "gone": "Dead"}}}),
    ],
)
def test_a_divisor_that_chance_decides_is_not(measure, report):
    with pytest.warns(SbmlmicroWarning, match="`M` is not linear"):
        last(measure, **report)
