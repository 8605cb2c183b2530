"""What the export of both kinds of model shares: its options, and the export of one scenario."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

from sbmlmicro.base.errors import listed, warn
from sbmlmicro.base.files import PathLike
from sbmlmicro.running.options import ModelChanges

if TYPE_CHECKING:
    from sbmlmicro.model.disease.definition import Model, Scenario
    from sbmlmicro.model.flows.definition import FlowModel, FlowScenario

_M = TypeVar("_M", "Model", "FlowModel")


@dataclass(frozen=True)
class ExportRequest:
    """The options of `export` that depend on the kind of model. None means not given."""

    input_path: PathLike | None
    output: PathLike | None
    changes: ModelChanges
    replay: bool
    repetitions: int | None
    flat_population: int | None


def as_standalone(model: _M, scenario: Scenario | FlowScenario, kept: Collection[str]) -> _M:
    """Name the scenario in the description, and drop distributions that would override it."""
    changed = {each.name for each in scenario.values if not scenario.since} - set(kept)
    dropped = [group for group in model.joint if changed.intersection(group.names)]
    if together := [name for group in dropped for name in group.names]:
        fixed = listed(name for name in together if name in changed)
        message = (
            f"`{scenario.name}` fixes {fixed}, so the export has no joint distribution of "
            f"{listed(together)}"
        )
        hint = "for analyses, export without --scenario"
        warn(message, scenario.where, hint, code="distribution-lost")
    if lost := [each.name for each in model.distributions if each.name in changed]:
        message = f"`{scenario.name}` fixes {listed(lost)}, so the export has no such distribution"
        warn(
            message,
            scenario.where,
            "for analyses, export without --scenario",
            code="distribution-lost",
        )
    note = f"This is the model under its scenario `{scenario.name}`. {scenario.note}".strip()
    return replace(
        model,
        description="\n\n".join(filter(None, [model.description, note])),
        distributions=tuple(each for each in model.distributions if each.name not in lost),
        joint=tuple(group for group in model.joint if group not in dropped),
    )
