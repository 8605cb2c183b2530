"""A cluster gives what one thread gives."""

import json
import signal
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from sbmlmicro import (
    SbmlmicroWarning,
    SimulationError,
    calibrate,
    crosscheck,
    export,
    load,
    run,
    sensitivity,
    simulate,
    survey,
)
from sbmlmicro.base import limits
from sbmlmicro.engine.native import tasks
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.results.table import Table
from sbmlmicro.running import options
from sbmlmicro.running.cluster import dispatch
from sbmlmicro.running.cluster.option import on_cluster
from sbmlmicro.running.microsimulation.summaries import Watcher, summarise
from sbmlmicro.running.sweeps.disease import DiseaseSolver
from sbmlmicro.running.sweeps.runner import running
from tests.analysis.survey import test_people as surveyed
from tests.cli.program import program
from tests.engine.native.test_engine import NOISY
from tests.interpreter.networks import network
from tests.models import EXAMPLE_PATHS, assert_same_table, model
from tests.running.cluster.rig import until
from tests.running.microsimulation.test_summaries import EPIDEMIC
from tests.running.sweeps.test_runner import PRICED, SETS

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def two_workers(rig, monkeypatch, tmp_path):
    rig.add(*["same"] * (2 - len(rig.workers)))
    monkeypatch.setattr(tasks, "_PERSON_STEPS_IN_A_TASK", 2**12)
    monkeypatch.chdir(tmp_path)


def compilations():
    """On a worker. Defined in a function, so that it is sent whole."""

    def count():
        from sbmlmicro.engine.native import engine as native

        if not hasattr(native, "compiled"):
            real, native.compiled = native.compile_kernel, []
            native.compile_kernel = lambda *given: native.compiled.append(1) or real(*given)
        return len(native.compiled)

    return count


@pytest.mark.parametrize("engine", ["native", "sbml"])
def test_the_files_are_the_same_bytes_though_workers_cannot_see_the_inputs(rig, capsys, engine):
    Path("people.csv").write_text("x\n" + "".join(f"{at / 999}\n" for at in range(2100)))
    Path("model.yaml").write_text(json.dumps(NOISY | {"population": "people.csv"}))
    written = []
    for where in (["--threads", 1], ["--cluster", rig.address]):
        outputs = ["-o", "summary.csv", "--individuals", "lives.csv"]
        command = ["run", "model.yaml", "--engine", engine, "--repetitions", 3, *outputs, *where]
        assert program(capsys, *command) == (0, "", "")
        written.append([Path(name).read_bytes() for name in outputs[1::2]])
    assert written[0] == written[1]


def test_people_who_interact_are_spread_by_repetition(rig):
    size = {"population": 3000, "repetitions": 7}
    assert_same_table(run(EPIDEMIC, cluster=rig.address, **size), run(EPIDEMIC, threads=1, **size))


def test_the_deepest_expression_can_be_sent(rig):
    deep = "abs(" * (limits.EXPRESSION_DEPTH // 2 - 5) + "1 - x" + " - 1)" * 55
    subject = model(variables={"x": "index"}, after=[f"x = {deep}"])
    assert_same_table(run(subject, cluster=rig.address), run(subject))


def test_repetitions_of_a_time_course(rig):
    doc = network(X=10)
    doc.add_reaction("death", {"X": 1}, {}, "X / 3")
    given = {"end": 5, "points": 6, "method": "ssa", "repetitions": 150}
    assert_same_table(
        simulate(doc, cluster=rig.address, **given), simulate(doc, threads=1, **given)
    )


def test_a_cross_check_finds_the_same_difference(rig):
    other = export(model(transitions={"Alive": {"Dead": 0.201}}))
    here, there = (crosscheck(model(), sbml=other, cluster=c) for c in (None, rig.address))
    assert there.difference.person is not None
    assert there.checks == here.checks


def test_each_worker_compiles_once_for_many_sets_of_values(rig, monkeypatch):
    monkeypatch.setattr(dispatch, "_SECONDS_IN_A_BUNDLE", 0)
    before = rig.client.run(compilations())
    sampling = options.sampling(2, 5, None)
    with running(sampling, rig.address) as runner:
        found = runner.run(DiseaseSolver(load(PRICED), "native", sampling), SETS)
    assert rig.client.run(compilations()) == {worker: n + 1 for worker, n in before.items()}
    for means, values in zip(found, SETS, strict=True):
        assert means.tobytes() == run(PRICED, repetitions=2, seed=5, set=values)["mean"].tobytes()


@pytest.mark.parametrize("engine", ["native", "exact"])
def test_a_sensitivity_analysis_gives_the_same_bytes(rig, engine):
    given = {"method": "prcc", "vary": "p,price=1:9", "draws": 8, "engine": engine}
    for name, where in (("here.csv", {"threads": 1}), ("there.csv", {"cluster": rig.address})):
        sensitivity(PRICED, output=name, **given, **where)
    assert Path("here.csv").read_bytes() == Path("there.csv").read_bytes()


def test_a_calibration_gives_the_same_estimates(rig):
    targets = {"time": [3], "measure": ["cost"], "value": [9000]}
    with pytest.warns(SbmlmicroWarning, match="ran out of evaluations"):
        here, there = (
            calibrate(PRICED, targets, vary="p", evaluations=6, engine="exact", cluster=cluster)
            for cluster in (None, rig.address)
        )
    assert here.values == there.values != {"p": 0.2}


@pytest.mark.parametrize("engine", ["native", "sbml"])
def test_the_first_error_arrives_as_it_would_locally(rig, engine):
    broken = model(
        population=9000, transitions={"Alive": {"Dead": "(index >= 7000) * (time - 1) * 2"}}
    )
    Path("model.yaml").write_text(json.dumps(broken, indent=1))
    errors = []
    for cluster in (None, rig.address):
        with pytest.raises(SimulationError, match=r"yaml:\d+: person 7000, step 2") as raised:
            run("model.yaml", engine=engine, steps=2, cluster=cluster)
        errors.append((type(raised.value), vars(raised.value)))
    assert errors[0] == errors[1]


def test_leaving_a_run_frees_the_workers_and_few_tasks_were_sent(rig):
    def work(task, stop):
        while task and not stop[0]:
            pass

    taken = []
    with on_cluster(options.sampling(1, 0, None), rig.address) as sampling:
        endless = (taken.append(task) or task for task in range(10**9))
        with closing(sampling.workers.spread(Whole(work), endless, "", float)) as results:
            next(results)
            until(rig.busy)
    assert len(taken) < 10
    until(
        lambda: not any(rig.client.run(lambda dask_worker: len(dask_worker.active_keys)).values())
    )
    plugins = rig.client.run(lambda dask_worker: " ".join(dask_worker.plugins))
    assert "sbmlmicro" not in "".join(plugins.values())


class Whole:
    """Unpickles as the function, where the tests cannot be imported."""

    def __init__(self, function):
        self.function = function

    def __reduce__(self):
        import cloudpickle

        return cloudpickle.loads, (cloudpickle.dumps(self.function),)


def test_workers_that_are_shut_down_and_replaced_change_nothing(rig):
    def replace_workers(outcome):
        if outcome.task.people.start == 0:
            for name in list(rig.workers):
                rig.kill(name, signal.SIGTERM)
            rig.add("same", "same")

    subject = load(PRICED | {"population": 20_000})
    with on_cluster(options.sampling(1, 0, None), rig.address) as sampling:
        summary = summarise(NativeEngine(subject, 0), sampling, Watcher(replace_workers))
    assert_same_table(Table(summary.columns()), run(subject, threads=1))


def test_a_local_cluster_is_gone_afterwards():
    before = psutil.Process().children()
    assert_same_table(run(PRICED, cluster="local", threads=1), run(PRICED))
    assert psutil.Process().children() == before


def test_a_worker_that_is_killed_during_the_run_changes_nothing(rig, in_background, monkeypatch):
    monkeypatch.setattr(dispatch, "_SECONDS_IN_A_BUNDLE", 0)
    given = {"population": 12_000, "repetitions": 2, "seed": 3}
    run(EXAMPLE_PATHS[4], threads=1, output="thread.csv", **given)
    name, address = next(iter(rig.addresses().items()))
    running = in_background(run, EXAMPLE_PATHS[4], cluster=rig.address, output="dask.csv", **given)

    def frozen_with_work():
        """Past its first tasks, and with one that only it can finish."""
        assert not running.done()
        if not any(number > 10 for _, number in rig.client.processing()[address]):
            return False
        rig.workers[name].send_signal(signal.SIGSTOP)
        until(lambda: rig.busy() in ([], [address]))
        if not (has_work := address in rig.busy()):
            rig.workers[name].send_signal(signal.SIGCONT)
        return has_work

    until(frozen_with_work)
    assert not running.done()
    rig.kill(name)
    running.result(timeout=90)
    assert Path("dask.csv").read_bytes() == Path("thread.csv").read_bytes()


@pytest.mark.parametrize("subject", [surveyed.BUSY, EPIDEMIC])
def test_a_survey(rig, subject):
    noisy = {"Count": {"value": "index", "observed": "index + normal(0, 1)", "missing": 0.1}}
    design = surveyed.NOISY | {"measurements": noisy, "registers": subject["states"]}
    given = {"population": 700, "steps": 5, "repetitions": 2}
    there = survey(subject, design, cluster=rig.address, **given)
    assert_same_table(there, survey(subject, design, threads=1, **given))
