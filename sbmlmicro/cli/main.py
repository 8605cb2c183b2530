"""The `sbmlmicro` program: how it reports errors and warnings, and handles signals."""

import atexit
import gc
import io
import math
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sbmlmicro.base.errors import SbmlmicroError, SbmlmicroWarning
from sbmlmicro.base.files import is_closed_pipe
from sbmlmicro.base.version import VERSION
from sbmlmicro.cli.biosimulators import routed
from sbmlmicro.cli.commands import COMMANDS
from sbmlmicro.cli.parsing import run_program

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
BAD_INPUT = 2
INTERRUPTED = 130
_SECONDS_TO_CLEAN_UP = 5

_DESCRIPTION = "Disease microsimulation that others can reproduce, through SBML Arrays."


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


class _Terminated(SystemExit):
    """Raised on a signal, with the exit code that a shell gives for it."""


@contextmanager
def _cleaning_up_on_signals() -> Iterator[None]:
    """SIGTERM, which SLURM sends, and SIGHUP end the command as Ctrl-C does."""
    last = -math.inf

    def terminate(number: int, frame: object) -> None:
        nonlocal last
        # `timeout` sends its signal twice, and the second must not interrupt the cleanup.
        if time.monotonic() - last > _SECONDS_TO_CLEAN_UP:
            last = time.monotonic()
            raise _Terminated(128 + number)

    is_main = threading.current_thread() is threading.main_thread()
    ending = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP") and is_main]
    # Keep a handler that the caller has set, as when `nohup` ignores SIGHUP.
    taken = [each for each in ending if signal.getsignal(each) == signal.SIG_DFL]
    try:
        for each in taken:
            signal.signal(each, terminate)
        yield
    finally:
        for each in taken:
            signal.signal(each, signal.SIG_DFL)


def _run(arguments: Sequence[str] | None) -> None:
    try:
        words = sys.argv[1:] if arguments is None else arguments
        run_program(COMMANDS, routed(words), _DESCRIPTION, f"sbmlmicro {VERSION}")
    except _Terminated:
        _discard_output()  # a flush could block if nothing reads the output
        raise
    finally:
        sys.stdout.flush()  # so that a full disk is noticed while it can still be reported


def _discard_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:  # the process is ours. Imports make many objects, and little garbage
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)  # so that Python does not search them all once more as it ends
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may be outside the console's code page
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), _cleaning_up_on_signals():
        warnings.simplefilter("default", SbmlmicroWarning)
        warnings.showwarning = _show_warning
        try:
            _run(arguments)
        except SbmlmicroError as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except MemoryError:
            print("error: there is not enough memory for this run", file=sys.stderr)
            sys.exit(BAD_INPUT)
        except OSError as error:
            reader_left = is_closed_pipe(error)  # as `head` does
            _discard_output()
            if not reader_left:
                subject = error.filename or "cannot finish"
                print(f"error: {subject}: {error.strerror}", file=sys.stderr)
                sys.exit(BAD_INPUT)
    sys.exit(0)
