"""Generated populations without targets, and saving the people of any model."""

import re

import numpy as np
import pytest
from scipy import stats

from sbmlmicro import (
    InputError,
    SbmlmicroWarning,
    SimulationError,
    crosscheck,
    export,
    import_,
    load,
    population,
    run,
    validate,
)
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.model.disease.write import model_hash
from tests.cli.program import program
from tests.manual import blocks
from tests.models import assert_same_table, model

AGE = {"Age": "normal(50, 10)"}
NESTED = {
    "steps": 2,
    "states": ["Well", "Ill", "Dead"],
    "terminal": ["Dead"],
    "processes": {"Ill": {"Heart": ["Sound", "Scarred"], "Eye": ["Clear", "Blind"]}},
    "start": {"Well": "1 - Age / 100", "Ill": "Age / 100", "Sound": 0.7, "Scarred": 0.3},
    "variables": {
        "Age": {"initial": "normal(50, 40)", "bounds": [0, 100]},
        "Risk": "0.1 + 0.2 * entered(Scarred)",
    },
    "transitions": {"Well": {"Ill": "Risk"}, "Clear": {"Blind": 0.2}, "Scarred": {"Dead": "Risk"}},
}


def generated(size=50, variables=AGE, **recipe):
    return model(population={"generate": size, **recipe}, variables=variables)


def start_of(subject, name, **options):
    return run(subject, individuals=True, **options).individuals.where(time=0)[name]


def test_people_are_the_same_in_every_repetition_and_follow_their_own_seed():
    ages = population(generated())["Age"]
    assert start_of(generated(), "Age", repetitions=2, seed=5).tolist() == [*ages, *ages]
    assert not np.isin(population(generated(seed=1))["Age"], ages).any()
    assert population(generated(), population=20)["Age"].tolist() == ages[:20].tolist()
    with pytest.warns(SbmlmicroWarning, match="their own seed"):
        population(generated(), seed=3)


def test_the_generator_shares_no_draw_with_a_run_of_the_same_seed():
    drawn = start_of(model(population=50, variables=AGE), "Age", repetitions=3)
    assert not np.isin(population(generated())["Age"], drawn).any()


def test_where_and_bounds_truncate_the_distribution_and_are_counted():
    variables = {"Age": {"initial": "normal(50, 10)", "bounds": [40, "inf"]}}
    people = population(generated(20_000, variables, where="Age < 55"))
    assert stats.kstest(people["Age"], stats.truncnorm(-1, 0.5, 50, 10).cdf).pvalue > 1e-5
    counts = [people.broke_bounds["Age"], len(people), people.failed_where]
    shares = np.diff(stats.norm.cdf([-np.inf, -1, 0.5, np.inf]))
    assert stats.chisquare(counts, shares * sum(counts)).pvalue > 1e-5


def test_a_rejected_candidate_cannot_fail_later():
    variables = {
        "log_y": "log(y)",
        "y": "normal(0, 1) + log(x)",
        "x": {"initial": "normal(0, 1)", "bounds": [0, "inf"]},
        "whole": {"initial": "bernoulli(0.5) / 2", "type": "integer"},
    }
    people = population(generated(variables=variables, where="y > 0"))
    np.testing.assert_allclose(people["log_y"], np.log(people["y"]))
    assert not people["whole"].any()


def test_a_nan_is_an_error_in_the_users_words():
    variables = {"x": {"initial": "normal(0, 1)", "bounds": [-9, 9]}}
    with pytest.raises(SimulationError) as caught:
        population(generated(variables=variables, where="log(x) < 0"))
    assert re.fullmatch(r"candidate \d+: `where` is NaN, with x = -[0-9.]+", caught.value.message)


def test_hardly_anyone_is_an_error():
    with pytest.raises(InputError, match=r"fewer than 1 in 1,000: [0-9,]+ fail `where`") as caught:
        population(generated(1000, where="Age > 90"))
    assert caught.value.where.text == "Age > 90"


def test_set_is_the_same_as_editing_the_file():
    def subject(mu):
        variables = {"Age": "normal(mu, 10)", "Twice": "2 * Age"}
        return generated(variables=variables, where="Age > mu") | {"parameters": {"mu": mu}}

    assert_same_table(population(subject(50), set={"mu": 70}), population(subject(70)))
    with pytest.warns(SbmlmicroWarning, match="in the SBML `mu` will not change them"):
        export(subject(50))


def test_a_function_of_the_generated_values_stays_one_in_sbml():
    subject = generated(variables=AGE | {"Dose": "k * Age"}) | {"parameters": {"k": 1}}
    doses = start_of(export(subject), "Dose", engine="sbml", set={"k": 3})
    assert doses.tolist() == (3 * population(subject)["Age"]).tolist()


def test_index_is_the_persons_number_unless_the_choice_of_people_needs_it():
    variables = AGE | {"Id": {"initial": "index", "bounds": [0, 49]}, "Arm": "Id < 25"}
    people = population(generated(variables=variables, where="Age > 60"))
    assert (people["Id"].tolist(), people["Arm"].sum()) == (list(range(50)), 25)
    with pytest.warns(SbmlmicroWarning, match="`index` counts the candidates"):
        people = population(generated(variables={"Id": "index"}, where="Id % 2"))
    assert people["Id"].tolist() == list(range(1, 100, 2))


@pytest.mark.slow
def test_nested_states_are_generated_and_go_through_sbml(tmp_path):
    targets = [{"count": "Scarred", "is": 25}, {"mean": "Age", "where": "Well", "is": 40}]
    subject = NESTED | {"population": {"generate": 100, "where": "Age > 9", "targets": targets}}
    people = population(subject)
    assert people["Scarred"].sum() == 25
    assert (people["Sound"] + people["Scarred"] == people["Ill"]).all()
    assert (people["Clear"] == people["Ill"]).all()
    checks = crosscheck(subject, repetitions=2).checks
    assert [check.verdict for check in checks] == ["identical", "identical", "agrees", "agrees"]
    import_(export(subject), tmp_path / "back.yaml")
    assert_same_table(people, population(tmp_path / "back.yaml"))


@pytest.mark.parametrize("name", ["people.csv", "people.parquet"])
def test_saved_people_read_back(name, tmp_path):
    variables = {"Age": "uniform(0, 100)", "Risk": 0.1, "state": "normal(0, 1e-7)", "top": "inf"}
    subject = NESTED | {"population": 300, "variables": variables}
    people = population(subject, tmp_path / name, seed=4)
    assert people["Age"].tolist() == start_of(subject, "Age", seed=4).tolist()
    assert_same_table(people, population(subject | {"population": tmp_path / name}, seed=9))


def test_a_table_that_replaces_only_part_of_a_recipe_gets_a_warning(tmp_path):
    (table := tmp_path / "people.csv").write_text("Age\n40\n")
    with pytest.warns(SbmlmicroWarning, match="lacks `Male`"):
        population(generated(variables=AGE | {"Male": "bernoulli(0.5)"}), population=table)


def test_a_recipe_is_written_hashed_and_validated_without_generating(tmp_path):
    target = {"p2.5": "Age", "where": "Alive", "is": -1.5, "weight": 0, "within": 0}
    recipe = {"seed": 3, "where": "Age > 1000", "candidates": 4, "targets": [target]}
    subject = load(generated(10**9, **recipe))
    import_(subject, tmp_path / "m.yaml")
    again = load(tmp_path / "m.yaml").population
    assert (again.size, again.recipe) == (10**9, subject.population.recipe)
    assert not validate(tmp_path / "m.yaml").problems
    assert model_hash(subject) != model_hash(load(generated(10**9, **recipe | {"seed": 4})))
    with pytest.raises(AssertionError, match="not been generated"):
        NativeEngine(subject, 0)


def test_variables_may_have_the_names_of_a_recipes_keys():
    columns = {"generate": [1, 2], "seed": [3, 4]}
    assert load(model(population=columns, variables=dict.fromkeys(columns))).population.size == 2


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"generate": None, "where": "Age > 1"}, "number of people, is missing"),
        ({"were": "Age > 1"}, "did you mean `where`"),
        ({"where": None}, "`where` is missing"),
        ({"where": "bernoulli(0.5)"}, "cannot hold a random draw"),
        ({"candidates": 5}, "without `targets`"),
        ({"targets": [{"mean": "Age"}]}, "has no `is`"),
        ({"targets": [{"is": 1}]}, "one statistic, and has none"),
        ({"targets": [{"mean": "Age", "sd": "Age", "is": 1}]}, "one statistic"),
        ({"targets": [{"p101": "Age", "is": 1}]}, "from `p0` to `p100`"),
        ({"targets": [{"mean": "Aeg", "is": 1}]}, "did you mean `Age`"),
        ({"targets": [{"mean": "Age", "is": 1, "weight": -1}]}, "not negative"),
        ({"targets": [{"mean": "Age / 0", "is": 1}]}, "too large to fit"),
        ({"generate": 10**11}, "more than 500,000,000 values"),
    ],
)
def test_bad_recipes_are_refused(recipe, message):
    with pytest.raises(InputError, match=message) as caught:
        population(model(population={"generate": 5} | recipe, variables=AGE))
    assert "population" in caught.value.where.file


def test_the_manuals_models_through_the_command(capsys, tmp_path):
    *_, normal, fitted = blocks("docs/populations.md", "yaml")
    (path := tmp_path / "m.yaml").write_text(normal)
    code, out, _ = program(capsys, "population", path, "--population", 3, "-o", "-")
    assert (code, out.splitlines()[0], len(out.splitlines())) == (0, "Male,Age,SBP,BMI", 4)
    path.write_text(fitted)
    code, out, errors = program(capsys, "population", path, "-o", tmp_path / "people.csv")
    assert (code, errors, out.count("good")) == (0, "", 6)
    assert "rejected for the bounds or type of `SBP`" in out
    saved = np.genfromtxt(tmp_path / "people.csv", delimiter=",", names=True)
    assert saved["Age"].mean() == pytest.approx(63.2, abs=0.01)
