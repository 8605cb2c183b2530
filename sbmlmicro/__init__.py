"""Disease microsimulation that others can reproduce.

The names in `__all__` are the public interface. Every submodule is internal, and so are the fields
of `Model` and `FlowModel`: `load` makes one, from a file or from a dict with the file's keys.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sbmlmicro.base.errors import (
    ClusterError,
    InputError,
    LimitError,
    SbmlmicroError,
    SbmlmicroWarning,
    SimulationError,
    UnsupportedError,
)
from sbmlmicro.base.version import VERSION

if TYPE_CHECKING:
    from sbmlmicro.api.calibrate import calibrate
    from sbmlmicro.api.compare import compare
    from sbmlmicro.api.crosscheck import crosscheck
    from sbmlmicro.api.download import download
    from sbmlmicro.api.draw import draw
    from sbmlmicro.api.export import export
    from sbmlmicro.api.flatten import flatten
    from sbmlmicro.api.import_ import import_
    from sbmlmicro.api.load import load
    from sbmlmicro.api.new import new
    from sbmlmicro.api.population import population
    from sbmlmicro.api.reproduce import reproduce
    from sbmlmicro.api.run import run
    from sbmlmicro.api.sensitivity import sensitivity
    from sbmlmicro.api.simulate import simulate
    from sbmlmicro.api.survey import survey
    from sbmlmicro.api.validate import validate
    from sbmlmicro.model.disease.definition import Model
    from sbmlmicro.model.flows.definition import FlowModel
    from sbmlmicro.sbml.document import Document

__version__ = VERSION
__all__ = [
    "ClusterError",
    "Document",
    "FlowModel",
    "InputError",
    "LimitError",
    "Model",
    "SbmlmicroError",
    "SbmlmicroWarning",
    "SimulationError",
    "UnsupportedError",
    "calibrate",
    "compare",
    "crosscheck",
    "download",
    "draw",
    "export",
    "flatten",
    "import_",
    "load",
    "new",
    "population",
    "reproduce",
    "run",
    "sensitivity",
    "simulate",
    "survey",
    "validate",
]

# Each is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "Document": "sbml.document",
    "FlowModel": "model.flows.definition",
    "Model": "model.disease.definition",
    "calibrate": "api.calibrate",
    "compare": "api.compare",
    "crosscheck": "api.crosscheck",
    "download": "api.download",
    "draw": "api.draw",
    "export": "api.export",
    "flatten": "api.flatten",
    "import_": "api.import_",
    "load": "api.load",
    "new": "api.new",
    "population": "api.population",
    "reproduce": "api.reproduce",
    "run": "api.run",
    "sensitivity": "api.sensitivity",
    "simulate": "api.simulate",
    "survey": "api.survey",
    "validate": "api.validate",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sbmlmicro' has no attribute {name!r}")
    return getattr(import_module(f"sbmlmicro.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
