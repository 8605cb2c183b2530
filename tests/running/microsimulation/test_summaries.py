"""Threads within the steps of people who interact."""

import threading

import pytest

from sbmlmicro import SimulationError, run
from sbmlmicro.engine.native import tasks
from sbmlmicro.jit.machine import Compiled
from tests.models import assert_same_table, model

# Terms of very different sizes, so that any other order of adding shows in the last bits.
EPIDEMIC = model(
    variables={"x": "normal(0, 1) * 10 ^ (index % 9)", "total": 0},
    after=["total = sum(x)", "x = x + 1"],
    transitions={"Alive": {"Dead": "0.1 + mean(Dead) / 2"}},
)


@pytest.mark.parametrize(("threads", "repetitions"), [(2, 1), (3, 1), (7, 2)])
def test_threads_share_the_steps_of_people_who_interact(monkeypatch, threads, repetitions):
    monkeypatch.setattr(tasks, "_BLOCKS_FOR_A_THREAD", 2)
    monkeypatch.setattr(tasks, "_PERSON_STEPS_IN_A_TASK", 1)
    given = {"population": 3333, "repetitions": repetitions, "individuals": True}
    alone = run(EPIDEMIC, threads=1, **given)
    callers, real = set(), Compiled.__call__
    monkeypatch.setattr(
        Compiled, "__call__", lambda *a: callers.add(threading.current_thread()) or real(*a)
    )
    shared = run(EPIDEMIC, threads=threads, **given)
    assert len(callers) > repetitions
    assert_same_table(shared, alone)
    assert_same_table(shared.individuals, alone.individuals)


def test_a_fault_in_another_threads_blocks_names_its_person(monkeypatch):
    monkeypatch.setattr(tasks, "_BLOCKS_FOR_A_THREAD", 2)
    broken = EPIDEMIC | {"transitions": {"Alive": {"Dead": "2 * (index >= 3000 and time == 2)"}}}
    with pytest.raises(SimulationError, match="person 3000, step 2"):
        run(broken, population=3333, threads=3)
