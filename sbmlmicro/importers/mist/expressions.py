"""Translate MIST's expressions into the model language.

In MIST, NaN is a value: it fails every comparison, and `Iif` takes it as true. Here it stops the
run. So each translated expression carries the conditions under which MIST gives NaN, and a
comparison checks those first. Any NaN that they miss still stops the run.
"""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sbmlmicro.base.errors import Location, warn
from sbmlmicro.expr.operators import is_condition
from sbmlmicro.expr.tree import (
    NAN,
    ONE,
    TRUE,
    ZERO,
    Call,
    Draw,
    Expr,
    Invoke,
    Name,
    Number,
    call,
    children,
    joined,
)
from sbmlmicro.importers.mist.builder import MistModelBuilder
from sbmlmicro.importers.mist.intervals import FLAG, Interval, IntervalAnalysis
from sbmlmicro.importers.mist.project_expressions import ProjectExpressions
from sbmlmicro.importers.mist.records import MistExpression
from sbmlmicro.importers.mist.syntax import MistDimension, dimensions

_LARGEST_EXPONENT = math.log(sys.float_info.max)
_SMALL_POWER = 8  # no realistic quantity overflows at this exponent
_COMPARISONS = {"Eq": "==", "Ne": "!=", "Gr": ">", "Ge": ">=", "Ls": "<", "Le": "<="}
_FUNCTIONS = {
    **{name: name.lower() for name in ("Exp", "Log10", "Sqrt", "Abs", "Floor", "Ceil")},
    **{"Min": "min", "Max": "max", "Ln": "log", "Pow": "^", "Mod": "rem"},
}
_DRAWS = {
    **{name: name.lower() for name in ("Bernoulli", "Binomial", "Geometric", "Uniform")},
    "Gaussian": "normal",
}


class Term(NamedTuple):
    """A translated expression, with the conditions under which it is NaN in MIST."""

    value: Expr
    nan: tuple[Expr, ...] = ()  # free of draws; each is safe if those before it are false


class TranslatedValue(NamedTuple):
    value: Expr
    interval: Interval  # for any population and parameter values


@dataclass(frozen=True)
class TranslationContext:
    """The state that all translators of one project share."""

    expressions: ProjectExpressions
    builder: MistModelBuilder
    checks_macros: bool
    warned: set[str]


class ScopedTranslator:
    """Translates expressions for one phase of the simulation, in which each name has one value."""

    def __init__(
        self, context: TranslationContext, variant: str, resolve: Callable[[str], TranslatedValue]
    ) -> None:
        self._context = context
        self._expressions = context.expressions
        self._builder = context.builder
        self._variant = variant
        self._resolve = resolve
        self._interval = IntervalAnalysis(
            context.expressions.macros, lambda name: resolve(name).interval
        )
        self._macros: dict[str, Term] = {}

    def interval(self, source: MistExpression) -> Interval:
        return self._interval(self._expressions.tree(source))

    def value(self, source: MistExpression, subject: str) -> Expr:
        """Translate an expression. Any table in it is named after `subject`."""
        return self._term(self._expressions.tree(source), subject, source.where).value

    def _term(self, node: Expr, subject: str, where: Location) -> Term:
        if isinstance(node, Name):
            is_macro = node.id in self._expressions.macros
            return self._macro(node.id) if is_macro else Term(self._resolve(node.id).value)
        if not isinstance(node, Call | Invoke) or not node.args:
            plain = self._builder.built_in("pi") if isinstance(node, Invoke) else node
            return Term(plain, (TRUE,) * (node == NAN))
        if isinstance(node, Invoke) and node.function == "Table":
            return self._table(node, subject, where)
        args = [self._term(arg, subject, where) for arg in node.args]
        intervals = [self._interval(arg) for arg in node.args]
        name = node.op if isinstance(node, Call) else node.function
        if test := _test(name, args, intervals):
            return Term(test)
        if name == "Iif":
            return _choice(args[0], intervals[0], args[1], args[2])
        values = [arg.value for arg in args]
        is_operator = isinstance(node, Call)
        value = (
            call(name, *values) if is_operator else self._function(name, values, intervals, where)
        )
        return Term(value, domain_errors(name, value, args, intervals))

    def _function(
        self, name: str, args: Sequence[Expr], intervals: Sequence[Interval], where: Location
    ) -> Expr:
        first, last = intervals[0], intervals[-1]
        differs = {
            "Ln": first.holds(0),
            "Log10": first.holds(0),
            "Log": first.holds(0) or last.holds(0) or last.holds(1),
            "Pow": first.holds(0) and last.low < 0,
            "Uniform": first.high > last.low and not first.drawn,  # a formula cannot share a draw
        }
        if differs.get(name):
            return self._builder.helper(name, args, where)
        if name in _DRAWS:
            return Draw(_DRAWS[name], tuple(args))
        if name == "Log":  # a plain quotient, with its rounding
            return call("/", *(call("log", arg) for arg in args))
        if name == "Mod" and first.whole and last.whole and first.low >= 0 and last.low > 0:
            return call("modulo", *args)
        return call(_FUNCTIONS[name], *args)

    def _macro(self, name: str) -> Term:
        if name not in self._macros:
            parameter, tree = (
                self._expressions.project.parameters[name],
                self._expressions.macros[name],
            )
            where = parameter.formula.where
            value, nan = self._term(tree, name, where)
            allowed = self._expressions.allowed(name) if self._context.checks_macros else Interval()
            if not (interval := self._interval(tree)).fits(allowed):
                ends = Number(allowed.low), Number(allowed.high)
                value, nan = self._builder.helper("within", (value, *ends), where), ()
                if interval.drawn and name not in self._context.warned:
                    self._context.warned.add(name)
                    message = f"if a draw takes `{name}` out of its bounds, the run stops"
                    hint = "MIST draws again; for that, make it a variable with `bounds`"
                    warn(message, where, hint, code="mist-difference")
            formula = self._builder.formula(name, self._variant, value, where, parameter.notes)
            self._macros[name] = Term(formula, nan)
        return self._macros[name]

    def _table(self, node: Invoke, subject: str, where: Location) -> Term:
        shape = dimensions(node)
        keys = tuple(self._key(dimension, subject, where) for dimension in shape)
        cells = [self._term(cell, subject, where).value for cell in children(node.args[2])]
        return Term(Invoke(self._builder.table(subject, shape, cells, where), keys))

    def _key(self, dimension: MistDimension, subject: str, where: Location) -> Expr:
        """Translate a table's argument. MIST puts NaN and the lowest cut in the last band."""
        term = self._term(dimension.key, subject, where)
        if not dimension.is_banded:
            return term.value
        value, ends = term.value, (Number(dimension.cuts[0]), Number(dimension.cuts[-1]))
        if math.isfinite(dimension.cuts[0]) and self._interval(dimension.key).holds(
            dimension.cuts[0]
        ):
            value = self._builder.helper("wrapped", (value, *ends), where)
        return call("if", is_nan([term]), ends[1], value) if term.nan else value


def _test(name: str, args: Sequence[Term], intervals: Sequence[Interval]) -> Expr | None:
    """Translate a comparison or a logical function. Returns None for any other function."""
    first = args[0].value
    if name == "Ne":
        return either([*args[0].nan, *args[1].nan, call("!=", first, args[1].value)])
    if name in _COMPARISONS:
        return unless_nan(args, call(_COMPARISONS[name], first, args[1].value))
    if name in ("And", "Or"):
        return call(name.lower(), *(unless_nan([arg], arg.value) for arg in args))
    if name == "Not":
        return call("not", unless_nan(args, first))
    if name == "IsTrue":
        return unless_nan(args, _as_flag(first, intervals[0]))
    if name == "IsInvalidNumber":  # nothing is above infinity, but a NaN there stops the run
        return either([*args[0].nan, call(">", first, math.inf)])
    if name in ("IsInfiniteNumber", "IsFiniteNumber"):
        op = "<" if name == "IsFiniteNumber" else "=="
        return unless_nan(args, call(op, call("abs", first), math.inf))
    return None


def _as_flag(value: Expr, interval: Interval) -> Expr:
    return value if is_condition(value) or interval.fits(FLAG) else call("!=", value, 0)


def _choice(test: Term, interval: Interval, then: Term, otherwise: Term) -> Term:
    condition = either([*test.nan, test.value]) if test.nan else test.value
    if (then.value, otherwise.value) == (ONE, ZERO):
        return Term(_as_flag(condition, interval))
    nan: tuple[Expr, ...] = ()
    if (then.nan or otherwise.nan) and not interval.drawn:
        nan = (call("if", condition, is_nan([then]), is_nan([otherwise])),)
    last = otherwise.value
    rest = last.args if isinstance(last, Call) and last.op == "if" else (last,)
    return Term(call("if", condition, then.value, *rest), nan)


def either(conditions: Sequence[Expr]) -> Expr:
    if any(condition is TRUE for condition in conditions):
        return ONE
    return joined("or", conditions) if conditions else ZERO


def is_nan(terms: Iterable[Term]) -> Expr:
    return either(_distinct(condition for term in terms for condition in term.nan))


def unless_nan(terms: Sequence[Term], test: Expr) -> Expr:
    """Make `test` false when any of the terms is NaN."""
    if not any(term.nan for term in terms):
        return test
    nan = is_nan(terms)
    return ZERO if nan is ONE else call("and", call("not", nan), test)


def _distinct(conditions: Iterable[Expr]) -> tuple[Expr, ...]:
    return tuple({id(condition): condition for condition in conditions}.values())


def domain_errors(
    name: str, value: Expr, args: Sequence[Term], intervals: Sequence[Interval]
) -> tuple[Expr, ...]:
    """The conditions under which a call is NaN: its arguments', then the function's own."""
    inherited = [condition for arg in args for condition in arg.nan]
    if name in ("^", "Pow") and (
        intervals[0].holds(1) or intervals[1].holds(0)
    ):  # 1^NaN and NaN^0 are 1
        base, power = args
        inherited = (
            []
            if intervals[1].drawn
            else _nan_unless_neutral(base, call("!=", power.value, 0), intervals[1], 0)
        )
        inherited += (
            []
            if intervals[0].drawn
            else _nan_unless_neutral(power, call("!=", base.value, 1), intervals[0], 1)
        )
    if any(interval.drawn for interval in intervals):  # a second mention would be a second draw
        return _distinct(inherited)
    own = _own_domain_errors(name, value, [arg.value for arg in args], intervals)
    return _distinct([*inherited, *own])


def _nan_unless_neutral(term: Term, differs: Expr, other: Interval, neutral: float) -> list[Expr]:
    """The NaN conditions of one operand of a power, unless the other may be `neutral`."""
    if term.nan and other.holds(neutral):
        return [call("and", is_nan([term]), differs)]
    return list(term.nan)


def _own_domain_errors(
    name: str, value: Expr, args: Sequence[Expr], intervals: Sequence[Interval]
) -> Iterator[Expr]:
    x, y, first, last = args[0], args[-1], intervals[0], intervals[-1]
    if name in ("Ln", "Log10", "Log", "Geometric") and first.low <= 0:
        yield call("<=", x, 0)
    if name in ("Sqrt", "Bernoulli", "Binomial") and first.low < 0:
        yield call("<", x, 0)
    if name in ("Gaussian", "Binomial") and last.low < 0:
        yield call("<", y, 0)
    if name in ("Bernoulli", "Binomial", "Geometric") and last.high > 1:
        yield call(">", y, 1)
    if name == "Log" and last.low <= 1:
        yield call("or", call("<=", y, 0), call("==", y, 1))
    if name == "Mod" and last.holds(0):
        yield call("==", y, 0)
    if name == "Exp" and first.high > _LARGEST_EXPONENT:
        yield _overflows(value, args)
    if name == "Pow":
        if first.low < 0 and not last.whole:
            yield call("and", call("<", x, 0), call("!=", y, call("floor", y)))
        if first.holds(0) and last.low < 0:
            yield call("and", call("==", x, 0), call("<", y, 0))
        if max(-last.low, last.high) > _SMALL_POWER:
            yield _overflows(value, args)


def _overflows(value: Expr, args: Sequence[Expr]) -> Expr:
    finite = (call("<", call("abs", arg), math.inf) for arg in args)
    return call("and", call("==", call("abs", value), math.inf), *finite)
