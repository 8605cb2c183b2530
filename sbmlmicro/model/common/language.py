"""Resolve the names in a model file's expressions, and check what may be used where."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

from sbmlmicro.base.errors import InputError, Location, UnsupportedError, did_you_mean
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.hints import function_hint
from sbmlmicro.expr.operators import DRAWS, UNRESERVED_FUNCTIONS, Arity
from sbmlmicro.expr.parse import FUNCTIONS, KEYWORDS, NAME, parse, unreserved_call
from sbmlmicro.expr.tree import (
    FALSE,
    TIME,
    TRUE,
    ZERO,
    Call,
    Category,
    Draw,
    Expr,
    Invoke,
    Name,
    Number,
    Select,
    Vector,
    call,
    children,
    draws,
    joined,
    map_children,
    quoted,
    rewrite,
    walk,
)
from sbmlmicro.model.common.built_ins import (
    ACTIVE,
    AGGREGATES,
    ALIVE,
    ELAPSED,
    INDEX,
    OF_A_STATE,
    OF_THE_PAST,
    OVER_INTERVALS,
    STEPS,
    StepLength,
)
from sbmlmicro.model.common.category_types import CategoryTypes, Labels
from sbmlmicro.model.common.formulas import Formulas, parts_used, written_out

# A user's name wins over any of these, and `index()` still reaches the built-in.
_OF_A_PERSON = {"index": INDEX, "alive": ALIVE, "active": ACTIVE}
BUILT_IN: dict[str, Expr] = {
    "time": TIME,
    "elapsed": ELAPSED,
    "steps": STEPS,
    **_OF_A_PERSON,
    "pi": Call("pi"),
    "inf": Number(math.inf),
    **dict.fromkeys(["True", "TRUE"], TRUE),
    **dict.fromkeys(["False", "FALSE"], FALSE),
}
_ARITY = {
    **dict.fromkeys(["count", "person_time"], Arity(0, 1)),
    **dict.fromkeys(["sum", "mean", "cumulative"], Arity(1, 2)),
    **dict.fromkeys(["incidence", "affected", *OF_A_STATE, *OF_THE_PAST], Arity(1, 1)),
}
RESERVED_FUNCTIONS = frozenset(
    {*FUNCTIONS, *DRAWS, *_ARITY, *BUILT_IN, "ln", "pow", "ceiling", "in"}
)
_OWN = Name("a person's own value")
_UNSUPPORTED = ("delay", "rateOf")


class Place(Enum):
    """Where an expression stands, which decides what it may use."""

    CONSTANT = "a constant"
    START = "a probability of starting"
    INITIAL = "an initial value"
    MEAN = "the mean of a multivariate normal"
    RECIPE = "a target or a `where`"
    STEP = "a rule or a transition"
    TERM = "an aggregate"  # inside one, in a rule or a transition
    OUTCOME = "an outcome"
    CORRECTION = "a correction"
    SETTING = "a setting"  # in terms of the parameters
    DISTRIBUTION = "a distribution"  # likewise, with draws
    REPORT = "a report"
    MEASURE = "a measure"


_BEFORE_OUTCOMES = (Place.START, Place.INITIAL, Place.OUTCOME)


@dataclass(frozen=True)
class Vocabulary:
    """The names that a model declares, against which its expressions are resolved."""

    parameters: Collection[str] = ()
    columns: Collection[str] = ()  # states and variables
    states: Mapping[str, str] = field(default_factory=dict)  # a process stands for its splitter
    signatures: Mapping[str, int] = field(default_factory=dict)  # how many arguments formulas take
    formulas: Formulas = field(default_factory=dict)
    arguments: Collection[str] = ()  # of the formula that is being read or written
    outcomes: Collection[str] = ()  # among the columns
    categories: Mapping[str, Labels] = field(default_factory=dict)  # by variable
    labels: Mapping[str, float] = field(default_factory=dict)  # every category, with its number
    step_length: float | None = None  # a flow model has none

    @property
    def kinds(self) -> CategoryTypes:
        return CategoryTypes(self.categories, self.formulas)

    def within(self, arguments: Collection[str]) -> "Vocabulary":
        return replace(self, arguments=arguments)

    def read(self, text: str, place: Place, where: Location) -> Expr:
        node = self.resolve(parse(text, where), where)
        self.check(node, place, where)
        return node

    def resolve(self, node: Expr, where: Location) -> Expr:
        """Recognise the built-ins, formulas and categories in `node`. Raises for unknown names."""
        match node:
            case Name(name) if any(
                name in s for s in (self.arguments, self.columns, self.parameters)
            ):
                return node
            case Name(name) if name in self.states:
                return Name(self.states[name])
            case Name(name) if self.signatures.get(name) == 0:
                return Invoke(name)
            case Name(name) if name.startswith('"') or self._is_bare_label(name):
                return self.category(name.removeprefix('"').removesuffix('"'), where)
            case Invoke("in", (value, choices)):
                return self._membership(value, choices, where)
            case Name(name) | Invoke(name, ()) | Call(name, ()) if name in BUILT_IN:
                return BUILT_IN[name]
            case Name(name) | Invoke(name) if name in self.signatures:
                if (count := len(children(node))) != self.signatures[name]:
                    wanted = counted(self.signatures[name], "argument")
                    raise InputError(
                        f"`{name}` takes {wanted}, not {count}", where, code="argument-count"
                    )
            case Name("step_length") | Invoke("step_length", ()) if self.step_length:
                return StepLength(self.step_length)
            case Name(name):
                known = [*self.arguments, *self.columns, *self.parameters, *self.signatures]
                known += [*self.labels, "time", "elapsed", "step_length", *_OF_A_PERSON]
                raise InputError(
                    f"unknown name `{name}`", where, did_you_mean(name, known), code="unknown-name"
                )
            case Invoke(name, args) if name in _ARITY:
                return self._special(name, args, where)
            case Invoke(name) | Call(name) if name in _UNSUPPORTED:
                raise UnsupportedError(f"`{name}(...)` is not supported", where)
            case Invoke(name, args) if name in UNRESERVED_FUNCTIONS:
                node = unreserved_call(name, args, where)
            case Invoke(name):
                hint = function_hint(name, self.signatures, _ARITY)
                raise InputError(f"unknown function `{name}`", where, hint, code="unknown-function")
            case Select() | Vector():
                raise InputError("a model's expressions have no arrays", where, "use `(` and `)`")
        return map_children(node, lambda child: self.resolve(child, where))

    def category(self, label: str, where: Location) -> Category:
        if label not in self.labels:
            hint = did_you_mean(label, self.labels) or "list it in a variable's `categories`"
            raise InputError(f"unknown category `{label}`", where, hint, code="unknown-name")
        return Category(self.labels[label], label)

    def is_declared(self, name: str) -> bool:
        spaces = self.arguments, self.parameters, self.columns, self.states, self.signatures
        return any(name in names for names in spaces)

    def _is_bare_label(self, label: str) -> bool:
        """Whether the category can be written without quotes."""
        is_name = label in self.labels and label.isidentifier() and re.fullmatch(NAME, label)
        return bool(is_name) and label not in KEYWORDS and not self.is_declared(label)

    def _membership(self, value: Expr, choices: Expr, where: Location) -> Expr:
        if not (isinstance(choices, Vector) and choices.items):
            raise InputError("`in` takes values in braces, as in `Stage in {I, II}`", where)
        value = self.resolve(value, where)
        if draws(written_out(value, self.formulas, where)):
            hint = "assign it to a variable first"
            raise InputError(
                "a draw before `in` would be made for each value", where, hint, code="repeated-draw"
            )
        return joined("or", [call("==", value, self.resolve(c, where)) for c in choices.items])

    def _special(self, name: str, args: tuple[Expr, ...], where: Location) -> Expr:
        if not _ARITY[name].allows(len(args)):
            raise InputError(
                f"`{name}` takes {_ARITY[name]}, not {len(args)}", where, code="argument-count"
            )
        if name in (*OF_A_STATE, "incidence"):
            state = args[0].id if isinstance(args[0], Name) else ""
            if state not in self.states or state in self.arguments:
                hint = did_you_mean(state, self.states)
                raise InputError(f"`{name}` takes the name of a state", where, hint)
        return Call(name, tuple(self.resolve(arg, where) for arg in args))

    def check(self, node: Expr, place: Place, where: Location) -> None:
        """Raise for anything in `node`, or in the formulas it calls, that `place` forbids."""
        if place is Place.STEP:
            self._check_arguments(node, where)
        waiting = [(written_out(node, self.formulas, where), place)]
        while waiting:
            part, place = waiting.pop()
            inner = self._inner_place(part, place, where)
            waiting += [(child, inner) for child in reversed(children(part))]

    def _check_arguments(self, node: Expr, where: Location) -> None:
        """Refuse a person's own value as an argument that ends up inside an aggregate.

        With `older(a): count(Age > a)`, `older(Age)` would compare each person with themselves.
        """
        if _is_aggregate(node):
            return
        for child in children(node):
            self._check_arguments(child, where)
        if not (isinstance(node, Invoke) and node.function in self.formulas):
            return
        if any(_is_aggregate(part) for part in parts_used(node, self.formulas)):
            marked = [_OWN if self._is_personal(each) else ZERO for each in node.args]
            whole = written_out(Invoke(node.function, tuple(marked)), self.formulas, where)
            if any(_is_aggregate(part) and _OWN in walk(part) for part in walk(whole)):
                message = f"`{node.function}` would use one person's own value inside an aggregate"
                raise InputError(
                    message,
                    where,
                    "there, a name means each person who is counted",
                    code="not-allowed-here",
                )

    def _is_personal(self, node: Expr) -> bool:
        return any(
            (isinstance(part, Name) and part.id in self.columns) or part in _OF_A_PERSON.values()
            for part in parts_used(node, self.formulas)
        )

    def _inner_place(self, node: Expr, place: Place, where: Location) -> Place:
        """Check that `node` is allowed in `place`, and return the place of its children."""
        match node:
            case Name(name) if name in self.outcomes and place in _BEFORE_OUTCOMES:
                raise InputError(
                    f"{place.value} cannot use the outcome `{name}`", where, code="not-allowed-here"
                )
            case Call("steps") if place is not Place.CORRECTION:
                raise InputError(
                    "`steps` stands only in a `correction`", where, code="not-allowed-here"
                )
            case Call("time" | "elapsed") if place in (Place.SETTING, Place.DISTRIBUTION):
                raise InputError(
                    f"{place.value} may use parameters, but not the time",
                    where,
                    code="not-allowed-here",
                )
            case Name(name):
                _check_use(name, name in self.columns, place, where)
            case Call("time" | "elapsed" as name):
                _check_use(name, False, place, where)
            case Call(name) if name in (*_OF_A_PERSON, *OF_A_STATE):
                _check_use(f"{name}(...)" if node.args else name, True, place, where)
            case Draw() if place not in (Place.INITIAL, Place.STEP, Place.DISTRIBUTION):
                hint = "draw into a variable, and use that"
                raise InputError(
                    f"{place.value} cannot hold a random draw", where, hint, code="not-allowed-here"
                )
            case Call(name) if name in AGGREGATES and place is Place.STEP:
                return Place.TERM
            case Call(name) if name in (*AGGREGATES, *OVER_INTERVALS):
                if place is not Place.MEASURE:
                    others = "rules, transitions and " * (name in AGGREGATES)
                    message = f"`{name}(...)` stands only in {others}measures, and is not nested"
                    raise InputError(message, where, code="not-allowed-here")
                return Place.REPORT
            case Call(name) if name in OF_THE_PAST and place is not Place.REPORT:
                _check_use(f"{name}(...)", True, place, where)
                raise InputError(
                    f"`{name}(...)` is for reports",
                    where,
                    "keep it in a variable",
                    code="not-allowed-here",
                )
        return place

    def spelled(self, node: Expr) -> Expr:
        """Undo `resolve`: write built-ins and formulas as bare names, unless those are taken."""

        def spell(part: Expr) -> Expr:
            if isinstance(part, Category):
                return Name(part.label) if self._is_bare_label(part.label) else quoted(part.label)
            if isinstance(part, StepLength):
                is_taken = self.is_declared("step_length") or "step_length" in self.labels
                return Number(part.value) if is_taken else Name("step_length")
            if part == BUILT_IN["inf"]:
                part = Call("inf")
            if isinstance(part, Call) and part.op in BUILT_IN:
                taken = self.is_declared(part.op) or part.op in self.labels
                return part if taken else Name(part.op)
            if isinstance(part, Invoke) and not part.args and part.function not in self.arguments:
                return Name(part.function)
            return part

        return rewrite(node, spell)


def _is_aggregate(node: Expr) -> bool:
    return isinstance(node, Call) and node.op in AGGREGATES


def _check_use(name: str, is_personal: bool, place: Place, where: Location) -> None:
    if place is Place.CONSTANT:
        raise InputError(
            f"this must be a number, so it cannot use `{name}`", where, code="not-allowed-here"
        )
    if is_personal and place in (Place.CORRECTION, Place.SETTING, Place.DISTRIBUTION):
        raise InputError(
            f"{place.value} is the same for everyone, so it cannot use `{name}`",
            where,
            code="not-allowed-here",
        )
    if is_personal and place is Place.MEASURE:
        hint = f"write count({name}), sum({name}) or mean({name})"
        raise InputError(
            f"`{name}` belongs to one person, and a measure to all",
            where,
            hint,
            code="not-allowed-here",
        )
