"""Epimod's own nets, against its reference data and an independent recomputation."""

import warnings
from pathlib import Path

import numpy as np
import pytest

from sbmlmicro import (
    InputError,
    SbmlmicroWarning,
    UnsupportedError,
    calibrate,
    export,
    import_,
    load,
    simulate,
)
from sbmlmicro.model.flows.checks import unfilled
from sbmlmicro.model.flows.unfold import unfolded
from tests.peers import roadrunner_time_courses
from tests.pertussis import YEAR, filled_in

YEARS = 25  # vaccination begins after 21


@pytest.fixture
def sir(shared):
    return shared / "epimod" / "sir"


@pytest.fixture
def pertussis(shared):
    return shared / "epimod" / "pertussis"


@pytest.fixture(scope="module")
def filled(shared, tmp_path_factory):
    return load(filled_in(shared, tmp_path_factory.mktemp("pertussis"), years=YEARS))


@pytest.fixture(scope="module")
def course(filled):
    return simulate(filled, select=[*filled.species, "cases"])


def quietly(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SbmlmicroWarning)
        return import_(*arguments, **options)


def test_sir_matches_the_reference_data(sir):
    import_(sir / "SIR.PNPRO", "m.yaml", parameters=sir / "Functions_list_ModelAnalysis.csv")
    ours = simulate("m.yaml", end=70, points=71)
    table = np.column_stack([ours[name] for name in ("time", "S", "I", "R")])
    assert np.abs(table - np.loadtxt(sir / "reference_data.csv")).max() < 1e-3


def test_calibration_recovers_the_rates_of_sir(sir):
    """From the middle of the list's ranges, 0 to 0.1 for both."""
    quietly(sir / "SIR.PNPRO", "m.yaml", parameters=sir / "FunctionsSensitivity_list.csv")
    rows = np.loadtxt(sir / "reference_data.csv")
    np.savetxt("targets.csv", rows, delimiter=",", header="time,S,I,R", comments="")
    fit = calibrate("m.yaml", "targets.csv", vary=["Infection_rate", "Recovery_rate"])
    assert fit.values == pytest.approx({"Infection_rate": 0.004, "Recovery_rate": 0.04}, rel=1e-3)


def test_every_list_of_sir_is_read(sir):
    to_fill_in = {
        "Functions_list_Calibration": ["Infection_rate", "Recovery_rate"],
        "Functions_list_FNgeneral": ["Infection_data"],
        "Functions_list_ModelAnalysis_genfun": ["Infection_data"],
    }
    for file in sir.glob("Functions*.csv"):
        model = quietly(sir / "SIR.PNPRO", parameters=file)
        assert unfilled(model) == to_fill_in.get(file.stem, [])


def test_the_sir_net_with_a_waiting_time_is_refused(sir):
    with pytest.raises(UnsupportedError, match=r"PNPRO:8: .*`TruncatedExp`"):
        load(sir / "SIR_generalFN.PNPRO")


def test_pertussis_unfolds_to_the_published_size_and_waits_for_its_rates(pertussis):
    quietly(pertussis / "Pertussis.PNPRO", "m.yaml", parameters=pertussis / "Functions_list.csv")
    model = load("m.yaml")
    flat = unfolded(model)
    assert (len(model.species), len(model.interactions)) == (9, 32)
    assert (len(flat.species), len(flat.interactions)) == (179, 1965)
    places = np.loadtxt(pertussis / "initial_marking.csv", str, delimiter=",", skiprows=1)[:, 0]
    assert list(flat.species) == [name.replace("Born", "Birth") for name in places]
    with pytest.raises(InputError, match="must be filled in"):
        simulate(model)


def test_a_net_with_its_own_marking(pertussis):
    model = quietly(pertussis / "Pertussis.PNPRO", project="ReteNOVAX_per_cpp")
    assert [each.value for each in model.species["S"].values] == [430823, 7354153, 20552601]


def test_pertussis_gives_the_recomputed_cases(course):
    """These are not the paper's curve, which exists only as a figure."""
    cases = np.diff(course["cases"])[:21]
    assert (cases[0], cases.max(), cases.mean()) == pytest.approx((8958, 14525, 12769), abs=0.6)
    assert 1974 + cases.argmax() == 1992


def test_pertussis_agrees_with_roadrunner_on_the_flattened_export(filled, course):
    export(filled, "flat.xml", flat=True)
    text = Path("flat.xml").read_text()
    assert (text.count("<species "), text.count("<reaction ")) == (179, 1965)
    names = [name for name in course.columns if name != "time"]
    # At its own atol, 1e-12, libRoadRunner cannot get past the day on which vaccination begins.
    (theirs,) = roadrunner_time_courses(Path("flat.xml"), YEARS * YEAR, 1, names, YEAR, atol=1e-8)
    ours = np.column_stack([course[name] for name in names])
    assert ours == pytest.approx(theirs, rel=1e-3, abs=1e-3)


def test_failing_vaccines_add_cases_once_vaccination_begins(filled, course):
    failing = simulate(filled, scenario="failing", select="cases,VaccineFailureCount")
    extra = np.diff(failing["cases"]) / np.diff(course["cases"])
    assert extra[:21] == pytest.approx(1, abs=1e-4)
    assert (extra[21:] > 1).all()
    assert failing["VaccineFailureCount"][-1] > 1e6 > 1e-6 > course["VaccineFailureCount"][-1]
