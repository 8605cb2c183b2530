"""A model's formulas and tables: what they use, and writing them out where they are mentioned."""

import itertools
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias

from sbmlmicro.base import graphs, limits
from sbmlmicro.base.errors import InputError, LimitError, Location
from sbmlmicro.expr.tree import Call, Draw, Expr, Invoke, Name, draws, map_children, walk
from sbmlmicro.model.common.built_ins import (
    ACTIVE,
    AGGREGATES,
    OF_A_STATE,
    OF_THE_PAST,
    OVER_INTERVALS,
    STEPS,
)
from sbmlmicro.model.common.lookup import Lookup
from sbmlmicro.model.common.parts import Formula

Formulas: TypeAlias = Mapping[str, Formula | Lookup]

_WORTH_COUNTING = 50_000  # parts that have been written out
_BOUND_TO_A_PLACE = frozenset(
    {*AGGREGATES, *OVER_INTERVALS, *OF_A_STATE, *OF_THE_PAST, ACTIVE.op, STEPS.op}
)


def mentions(node: Expr) -> list[str]:
    return list(dict.fromkeys(part.function for part in walk(node) if isinstance(part, Invoke)))


def in_order(formulas: Formulas) -> list[str]:
    """Each after those that it mentions."""
    uses = {name: mentions(formula.body) for name, formula in formulas.items()}

    def circular(cycle: list[str]) -> InputError:
        message = f"formulas use each other in a circle: {' -> '.join(cycle)}"
        return InputError(message, formulas[cycle[0]].where, code="cycle")

    return [name for name in graphs.in_order(uses, circular) if name in formulas]


def plain_functions(formulas: Formulas) -> Formulas:
    """Those that mean the same wherever they are mentioned, and so can stay functions."""
    plain: set[str] = set()
    for name in in_order(formulas):
        if not any(
            isinstance(part, Draw)
            or (isinstance(part, Call) and part.op in _BOUND_TO_A_PLACE)
            or (isinstance(part, Invoke) and part.function not in plain)
            for part in walk(formulas[name].body)
        ):
            plain.add(name)
    return {name: formula for name, formula in formulas.items() if name in plain}


def parts_used(node: Expr, formulas: Formulas) -> Iterator[Expr]:
    """Every node of `node` and of the formulas behind it, but for their own arguments."""
    waiting: list[tuple[Expr, Collection[str]]] = [(node, ())]
    seen: set[str] = set()
    for body, arguments in waiting:
        for part in walk(body):
            if not (isinstance(part, Name) and part.id in arguments):
                yield part
            if isinstance(part, Invoke) and part.function in formulas.keys() - seen:
                seen.add(part.function)
                waiting.append((formulas[part.function].body, formulas[part.function].parameters))


def names_used(node: Expr, formulas: Formulas) -> list[str]:
    return list(dict.fromkeys(p.id for p in parts_used(node, formulas) if isinstance(p, Name)))


def written_out(node: Expr, formulas: Formulas, where: Location) -> Expr:
    """`node` with the body of each of these formulas in place of its mention."""
    visits = itertools.count()

    def expand(part: Expr, bound: Mapping[str, Expr], level: int) -> Expr:
        is_argument = isinstance(part, Name) and part.id in bound
        if level > limits.EXPRESSION_DEPTH or (count := next(visits)) > limits.EXPRESSION_NODES:
            raise _too_large(where)
        if count == _WORTH_COUNTING and _least_size(node, formulas) > limits.EXPRESSION_NODES:
            raise _too_large(where)
        if is_argument and isinstance(part, Name):  # gone through again, so that it is counted
            return expand(bound[part.id], {}, level)
        part = map_children(part, lambda child: expand(child, bound, level + 1))
        if not (isinstance(part, Invoke) and part.function in formulas):
            return part
        formula = formulas[part.function]
        arguments = dict(zip(formula.parameters, part.args, strict=True))
        return expand(formula.body, arguments, level + 1)

    return expand(node, {}, 0) if formulas.keys() & mentions(node) else node


def _least_size(node: Expr, formulas: Formulas) -> int:
    """Once written out, counting each argument once. Formulas that double each other show here."""
    sizes: dict[str, int] = {}

    def size(body: Expr) -> int:
        return sum(sizes.get(p.function, 1) if isinstance(p, Invoke) else 1 for p in walk(body))

    for name in in_order(formulas):
        sizes[name] = min(size(formulas[name].body), limits.EXPRESSION_NODES + 1)
    return size(node)


def without_placed_formulas(node: Expr, placed: Formulas, where: Location) -> Expr:
    """As `written_out`, but refusing to copy a draw, which SBML would then make twice."""

    def check(part: Expr) -> Expr:
        part = map_children(part, check)
        if not (isinstance(part, Invoke) and part.function in placed):
            return part
        formula = placed[part.function]
        blanks = [Name(f"argument {at}") for at in range(len(part.args))]
        body = written_out(Invoke(part.function, tuple(blanks)), placed, where)
        uses = Counter(name for name in walk(body) if isinstance(name, Name))
        for parameter, blank, argument in zip(formula.parameters, blanks, part.args, strict=True):
            if uses[blank] > 1 and draws(written_out(argument, placed, where)):
                message = f"`{formula.name}` uses `{parameter}` twice, and is given a draw for it"
                raise InputError(
                    message, where, "assign the draw to a variable first", code="repeated-draw"
                )
        return part

    if not placed.keys() & mentions(node):
        return node
    result = written_out(node, placed, where)
    if draws(result):
        for part in [node, *(placed[p.function].body for p in _calls(node, placed))]:
            check(part)
    return result


def _calls(node: Expr, formulas: Formulas) -> set[Invoke]:
    parts = parts_used(node, formulas)
    return {Invoke(p.function) for p in parts if isinstance(p, Invoke) and p.function in formulas}


def change_formulas(
    formulas: Formulas, change: Callable[[Expr, tuple[str, ...]], Expr]
) -> Formulas:
    """Apply `change` to each body or value. It is also told the names of the arguments."""
    return {
        name: replace(f, values=tuple(change(value, f.parameters) for value in f.values))
        if isinstance(f, Lookup)
        else replace(f, body=change(f.body, f.parameters))
        for name, f in formulas.items()
    }


def with_parameters(formula: Formula | Lookup, names: tuple[str, ...]) -> Formula | Lookup:
    """The same formula, with other names for its arguments."""
    new = dict(zip(formula.parameters, map(Name, names), strict=True))

    def rename(node: Expr) -> Expr:
        return new.get(node.id, node) if isinstance(node, Name) else map_children(node, rename)

    if isinstance(formula, Formula):
        return replace(formula, parameters=names, body=rename(formula.body))
    dimensions = tuple(replace(d, name=n) for d, n in zip(formula.dimensions, names, strict=True))
    return replace(formula, dimensions=dimensions, values=tuple(map(rename, formula.values)))


def _too_large(where: Location) -> LimitError:
    return LimitError(
        f"with its formulas written out, the expression is nested more than "
        f"{limits.EXPRESSION_DEPTH} deep or has more than {limits.EXPRESSION_NODES:,} parts",
        where,
        "keep a part of it in a variable",
    )
