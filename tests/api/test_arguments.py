"""No argument of a wrong type gives a raw Python error, and no file gets a misleading name."""

import inspect
import pickle
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sbmlmicro
from sbmlmicro import InputError, SbmlmicroError

MODEL = {
    "steps": 1,
    "population": 2,
    "states": ["A", "B"],
    "parameters": {"p": {"value": 0.1, "bounds": [0, 1]}},
    "transitions": {"A": {"B": "p"}},
    "outcomes": {"Cost": "p", "QALYs": 1},
    "correction": "none",
    "scenarios": {"a": {}, "b": {"p": 0.2}},
}
CALLS = {
    "compare": {"model": MODEL, "engine": "exact"},
    "sensitivity": {"model": MODEL, "engine": "exact"},
    "calibrate": {"model": MODEL, "targets": {"time": [1], "B": [1]}, "vary": "p"}
    | {"engine": "exact", "evaluations": 2},
    "survey": {"model": MODEL, "design": {"sample": 1, "measurements": ["A"]}},
    "export": {"model": MODEL},
    "draw": {"model": MODEL},
    "flatten": {"file": "m.xml", "output": "flat.xml"},
    "import_": {"file": MODEL},
    "population": {"model": MODEL},
    "run": {"model": MODEL, "engine": "exact"},
    "simulate": {"file": {"end": 1, "points": 2, "species": {"X": 1}}},
    "load": {"model": MODEL},
    "validate": {"file": MODEL},
    "new": {"file": "new.yaml"},
}
WRONG = [
    *(["a"], [1], [["a"]], {"a": [1]}, {1: 2}, 1.5, 3, True, None, b"a", object(), len, 1j),
    *(np.array([1, 2]), np.array(["a", "b"]), np.array(1.0), np.nan, np.inf, "a\0", Path("a")),
    *(pd.DataFrame({"a": [1, 2]}), pd.Series([1, 2]), pd.NA),
]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sbmlmicro.export(MODEL, "m.xml")


@pytest.mark.slow(but_for=1)
@pytest.mark.filterwarnings("ignore::sbmlmicro.SbmlmicroWarning")
@pytest.mark.parametrize("name", CALLS)
def test_any_argument_of_any_type_works_or_gives_our_error(name):
    function, raw = getattr(sbmlmicro, name), []
    function(**CALLS[name])
    for argument in inspect.signature(function).parameters:
        for value in WRONG:
            try:
                with suppress(SbmlmicroError):
                    function(**CALLS[name] | {argument: value})
            except Exception as error:
                raw.append((argument, value, error))
    assert not raw


@pytest.mark.parametrize(
    ("name", "argument", "value", "wanted"),
    [
        ("compare", "cost", ["Cost"], r"one name, as text, not \['Cost'\]"),
        ("sensitivity", "scenario", ["a", "b"], "one name"),
        ("export", "flat", "FALSE", "True or False"),
        ("population", "output", True, "a path"),
    ],
)
def test_the_error_names_the_argument(name, argument, value, wanted):
    with pytest.raises(InputError, match=f"`{argument}` must be {wanted}") as caught:
        getattr(sbmlmicro, name)(**CALLS[name] | {argument: value})
    assert caught.value.code == "argument-type"


@pytest.mark.parametrize("kind", [tuple, iter, np.array, pd.Series, dict.fromkeys])
def test_any_kind_of_list_names_scenarios(kind):
    result = sbmlmicro.compare(MODEL, engine="exact", scenario=kind(["b", "a"]))
    assert result["scenario"].tolist() == ["b", "a"]


def test_a_function_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(sbmlmicro.compare)) is sbmlmicro.compare


@pytest.mark.parametrize("ending", [".xlsx", ".XLS", ".json", ".html", ".rds", ".pdf", ".xml.gz"])
def test_no_file_is_written_under_the_name_of_another_format(ending):
    path = f"x{ending}"
    for write in (
        lambda: sbmlmicro.export(MODEL, path),
        lambda: sbmlmicro.export(MODEL, path, flat=True),
        lambda: sbmlmicro.flatten("m.xml", path),
        lambda: sbmlmicro.flatten("m.xml", "flat.xml", map=path),
        lambda: sbmlmicro.import_("m.xml", path),
    ):
        with pytest.raises(InputError, match="another format's name") as caught:
            write()
        assert caught.value.code == "output-format"
    assert [each.name for each in Path().iterdir()] == ["m.xml"]


@pytest.mark.parametrize("name", ["x.sbml", "x", "x.txt", "model.v2", "X.XML"])
def test_a_name_that_promises_no_other_format_gets_sbml(name):
    sbmlmicro.export(MODEL, name)
    assert Path(name).read_bytes() == Path("m.xml").read_bytes()
