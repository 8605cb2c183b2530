import copy
import re

import numpy as np
import pytest

from sbmlmicro import SbmlmicroWarning, crosscheck, export, load, run
from sbmlmicro.engine.exact.expectation import solve
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.running.microsimulation.summaries import summarise
from sbmlmicro.running.options import sampling
from sbmlmicro.verify.crosscheck.exact import compare_with_exact
from tests.cli.program import program
from tests.models import EXAMPLE_PATHS, model

EXAMPLE = EXAMPLE_PATHS[4]


def event(root, identifier):
    return root.find(f".//{{*}}event[@id='{identifier}']")


def change_a_probability(root):
    event(root, "Sick_draws").find("{*}listOfEventAssignments//{*}cn").text = "0.2"


def change_a_comparison(root):
    operator = event(root, "after1_Treatment").find(".//{*}gt")
    operator.tag = operator.tag.replace("}gt", "}lt")


def swap_two_instructions(root):
    lists = [
        event(root, name).find("{*}listOfEventAssignments")
        for name in ("before1_Age", "before2_BP")
    ]
    lists[0][0], lists[1][0] = copy.deepcopy(lists[1][0]), copy.deepcopy(lists[0][0])


def drop_an_assignment(root):
    assignment = event(root, "after4_Cost").find(".//{*}eventAssignment[@variable='Cost']")
    assignment.getparent().remove(assignment)


# Each edit to the SBML, and the same edit to the model file, whose native run shows where the
# first difference must be.
EDITS = [
    (change_a_probability, "Healthy: 0.1", "Healthy: 0.2"),
    (change_a_comparison, "BP > 140", "BP < 140"),
    (
        swap_two_instructions,
        "Age = Age + 1\n  - BP = BP + Age / 10",
        "BP = BP + Age / 10\n  - Age = Age + 1",
    ),
    (drop_an_assignment, "  - Cost = Cost + CostThisYear\n", ""),
]


def first_difference_of_runs(first, second):
    one, other = (run(path, individuals=True).individuals for path in (first, second))
    for row in range(len(one)):
        for name in one.columns:
            if one[name][row] != other[name][row]:
                return one["individual"][row], one["time"][row], name
    raise AssertionError("the edit changes nothing")


@pytest.mark.slow
@pytest.mark.parametrize(("edit", "old", "new"), EDITS)
def test_an_edited_export_fails_at_the_first_difference(tmp_path, capsys, edit, old, new):
    document = export(EXAMPLE)
    edit(document.root)
    document.write(tmp_path / "edited.xml")
    (tmp_path / "edited.yaml").write_text(EXAMPLE.read_text().replace(old, new))
    person, step, variable = first_difference_of_runs(EXAMPLE, tmp_path / "edited.yaml")
    code, out, _ = program(capsys, "crosscheck", EXAMPLE, "--sbml", tmp_path / "edited.xml")
    assert code == 1
    assert out.count(f"differs: person {person}, step {step}, variable `{variable}`") == 2


@pytest.mark.slow
def test_the_untouched_export_passes(tmp_path, capsys):
    export(EXAMPLE, tmp_path / "m.xml")
    code, out, _ = program(capsys, "crosscheck", EXAMPLE, "--sbml", tmp_path / "m.xml")
    assert code == 0
    assert re.findall(r"against (\w+) \w+: +(\w+)", out) == [
        ("arrayed", "identical"),
        ("flattened", "identical"),
        ("exact", "agrees"),
        ("plain", "agrees"),
    ]


def test_one_bit_in_one_person_of_a_flat_file_is_found():
    subject = model(variables={"x": 0.1})
    document = export(subject, flat=True)
    document.set_value("x_7", np.nextafter(0.1, 1))
    found = crosscheck(subject, sbml=document, repetitions=1).difference
    assert (found.person, found.step, found.variable) == (7, 0, "x")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda d: d.remove("Alive_stays"), r"person \d, step 1, variable `InstructionNumber`"),
        (lambda d: d.remove("begin_step"), "person 0, step 1, variable"),
        (
            lambda d: d.set_value("p", 2),
            "person 0, step 1, variable `Probability1`: the SBML stops",
        ),
        (lambda d: d.set_value("NumberOfSteps", 2), "the SBML has 2"),
        (lambda d: d.set_value("SimulationSize", 9), "the SBML has 9"),
    ],
)
def test_a_file_that_stalls_stops_or_is_cut_short_differs(edit, message):
    subject = model(parameters={"p": 0.01}, transitions={"Alive": {"Dead": "p"}})
    document = export(subject)
    edit(document)
    result = crosscheck(subject, sbml=document, repetitions=1)
    assert not result.ok
    assert re.search(message, result.difference.message)


def test_our_model_is_checked_against_the_authors_archive(shared):
    archive = shared / "published/Disease.omex"
    with pytest.warns(SbmlmicroWarning):
        same, other = (
            crosscheck(EXAMPLE_PATHS[1], sbml=archive, project=name, repetitions=2)
            for name in ("Example2", "Example3")
        )
    assert same.ok
    assert not other.ok


def test_what_the_exact_solver_refuses_is_reported_as_not_checked():
    result = crosscheck(model(variables={"x": "normal(0, 1)"}), repetitions=1)
    assert [check.verdict for check in result.checks] == [
        "identical",
        "identical",
        "not checked",
        "agrees",
    ]


@pytest.mark.parametrize("measure", ["count(Dead)", "mean(x, alive)"])
def test_the_comparison_with_exact_values_notices_a_small_bias(measure):
    def subject(p):
        keys = {"variables": {"x": "index"}, "report": {"measures": {"m": measure}}}
        return load(model(transitions={"Alive": {"Dead": f"{p} * x"}}, **keys))

    summary = summarise(NativeEngine(subject(0.05), 0), sampling(100_000, 0, None))
    assert compare_with_exact(summary, solve(subject(0.05)), 100_000).ok
    assert "`m` at step" in compare_with_exact(summary, solve(subject(0.051)), 100_000).outlier


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["mean(x)", "sum(x)", "sum(y) - 3 * sum(y / 3)"])
def test_a_sum_that_cancels_raises_no_false_alarm(measure):
    centred = {"x": "(index - 49.5) * 0.1", "y": "index * 0.1"}
    subject = model(population=100, variables=centred, report={"measures": {"m": measure}})
    assert [c.verdict for c in crosscheck(subject, repetitions=3).checks[2:]] == ["agrees"] * 2


SELDOM = {
    "parameters": {"p": 0.25},
    "variables": {"x": 0},
    "transitions": {"Alive": {"Dead": "p"}},
    "after": [{"do": "x = 5", "when": "time > 9"}],
}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"parameters": {"p": 0.250001}}, "`Dead` is `0.25` in the model, and `0.250001` in"),
        ({"after": [{"do": "x = 6", "when": "time > 9"}]}, "`x` is `5` in the model, and `6` in"),
        ({"after": [{"do": "x = 5", "when": "time >= 9"}]}, "and `time >= 9` in the SBML"),
    ],
)
def test_an_edit_that_changes_no_simulated_life_still_fails(keys, message):
    result = crosscheck(model(**SELDOM), sbml=export(model(**SELDOM | keys)), repetitions=1)
    assert [check.verdict for check in result.checks[:3]] == ["identical", "identical", "differs"]
    assert message in result.difference.message


def test_math_that_may_mean_the_same_passes_with_a_warning():
    other = export(model(**SELDOM | {"after": [{"do": "x = 5", "when": "9 < time"}]}))
    with pytest.warns(SbmlmicroWarning, match="not written as the model is.*`9 < time`"):
        assert crosscheck(model(**SELDOM), sbml=other, repetitions=1).ok


def test_a_parameter_that_is_set_in_both_is_no_difference():
    subject = model(**SELDOM)
    assert crosscheck(subject, sbml=export(subject), set={"p": 0.5}, repetitions=1).ok
