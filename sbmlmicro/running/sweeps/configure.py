"""Apply an analysis's options to a model, and refuse those meant for the other kind of model."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sbmlmicro.base.errors import Location, OptionError, did_you_mean, listed
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.running.options import ModelChanges, Sampling, names_in
from sbmlmicro.running.sweeps.disease import ConfiguredDiseaseModel
from sbmlmicro.running.sweeps.model import ConfiguredModel
from sbmlmicro.running.sweeps.solver import AnyModel

# Listed here, so that the interpreter is not loaded for a disease model.
_SIMULATION_METHODS = ("auto", "ode", "ssa", "tau", "hybrid")
_FLOW_HINTS = {
    "engine": "--method picks `ode`, `ssa`, `tau` or `hybrid`",
    "population": "its species have initial amounts, which --set changes",
    "steps": "it runs to its `end`",
}


@dataclass(frozen=True)
class EngineOptions:
    """The options that say how a model is run. None means that an option was not given."""

    engine: str | None
    method: str | None
    rtol: float | None
    atol: float | None
    epsilon: float | None


def split_methods(
    given: str | Sequence[str] | None, own: Collection[str]
) -> tuple[str, str | None]:
    """Split `method` into the analysis's method and a flow model's simulation method.

    `own` lists the analysis's methods, and the first is the default.
    """
    names = names_in(given, "method")
    if unknown := [name for name in names if name not in (*own, *_SIMULATION_METHODS)]:
        hint = did_you_mean(unknown[0], [*own, *_SIMULATION_METHODS])
        raise OptionError(f"unknown method `{unknown[0]}`", hint=hint)
    ours, of_flows = (
        [name for name in names if name in kind] for kind in (own, _SIMULATION_METHODS)
    )
    if several := next((kind for kind in (ours, of_flows) if len(kind) > 1), None):
        raise OptionError(f"give one of the methods {listed(several)}")
    return [*ours, *own][0], of_flows[0] if of_flows else None


def configure(
    model: AnyModel, how: EngineOptions, sampling: Sampling, changes: ModelChanges
) -> ConfiguredModel[AnyModel]:
    where = Location(model.file)
    if isinstance(model, FlowModel):
        from sbmlmicro.running.sweeps.flows import ConfiguredFlowModel
        from sbmlmicro.running.time_course.flows import with_values
        from sbmlmicro.running.time_course.methods import method_of

        given = {"engine": how.engine, "population": changes.population, "steps": changes.steps}
        if name := next((name for name, value in given.items() if value is not None), None):
            raise OptionError(f"`{name}` has no meaning for a flow model", where, _FLOW_HINTS[name])
        name = "ode" if how.method is None else how.method
        return ConfiguredFlowModel(
            original=model,
            adjusted=with_values(model, changes.values),
            method=method_of(name, how.rtol, how.atol, how.epsilon),
            sampling=sampling,
            changes=changes,
        )
    if name := next((k for k, v in vars(how).items() if v is not None and k != "engine"), None):
        option = f"the method `{how.method}`" if name == "method" else f"`{name}`"
        hint = "--engine says how a disease model is run"
        raise OptionError(f"{option} has no meaning for a disease model", where, hint)
    return ConfiguredDiseaseModel(
        original=model,
        adjusted=changes.written_into(model),
        engine="native" if how.engine is None else how.engine,
        sampling=sampling,
        changes=changes,
    )
