"""A flow model with a command's options applied, and its SBML in the model's own names."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from sbmlmicro.base.errors import Location, OptionError, did_you_mean, warn, warn_all
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import number
from sbmlmicro.model.common.advice import warn_of_set_shares
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.model.flows.advice import advice, without_effect
from sbmlmicro.model.flows.bindings import bindings_of
from sbmlmicro.model.flows.checks import check_model
from sbmlmicro.model.flows.counts import non_integer_counts
from sbmlmicro.model.flows.definition import FlowModel, FlowScenario, cell_name
from sbmlmicro.model.flows.scenarios import with_scenario
from sbmlmicro.running.options import Names, listed_names
from sbmlmicro.running.time_course.methods import Method
from sbmlmicro.running.time_course.selection import Selected
from sbmlmicro.sbml.flatten.names import cell_names
from sbmlmicro.translate.to_sbml.flows.export import to_sbml


def with_values(model: FlowModel, values: Mapping[str, float]) -> FlowModel:
    """Set parameters, or the initial amounts of species or their cells, as if in the file."""
    species = dict(model.species)
    rest = {name: value for name, value in values.items() if name not in model.parameters}
    cells = {
        cell_name(each.name, cell): (each.name, at)
        for each in (model.species.values() if rest else ())
        for at, cell in enumerate(model.cells(each.indices))
    }
    for name, value in rest.items():
        if name not in cells:
            hint = did_you_mean(name, [*model.parameters, *cells])
            raise OptionError(f"`{name}` is neither a parameter nor a single species", hint=hint)
        whole, at = species[cells[name][0]], cells[name][1]
        amounts = list(whole.values) * (len([*model.cells(whole.indices)]) // len(whole.values))
        amounts[at] = number(value)
        species[whole.name] = replace(whole, values=tuple(amounts))
    parameters = {name: values.get(name, value) for name, value in model.parameters.items()}
    changed = replace(model, parameters=parameters, species=species)
    if values:
        check_model(changed)
        warn_of_set_shares(model.joint, model.parameters, values)
    return changed


def changed_flows(
    model: FlowModel, values: Mapping[str, float], scenario: str | None, end: float | None = None
) -> FlowModel:
    """Apply the options, and give the model's own warnings. `values` override the scenario."""
    end = model.end if end is None else end
    # A run that is cut short misses later changes on purpose, so that gets no warning.
    warn_all(advice(replace(model, end=max(end, model.end))))
    model = with_values(replace(model, end=end), values)
    chosen = None if scenario is None else scenario_named(model, scenario)
    return under_scenario(model, chosen, values) if chosen else model


def under_scenario(model: FlowModel, scenario: FlowScenario, kept: Collection[str]) -> FlowModel:
    warn_all(without_effect(model, scenario))
    check_model(changed := with_scenario(model, scenario, kept))
    return changed


def warn_of_counts(model: FlowModel, method: Method) -> None:
    if method.name != "ode" and model.interactions:
        for doubt in non_integer_counts(model):
            warn(*doubt, code="not-whole")


def below_zero(amounts: Floats) -> list[int]:
    """The earliest [run, cell, time] where an amount is below 0 beyond solver noise, or []."""
    sizes = np.abs(amounts).max(axis=(0, 2), initial=0)[:, None]
    below = np.argwhere(amounts < -1e-6 * sizes - 1e-9 * sizes.max(initial=0))
    return [int(at) for at in below[np.argmin(below[:, 2])]] if len(below) else []


class Translated:
    """A flow model and its SBML export, with the names that link them."""

    def __init__(self, model: FlowModel) -> None:
        export = to_sbml(model)
        export.document.file = f"{model.file or model.name} as SBML"
        self.model, self.document, self.ids = model, export.document, export.ids
        self.sbml = self.document.model()

    def titles(self, name: str, by_colour: bool) -> list[str]:
        """The column titles of the cells of `name`, in the interpreter's order."""
        model, id = self.model, self.ids[name]
        array = model.species.get(name) or model.formulas.get(name)
        if by_colour and array:
            return [cell_name(name, cell) for cell in model.cells(array.indices)]
        if by_colour and name in model.interactions:
            return [cell_name(name, cell) for cell in bindings_of(model, model.interactions[name])]
        return [name + flat.removeprefix(id) for flat in cell_names(self.sbml, id)]

    def selection(self, select: Names, by_colour: bool) -> list[Selected]:
        """The columns that `select` names. A cell may be named by colours or by positions."""
        names = [n for n in listed_names(select, "select") if n != "time" or n in self.ids]
        return [
            self._find(name, by_colour)
            for name in (self.model.columns if select is None else names)
        ]

    def _find(self, name: str, by_colour: bool) -> Selected:
        known = [each for each in self.ids if each not in self.model.classes]
        if name in known:
            return Selected(self.ids[name], slice(None), self.titles(name, by_colour))
        for whole in [each for each in known if name.startswith(f"{each}_")]:
            for titles in (self.titles(whole, True), self.titles(whole, False)):
                if name in titles:
                    at = titles.index(name)
                    return Selected(self.ids[whole], slice(at, at + 1), [name])
        arrays = [each for each in known if name.startswith((f"{each}_", f"{each}["))]
        cells = [title for each in arrays for title in self.titles(each, True)]
        hint = did_you_mean(name, cells or known)
        raise OptionError(f"cannot select `{name}`", Location(self.model.file), hint)
