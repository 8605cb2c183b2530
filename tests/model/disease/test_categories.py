"""Text categories, through every engine and file. A twin in plain numbers says what to expect."""

from pathlib import Path

import numpy as np
import pytest

from sbmlmicro import (
    InputError,
    SimulationError,
    export,
    import_,
    load,
    population,
    run,
    survey,
    validate,
)
from sbmlmicro.model.disease.write import model_content
from tests.models import assert_same_table, exact_means, model

WORDS = """
steps: 3
population: 40
states: [Alive, Dead]
terminal: [Dead]
variables:
  Sex: {categories: [F, M], initial: 'if(bernoulli(0.4), F, "M")'}
  Smoking: {categories: [never smoked, current, Dead, "+"], initial: never smoked}
  Before: {categories: [current, never smoked, Dead, "+"], initial: Smoking}
formulas:
  risky(habit): habit in {current, "+"}
tables:
  start: {by: {sex: {categories: [M, F]}}, values: [0.5, 0.25]}
  death: {file: death.csv, by: {sex: categories, risky: categories}}
before:
  - Before = Smoking
  - {do: Smoking = current, when: Smoking == “never smoked”, probability: start(Sex)}
transitions:
  Alive:
    Dead:
      probability: death(Sex, risky(Before))
      do: Smoking = "Dead"
report:
  by: {sex: Sex}
  measures: {dead: count(Dead), changed: count(Smoking != at_start(Smoking))}
scenarios:
  all: {force: {Smoking: +}}
"""
NUMBERS = """
steps: 3
population: 40
states: [Alive, Dead]
terminal: [Dead]
variables:
  Sex: if(bernoulli(0.4), 10, 20)
  Smoking: 0
  Before: 0
before:
  - Before = Smoking
  - {do: Smoking = 1, when: Smoking == 0, probability: "if(Sex == 10, 0.25, 0.5)"}
transitions:
  Alive:
    Dead:
      probability: if(Sex == 10, if(Before, 0.3, 0.1), if(Before, 0.4, 0.2))
      do: Smoking = 2
report:
  by: {sex: {F: Sex == 10, M: Sex == 20}}
  measures: {dead: count(Dead), changed: count(Smoking != 0)}
"""
SEX = {"Sex": {"categories": ["F", "M"], "initial": "F"}}
TWO = SEX | {"Diet": {"categories": ["meat", "fish"], "initial": "fish"}, "x": 0}
BY_SEX = {"t": {"by": {"s": {"categories": ["F", "M"]}}, "values": [1, 2]}}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("words.yaml").write_text(WORDS, "utf-8")
    Path("numbers.yaml").write_text(NUMBERS)
    Path("death.csv").write_text("Sex;Risky;p\nm;yes;0,4\nF;no;0,1\nF;yes;0,3\nM;no;0,2\n")


def test_words_give_what_numbers_would():
    words, numbers = (run(f"{name}.yaml", individuals=True) for name in ("words", "numbers"))
    assert_same_table(words, numbers)
    people, twins = words.individuals, numbers.individuals
    assert people["Sex"].tolist() == np.where(twins["Sex"] == 10, "F", "M").tolist()
    habits = np.array(["never smoked", "current", "Dead"])[twins["Smoking"].astype(int)]
    assert people["Smoking"].tolist() == habits.tolist()
    assert set(habits) == {"never smoked", "current", "Dead"}


def test_the_exact_solver_follows_categories():
    rows = run("words.yaml", engine="exact", scenario="all").where(time=2, measure="dead")
    assert rows["sex"].tolist() == ["F", "M"]
    assert rows["mean"] == pytest.approx([16 * (1 - 0.7**2), 24 * (1 - 0.6**2)])


def test_the_sbml_is_valid_agrees_and_imports_as_it_was():
    export("words.yaml", "m.xml")
    assert not validate("m.xml").problems
    people = [run("m.xml", engine=e, individuals=True).individuals for e in ("native", "sbml")]
    assert_same_table(*people)
    import_("m.xml", "back.yaml")
    assert model_content(load("back.yaml")) == model_content(load("words.yaml"))


@pytest.mark.parametrize("cells", [["+", "Léa, née"], ["+", "+"]])
@pytest.mark.parametrize("flat", [False, True])
def test_a_table_of_people_survives_saving_export_and_import(cells, flat):
    variables = SEX | {"Test": {"categories": ["-", "+", "Léa, née"]}}
    population(model(variables=variables, population={"test": cells}), "people.csv")
    export(model(variables=variables, population="people.csv"), "m.xml", flat=flat)
    import_("m.xml", "back.yaml")
    assert population("back.yaml")["Test"].tolist() == cells


def test_the_default_measures_are_shares():
    subject = model(variables=SEX, population={"Sex": ["f", "M", "M", "M"]})
    assert exact_means(subject, 0) == {"Alive": 4, "Dead": 0, "Sex == F": 0.25, "Sex == M": 0.75}


def test_generated_people_meet_a_target_for_a_category():
    variables = {"Sex": {"categories": ["F", "M"], "initial": "if(bernoulli(0.5), F, M)"}}
    recipe = {"generate": 10, "targets": [{"count": "Sex == M", "is": 7}]}
    people = population(model(variables=variables, population=recipe))
    assert people["Sex"].tolist().count("M") == 7


def test_a_survey_records_labels_and_compares_shares():
    subject = model(variables=SEX, population={"Sex": ["F", "M", "M", "M"]})
    design = {"sample": 4, "measurements": {"Sex": {"observed": "F", "when": "index < 2"}}}
    found = survey(subject, design, report="r.html")
    assert (found["Sex"].tolist(), found.truth["Sex"][:2].tolist()) == (
        ["F", "F", "", ""],
        ["F", "M"],
    )
    row = found.comparison.where(measurement="Sex == F")
    assert (row["true_mean"], row["observed_mean"]) == (0.5, 1)
    with pytest.raises(InputError, match="where a number is needed"):
        survey(subject, design | {"refusal": "Sex"})


def test_a_report_says_what_the_numbers_of_its_charts_stand_for():
    run(model(variables=SEX), report="r.html")
    assert "0 is F, 1 is M" in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"before": "x = Sex == Female"}, "unknown name `Female`"),
        ({"before": "x = Sex == 'f'"}, "(?s)unknown category `f`.*did you mean `F`"),
        ({"before": "x = Sex != fish"}, '`Sex` is never `"fish"`'),
        ({"before": "x = Sex in {F, fish}"}, "is never"),
        ({"before": "x = Sex == Diet"}, "is never"),
        ({"before": "x = Sex == 1"}, "`Sex` is a category, and `1` is a number"),
        ({"before": "x = Sex == F", "parameters": {"F": 0}}, "(?s)`F` is a number.*in quotes"),
        ({"before": "x = Sex < M"}, "where a number is needed"),
        ({"before": "x = Sex == F or M"}, "where a number is needed"),
        ({"before": "x = Sex"}, "where a number is needed"),
        ({"before": [{"do": "Sex = M", "when": "Sex"}]}, "where a number is needed"),
        ({"before": "Sex = 1"}, "`Sex` holds a category, and `1` is a number"),
        ({"before": "Sex = if(x, F, fish)"}, "`fish` is not a category of `Sex`"),
        ({"before": "Sex = if(x, F, 0)"}, "some are numbers"),
        ({"before": "x = bernoulli(0.5) in {0, 1}"}, "a draw before `in`"),
        ({"formulas": {"f": "g in {0, 1}", "g": "poisson(1)"}}, "a draw before `in`"),
        ({"before": "x = f(Diet)", "formulas": {"f(s)": "s == F"}}, "in `f`, `s` is never"),
        ({"before": "x = t(Diet)", "tables": BY_SEX}, "`F`, `M` for `s`, and is given one of"),
        ({"before": "x = t(x)", "tables": BY_SEX}, "is given a number"),
        ({"tables": {"t": {"by": {"s": {"categories": ["F", "W"]}}, "values": [1, 2]}}}, "`W`"),
        ({"transitions": {"Alive": {"Dead": "0.1 * Sex"}}}, "where a number is needed"),
        ({"outcomes": {"o": "Sex"}}, "where a number is needed"),
        ({"report": {"measures": {"m": "mean(Sex)"}}}, "where a number is needed"),
        ({"report": {"by": {"c": "x"}}}, "`x` has no categories"),
        ({"scenarios": {"s": {"force": {"Sex": "fish"}}}}, "not a category of `Sex`"),
        ({"scenarios": {"s": {"p": "F"}}, "parameters": {"p": 1}}, "where a number is needed"),
        ({"population": {"generate": 5, "where": "Sex"}}, "where a number is needed"),
        ({"population": {"Sex": ["F", "Male"]}}, "`Sex`, row 2: unknown category `Male`"),
        ({"population": {"Sex": [0, 1]}}, "unknown category `0`"),
        ({"population": {"x": ["a", "b"]}}, r"declare `x: {categories: \[a, b\]}`"),
        ({"variables": {"s": {"categories": [1, 2]}}}, "are numbers"),
        ({"variables": {"s": {"categories": "F M"}}}, "two or more"),
        ({"variables": {"s": {"categories": ["a", "a"]}}}, "given twice"),
        ({"variables": {"s": {"categories": ["a", "b"], "bounds": [0, 1]}}}, "takes no `bounds`"),
    ],
)
def test_a_category_is_never_misspelt_or_mistaken_for_a_number(keys, message):
    with pytest.raises(InputError, match=message):
        load(model(variables=TWO) | keys)


def test_a_misspelt_category_in_a_file_has_its_line():
    Path("death.csv").write_text("sex,risky,p\nF,0,0.1\nW,0,0.2\n")
    with pytest.raises(InputError, match=r"death\.csv:3: column `sex`: unknown category `W`"):
        load("words.yaml")


def test_a_category_that_a_table_lacks_stops_the_run_by_name():
    tables = {"t": {"by": {"s": {"categories": ["M"]}}, "values": [1]}}
    with pytest.raises(SimulationError, match=r"s = F is outside `t`.*with Sex = F"):
        run(model(variables=TWO, tables=tables, before="x = t(Sex)"))


def test_a_file_may_give_categories_for_values():
    Path("t.csv").write_text("x,diet\n0,MEAT\n1,fish\n")
    subject = model(variables=TWO, tables={"t": {"file": "t.csv", "by": {"x": "bands"}}})
    people = run(subject | {"before": "Diet = t(index)"}, population=2, individuals=True)
    assert people.individuals.where(time=1)["Diet"].tolist() == ["meat", "fish"]


def test_a_report_may_use_a_table_with_more_categories_than_its_argument():
    variables = SEX | {"Gender": {"categories": ["F", "M", "X"], "initial": "X"}}
    tables = {"t": {"by": {"s": {"categories": ["X", "F", "M"]}}, "values": [1, 2, 3]}}
    subject = model(variables=variables, tables=tables, report={"measures": {"m": "sum(t(Sex))"}})
    assert run(subject, engine="sbml")["mean"][0] == 20


def test_sbml_whose_categories_were_renumbered_is_refused():
    export(model(variables=SEX), "m.xml")
    text = Path("m.xml").read_text()
    Path("m.xml").write_text(text.replace('name="Category M" value="1"', 'name="M" value="0"'))
    with pytest.raises(InputError, match="`M` stands for the category `M`"):
        run("m.xml", engine="sbml")
