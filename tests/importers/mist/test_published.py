"""MIST's own test projects and stored results, and the paper's five models."""

import csv
import re
import warnings
import zipfile
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from sbmlmicro import SbmlmicroWarning, crosscheck, import_, load, run
from sbmlmicro.base.errors import NOWHERE
from sbmlmicro.importers.mist import read
from sbmlmicro.importers.mist.unpickle import unpickle
from sbmlmicro.model.common.faults import Faults
from sbmlmicro.model.common.nodes import from_python
from sbmlmicro.model.disease.definition import Population
from sbmlmicro.model.disease.sections.expressions import ExpressionReader
from sbmlmicro.model.disease.sections.report import read_report
from sbmlmicro.model.disease.vocabulary import vocabulary_of
from sbmlmicro.running.inputs import mist_projects
from sbmlmicro.running.microsimulation.generation import generated
from tests.models import assert_same_table

PROJECTS = [str(key) for key in sorted([*range(1010, 1220, 10), 1051, 1052]) if key != 1050]
WITH_JOINERS = {"1100", "1110", "1120", "1130", "1160", "1190"}
CONTINUOUS = {"1190", "1200"}  # which the exact solver cannot follow
FITTED = "1210"
FALSE_ALARM = 1e-8  # of each test that is statistical
_OPERATORS = {"Eq": "==", "Gr": ">", "Le": "<=", "And": "and", "Or": "or"}


@pytest.fixture(scope="module", autouse=True)
def each_file_is_unpickled_once():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(read, "read_members", cache(read.read_members))
        yield


@contextmanager
def only_the_warnings_of(project):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SbmlmicroWarning)
        yield
    assert ["may be lower" in str(w.message) for w in caught] == [True] * (project in WITH_JOINERS)


@cache
def opened(path, project=None):
    with only_the_warnings_of(project):
        return generated(load(path, project=project))[0]


def with_report(model, **report):
    reader = ExpressionReader(vocabulary_of(model), model.states, Faults())
    allow = ("event-state-is-empty",)  # MIST's own tests check that it is
    return replace(model, report=read_report(from_python(report), reader), allow=allow)


def in_our_words(text):
    """The few functions that expected.csv uses."""
    text = re.sub(r"(\w+)_Entered", r"entered[\1]", text)
    while found := re.search(r"(\w+)\(([^()]*)\)", text):
        text = text.replace(found[0], f"[{f' {_OPERATORS[found[1]]} '.join(found[2].split(','))}]")
    return text.replace("[", "(").replace("]", ")")


def measure(row):
    kind, value, where = re.fullmatch(r"(\w+)\((.*?)\)(?: where (.*))?", row["quantity"]).groups()
    value, where = in_our_words(value), in_our_words(where or "1")
    if kind != "each":
        return f"{kind}({value}, {where})", f"count({where})"
    where += " and active" * (row["time"] == "all")
    return f"count({where} and abs({value} - {row['expected']}) > 1e-9)", f"count({where})"


@pytest.mark.parametrize("project", PROJECTS)
def test_a_test_project_gives_what_mist_expects(shared, project):
    model = opened(shared / "mist-projects/Testing.zip", project)
    with (shared / "mist-projects/expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["project"] == project]
    measures = {}
    for at, row in enumerate(rows):
        measures[f"m{at}"], measures[f"n{at}"] = measure(row)
    options = {"repetitions": 2000} if project in CONTINUOUS else {"engine": "exact"}
    result = run(with_report(model, measures=measures), **options)
    assert rows
    for at, row in enumerate(rows):
        time = {} if row["time"] == "all" else {"time": int(row["time"])}
        found, among = (result.where(measure=f"{k}{at}", **time)["mean"] for k in "mn")
        assert among.any(), row
        if row["quantity"].startswith("each"):
            assert not found.any(), row
        else:
            expected, allowed = expectation(row, model.population.size)
            assert abs(found.item() - expected) <= allowed, row


def expectation(row, people):
    """The value, and how far from it a correct result may be."""
    value = float(row["expected"])
    if row["project"] in CONTINUOUS:
        if "Eq(Age,20)" in row["quantity"]:  # MIST's 25 is a rough figure for this
            value = people * stats.norm.cdf(-2)
        return value, people * np.sqrt(np.log(40 / FALSE_ALARM) / (2 * 2000 * people))  # Hoeffding
    if row["project"] == FITTED:  # what MIST's own test allows, as no fit is perfect
        is_mean = row["quantity"].startswith("mean")
        return value, 2 if is_mean else 3 * np.sqrt(value * (1 - value / people))
    decimals = len(row["expected"].partition(".")[2])  # rounded to 3 or 4, less any last zeros
    return value, 0.5 * 10 ** -max(decimals, 3)


@pytest.mark.parametrize("example", range(1, 6))
def test_a_model_of_the_paper_gives_the_exact_results(shared, example):
    model = opened(shared / f"published/mist/Example{example}Random.zip")
    with (shared / "published/exact.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["example"] == str(example)]
    strata = {"all": "1", "female": "not Male", "male": "Male"}
    strata |= {"young": "Age <= 30", "old": "Age > 30"}

    def text(row):
        name, where = row["measure"], f"{strata[row['sex']]} and {strata[row['age_group']]}"
        if name in model.states:
            return f"count({name} and {where})"
        return f"{'sum' if name == 'Treatment' else 'mean'}({name}, active and {where})"

    names = {each: f"m{at}" for at, each in enumerate(dict.fromkeys(map(text, rows)))}
    result = run(with_report(model, measures={v: k for k, v in names.items()}), engine="exact")
    assert rows
    for row in rows:
        found = result.where(measure=names[text(row)], time=int(row["time"]))
        for column in ("mean", "sd") if row["sd"] else ("mean",):
            expected = pytest.approx(float(row[column] or "nan"), 1e-9, 1e-9, nan_ok=True)
            assert found[column].item() == expected, row


def first_and_last(model):
    """Two people keep the flattened file small, and repetitions give them many lives."""
    people = model.population
    columns, states = (
        {k: v[[0, -1]] for k, v in c.items()} for c in (people.columns, people.states)
    )
    return replace(model, population=Population(2, columns, states))


EVERY = [("mist-projects/Testing.zip", project) for project in PROJECTS]
EVERY += [(f"published/mist/Example{number}Random.zip", None) for number in range(1, 6)]


@pytest.mark.parametrize(("file", "project"), EVERY)
def test_the_sbml_and_the_model_file_give_the_same_lives(shared, tmp_path, file, project):
    model = opened(shared / file, project)
    checked = crosscheck(first_and_last(model), steps=min(model.steps, 3), repetitions=100)
    assert checked.ok, checked
    with only_the_warnings_of(project):
        import_(shared / file, tmp_path / "model.yaml", project=project)
    again = run(tmp_path / "model.yaml", individuals=True)
    assert_same_table(again.individuals, run(model, individuals=True).individuals)


def test_an_older_file_holds_the_same_models(shared):
    older, newer = (shared / f"mist-projects/Testing{name}.zip" for name in ("_0_89_0", ""))
    assert list(mist_projects(newer)) == PROJECTS
    assert list(mist_projects(older)) == PROJECTS[:-1]
    for project in PROJECTS[:-1]:
        assert opened(older, project).states == opened(newer, project).states
    models = [opened(path, "1120") for path in (older, newer)]
    assert_same_table(*(run(model, individuals=True).individuals for model in models))


@cache
def stored(path):
    """By project, the columns of the records that MIST left in the file."""
    with zipfile.ZipFile(path) as archive:
        results = unpickle(archive.read("SimulationResults.txt"), NOWHERE).values()
    return {
        str(each["ProjectID"]): dict(
            zip(each["DataColumns"], np.array(each["Data"]).T, strict=True)
        )
        for each in (result.fields for result in results)
    }


def events_of(name, column, model):
    """Conditions on one of MIST's columns: in our words, and on its records."""
    state = name.removesuffix("_Entered")
    splitters = {process.name: process.splitter for process in model.subprocesses}
    if name in model.variables:
        for cut in np.unique(np.quantile(column, [0.1, 0.5, 0.9])).tolist():
            yield f"{name} <= {cut + 1e-9}", column <= cut + 1e-9
    elif name != state and (state in model.states or state in splitters):
        yield f"entered({state}) and time > 0", column == 1
    elif name in splitters:
        yield name, column == 1
    elif name in model.states and name not in splitters.values():
        yield f"{name} or interrupted({name})", column == 1


STORED = [("Made_Testing_Seed1_WithResults.zip", project) for project in PROJECTS]


@pytest.mark.filterwarnings("ignore::sbmlmicro.SbmlmicroWarning")
@pytest.mark.parametrize(("file", "project"), [*STORED, ("Example5_WithResults.zip", "1")])
def test_stored_results_agree_in_distribution(shared, file, project):
    """Fisher's exact test on each column at each time, with Bonferroni's correction. People who
    differ from each other only make it more cautious."""
    path, repetitions = shared / "mist-projects" / file, 20
    model, records = load(path, project=project), stored(path)[project]
    events = dict(event for item in records.items() for event in events_of(*item, model))
    if project == FITTED:  # two fits share the targets, but not the whole distribution of ages
        fitted = opened(shared / "mist-projects/Testing.zip", project).population
        model = replace(model, population=fitted)  # the same recipe, which is slow to fit
        events = {text: rows for text, rows in events.items() if "Age" not in text}
    measures = {f"m{at}": f"count(active and ({text}))" for at, text in enumerate(events)}
    result = run(with_report(model, measures=measures), repetitions=repetitions)
    people = model.population.size
    assert people == np.sum(records["Time"] == 0)
    for name, (text, rows) in zip(measures, events.items(), strict=True):
        theirs = np.bincount(records["Time"][rows].astype(int), minlength=model.steps + 1)
        ours = np.round(repetitions * result.where(measure=name)["mean"]).astype(int)
        chance = stats.hypergeom(people * (1 + repetitions), theirs + ours, people)
        tails = np.minimum(chance.cdf(theirs), chance.sf(theirs - 1))
        assert 2 * tails.min() * len(events) * len(tails) > FALSE_ALARM, text
