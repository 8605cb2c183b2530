"""Counter-based random bits: a pure function of what is being decided.

The generator is SplitMix64 (Steele, Lea and Flood, 2014), whose n-th output needs no state.
Each part of a draw's identity picks an output of the stream that the part before it seeded.
"""

import hashlib

from sbmlmicro.jit.code import Operand, Value

GENERATOR = "splitmix64-keyed/1"

_GOLDEN_GAMMA = 0x9E3779B97F4A7C15
_ONE_BITS = 1023 << 52


def name_key(name: str) -> int:
    """52 bits of the name's hash, which a double can hold exactly."""
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest()) >> 12


def _mix(z: Value) -> Value:
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB
    return z ^ (z >> 31)


def output(seed: Value, position: Operand) -> Value:
    """The output at `position`, from 0, of SplitMix64 started with `seed`."""
    return _mix(seed + (position + 1) * _GOLDEN_GAMMA)


def repetition_key(seed: Value, repetition: Value) -> Value:
    return output(output(seed.fn.of(0), seed), repetition)


def person_key(repetition: Value, person: Value) -> Value:
    return output(repetition, person)


def draw_bits(person: Value, name: Value, step: Value, attempt: Operand = 0) -> Value:
    """Only the last mix differs between people, so a draw costs one mix for each."""
    return _mix(person + output(output(name, step), attempt))


def unit(bits: Value) -> Value:
    """The middle of one of 2^52 equal parts of (0, 1), so never 0 or 1."""
    return ((bits >> 12) | _ONE_BITS).reinterpret() - (1 - 2.0**-53)
