"""Our archives pass the validation with which every BioSimulators tool begins."""

import json
import subprocess
from pathlib import Path

import pytest

from sbmlmicro import export, simulate, validate
from tests.archives.run.samples import unzipped, zipped
from tests.archives.write.test_disease import written
from tests.flow_models import EVERY_KEY, from_text
from tests.models import model
from tests.peers import python_named_by

EXAMPLES = Path(__file__).parents[3] / "biomodels_examples"
SEED = {"KISAO_0000488": "7"}
FEW = {"population": 3, "repetitions": 2}
DECAY = {
    "end": 5,
    "species": {"X": 10},
    "interactions": {"decay": {"from": "X", "rate": 0.1}},
}
DISEASES = {
    "one repetition": (model(), {"repetitions": 1}),
    "one person and step": (model(), {"population": 1, "steps": 1}),
    "smaller flat copy": (model(), {"flat_population": 2}),
    "no states": ({"steps": 2, "population": 2, "variables": {"x": 0}, "before": ["x = 1"]}, {}),
    "changed": (model(parameters={"p": 0}), {"set": {"p": 1}}),
    "published": (EXAMPLES / "MODEL1803120006.yaml", FEW),
    "interacting": (EXAMPLES / "sir.yaml", FEW),
    "events": (EXAMPLES / "diabetes.yaml", FEW),
    "outcomes": (EXAMPLES / "sick_sicker.yaml", FEW),
    "scenario": (EXAMPLES / "sick_sicker.yaml", FEW | {"scenario": "treatment"}),
}
FLOWS = {
    "flow": (EXAMPLES / "offl_sir.yaml", {}),
    "colours": (from_text(EVERY_KEY), {}),
    "flow scenario": (from_text(EVERY_KEY), {"scenario": "later"}),
    "two points": (DECAY | {"points": 2}, {}),
}
DRAWN = DECAY | {"changes": {"pulse": {"at": 1, "do": "X = X + uniform(0, 1)"}}}


@pytest.fixture
def findings(tmp_path):
    python = python_named_by("BIOSIMULATORS_PYTHON")

    def of(paths):
        script, result = Path(__file__).with_name("biosimulators.py"), tmp_path / "result.json"
        command = [python, "-I", script, result, *paths]
        done = subprocess.run(command, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr[-2000:]
        return json.loads(result.read_text())

    return of


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sbmlmicro.base.errors.SbmlmicroWarning")
def test_every_kind_of_archive_is_valid_and_has_its_seed_read(tmp_path, findings):
    diseases = DISEASES | {"metadata and own files": (written(tmp_path), {})}
    cases = diseases | FLOWS | {"flow with draws": (DRAWN, {})}
    paths = [tmp_path / f"{name}.omex" for name in cases]
    for path, (source, options) in zip(paths, cases.values(), strict=True):
        export(source, path, seed=7, **options)
    for name, found in zip(cases, findings(paths), strict=True):
        assert found["errors"] == [], name
        assert "manifest" not in str(found["warnings"]), name
        master = "./simulation_flat.sedml" if name in diseases else "./simulation.sedml"
        assert found["parameters"] == {master: {} if name in FLOWS else SEED}, name


@pytest.mark.slow
def test_the_validation_can_fail(tmp_path, findings):
    export(model(), tmp_path / "a.omex")
    files, master = unzipped(tmp_path / "a.omex"), "simulation_flat.sedml"
    broken = files | {master: files[master].replace(b"'Reported1'", b"'Absent'")}
    (found,) = findings([zipped(tmp_path / "b.omex", broken)])
    assert "Absent" in str(found["errors"])


def test_we_still_run_and_check_the_experiment_that_it_leaves_alone(tmp_path):
    export(model(), tmp_path / "a.omex", repetitions=1)
    compared = simulate(tmp_path / "a.omex").comparisons
    assert {each.report: each.verdict for each in compared} == {
        f"{file}.sedml/{report}": "agrees"
        for file in ("simulation", "simulation_flat")
        for report in ("first_run", "all_runs")
    }
    broken = unzipped(tmp_path / "a.omex") | {"simulation.sedml": b"<other/>"}
    (problem,) = validate(zipped(tmp_path / "b.omex", broken)).problems
    assert "this is not SED-ML" in problem.message
