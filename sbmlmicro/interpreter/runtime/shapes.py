"""Compile the shapes of formulas to machine code."""

from collections.abc import Sequence
from dataclasses import dataclass

from sbmlmicro.expr.tree import Call, Draw, Expr, Name
from sbmlmicro.interpreter.prepare.csymbols import RECALL
from sbmlmicro.interpreter.prepare.formulas import APPLY, SOLVE, SUM, USES, Shape
from sbmlmicro.interpreter.runtime.history import recall
from sbmlmicro.interpreter.runtime.newton import solve
from sbmlmicro.interpreter.runtime.state import State
from sbmlmicro.jit import random
from sbmlmicro.jit.code import INT, INT32, REAL, Function, Module, Value
from sbmlmicro.jit.lower import applied, real
from sbmlmicro.jit.machine import Compiled, Processor, compile_module
from sbmlmicro.jit.memory import Array

# Models have most of their shapes in common, so a process compiles each only once.
_compiled: dict[tuple[Shape, Processor], Compiled] = {}
_MOST_KEPT = 10_000


def compile_shapes(shapes: Sequence[Shape], target: Processor) -> list[Compiled]:
    """A function for each shape, which takes the values, its slots, the state and a use count."""
    found = {shape: code for shape in shapes if (code := _compiled.get((shape, target)))}
    if new := [shape for shape in shapes if shape not in found]:
        module = Module()
        for number, shape in enumerate(new):
            _write(module.function(f"shape{number}"), shape)
        found |= zip(new, compile_module(module, target, effort=1).values(), strict=True)
        if len(_compiled) > _MOST_KEPT:
            _compiled.clear()
        _compiled.update({(shape, target): found[shape] for shape in new})
    return [found[shape] for shape in shapes]


def _write(fn: Function, shape: Shape) -> None:
    values, slots = Array.parameter(fn, REAL), Array.parameter(fn, INT32)
    state, uses = State.parameter(fn), fn.scalar_parameter(INT)
    if shape == SUM:
        total = fn.variable(0.0)
        with fn.range(0, slots[-1], 2) as term:
            total.add(values[slots[term]] * values[slots[term + 1]])
        fn.give(total.get())
    elif shape == SOLVE:
        fn.give(solve(state, slots.at(slots[-1])))
    elif isinstance(shape.math, Call) and shape.math.op == RECALL:
        fn.give(recall(state, slots[0], values[slots[1]]))
    else:
        fn.give(real(shape.math, _Scope(fn, shape, values, slots, state, uses)))


@dataclass(frozen=True)
class _Scope:
    fn: Function
    shape: Shape
    values: Array
    slots: Array
    state: State
    uses: Value

    def resolve(self, node: Expr) -> Value:
        if node == USES:
            return self.uses.to_real()
        if isinstance(node, Call) and node.op == APPLY:
            body, *args = node.args
            return applied(body, {str(at): real(arg, self) for at, arg in enumerate(args)}, self.fn)
        assert isinstance(node, Name)
        return self.values[self.slots[int(node.id)]]

    def random_bits(self, draw: Draw) -> Value:
        key = self.shape.draw_keys[int(draw.name)]
        name, person, step, attempt = (real(part, self).to_int() for part in key)
        person_key = random.person_key(self.state.repetition_key, person)
        return random.draw_bits(person_key, name, step, attempt)
