import _thread
import time

import pytest

from sbmlmicro.base.parallel import in_order


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_is_noticed_where_it_does_not_end_a_wait():
    """`interrupt_main` only notes the signal, as Windows does."""
    stopped = []

    def work(task, stop):
        time.sleep(0.2)  # so that the main thread is waiting
        _thread.interrupt_main()
        deadline = time.monotonic() + 30  # so that a failure does not hang the tests
        while not stop[0] and time.monotonic() < deadline:
            time.sleep(0.01)
        stopped.append(bool(stop[0]))

    with pytest.raises(KeyboardInterrupt):
        list(in_order(work, [0], 1))
    assert stopped == [True]
