"""Find conservation laws: weighted sums of species that no interaction alters.

A sum that is found holds exactly, for all values of the parameters. One is missed if it holds only
at the present values, or through the rates, or by an identity such as sin^2 + cos^2 = 1.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy

from sbmlmicro.expr.symbolic import Symbolic, exact
from sbmlmicro.model.flows.bindings import bindings_of
from sbmlmicro.model.flows.definition import Change
from sbmlmicro.model.flows.dependencies import array_of
from sbmlmicro.model.flows.equations import System, WrittenOut, net_weights
from sbmlmicro.model.flows.null_space import Vector, null_space, readable
from sbmlmicro.model.flows.resolve import bound
from sbmlmicro.model.flows.unfold import Unfolder

_MOST_TERMS = 1_000  # of a part that is multiplied out


@dataclass(frozen=True)
class ConservedSum:
    weights: Mapping[Symbolic, Symbolic]  # by species
    # The changes that may alter it, each with its scenario, or with "" if it is the model's own.
    altered_by: tuple[tuple[str, str], ...]

    @property
    def total(self) -> Symbolic:
        return sympy.Add(*(weight * species for species, weight in self.weights.items()))


class _Ratios:
    """Makes an expression a ratio of small polynomials, with a new symbol for any other part."""

    def __init__(self) -> None:
        self.parts: dict[Symbolic, Symbolic] = {}  # by the symbol that stands for each
        self._known: dict[Symbolic, tuple[Symbolic, int]] = {}

    def __call__(self, value: Symbolic) -> Symbolic:
        return self._with_size(value)[0]

    def _with_size(self, value: Symbolic) -> tuple[Symbolic, int]:
        if value.is_Rational or value.is_Symbol:
            return value, 1
        if value not in self._known:
            plain, size = value, _MOST_TERMS + 1
            if value.is_Add or value.is_Mul:
                args, sizes = zip(*map(self._with_size, value.args), strict=True)
                plain, size = value.func(*args), sum(sizes) if value.is_Add else math.prod(sizes)
            elif value.is_Pow and value.exp.is_Integer and abs(value.exp) < 10:
                base, size = self._with_size(value.base)
                plain, size = base**value.exp, size ** abs(int(value.exp))
            if size > _MOST_TERMS:
                plain, size = sympy.Dummy(), 1
                self.parts[plain] = value
            self._known[value] = plain, size
        return self._known[value]


def conserved_sums(system: System) -> list[ConservedSum]:
    """Return a basis of the conserved sums. Raises `LimitError` if the weights are too long."""
    flat, ratios, written = system.flat, _Ratios(), WrittenOut(system, {})
    values = {sympy.Symbol(name): exact(value) for name, value in flat.parameters.items()}
    places = {name: at for at, name in enumerate(flat.species)}

    def is_fixed(symbol: Symbolic) -> bool:
        return bool(symbol.xreplace(ratios.parts).free_symbols <= values.keys())

    def is_negative(value: Symbolic) -> bool:
        """Test at the present parameter values. This only affects the choice of basis."""
        return bool(value.xreplace(ratios.parts).xreplace(values).is_extended_negative)

    rows: list[Vector] = []
    for each in flat.interactions.values():
        weights = {places[name]: ratios(w) for name, w in net_weights(each, written).items()}
        varying = {s for w in weights.values() for s in w.free_symbols if not is_fixed(s)}
        rows += _by_monomial(weights, varying) if varying else [weights]
    rows.sort(key=lambda row: (not all(w.is_Rational for w in row.values()), len(row)))
    vectors = readable(null_space(len(places), rows), is_negative)
    species = [sympy.Symbol(name) for name in flat.species]
    effects = list(_effects(system)) if vectors else []
    found = []
    for vector in vectors:
        weights = {species[at]: weight.xreplace(ratios.parts) for at, weight in vector.items()}
        altering = [name for name, state in effects if _alters(weights, state)]
        found.append(ConservedSum(weights, tuple(altering)))
    return found


def _by_monomial(weights: Vector, varying: set[Symbolic]) -> list[Vector]:
    """Split a row into one per monomial of the varying symbols, since each must cancel alone."""
    fractions = {at: sympy.cancel(weight) for at, weight in weights.items()}
    common = sympy.lcm_list([sympy.denom(each) for each in fractions.values()])
    symbols, rows = sorted(varying, key=sympy.default_sort_key), dict[tuple[int, ...], Vector]()
    for at, fraction in fractions.items():
        for powers, factor in sympy.Poly(sympy.cancel(fraction * common), *symbols).terms():
            rows.setdefault(powers, {})[at] = factor
    return list(rows.values())


def _effects(system: System) -> Iterator[tuple[tuple[str, str], dict[Symbolic, Symbolic]]]:
    """Yield each change's name and scenario, with the values that it sets."""
    model = system.model
    unfolder = Unfolder(model)
    for change in model.changes:
        yield (change.name, ""), _after(system, unfolder, change)
    for scenario in model.scenarios:
        if scenario.since:
            yield (
                ("from", scenario.name),
                {sympy.Symbol(d.name): sympy.Dummy() for d in scenario.values},
            )
        for change in scenario.changes:
            yield (change.name, scenario.name), _after(system, unfolder, change)


def _after(system: System, unfolder: Unfolder, change: Change) -> dict[Symbolic, Symbolic]:
    """What the change sets, in terms of the values before it."""
    model, state = system.model, dict[str, Symbolic]()
    bindings = bindings_of(model, change)
    # Where a run decides the guard, it may hold for some colours and not for others.
    is_partial = bindings.condition is not None and len(bindings) > 1
    shares = {cell: sympy.Dummy() if is_partial else sympy.S.One for cell in bindings}
    for rule in change.rules:
        written, new = WrittenOut(system, state), {}
        for cell, share in shares.items():
            scope = bound(model, change.indices, cell)
            target, value = (
                unfolder.plain(e, scope, rule.where) for e in (rule.target, rule.value)
            )
            new[array_of(target)] = share * written(value) + (1 - share) * written(target)
        state |= new
    return {sympy.Symbol(name): value for name, value in state.items()}


def _alters(weights: Mapping[Symbolic, Symbolic], after: Mapping[Symbolic, Symbolic]) -> bool:
    if any(weight.free_symbols & after.keys() for weight in weights.values()):
        return True
    ratios = _Ratios()
    gains = [ratios(w) * (ratios(after[s]) - s) for s, w in weights.items() if s in after]
    return bool(sympy.expand(sympy.Add(*gains)) != 0)
