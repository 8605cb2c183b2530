"""The exact null space of a sparse matrix, in a basis that is easy to read.

Entries are SymPy's fractions, or ratios of polynomials. A vector stores only its nonzero entries.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import islice, product
from typing import TypeAlias

import sympy

from sbmlmicro.base.errors import LimitError
from sbmlmicro.expr.symbolic import Symbolic

Vector: TypeAlias = dict[int, Symbolic]

_MOST_OPERATIONS = 150  # in one entry, beyond which nobody would read it
_MOST_PAIRS = 500  # in one step of the search for vectors with no negative entry


def null_space(size: int, rows: Iterable[Vector]) -> dict[int, Vector]:
    """Return a basis in which each vector is 1 at its key, where all the others are 0."""
    basis = {at: {at: sympy.S.One} for at in range(size)}
    holders = {at: {at} for at in range(size)}
    for row in rows:
        near = sorted(set().union(*(holders[at] for at in row)))
        products = {key: value for key in near if (value := _dot(basis[key], row)) != 0}
        if not products:
            continue
        pivot = min(products, key=lambda key: (not products[key].is_Rational, len(basis[key])))
        gone, divisor = basis.pop(pivot), products.pop(pivot)
        for key, value in products.items():
            _add(basis[key], -value / divisor, gone)
        for at in gone:
            holders[at] = {key for key in holders[at] | set(products) if at in basis.get(key, ())}
    return basis


def _simplified(value: Symbolic) -> Symbolic:
    if value.is_Rational:
        return value
    if sympy.count_ops(value := sympy.cancel(value)) > _MOST_OPERATIONS:
        raise LimitError("the weights depend on too many parameters")
    return value


def _dot(vector: Vector, row: Vector) -> Symbolic:
    return _simplified(
        sympy.Add(*(vector[at] * value for at, value in row.items() if at in vector))
    )


def _add(vector: Vector, factor: Symbolic, other: Vector) -> Vector:
    for at, value in other.items():
        vector[at] = _simplified(vector.get(at, 0) + factor * value)
        if vector[at] == 0:
            del vector[at]
    return vector


def readable(basis: dict[int, Vector], is_negative: Callable[[Symbolic], bool]) -> list[Vector]:
    """Choose a basis with as many short, non-negative vectors as can be found."""
    chosen: list[Vector] = []
    reduced: dict[int, Vector] = {}  # those chosen, in echelon form
    for vector in sorted(_rays(basis, is_negative), key=len) + sorted(basis.values(), key=len):
        rest = {key: value for key, value in vector.items() if key in basis}
        while rest and (first := min(rest)) in reduced:
            _add(rest, -rest[first] / reduced[first][first], reduced[first])
        if rest:
            reduced[min(rest)] = rest
            chosen.append(_normalised(vector, is_negative))
    return sorted(chosen, key=sorted)


def _rays(basis: dict[int, Vector], is_negative: Callable[[Symbolic], bool]) -> list[Vector]:
    """Find extreme rays by Farkas's algorithm. If there are too many, keep only some."""
    rays = list(basis.values())
    done = set(basis)
    for at in sorted({at for ray in rays for at, value in ray.items() if is_negative(value)}):
        sides = defaultdict(list)
        for ray in rays:
            sides[is_negative(ray[at]) if at in ray else None].append(ray)
        rays = [*sides[None], *sides[False]]
        pairs = islice(product(sides[True], sides[False]), _MOST_PAIRS)
        supports = [ray.keys() & done for ray in sides[None]]
        joint = [((low.keys() | high.keys()) & done, low, high) for low, high in pairs]
        for support, low, high in sorted(joint, key=lambda each: len(each[0])):
            if not any(smaller <= support for smaller in supports):
                supports.append(support)
                rays.append(_add(dict(low), -low[at] / high[at], high))
        done.add(at)
    return rays


def _normalised(vector: Vector, is_negative: Callable[[Symbolic], bool]) -> Vector:
    """Scale a vector to have no denominator or common factor, and a positive first entry."""
    fractions: Sequence[tuple[Symbolic, Symbolic]] = [
        sympy.fraction(v) for v in set(vector.values())
    ]
    above, below = zip(*fractions, strict=True)
    scale = sympy.lcm_list(below) / sympy.gcd_list(above)
    scale *= -1 if is_negative(_simplified(vector[min(vector)] * scale)) else 1
    return {at: sympy.factor(_simplified(vector[at] * scale)) for at in sorted(vector)}
