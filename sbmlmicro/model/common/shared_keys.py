"""Read the keys that refer to a model's names, and are alike in both kinds of model."""

from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

from sbmlmicro.base.errors import Location
from sbmlmicro.model.common.faults import Faults
from sbmlmicro.model.common.joint import Joint
from sbmlmicro.model.common.metadata import Described, read_metadata
from sbmlmicro.model.common.model_file import read_notes
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.common.read_joint import read_joint


class _Declarations(Described, Protocol):
    @property
    def distributions(self) -> tuple[Definition, ...]: ...
    @property
    def declared(self) -> Mapping[str, Location]: ...
    @property
    def file(self) -> str: ...


def read_shared_keys(
    top: Mapping[str, Node], model: _Declarations, faults: Faults
) -> tuple[tuple[Joint, ...], dict[str, str]]:
    """Return `joint` and `notes`, and check `metadata`. A key with a fault is left empty."""
    joint: tuple[Joint, ...] = ()
    notes: dict[str, str] = {}
    with faults.of_one_part():
        if faults.is_whole:
            folder = Path(model.file).parent
            joint = read_joint(top["joint"], model.parameters, model.distributions, folder)
    with faults.of_one_part():
        notes = read_notes(top["notes"], model.declared)
    with faults.of_one_part():
        read_metadata(top["metadata"], model)
    return joint, notes
