"""What each release promised: programs written against it work, and what it stored opens."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sbmlmicro import crosscheck, load, run, simulate, validate
from tests.promises.interface import broken, interface
from tests.promises.store import FIRING, RUN

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def assert_as_stored(table, path, **tolerance):
    # Arrow reads a float to the last bit.
    is_csv = path.suffix == ".csv"
    stored = pd.read_csv(path, engine="pyarrow") if is_csv else pd.read_parquet(path)
    pd.testing.assert_frame_equal(
        table.to_pandas(), stored, check_dtype=False, check_exact=not tolerance, **tolerance
    )


def test_there_is_a_release():
    assert RELEASES[0].name == "0.1.0"


def test_the_interface_still_holds(release):
    assert list(broken(json.loads((release / "interface.json").read_text()), interface())) == []


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        ({"f": {"x": [0, "required"], "n": [None, "1"], "new": [None, "2"]}, "g": {}}, False),
        ({"f": {"x": [0, "None"], "n": [1, "1"]}}, False),
        ({}, True),
        ({"f": {"x": [0, "required"]}}, True),
        ({"f": {"x": [None, "required"], "n": [None, "1"]}}, True),
        ({"f": {"x": [0, "required"], "n": [None, "2"]}}, True),
        ({"f": {"x": [0, "required"], "n": [None, "1"], "new": [None, "required"]}}, True),
    ],
)
def test_what_counts_as_a_break(now, breaks):
    assert any(broken({"f": {"x": [0, "required"], "n": [None, "1"]}}, now)) == breaks


@pytest.mark.parametrize(
    ("file", "engine"),
    [
        ("model.yaml", "native"),
        ("model.xml", "native"),
        ("model.xml", "sbml"),
        ("model.omex", "native"),
    ],
)
def test_a_disease_model_gives_the_same_lives(release, file, engine):
    result = run(release / file, engine=engine, individuals=True, **RUN)
    assert_as_stored(result, release / "summary.csv")
    assert_as_stored(result.individuals, release / "individuals.parquet")


@pytest.mark.parametrize("file", ["model.yaml", "model.xml"])
def test_its_scenario_and_its_words_are_kept(release, file):
    assert_as_stored(run(release / file, scenario="treated", **RUN), release / "treated.csv")
    model = load(release / file)
    assert (model.metadata["licence"], model.notes["Sick"]) == ("CC0", "Ill, and known to be.")


def test_the_stored_sbml_still_says_what_the_model_file_says(release):
    assert crosscheck(release / "model.yaml", sbml=release / "model.xml", repetitions=3).ok


@pytest.mark.parametrize("file", ["flows.yaml", "flows.sqlite", "flows.xml"])
def test_a_flow_model_gives_the_same_course(release, file):
    options = {"end": 20, "points": 5, "select": "S,I,R,cost"}
    assert_as_stored(simulate(release / file, **options), release / "course.csv", rtol=1e-6)
    stored, fired = (
        pd.read_csv(release / "firings.csv"),
        simulate(release / file, **options, **FIRING),
    )
    for title in stored.columns.drop("cost"):
        np.testing.assert_array_equal(fired[title], stored[title])


@pytest.mark.parametrize("file", ["model.omex", "flows.omex"])
def test_an_archive_is_valid_and_gives_what_it_expects(release, file):
    assert validate(release / file).ok
    assert {each.verdict for each in simulate(release / file).comparisons} == {"agrees"}
