"""Import of what goes beyond the paper's scheme."""

import pytest

from sbmlmicro import UnsupportedError, export, import_, load
from sbmlmicro.model.disease.write import model_content
from tests.translate.from_sbml.test_disease import edited

WHOLE = {
    "steps": 3,
    "step_length": 0.5,
    "population": 3,
    "states": ["Well", "Ill", "Dead"],
    "terminal": ["Dead"],
    "events": ["Attack"],
    "processes": {"Ill": {"Heart": ["Sound", "Attack", "Scarred"], "Kidney": ["Fine", "Failed"]}},
    "start": {"Well": 0.5, "Ill": 0.5, "Fine": "x / 10", "Failed": "1 - x / 10"},
    "parameters": {"p": {"value": 0.125, "bounds": [0, 1]}},
    "variables": {"x": {"initial": 1, "bounds": [0, 9], "type": "integer"}, "y": "beta(2, 3)"},
    "redraws": 3,
    "formulas": {"scaled(x)": "p * x + y + index", "risk": "min(0.375, scaled(time))"},
    "tables": {"cost": {"by": {"n": {"bands": [0, 2, "inf"]}}, "values": [7, "11 * p"]}},
    "before": [{"random_order": ["x = geometric(0.75)", ["y = weibull(2, 1)", "y = y / 2"]]}],
    "transitions": {
        "Well": {"Ill": {"rate": "mean(y, Ill or index == 0)"}},
        "Sound": {
            "Attack": {"probability": "risk", "do": ["y = time_in_state(Sound)"], "note": "a"}
        },
        "Attack": {"Dead": "p", "Scarred": "1 - p"},
    },
    "after": [{"do": "y = cost(x) + interrupted(Fine)", "when": "entered(Attack)", "note": "<b>"}],
    "report": {"intervals": [1, 3], "measures": {"m": "incidence(Attack)"}},
    "notes": {"Heart": "c", "risk": "d"},
}


@pytest.mark.parametrize("flat", [False, True])
def test_an_export_imports_as_the_model_that_was_written(flat):
    assert model_content(import_(export(WHOLE, flat=flat))) == model_content(load(WHOLE))


def test_a_flat_file_keeps_personal_and_shared_starting_shares_apart():
    source = WHOLE | {
        "start": {"Well": "x / 10", "Ill": "1 - x / 10", "Fine": 0.25, "Failed": 0.75}
    }
    assert model_content(import_(export(source, flat=True))) == model_content(load(source))


def test_two_processes_may_start_with_the_same_shares():
    source = WHOLE | {"start": dict.fromkeys(["Well", "Ill", "Fine", "Failed"], 0.5)}
    assert model_content(import_(export(source))) == model_content(load(source))


@pytest.mark.parametrize("flat", [False, True])
def test_a_table_of_people_may_hold_a_negative_zero(flat):
    source = {"steps": 1, "variables": {"x": None}, "population": {"x": [1.5, -0.0]}}
    assert str(import_(export(source, flat=flat)).population.columns["x"].tolist()) == "[1.5, -0.0]"


def test_a_table_of_people_in_processes_survives():
    people = {"Scarred": [1, 0, 0], "Kidney": ["Fine", "Failed", ""], "Well": [0, 0, 1]}
    source = WHOLE | {"population": people, "start": "Well"}
    assert model_content(import_(export(source))) == model_content(load(source))


@pytest.mark.parametrize(
    ("pattern", "replacement", "key", "expected"),
    [
        (r"0\.375", "0.25", "formulas", "min(0.25, scaled(time))"),
        (r"(<cn[^>]*>\s*)11", r"\g<1>12", "tables", "12 * p"),
    ],
)
def test_an_edit_to_the_mathml_shows(pattern, replacement, key, expected):
    assert expected in repr(model_content(import_(edited(WHOLE, pattern, replacement)))[key])


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r'(id="turn_of_Heart".*?)<lt/>', r"\1<gt/>", "`turn_of_Heart` is not as an export"),
        (
            r'(id="Attack_to_Dead".*?)<eventAssignment variable="Fine">.*?</eventAssignment>',
            r"\1",
            "`Attack_to_Dead`",
        ),
        (r'(id="redraw".*?)<eventAssignment variable="y">.*?</eventAssignment>', r"\1", "`redraw`"),
        (r'(id="Well_converts".*?<cn>\s*)0\.5', r"\g<1>0.25", "`Well_converts`"),
        (r'(id="after\d+_time_in_state_Sound".*?)<plus/>', r"\1<minus/>", "up to date"),
        (r'<constraint id="Attack_exits_are_sound".*?</constraint>', "", "lacks the constraint"),
        (r"(<ci>\s*risk\s*</ci>.*?<ci>\s*)p\b", r"\1NumberOfSteps", "another value for `p`"),
        (r'(id="x_is_in_bounds".*?<cn[^>]*>\s*)9', r"\g<1>8", "`before1_x_breaks`"),
        (r'splitter="Ill"', 'splitter="Well"', "cannot import"),
        (r' event="true"', "", "cannot import"),
    ],
)
def test_machinery_that_was_changed_is_refused(pattern, replacement, message):
    with pytest.raises(UnsupportedError, match=message):
        import_(edited(WHOLE, pattern, replacement))
