"""Override the initial values of scalar parameters for one run of a compiled model."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from sbmlmicro.base.errors import OptionError
from sbmlmicro.expr.tree import Name
from sbmlmicro.interpreter.prepare.helpers import all_math
from sbmlmicro.interpreter.tables.records import Tables
from sbmlmicro.interpreter.tables.scheduler import SchedulerPlan, first_values
from sbmlmicro.jit.memory import Packed
from sbmlmicro.sbml.elements import SbmlModel, referenced_id
from sbmlmicro.sbml.read.static import Constants


class Overrides:
    """Changes parameters in their slots. A run recomputes all that depends on them."""

    def __init__(self, model: SbmlModel, plan: SchedulerPlan, tables: Packed) -> None:
        self._model, self._plan, self._tables = model, plan, tables

    @cached_property
    def _free(self) -> set[str]:
        """The parameters that can be overridden: not those that are assigned, or set a size or
        index.
        """
        model, layout, static = self._model, self._plan.layout, Constants(self._model)
        shapes = [*(s.axes for s in model.symbols.values()), *(a for a, _ in all_math(model))]
        for size in {axis.size_id for axes in shapes for axis in axes}:
            static.evaluate(Name(size), {})
        for selection, axis in layout.inputs.values():
            static.evaluate(selection, {axis: np.zeros(1)})
        rules = model.initial_assignments + model.assignment_rules
        fixed = {*static.used(), *layout.constants.used()}
        fixed |= {referenced_id(rule.target) for rule in rules}
        return {
            each.id
            for each in model.symbols.values()
            if each.kind == "parameter" and not each.axes and each.id not in fixed
            if each.value is not None and not math.isnan(each.value)
        }

    def tables_with(self, values: Mapping[str, float]) -> Packed:
        plan, tables = self._plan, self._tables
        if not values:
            return tables
        first = plan.values.copy()
        for id, value in values.items():
            if id not in self._free or math.isnan(value):
                raise OptionError(f"`{id}` cannot be {value} without setting the model up again")
            first[plan.layout.first_slot[id]] = value
        scalars = {name: tables.scalar(name) for name in Tables.fields}
        contents = {**scalars, **tables.records, **tables.arrays}
        return Packed(Tables, **contents | first_values(plan, first))
