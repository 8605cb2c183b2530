"""Warnings about a flow model that need no run."""

import warnings

import pytest

from sbmlmicro import compare, export, load, sensitivity, simulate
from sbmlmicro.model.flows.advice import advice
from tests.flow_models import flows

IDLE = flows(
    parameters={"k": {"value": 0.5, "bounds": [0.1, 1]}, "spare": 1},
    changes={"late": {"at": 9, "do": "X = 0"}},
    outcomes={"o": "X"},
    scenarios={"a": {}, "b": {"k": 0.25}},
)


def codes_given(command, *args, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        command(*args, **options)
    return [each.message.code for each in caught]


@pytest.mark.parametrize("command", [simulate, export, compare, sensitivity])
def test_every_command_gives_the_advice_once(command):
    assert [each.code for each in advice(load(IDLE))] == ["unused", "no-effect"]
    assert codes_given(command, IDLE) == ["unused", "no-effect"]


def test_a_change_is_late_only_for_both_the_model_and_the_run():
    assert codes_given(simulate, IDLE, end=10) == ["unused"]
    assert codes_given(simulate, IDLE | {"end": 10}, end=2) == ["unused"]


def test_a_model_may_allow_them():
    assert codes_given(simulate, IDLE | {"allow": ["unused", "no-effect"]}) == []
