"""Signals end runs that would otherwise take hours. `benchmarks/interrupt.py` times it."""

import signal
import subprocess
import sys
import time

import pytest

from sbmlmicro import run
from sbmlmicro.cli import main
from tests.cli.program import program
from tests.endless import ENDLESS_RUNS
from tests.models import model


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "sent", "code"),
    [
        *((name, signal.SIGINT, 130) for name in ENDLESS_RUNS),
        *((name, signal.SIGTERM, 143) for name in list(ENDLESS_RUNS)[::3]),
        (next(iter(ENDLESS_RUNS)), signal.SIGHUP, 129),
    ],
)
def test_a_signal_ends_a_run_and_leaves_no_file(tmp_path, name, sent, code):
    arguments = ENDLESS_RUNS[name](tmp_path)
    before = sorted(tmp_path.iterdir())
    command = [sys.executable, "-m", "sbmlmicro", *arguments, "-o", tmp_path / "out.csv"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(sent, signal.SIG_DFL),
    ) as process:
        try:
            while not list(tmp_path.glob(".out.csv.*")):  # the draft appears as the run begins
                assert process.poll() is None
                time.sleep(0.05)
            time.sleep(0.3)
            process.send_signal(sent)
            assert process.wait(timeout=60) == code
        finally:
            process.kill()
        assert b"Traceback" not in process.stderr.read()
    assert sorted(tmp_path.iterdir()) == before


@pytest.fixture
def signals():
    """SIGHUP is ignored, as under `nohup`."""
    wanted = {signal.SIGTERM: signal.SIG_DFL, signal.SIGHUP: signal.SIG_IGN}
    before = {each: signal.signal(each, handler) for each, handler in wanted.items()}
    yield lambda: {each: signal.getsignal(each) for each in wanted} == wanted
    for each, handler in before.items():
        signal.signal(each, handler)


def test_a_second_signal_does_not_break_off_the_cleaning_up(signals, capsys, monkeypatch):
    def command(*_):
        signal.raise_signal(signal.SIGHUP)
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            signal.raise_signal(signal.SIGTERM)
            print("cleaned up", file=sys.stderr)

    monkeypatch.setattr(main, "run_program", command)
    monkeypatch.setattr(main, "_discard_output", lambda: None)
    assert program(capsys) == (143, "", "cleaned up\n")
    assert signals()


def test_the_library_leaves_signals_alone(signals, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(signal, "signal")
        run(model())
    assert signals()
