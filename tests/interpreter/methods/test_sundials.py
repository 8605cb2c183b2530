"""scikit-sundae may be missing, or built otherwise."""

import ctypes
import math
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from sbmlmicro import SbmlmicroError, run, simulate
from sbmlmicro.interpreter.methods import sundials
from tests.models import assert_same_table, model

DECAY = {"end": 5, "species": {"X": 10}, "interactions": {"decay": {"from": "X", "rate": 0.1}}}
PROJECT = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]
NEEDED = {each.name: each for each in map(Requirement, PROJECT["dependencies"])}


@pytest.fixture(autouse=True)
def looked_up_afresh():
    for cached in (sundials._libraries, sundials._function, sundials._index_type):
        cached.cache_clear()
    yield
    sundials._index_type.cache_clear()


def test_only_differential_equations_need_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "sksundae", None)
    assert_same_table(run(model(), engine="sbml"), run(model()))
    for method in ("ssa", "tau"):
        assert simulate(DECAY, method=method)["X"][0] == 10
    with pytest.raises(SbmlmicroError, match="scikit-sundae, which is not installed") as raised:
        simulate(DECAY)
    assert raised.value.code == "ode-solver-missing"


def test_indices_have_the_width_that_the_package_was_built_with(monkeypatch):
    from sksundae._cy_common import INT_TYPE

    lengths, usual = [], sundials._call

    def call(name, *arguments):
        lengths.extend(arguments[:1] if name == "N_VNew_Serial" else ())
        return usual(name, *arguments)

    monkeypatch.setattr(sundials, "_call", call)
    assert simulate(DECAY)["X"][-1] == pytest.approx(10 * math.exp(-0.5), rel=1e-5)
    assert {ctypes.sizeof(each) for each in lengths} == {INT_TYPE().itemsize}


def test_another_build(monkeypatch, tmp_path):
    monkeypatch.setattr(sundials, "_package", lambda: tmp_path)
    text = 'SUNDIALS_FLOAT_TYPE = "{}"\nSUNDIALS_INT_TYPE = "long int"\n'
    (tmp_path / "py_config.pxi").write_text(text.format("float"))
    with pytest.raises(SbmlmicroError, match="double precision"):
        sundials._index_type()
    (tmp_path / "py_config.pxi").write_text(text.format("double"))
    assert ctypes.sizeof(sundials._index_type()) == 8


@pytest.mark.parametrize(
    ("system", "machine", "has_wheel"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", False),
        ("darwin", "arm64", True),
        ("win32", "AMD64", True),
    ],
)
def test_it_is_installed_only_where_it_has_a_wheel(system, machine, has_wheel):
    needed = NEEDED["scikit-sundae"]
    assert (
        needed.marker.evaluate({"sys_platform": system, "platform_machine": machine}) == has_wheel
    )
    assert needed.specifier == Requirement(sundials._REQUIREMENT).specifier
