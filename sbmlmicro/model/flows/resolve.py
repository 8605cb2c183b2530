"""Resolve a flow model's expressions: expand sums and functions, and turn colours into positions.

The result has numbers, `time`, operators, draws, the model's own names and cells, an unbound index
as `position_of(index)`, an interaction's total flow as `flow_of(name)`, and an `Invoke` for a
function that is yet to be filled in.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn, TypeAlias

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, Location, UnsupportedError, did_you_mean
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.hints import function_hint
from sbmlmicro.expr.operators import COMPARISONS, UNRESERVED_FUNCTIONS
from sbmlmicro.expr.parse import unreserved_call
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import (
    FALSE,
    TIME,
    TRUE,
    ZERO,
    Call,
    Expr,
    Invoke,
    Name,
    Number,
    Select,
    Vector,
    call,
    draws,
    joined,
    map_children,
)
from sbmlmicro.model.common.band_labels import colour_name
from sbmlmicro.model.common.read_tables import draw_between_points
from sbmlmicro.model.flows.colours import Colour, compared, settled
from sbmlmicro.model.flows.definition import FlowModel, FlowTable, Index, Quantity

Scope: TypeAlias = Mapping[str, Colour | Expr]  # indices, or a function's arguments
# May replace a table look-up, given the name, the arguments and whether it is in a branch.
Share: TypeAlias = Callable[[str, Sequence[Colour | Expr], bool], Expr | None]

FLOW = "flow"
OF_COLOURS = ("in", "sum", "next", "previous", "position")
_BUILT_IN: dict[str, Expr] = {
    **dict.fromkeys(["time", "elapsed"], TIME),
    "pi": Call("pi"),
    "inf": Number(math.inf),
    **dict.fromkeys(["True", "TRUE"], TRUE),
    **dict.fromkeys(["False", "FALSE"], FALSE),
}
_STEP = {"next": 1, "previous": -1}
_DEEPEST = limits.EXPRESSION_DEPTH


def flow_of(interaction: str) -> Expr:
    return Call(FLOW, (Name(interaction),))


def unbound(model: FlowModel, indices: Sequence[Index]) -> dict[str, Colour]:
    """A scope in which each index is symbolic."""
    return {i.name: Colour(model.class_of[i.over], i.name) for i in indices if i.name}


def bound(model: FlowModel, indices: Sequence[Index], cell: Sequence[str]) -> dict[str, Colour]:
    """A scope in which each index has its colour in `cell`."""
    return {
        index.name: Colour(model.class_of[colour], "", model.position[colour])
        for index, colour in zip(indices, cell, strict=True)
        if index.name
    }


@dataclass
class ExpressionResolver:
    """Resolves the expressions at one location in the file."""

    model: FlowModel
    where: Location
    written_out: bool = False  # inline formulas too, which needs every index to be bound
    share: Share | None = None
    _visits: int = 0
    _level: int = 0
    _in_branch: bool = False
    _is_bound: bool = True  # if not, an index may yet rule out a colour that is past the end

    def fail(self, message: str, hint: str = "", *, code: str = "") -> NoReturn:
        raise InputError(message, self.where, hint, code=code)

    def of(self, node: Expr, scope: Scope | None = None) -> Expr:
        scope = scope or {}
        self._visits = 0
        self._is_bound = not any(isinstance(c, Colour) and c.index for c in scope.values())
        return self._number(node, scope)

    def _number(self, node: Expr, scope: Scope) -> Expr:
        if isinstance(found := self._any(node, scope), Colour):
            hint = f"`position({show(node)})` is its place in its class, from 0"
            self.fail(
                f"`{show(node)}` is a colour, and a number is needed here", hint, code="category"
            )
        return found

    def _colour(self, node: Expr, scope: Scope, wanted: str = "") -> Colour:
        if wanted and _is_quoted(node):
            return self._labelled(show(node), [wanted])
        if not isinstance(found := self._any(node, scope), Colour):
            of = f" of `{wanted}`" if wanted else ""
            self.fail(
                f"`{show(node)}` is a number, and a colour{of} is needed here", code="category"
            )
        if wanted and found.of.name != wanted:
            self.fail(
                f"`{show(node)}` is a colour of `{found.of.name}`, and not of `{wanted}`",
                code="category",
            )
        return found

    def _labelled(self, text: str, classes: Collection[str]) -> Colour:
        """The colour that a label in quotes, such as `"0-17"`, means in one of these classes."""
        model = self.model
        named = {each: colour_name(each, text[1:-1]) for each in classes}
        found = [name for each, name in named.items() if name in model.classes[each].colours]
        if not found:
            hint = did_you_mean(text[1:-1], [c for each in classes for c in model.colours_in(each)])
            self.fail(f"unknown colour `{text}`", hint, code="unknown-name")
        if len(found) > 1:
            hint = f"write `{found[0]}` or `{found[1]}`"
            self.fail(f"`{text}` is a colour of several classes", hint, code="category")
        return Colour(model.class_of[found[0]], "", model.position[found[0]])

    def _any(self, node: Expr, scope: Scope) -> Colour | Expr:
        self._visits += 1
        self._level += 1
        if self._level > _DEEPEST or self._visits > limits.EXPRESSION_NODES:
            size = f"{_DEEPEST} deep or has more than {limits.EXPRESSION_NODES:,} parts"
            message = f"written out, the expression is nested more than {size}"
            raise LimitError(message, self.where, "keep a part of it in a formula")
        try:
            return self._part(node, scope)
        finally:
            self._level -= 1

    def _part(self, node: Expr, scope: Scope) -> Colour | Expr:
        match node:
            case Name(name):
                return scope[name] if name in scope else self._name(name)
            case Select(Name(name), subscripts):
                if name in scope:
                    self.fail(f"`{name}` is an argument here, so it has no cells", "rename it")
                return self._cell(name, subscripts, scope)
            case Select() | Vector():
                self.fail("only a species or a formula has cells", "give the list a name")
            case Invoke(name, args):
                return self._invoke(name, args, scope)
            case Call("delay" | "rateOf" as name):
                raise UnsupportedError(f"`{name}(...)` is not supported", self.where)
            case Call("if" | "and" | "or"):
                return self._choice(node, scope)
            case Call(op, (left, right)) if op in COMPARISONS:
                return self._comparison(op, left, right, scope)
        return settled(map_children(node, lambda child: self._number(child, scope)))

    def _name(self, name: str) -> Colour | Expr:
        model = self.model
        if name in model.species or name in model.formulas:
            return self._cell(name, (), {})
        if name in model.parameters or name in model.columns:
            return Name(name)
        if name in model.position:
            return Colour(model.class_of[name], "", model.position[name])
        if name in model.interactions:
            if model.interactions[name].indices:
                self.fail(
                    f"`{name}` has a flow for each of its colours",
                    f"write sum({name})",
                    code="category",
                )
            return flow_of(name)
        if name in model.class_of:
            hint = f"write `sum(X[{name}])`, or give it an index, as in `for: a in {name}`"
            self.fail(f"`{name}` is a class, and not one colour", hint, code="category")
        if name in model.functions or name in model.tables:
            return self._invoke(name, (), {})
        if model.classes and _is_quoted(Name(name)):
            return self._labelled(name, model.classes)
        if name not in _BUILT_IN:
            hint = did_you_mean(name, [*model.declared, "time"])
            self.fail(f"unknown name `{name}`", hint, code="unknown-name")
        return _BUILT_IN[name]

    def _cell(self, name: str, subscripts: Sequence[Expr], scope: Scope) -> Expr:
        array = array_named(self.model, name, self.where)
        classes = [index.over for index in array.indices]
        if len(subscripts) != len(classes):
            hint = f"it is declared as `{name}[{', '.join(classes)}]`" if classes else ""
            hint += f", and sum({name}) is its total" * (not subscripts)
            self.fail(
                f"`{name}` takes {counted(len(classes), 'colour')}", hint, code="argument-count"
            )
        colours = [self._existing(*pair, scope) for pair in zip(subscripts, classes, strict=True)]
        if self.written_out and name in self.model.formulas:
            cell = [colour.of.colours[colour.offset] for colour in colours]
            if not array.values:
                raise unfilled(name, array.where)
            own = bound(self.model, array.indices, cell)
            return self._number(value_of(self.model, array, cell), own)
        return Select(Name(name), tuple(c.subscript for c in colours)) if colours else Name(name)

    def _existing(self, node: Expr, wanted: str, scope: Scope) -> Colour:
        if not (colour := self._colour(node, scope, wanted)).exists and self._is_bound:
            end = colour.of.colours[0 if colour.offset < 0 else -1]
            hint = f"leave `{end}` out with `when` or `if`, or make the class `circular`"
            self.fail(f"`{show(node)}` goes past `{end}`, the end of `{colour.of.name}`", hint)
        return colour

    def _choice(self, node: Call, scope: Scope) -> Expr:
        """Resolve `if`, `and` or `or`. A part that colours rule out may be invalid, so skip it."""
        before, parts = self._in_branch, list[Expr]()
        args = iter(node.args)
        try:
            for arg in args:
                part = self._number(arg, scope)
                if node.op != "if":
                    parts.append(part)
                    if part == (FALSE if node.op == "and" else TRUE):
                        break
                elif (then := next(args, None)) is None:
                    parts.append(part)
                elif part == TRUE:
                    parts.append(self._number(then, scope))
                    break
                elif part != FALSE:
                    self._in_branch = True
                    parts += [part, self._number(then, scope)]
                self._in_branch |= node.op != "if"
        finally:
            self._in_branch = before
        return settled(Call(node.op, tuple(parts)))

    def _comparison(self, op: str, left: Expr, right: Expr, scope: Scope) -> Expr:
        if isinstance(first := self._any(left, scope), Colour):
            return compared(op, first, self._colour(right, scope, first.of.name))
        return Call(op, (first, self._number(right, scope)))

    def _invoke(self, name: str, args: Sequence[Expr], scope: Scope) -> Colour | Expr:
        model = self.model
        if function := model.functions.get(name):
            self._count(name, args, len(function.parameters))
            given = [self._argument(name, arg, scope) for arg in args]
            if function.body is None:
                return Invoke(
                    name, tuple(g.subscript if isinstance(g, Colour) else g for g in given)
                )
            return self._any(function.body, dict(zip(function.parameters, given, strict=True)))
        if table := model.tables.get(name):
            return self._look_up(name, table, args, scope)
        if name in UNRESERVED_FUNCTIONS:
            return self._part(unreserved_call(name, tuple(args), self.where), scope)
        if name == "sum" and args:
            terms = list(self._terms(args, scope))
            return joined("+", [term for term in terms if term != ZERO] or [ZERO])
        if name not in OF_COLOURS:
            hint = f"write {name}[...]" if name in model.species or name in model.formulas else ""
            hint = hint or function_hint(name, [*model.functions, *model.tables], OF_COLOURS)
            self.fail(f"unknown function `{name}`", hint, code="unknown-function")
        self._count(name, args, 2 if name == "in" else 1)
        if name == "position":
            return self._existing(args[0], "", scope).position
        if name == "in" and isinstance(listed := args[1], Vector):
            tests = [self._comparison("==", args[0], each, scope) for each in listed.items]
            return settled(call("or", *tests))
        if name == "in":
            over = class_named(model, args[1], self.where)
            colour = self._colour(args[0], scope, model.class_of[over].name)
            members = [Colour(colour.of, "", model.position[c]) for c in model.colours_in(over)]
            return settled(call("or", *(compared("==", colour, each) for each in members)))
        return self._colour(args[0], scope).moved(_STEP[name])

    def _count(self, name: str, args: Sequence[Expr], wanted: int) -> None:
        if len(args) != wanted:
            self.fail(
                f"`{name}` takes {counted(wanted, 'argument')}, not {len(args)}",
                code="argument-count",
            )

    def _argument(self, function: str, node: Expr, scope: Scope) -> Colour | Expr:
        if not isinstance(found := self._any(node, scope), Colour) and draws(found):
            self.fail(
                f"`{function}` is given a draw, which would be made anew at each use",
                code="repeated-draw",
            )
        return found

    def _look_up(self, name: str, table: FlowTable, args: Sequence[Expr], scope: Scope) -> Expr:
        self._count(name, args, len(table.classes))
        given: list[Colour | Expr] = []
        for arg, over in zip(args, table.classes, strict=True):
            self._argument(name, arg, scope)
            given.append(self._existing(arg, over, scope) if over else self._number(arg, scope))
        shared = self.share(name, given, self._in_branch) if self.share else None
        return shared or self.table_value(table, given)

    def table_value(self, table: FlowTable, given: Sequence[Colour | Expr]) -> Expr:
        numbers = tuple(each.subscript if isinstance(each, Colour) else each for each in given)
        known, before = {} if table.written_out is None else table.written_out, self._visits
        if numbers not in known:
            scope = dict(zip(table.lookup.parameters, numbers, strict=True))
            known[numbers] = self._number(table.lookup.body, scope), self._visits - before
            if table.lookup.interpolates and draws(known[numbers][0]):
                raise draw_between_points(table.lookup)
        value, size = known[numbers]
        self._visits = before + size
        return value

    def _terms(self, args: Sequence[Expr], scope: Scope) -> Iterator[Expr]:
        match args:
            case [Name(name)] if name in self.model.interactions and name not in scope:
                yield flow_of(name)
                return
        term, indices = summed(self.model, args, scope, self.where)
        for cell in self.model.cells(indices):
            yield self._number(term, {**scope, **bound(self.model, indices, cell)})


def _is_quoted(node: Expr) -> bool:
    return isinstance(node, Name) and node.id.startswith('"')


def value_of(model: FlowModel, array: Quantity, cell: Sequence[str]) -> Expr:
    """The expression of one cell, as it was written."""
    if len(array.values) == 1:
        return array.values[0]
    sizes = [len(model.class_of[colour].colours) for colour in cell]
    strides = [*itertools.accumulate(sizes[:0:-1], lambda a, b: a * b, initial=1)][::-1]
    return array.values[sum(model.position[c] * s for c, s in zip(cell, strides, strict=True))]


def unfilled(name: str, where: Location) -> InputError:
    return InputError(f"the formula `{name}` is yet to be filled in", where, code="missing")


def summed(
    model: FlowModel, args: Sequence[Expr], taken: Collection[str], where: Location
) -> tuple[Expr, list[Index]]:
    """The term and the indices of `sum(x, a in Age ...)`, `sum(S[a, Dose])` or `sum(S)`.

    `taken` has the names of the indices and arguments around the sum.
    """
    term, indices = args[0], [_index(model, arg, taken, where) for arg in args[1:]]
    if isinstance(term, Name) and term.id not in taken and not indices:
        classes = tuple(Name(index.over) for index in array_named(model, term.id, where).indices)
        term = Select(term, classes) if classes else term
    if isinstance(term, Select):
        subscripts = list(term.subscripts)
        for at, each in enumerate(subscripts):
            if isinstance(each, Name) and _is_class(model, each.id) and each.id not in taken:
                indices.append(Index(f"#{at}", show(each)))
                subscripts[at] = Name(f"#{at}")
        term = replace(term, subscripts=tuple(subscripts))
    if not indices and not isinstance(term, Name):
        raise InputError("this `sum` is over no class", where, "write sum(x, a in Age)")
    if len({index.name for index in indices}) < len(indices):
        raise InputError("a `sum` has two indices of one name", where, code="duplicate")
    return term, indices


def array_named(model: FlowModel, name: str, where: Location) -> Quantity:
    if not (found := model.species.get(name) or model.formulas.get(name)):
        hint = did_you_mean(name, [*model.species, *model.formulas])
        raise InputError(f"`{name}` is no species or formula, so it has no cells", where, hint)
    return found


def class_named(model: FlowModel, node: Expr, where: Location) -> str:
    if not _is_class(model, name := show(node)):
        hint = did_you_mean(name, model.class_of.keys() - model.position.keys())
        raise InputError(f"`{name}` is no class or subclass", where, hint, code="unknown-name")
    return name


def _is_class(model: FlowModel, name: str) -> bool:
    return name in model.class_of and name not in model.position


def _index(model: FlowModel, node: Expr, taken: Collection[str], where: Location) -> Index:
    match node:
        case Invoke("in", (Name(name), over)):
            if name in taken or name in model.declared:
                message = f"the index `{name}` of this `sum` is already a name"
                raise InputError(message, where, "rename it", code="duplicate")
            return Index(name, class_named(model, over, where))
    raise InputError(f"`{show(node)}` is not an index", where, "write sum(x, a in Age)")
