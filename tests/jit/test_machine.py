import os
import subprocess
import sys

import pytest

FORGOTTEN = """
import gc

from sbmlmicro.jit import machine
from sbmlmicro.jit.code import Module

for number in range(5):
    module = Module()
    module.function("run").give(number)
    cycle = [machine.compile_module(module, machine.processor())]
    cycle.append(cycle)
    assert cycle[0]["run"]() == number
    machine._engine.cache_clear()
    del cycle
    gc.collect()
"""


def test_code_that_only_a_reference_cycle_holds_is_freed_without_a_crash():
    """As when the cache has let go of it, and an error's traceback has not."""
    assert subprocess.run([sys.executable, "-c", FORGOTTEN], timeout=120).returncode == 0


FORKED = """
import os, signal, threading, time

import llvmlite.binding as llvm

from sbmlmicro.jit import machine
from sbmlmicro.jit.code import Module


def compiled(number):
    module = Module()
    module.function("run").give(number)
    return machine.compile_module(module, machine.processor())["run"]()


def linger():
    if threading.current_thread() is other and not inside.is_set():
        inside.set()
        time.sleep(0.3)


inside, other = threading.Event(), threading.Thread(target=compiled, args=(1,))
llvm.ffi.register_lock_callback(linger, lambda: None)
other.start()
inside.wait()
if not (child := os.fork()):
    signal.alarm(30)
    os._exit(compiled(7))
assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7
other.join()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_that_is_forked_while_another_thread_compiles_can_compile():
    assert subprocess.run([sys.executable, "-c", FORKED], timeout=120).returncode == 0
