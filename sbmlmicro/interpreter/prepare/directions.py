"""Split the net rate of a reversible reaction into the propensities of its two directions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from sbmlmicro.base.errors import warn
from sbmlmicro.expr.inline import inline
from sbmlmicro.expr.tree import ZERO, Call, Expr, Number, call, joined, walk
from sbmlmicro.interpreter.prepare.helpers import inline_rules, scalar_rules
from sbmlmicro.sbml.elements import Reaction, SbmlModel, referenced_id

_KEEP_SIGN = ("+", "*", "neg", "min", "sinh", "tanh", "arctan", "arcsinh", "sin", "tan")


class Directions(NamedTuple):
    """The two propensities of a reaction. The net rate is `forwards - backwards`."""

    forwards: Expr
    backwards: Expr

    def swapped(self) -> "Directions":
        return Directions(self.backwards, self.forwards)


def net_rates(model: SbmlModel) -> dict[str, Directions]:
    """The directions of each reaction that fires both ways, by id. Warns of other net rates."""
    rules, found = scalar_rules(model), {}
    for reaction in model.reactions:
        if reaction.rate and (both := _directions(reaction, reaction.rate, model, rules)):
            found[reaction.id] = both
    return found


def reversed_reaction(reaction: Reaction) -> Reaction:
    turned = (replace(item, is_product=not item.is_product) for item in reaction.participants)
    return replace(reaction, participants=tuple(turned))


def _directions(
    reaction: Reaction, rate: Expr, model: SbmlModel, rules: Mapping[str, Expr]
) -> Directions | None:
    law = inline(rate, model.functions, reaction.where)
    if reaction.reversible:
        law = inline_rules(law, rules)
    sides = _Sides(reaction, model)
    if reaction.reversible and not (sides.reactants or sides.products):
        # It changes only boundary species, so its direction does not matter.
        return Directions(call("abs", rate), ZERO) if _has_minus(law) else None
    if not sides.may_change_sign(law):
        return None
    both = next(filter(sides.fit, _splits(law, sides.may_fit)), None)
    if reaction.reversible and not both:
        message = f"reaction `{reaction.id}` is reversible, but its law cannot be split into two"
        message += " directions, so it fires only forwards, at its net rate"
        hint = 'make each direction a reaction of its own, or give it `reversible="false"`'
        warn(message, reaction.where, hint, code="net-rate")
    if both and not reaction.reversible and sides.reactants and sides.products:
        message = f"`{reaction.id}` has the net rate of two directions, but fires only forwards"
        hint = "for the right noise, write each direction by itself"
        warn(message, reaction.where, hint, code="net-rate")
    return both if reaction.reversible else None


def _has_minus(law: Expr) -> bool:
    return any(not is_added for part in walk(law) for is_added, _ in _terms(part))


class _Sides:
    """Tells a forward or reverse rate from other differences, such as `k * X * (N - X)`."""

    def __init__(self, reaction: Reaction, model: SbmlModel) -> None:
        changed = [
            item
            for item in reaction.participants
            if not model.symbols[referenced_id(item.species)].boundary
        ]
        self.reactants: set[Expr] = {item.species for item in changed if not item.is_product}
        self.products: set[Expr] = {item.species for item in changed if item.is_product}
        self._species = self.reactants | self.products

    def may_change_sign(self, node: Expr) -> bool:
        """Whether the reaction's own species may change the sign of its law."""
        match node:
            case Call("-" | "+" | "neg") if _has_both_signs(terms := list(_terms(node))):
                return self._is_in(node) or any(self.may_change_sign(term) for _, term in terms)
            case Call("log" | "log10" | "logbase"):
                return self._is_in(node)
            case Call("/" | "^" | "-", (first, _)):
                return self.may_change_sign(first)
            case Call("if", args):
                return any(map(self.may_change_sign, (*args[1::2], args[-1])))
            case Call(op, args) if op in _KEEP_SIGN:
                return any(map(self.may_change_sign, args))
        return False

    def _is_in(self, node: Expr) -> bool:
        return any(part in self._species for part in walk(node))

    def may_fit(self, both: Directions) -> bool:
        """Whether the two halves of a subexpression differ in their order in some species."""
        return any(
            _order(both.forwards, species) != _order(both.backwards, species)
            for species in self._species
        )

    def fit(self, both: Directions) -> bool:
        return _drives(both.forwards, self.reactants, self.products) and _drives(
            both.backwards, self.products, self.reactants
        )


def _drives(rate: Expr, used: set[Expr], made: set[Expr]) -> bool:
    """Whether the rate is 0 without its reactants, and need not be 0 without its products."""
    stops = not used or any(_order(rate, each) > 0 for each in used - made or used)
    return stops and all(_order(rate, each) <= 0 for each in made - used)


def _order(node: Expr, species: Expr) -> float:
    """The reaction order in the species: the exponent of the value as the species tends to 0."""
    if node == species:
        return 1
    match node:
        case Call("*", factors):
            return sum(_order(each, species) for each in factors)
        case Call("/", (numerator, denominator)):
            return _order(numerator, species) - _order(denominator, species)
        case Call("^", (base, power)):
            return _order(base, species) * (power.value if isinstance(power, Number) else 1)
        case Call("sqrt" | "root", (base, *_)):
            return _order(base, species) / 2
        case Call("+" | "-" | "neg" | "abs" | "max" | "if" as op, args):
            values = (*args[1::2], args[-1]) if op == "if" else args
            return min((_order(each, species) for each in values if each != ZERO), default=0)
    return 0


def _terms(node: Expr, is_added: bool = True) -> Iterator[tuple[bool, Expr]]:
    """The terms of a sum, as pairs of whether it is added and the term without its sign."""
    match node:
        case Call("+", args):
            for arg in args:
                yield from _terms(arg, is_added)
        case Call("-", (left, right)):
            yield from _terms(left, is_added)
            yield from _terms(right, not is_added)
        case _:
            is_positive, size = _without_sign(node)
            if isinstance(size, Call) and size.op in ("+", "-"):
                yield from _terms(size, is_added == is_positive)
            else:
                yield is_added == is_positive, size


def _without_sign(node: Expr) -> tuple[bool, Expr]:
    match node:
        case Number(value) if value < 0:
            return False, Number(-value)
        case Call("neg", (inner,)):
            is_positive, size = _without_sign(inner)
            return not is_positive, size
        case Call("*" | "/" as op, args):
            factors = [_without_sign(arg) for arg in args]
            minuses = sum(not is_positive for is_positive, _ in factors)
            return minuses % 2 == 0, Call(op, tuple(size for _, size in factors))
    return True, node


def _has_both_signs(terms: Sequence[tuple[bool, Expr]]) -> bool:
    """Whether terms are both added and subtracted, ignoring numbers as in `X * (X - 1)`."""
    return any(is_added for is_added, _ in terms) and any(
        not is_added and not isinstance(term, Number) for is_added, term in terms
    )


def _splits(node: Expr, may_fit: Callable[[Directions], bool]) -> Iterator[Directions]:
    """The ways to write the law as a difference, outermost first.

    In that order, `f * A * (T - B) - b * B` keeps its bracket.
    """
    terms = list(_terms(node))
    if len(terms) > 1:
        whole = [Directions(term, ZERO) for _, term in terms]
        inner = [
            next(_splits(term, may_fit), own) for (_, term), own in zip(terms, whole, strict=True)
        ]
        if _has_both_signs(terms) and may_fit(both := _sum(terms, whole)):
            yield both
        if inner != whole:
            yield _sum(terms, inner)
    elif terms:
        is_added, term = terms[0]
        yield from (both if is_added else both.swapped() for both in _of_term(term, may_fit))


def _of_term(term: Expr, may_fit: Callable[[Directions], bool]) -> Iterator[Directions]:
    match term:
        case Call("*" | "/" as op, args):
            for at in range(len(args) if op == "*" else 1):
                for both in _splits(args[at], may_fit):
                    yield Directions(*(Call(op, (*args[:at], s, *args[at + 1 :])) for s in both))
        case Call("if", args):
            cases = [
                next(_splits(arg, may_fit), Directions(arg, ZERO))
                if at % 2 or at == len(args) - 1
                else Directions(arg, arg)
                for at, arg in enumerate(args)
            ]
            if any(case.backwards != ZERO for case in (*cases[1::2], cases[-1])):
                yield Directions(*(call("if", *side) for side in zip(*cases, strict=True)))


def _sum(terms: Sequence[tuple[bool, Expr]], parts: Sequence[Directions]) -> Directions:
    signed = [
        part if is_added else part.swapped()
        for (is_added, _), part in zip(terms, parts, strict=True)
    ]
    sides = ([term for term in side if term != ZERO] for side in zip(*signed, strict=True))
    return Directions(*(joined("+", side or [ZERO]) for side in sides))
