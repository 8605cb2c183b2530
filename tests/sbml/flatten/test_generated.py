"""Properties of generated models, against an expansion done here one cell at a time."""

import math
import operator
from itertools import product

import pytest
from hypothesis import given, settings

from sbmlmicro.expr.tree import Call, Invoke, Name, Number, Select, Vector, map_children
from sbmlmicro.sbml.checks.validate import validate_bytes
from sbmlmicro.sbml.flatten.names import cell_names
from sbmlmicro.sbml.read.load import from_bytes
from tests.sbml.arrayed_models import arrayed_models
from tests.sbml.samples import flat, libsbml_errors

OPERATORS = {
    **{"+": operator.add, "-": operator.sub, "/": operator.truediv, "==": operator.eq},
    **{"rem": math.fmod, "min": min, "floor": math.floor, "if": lambda c, a, b: a if c else b},
    **{"modulo": operator.mod, "mirror": lambda x, size: size - 1 - x},
}


def copies(axes, outer=()):
    for cell in product(*[range(axis.size) for axis in axes]):
        yield dict(outer) | {axis.id: value for axis, value in zip(axes, cell, strict=True)}


class Expansion:
    def __init__(self, model):
        self.sizes = {axis.size_id: axis.size for s in model.symbols.values() for axis in s.axes}
        self.symbols = model.symbols
        self.orders = {
            each.target.array.id: each.math.array.items
            for each in model.initial_assignments
            if isinstance(each.target, Select) and each.target.array.id.startswith("order_")
        }

    def subscript(self, node, cell):
        match node:
            case Number(value):
                return value
            case Name(id):
                return (self.sizes | cell)[id]
            case Select(Name(id), (inner,)):
                return self.orders[id][int(self.subscript(inner, cell))].value
            case Call(name, args) | Invoke(name, args):
                return OPERATORS[name](*[self.subscript(arg, cell) for arg in args])

    def math(self, node, cell):
        if isinstance(node, Name) and node.id in cell:
            return Number(cell[node.id])
        if not isinstance(node, Select):
            return node and map_children(node, lambda child: self.math(child, cell))
        chosen, at = node.array, [int(self.subscript(each, cell)) for each in node.subscripts]
        if isinstance(chosen, Vector):
            for position in at:
                chosen = chosen.items[position]
            return chosen
        suffix = "".join(f"_{position}" for position in at)
        return Name(chosen.id + "_" * (chosen.id + suffix in self.symbols) + suffix)

    def assignments(self, assignments, outer=()):
        return [
            (self.math(each.target, cell), self.math(each.math, cell))
            for each in assignments
            for cell in copies(each.axes, outer)
        ]


def pairs(assignments):
    return [(each.target, each.math) for each in assignments]


@pytest.mark.slow
@given(arrayed_models())
@settings(max_examples=40)
def test_writing_then_reading_changes_nothing(document):
    again = from_bytes(document.to_bytes(), "again.xml")
    assert again.model() == document.model()
    assert again.to_bytes() == document.to_bytes()


@pytest.mark.slow
@given(arrayed_models())
@settings(max_examples=40)
def test_the_flat_model_is_the_arrayed_one_cell_by_cell_and_in_order(document):
    arrayed, flattened = document.model(), from_bytes(flat(document), "flat.xml").model()
    expand = Expansion(arrayed)
    assert list(flattened.symbols) == [n for id in arrayed.symbols for n in cell_names(arrayed, id)]
    assert pairs(flattened.initial_assignments) == expand.assignments(arrayed.initial_assignments)
    assert pairs(flattened.assignment_rules) == expand.assignments(arrayed.assignment_rules)
    assert [(e.trigger, e.priority, e.delay, pairs(e.assignments)) for e in flattened.events] == [
        (
            *[expand.math(part, cell) for part in (event.trigger, event.priority, event.delay)],
            expand.assignments(event.assignments, cell),
        )
        for event in arrayed.events
        for cell in copies(event.axes)
    ]


@pytest.mark.slow
@given(arrayed_models())
@settings(max_examples=15)
def test_both_forms_are_valid(document):
    assert validate_bytes(document.to_bytes(), "m.xml") == []
    assert libsbml_errors(flat(document)) == set()
