"""Keyed draws, the functions whose last bit is the package's own, and the sum over people."""

import hashlib
import math
from functools import cache

from sbmlmicro.jit import maths, samplers
from sbmlmicro.jit.code import Module
from sbmlmicro.jit.machine import compile_module, processor
from sbmlmicro.jit.values import INT, REAL

WORD = 2**64


def _mix(z):
    z %= WORD
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % WORD
    z = (z ^ z >> 27) * 0x94D049BB133111EB % WORD
    return z ^ z >> 31


def _splitmix(seed, *positions):
    for position in positions:
        seed = _mix(seed + (position + 1) * 0x9E3779B97F4A7C15)
    return seed


def person_key(seed, repetition, person):
    return _splitmix(0, seed, repetition, person)


@cache
def _decision_key(name, step, attempt):
    digest = hashlib.blake2b(name.encode(), digest_size=8).digest()
    return _splitmix(int.from_bytes(digest) >> 12, step, attempt)


def _bits(person, name):
    return _mix(person.key + _decision_key(name, person.time, person.attempt))


def unit(person, name):
    return ((_bits(person, name) >> 12) + 0.5) / 2**52


@cache
def _compiled(name, arity, is_draw=False):
    module = Module()
    fn = module.function("routine")
    bits = fn.scalar_parameter(INT) if is_draw else None
    args = [fn.scalar_parameter(REAL) for _ in range(arity)]
    fn.give(samplers.sample(name, bits, args) if is_draw else getattr(maths, name)(*args))
    return compile_module(module, processor())["routine"]


def routine(name):
    return lambda *args: _compiled(name, len(args))(*args)


exp, log, power = routine("exp"), routine("log"), routine("power")


def draw(person, name, distribution, args):
    match distribution, args:
        case "uniform", [low, high]:
            return low + (high - low) * unit(person, name)
        case "bernoulli", [p]:
            return float(unit(person, name) < p) if 0 <= p <= 1 else math.nan
        case "beta", [a, b]:
            x = draw(person, name, "gamma", [a, 1.0])
            if total := x + draw(person, f"{name}.b", "gamma", [b, 1.0]):
                return x / total
            c = draw(person, f"{name}.small_a", "exponential", [a])
            return 1 / (1 + exp(c - draw(person, f"{name}.small_b", "exponential", [b])))
        case "weibull", [shape, scale]:
            return scale * power(-log(unit(person, name)), 1 / shape)
        case "geometric", [p]:
            return math.floor(math.log(unit(person, name)) / math.log1p(-p)) + 1.0
    signed = (_bits(person, name) + WORD // 2) % WORD - WORD // 2
    return _compiled(distribution, len(args), True)(signed, *args)


def _in_pairs(values):
    while len(values) > 1:
        pairs = [a + b for a, b in zip(values[::2], values[1::2], strict=False)]
        values = pairs + values[2 * len(pairs) :]
    return values[0]


def sum_over_people(values):
    blocks = [[0.0] * 8 for _ in range(0, len(values), 256)]
    for person, value in enumerate(values):
        blocks[person // 256][person % 8] += value
    return _in_pairs([_in_pairs(lanes) for lanes in blocks])
