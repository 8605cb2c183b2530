import io
import sys
import threading
import time
from contextlib import contextmanager

import psutil
import pytest

from sbmlmicro import crosscheck, run, simulate
from sbmlmicro.base import progress
from sbmlmicro.base.bars import status
from sbmlmicro.engine.native import tasks
from tests import endless
from tests.interpreter.networks import variables
from tests.models import model
from tests.running.microsimulation.test_summaries import EPIDEMIC
from tests.terminal import on_terminal

TIME_LEFT = r"simulating .* \d+%, .+ left"


@pytest.mark.parametrize(
    ("done", "seconds", "words"),
    [
        (0, 3, "3 s so far"),
        (0.25, 10, "25%, 30 s left"),
        (0.999, 999, "99%, 1 s left"),
        (0.1, 100, "10%, 15 min left"),
        (1e-4, 36, "0%, 4 days left"),
        (1e-300, 1, "0%, over 100 years left"),
    ],
)
def test_the_time_left(done, seconds, words):
    assert status(done, seconds) == words


@pytest.fixture
def stages(monkeypatch):
    found, real = [], progress.stage

    @contextmanager
    def recorded(label):
        with real(label) as stage:
            found.append(stage)
            yield stage

    monkeypatch.setattr(progress, "stage", recorded)
    return found


def test_every_stage_that_is_measured_ends_at_the_whole(stages, monkeypatch):
    monkeypatch.setattr(tasks, "_PERSON_STEPS_IN_A_TASK", 2**10)
    crosscheck(model(), repetitions=30)
    run(model(), population=1000, repetitions=3)
    simulate(variables(x=0), repetitions=77)
    assert [stage.label.split()[0] for stage in stages[1:]] == [
        *("comparing", "comparing", "solving"),
        *("simulating", "simulating", "comparing"),  # the last with the plain evaluator
        *("simulating", "simulating"),
    ]
    measured = [stage for stage in stages[1:] if "plain evaluator" not in stage.label]
    assert [stage._done for stage in measured] == pytest.approx([1] * 7)


def test_one_long_task_tells_how_far_it_is(monkeypatch):
    gauges = []
    monkeypatch.setattr(progress, "tell", lambda gauge: gauges.append((gauge(), gauge)))
    run(EPIDEMIC)
    doc = variables(x=0)
    doc.add_rate_rule("x", "1")
    simulate(doc, end=7)
    assert [(first, gauge()) for first, gauge in gauges] == [(0, 1), (0, 1)]


class Screen(io.StringIO):
    def isatty(self):
        return True


def test_a_short_run_shows_nothing_and_imports_nothing_for_it(monkeypatch):
    monkeypatch.setattr(progress, "MOMENT", 3600)
    monkeypatch.setattr(sys, "stderr", Screen())
    monkeypatch.delitem(sys.modules, "sbmlmicro.base.bars")
    threads = threading.enumerate()
    run(model())
    assert not sys.stderr.getvalue()
    assert "sbmlmicro.base.bars" not in sys.modules
    assert set(threading.enumerate()) <= set(threads)


def test_a_long_stage_shows_nothing_away_from_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr(progress, "MOMENT", 0)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with progress.stage("working"):
        time.sleep(0.2)
    assert capsys.readouterr() == ("", "")


@pytest.mark.slow
def test_one_long_time_course_shows_its_time_left_on_a_terminal(tmp_path):
    with on_terminal(*endless.ssa(tmp_path)) as terminal:
        terminal.wait_for(TIME_LEFT)
        assert terminal.interrupt() == 130
        assert "Traceback" not in terminal.text()


@pytest.mark.slow
def test_ctrl_c_leaves_nothing_of_a_local_cluster(tmp_path):
    options = ["--cluster", "local", "--threads", 1, "-o", tmp_path / "out.csv"]
    with on_terminal(*endless.native(tmp_path), *options, TMPDIR=str(tmp_path)) as terminal:
        terminal.wait_for(TIME_LEFT)
        workers = psutil.Process(terminal.process.pid).children(recursive=True)
        assert terminal.interrupt() == 130
        assert "Traceback" not in terminal.text()
    assert [worker.is_running() for worker in workers] == [False]
    assert not list(tmp_path.iterdir())
