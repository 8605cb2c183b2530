import pickle
import pickletools

import cloudpickle
import pytest
from distributed import Reschedule

from sbmlmicro.running.cluster.bootstrap import Parcel, identify, perform
from sbmlmicro.running.cluster.dispatch import bundle_size
from sbmlmicro.running.cluster.sending import SentParcel, as_source
from sbmlmicro.running.cluster.versions import own_release
from sbmlmicro.running.cluster.worker import answer


def test_what_a_closing_worker_cut_short_is_never_returned():
    def work(task, stop):
        if task == "last":
            plugin.teardown(None)
        return int(stop[0])

    plugin = Parcel(b"")
    plugin.setup(None)
    plugin.work = work
    assert pickle.loads(answer(plugin, pickle.dumps(["first"]))).results == [0]
    with pytest.raises(Reschedule):
        answer(plugin, pickle.dumps(["first", "last"]))


def test_bundles_grow_until_they_are_slow_or_large():
    assert bundle_size(4, seconds=0.0, size_of_results=100) == 32
    assert bundle_size(4, seconds=1.0, size_of_results=100) == 2
    assert bundle_size(4, seconds=0.0, size_of_results=2**30) == 1


def test_no_byte_code_is_sent_since_another_python_could_crash_on_it():
    for sent in (SentParcel(b"work"), as_source(identify), as_source(perform, "n", "3", None, b"")):
        words = [word for _, word, _ in pickletools.genops(cloudpickle.dumps(sent))]
        assert "builtins" in words
        assert not any(str(word).startswith(("cloudpickle", "sbmlmicro.")) for word in words)
    assert pickle.loads(pickle.dumps(SentParcel(b"work"))).pickled == b"work"
    function, *arguments = pickle.loads(pickle.dumps(as_source(identify)))
    assert function(*arguments) == own_release()
