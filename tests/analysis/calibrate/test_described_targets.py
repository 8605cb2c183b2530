import pytest

import sbmlmicro

MODEL = {
    **{"steps": 2, "population": 1, "states": ["Well", "Dead"], "terminal": ["Dead"]},
    "parameters": {"p": {"value": 0.5, "bounds": [0, 1]}},
    "transitions": {"Well": {"Dead": "p"}},
}


def test_targets_are_picked_from_a_published_file(tmp_path):
    (path := tmp_path / "t.csv").write_text("Country,Year,Share\nA,1,0.2\nB,1,0.7\nA,2,0.36\n")
    targets = {"file": path, "columns": {"time": "Year", "Dead": "Share"}, "where": "Country == A"}
    fit = sbmlmicro.calibrate(MODEL, targets, vary={"p": (0.01, 0.99)}, engine="exact")
    assert fit.values["p"] == pytest.approx(0.2, abs=1e-3)
