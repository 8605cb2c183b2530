"""Each way that a cluster can be unfit gets a plain error."""

import socket
import sys

import pytest

from sbmlmicro import ClusterError, InputError, run
from sbmlmicro.running.cluster import connection
from sbmlmicro.running.cluster.versions import check_release, source_digest
from tests.cli.program import program
from tests.models import EXAMPLE_PATHS, model
from tests.running.cluster.rig import until

pytestmark = pytest.mark.slow


def refusal(capsys, cluster):
    code, out, error = program(capsys, "run", EXAMPLE_PATHS[0], "--cluster", cluster)
    assert (code, out, len(error.splitlines())) == (2, "", 2)
    return error


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_cannot_be_reached(capsys, monkeypatch, listens):
    monkeypatch.setenv("SBMLMICRO_CLUSTER_WAIT", "0.3")
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listens:
            reserved.listen()
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert f"cannot reach a Dask scheduler at {address}" in refusal(capsys, address)


def test_a_missing_extra(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, connection.__name__)
    assert "pip install distributed" in refusal(capsys, "local")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cluster": "locl"}, "`locl` is not the address"),
        ({"cluster": ""}, "is not the address"),
        ({"cluster": True}, "must be `local`, an address or a Dask cluster"),
        ({"cluster": "local", "engine": "exact"}, "cannot use a cluster"),
    ],
)
def test_options_that_make_no_sense(given, message):
    with pytest.raises(InputError, match=message):
        run(model(), **given)


def test_other_source_under_the_same_version(tmp_path):
    digests = []
    for text in (b"x = 1\n", b"x = 1\r\n", b"x = 2\n"):
        (tmp_path / "step.py").write_bytes(text)
        digests.append(source_digest(tmp_path))
    check_release("there", ("1", digests[1]), ("1", digests[0]))
    with pytest.raises(ClusterError, match="its source code differs"):
        check_release("there", ("1", digests[2]), ("1", digests[0]))


def test_a_cluster_without_workers(rig, capsys, monkeypatch):
    monkeypatch.setenv("SBMLMICRO_CLUSTER_WAIT", "2")
    assert f"the cluster at {rig.address} has no workers" in refusal(capsys, rig.address)
    with pytest.raises(InputError, match="`threads` cannot be used"):
        run(model(), cluster=rig.address, threads=2)


@pytest.fixture
def endless(rig, in_background):
    def start():
        rig.add(*["same"] * (not rig.workers))
        running = in_background(run, model(population=10**12), cluster=rig.address)
        until(lambda: rig.busy() or running.done())
        return running

    return start


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("older", "has sbmlmicro 0.0.0.1, and"),
        ("none", "does not have sbmlmicro"),
        ("python", "has Python 3.1, and"),
    ],
)
def test_a_worker_of_another_kind_that_joins_late_or_is_there(rig, endless, capsys, kind, words):
    running = endless()
    (name,) = rig.add(kind)
    expected = f"the worker at {rig.addresses()[name]} {words}"
    with pytest.raises(ClusterError, match=expected):
        running.result(timeout=90)
    assert expected in refusal(capsys, rig.address)
    rig.kill(name)


def test_nothing_is_sent_to_a_cluster_with_another_python(rig, capsys, monkeypatch):
    (name,) = rig.add("python")
    for method in ("run", "submit", "register_plugin"):
        monkeypatch.delattr(connection.Client, method)
    assert "[cluster-python-version]" in refusal(capsys, rig.address)
    rig.kill(name)


def test_losing_every_worker(rig, endless, monkeypatch):
    monkeypatch.setattr(connection, "_patience", lambda wait: 0)
    running = endless()
    rig.kill(*rig.workers)
    with pytest.raises(ClusterError, match="has lost all its workers"):
        running.result(timeout=90)


def test_losing_the_scheduler(rig, endless, capsys):
    running = endless()
    rig.client.close()
    rig.scheduler.kill()
    with pytest.raises(ClusterError, match=r"the connection to the cluster at .* was lost"):
        running.result(timeout=90)
    assert capsys.readouterr().err == ""
