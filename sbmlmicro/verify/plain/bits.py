"""The random bits of a draw, from what it decides: SplitMix64 as a counter-based generator."""

import hashlib
from functools import lru_cache

_WORD = 2**64 - 1


def _mix(z: int) -> int:
    z &= _WORD
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & _WORD
    z = (z ^ z >> 27) * 0x94D049BB133111EB & _WORD
    return z ^ z >> 31


def output(seed: int, *positions: int) -> int:
    """Each position picks an output of the stream that the output before it seeded."""
    for position in positions:
        seed = _mix(seed + (position + 1) * 0x9E3779B97F4A7C15)
    return seed


def person_key(seed: int, repetition: int, person: int) -> int:
    return output(0, seed, repetition, person)


@lru_cache(maxsize=4096)
def _decision_key(name: str, step: int, attempt: int) -> int:
    digest = hashlib.blake2b(name.encode(), digest_size=8).digest()
    return output(int.from_bytes(digest) >> 12, step, attempt)


def draw_bits(person: int, name: str, step: int, attempt: int) -> int:
    return _mix(person + _decision_key(name, step, attempt))


def unit(bits: int) -> float:
    """A uniform draw that is never 0 or 1."""
    return ((bits >> 12) + 0.5) / 2**52
