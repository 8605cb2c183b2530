"""Find what formulas and tables use, and inline them where they are called."""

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

_ESTIMATE_SIZE_AFTER = 50_000  # inlined nodes, after which the final size is estimated
_CONTEXT_DEPENDENT = frozenset(
    {*AGGREGATES, *OVER_INTERVALS, *OF_A_STATE, *OF_THE_PAST, ACTIVE.op, STEPS.op}
)


def mentions(node: Expr) -> list[str]:
    """The names of the formulas and tables that an expression calls directly."""
    return list(dict.fromkeys(part.function for part in walk(node) if isinstance(part, Invoke)))


def in_order(formulas: Formulas) -> list[str]:
    """Sort the names so that each follows those it calls. Raises for a cycle."""
    uses = {name: mentions(formula.body) for name, formula in formulas.items()}

    def circular(cycle: list[str]) -> InputError:
        message = f"formulas use each other in a circle: {' -> '.join(cycle)}"
        return InputError(message, formulas[cycle[0]].where, code="cycle")

    return [name for name in graphs.in_order(uses, circular) if name in formulas]


def plain_functions(formulas: Formulas) -> Formulas:
    """The formulas that mean the same wherever they are called, and so need no inlining."""
    plain: set[str] = set()
    for name in in_order(formulas):
        if not any(
            isinstance(part, Draw)
            or (isinstance(part, Call) and part.op in _CONTEXT_DEPENDENT)
            or (isinstance(part, Invoke) and part.function not in plain)
            for part in walk(formulas[name].body)
        ):
            plain.add(name)
    return {name: formula for name, formula in formulas.items() if name in plain}


def parts_used(node: Expr, formulas: Formulas) -> Iterator[Expr]:
    """Yield every node of `node` and of the formulas it calls, except their parameters."""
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
    """Inline these formulas in `node`."""
    visits = itertools.count()

    def expand(part: Expr, bound: Mapping[str, Expr], level: int) -> Expr:
        is_argument = isinstance(part, Name) and part.id in bound
        if level > limits.EXPRESSION_DEPTH or (count := next(visits)) > limits.EXPRESSION_NODES:
            raise _too_large(where)
        if count == _ESTIMATE_SIZE_AFTER and _least_size(node, formulas) > limits.EXPRESSION_NODES:
            raise _too_large(where)
        if is_argument and isinstance(part, Name):  # visited again, so that its size counts
            return expand(bound[part.id], {}, level)
        part = map_children(part, lambda child: expand(child, bound, level + 1))
        if not (isinstance(part, Invoke) and part.function in formulas):
            return part
        formula = formulas[part.function]
        arguments = dict(zip(formula.parameters, part.args, strict=True))
        return expand(formula.body, arguments, level + 1)

    return expand(node, {}, 0) if formulas.keys() & mentions(node) else node


def _least_size(node: Expr, formulas: Formulas) -> int:
    """A lower bound on the inlined size, which detects exponential growth cheaply."""
    sizes: dict[str, int] = {}

    def size(body: Expr) -> int:
        return sum(sizes.get(p.function, 1) if isinstance(p, Invoke) else 1 for p in walk(body))

    for name in in_order(formulas):
        sizes[name] = min(size(formulas[name].body), limits.EXPRESSION_NODES + 1)
    return size(node)


def inlined_without_copying_draws(node: Expr, placed: Formulas, where: Location) -> Expr:
    """Inline like `written_out`, but refuse to copy a draw, which SBML would make twice."""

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
    """Apply `change` to each body or table value, with the names of the formula's arguments."""
    return {
        name: replace(f, values=tuple(change(value, f.parameters) for value in f.values))
        if isinstance(f, Lookup)
        else replace(f, body=change(f.body, f.parameters))
        for name, f in formulas.items()
    }


def with_parameters(formula: Formula | Lookup, names: tuple[str, ...]) -> Formula | Lookup:
    """Rename the arguments of a formula."""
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
