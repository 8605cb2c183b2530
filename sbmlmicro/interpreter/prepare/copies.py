"""Detect a model that is many independent copies of one small model.

Then only one copy is laid out, and memory does not grow with the size of the arrays.
"""

from sbmlmicro.expr.inline import inline
from sbmlmicro.expr.tree import TIME, Expr, Name, Number, Select, Vector, walk
from sbmlmicro.interpreter.prepare.helpers import all_math
from sbmlmicro.sbml.elements import Axes, SbmlModel, referenced_id


def independent_copies(model: SbmlModel) -> int | None:
    """The number of copies, if all arrays share one axis and cell i only uses cell i; else None."""
    sizes = {
        tuple(axis.size for axis in item.axes) for item in model.symbols.values() if item.axes
    } | {tuple(axis.size for axis in axes) for axes, _ in all_math(model) if axes}
    if len(sizes) != 1 or len(size := sizes.pop()) != 1 or not size[0]:
        return None
    if _shared_values_change(model) or not all(
        _uses_only_own_cell(axes, node) for axes, node in all_math(model)
    ):
        return None
    return size[0]


def _shared_values_change(model: SbmlModel) -> bool:
    """Whether a value that all copies see could change, or be set by one of them."""
    shapes = [
        item.axes for group in (model.events, model.reactions, model.rate_rules) for item in group
    ]
    if model.algebraic_rules or not all(shapes):
        return True
    rules = model.initial_assignments + model.assignment_rules + model.rate_rules
    written = [(rule.axes, rule.target) for rule in rules]
    written += [(event.axes, item.target) for event in model.events for item in event.assignments]
    written += [(r.axes, item.species) for r in model.reactions for item in r.participants]
    if any(axes and not model.symbols[referenced_id(target)].axes for axes, target in written):
        return True
    return any(
        not rule.axes and TIME in walk(inline(rule.math, model.functions, rule.where))
        for rule in model.assignment_rules
    )


def _uses_only_own_cell(axes: Axes, node: Expr) -> bool:
    for part in walk(node):
        if isinstance(part, Select) and isinstance(part.array, Name):
            if not axes or part.subscripts != (Name(axes[0].id),):
                return False
        elif isinstance(part, Vector) and not is_data(part):
            return False
    return True


def is_data(vector: Expr) -> bool:
    """Whether a vector holds nothing but numbers."""
    return all(isinstance(part, Vector | Number) for part in walk(vector))
