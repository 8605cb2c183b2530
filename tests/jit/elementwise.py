"""Compile one expression over columns, to look at what the generated code computes."""

from dataclasses import dataclass

import numpy as np

from sbmlmicro.expr.parse import parse
from sbmlmicro.jit import random
from sbmlmicro.jit.code import INT, REAL, Module
from sbmlmicro.jit.lower import real
from sbmlmicro.jit.machine import compile_module, processor
from sbmlmicro.jit.memory import Array

IDENTITY = ("seed", "repetition", "person", "step")


@dataclass
class Lanes:
    fn: object
    values: dict

    def resolve(self, node):
        return self.values[node.id]

    def random_bits(self, draw):
        seed, repetition, person, step = (self.values[key].to_int() for key in IDENTITY)
        key = random.person_key(random.repetition_key(seed, repetition), person)
        return random.draw_bits(key, self.fn.of(random.name_key(draw.name)), step)


def compute(expression, *, width=4, target=None, size=None, **columns):
    size = size or max((np.size(column) for column in columns.values()), default=1)
    columns = {"seed": 0, "repetition": 0, "person": np.arange(size), "step": 0} | columns
    padded = -(-size // width) * width
    data = [np.resize(np.asarray(column, float), padded) for column in columns.values()]
    module = Module()
    fn = module.function("compute")
    count, out = fn.scalar_parameter(INT), Array.parameter(fn, REAL)
    inputs = {name: Array.parameter(fn, REAL) for name in columns}
    with fn.range(0, count, width) as row:
        scope = Lanes(fn, {name: array.load(row, width) for name, array in inputs.items()})
        tree = parse(expression) if isinstance(expression, str) else expression
        out[row] = real(tree, scope).spread(width)
    result = np.empty(padded)
    compile_module(module, target or processor())["compute"](padded, result, *data)
    return result[:size]
