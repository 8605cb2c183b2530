"""A run that would not end says so. Warnings are errors in these tests, which ends it."""

import pytest

from sbmlmicro import SbmlmicroWarning, simulate
from tests.interpreter.networks import reacting, variables

pytestmark = pytest.mark.slow


def test_unbounded_growth_gets_a_warning():
    doc = reacting({"X": 100}, ({"X": 1}, {"X": 2}, "X"))
    with pytest.raises(
        SbmlmicroWarning, match=r"at time 1\d.* of 100.*`r0` .*\[too-many-firings\]"
    ):
        simulate(doc, method="ssa")


def test_so_does_an_event_that_repeats_too_often():
    doc = variables(due=1e-9)
    doc.add_event("tick", "time >= due", {"due": "due + 1e-9"})
    with pytest.raises(SbmlmicroWarning, match=r"event `tick` .*\[too-many-firings\]"):
        simulate(doc)


def test_a_burst_that_ends_runs_on_after_the_warning():
    doc = reacting({"X": 6e7, "Y": 0}, ({"X": 1}, {"Y": 1}, "1e6 * X"))
    with pytest.warns(SbmlmicroWarning, match="too-many-firings"):
        assert simulate(doc, method="ssa")["Y"][-1] == 6e7


def test_a_long_run_that_will_end_gets_none():
    doc = reacting({"X": 0}, ({}, {"X": 1}, 6e5))
    assert simulate(doc, method="ssa")["X"][-1] == pytest.approx(6e7, abs=4 * 6e7**0.5)
