"""MIST's expressions in our language.

In MIST a NaN is a value: it fails every comparison, and is true to `Iif`. Here it stops the run. So
each translation comes with the conditions under which MIST has a NaN, and a test looks at those
first. Any NaN that they miss still stops the run.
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
from sbmlmicro.importers.mist.builder import ModelNames
from sbmlmicro.importers.mist.intervals import FLAG, Span, Spans
from sbmlmicro.importers.mist.project_expressions import ProjectExpressions
from sbmlmicro.importers.mist.records import MistExpression
from sbmlmicro.importers.mist.syntax import MistDimension, dimensions

_LARGEST_EXPONENT = math.log(sys.float_info.max)
_SMALL_POWER = 8  # of which no quantity of a model overflows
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
    value: Expr
    nan: tuple[Expr, ...] = ()  # none holds a draw, and each is safe once those before it fail


class TranslatedValue(NamedTuple):
    value: Expr
    span: Span  # whatever the population and the parameters are


@dataclass(frozen=True)
class ExpressionTranslator:
    """What the scenes of one project share."""

    library: ProjectExpressions
    glossary: ModelNames
    checks_macros: bool
    warned: set[str]


class Scene:
    """A moment of the simulation, in which each name has one meaning."""

    def __init__(
        self, writer: ExpressionTranslator, variant: str, meaning: Callable[[str], TranslatedValue]
    ) -> None:
        self._writer = writer
        self._library = writer.library
        self._glossary = writer.glossary
        self._variant = variant
        self._meaning = meaning
        self._span = Spans(writer.library.macros, lambda name: meaning(name).span)
        self._macros: dict[str, Term] = {}

    def span(self, source: MistExpression) -> Span:
        return self._span(self._library.tree(source))

    def value(self, source: MistExpression, subject: str) -> Expr:
        """`subject` names any table in it."""
        return self._term(self._library.tree(source), subject, source.where).value

    def _term(self, node: Expr, subject: str, where: Location) -> Term:
        if isinstance(node, Name):
            is_macro = node.id in self._library.macros
            return self._macro(node.id) if is_macro else Term(self._meaning(node.id).value)
        if not isinstance(node, Call | Invoke) or not node.args:
            plain = self._glossary.built_in("pi") if isinstance(node, Invoke) else node
            return Term(plain, (TRUE,) * (node == NAN))
        if isinstance(node, Invoke) and node.function == "Table":
            return self._table(node, subject, where)
        args = [self._term(arg, subject, where) for arg in node.args]
        spans = [self._span(arg) for arg in node.args]
        name = node.op if isinstance(node, Call) else node.function
        if test := _test(name, args, spans):
            return Term(test)
        if name == "Iif":
            return _choice(args[0], spans[0], args[1], args[2])
        values = [arg.value for arg in args]
        is_operator = isinstance(node, Call)
        value = call(name, *values) if is_operator else self._function(name, values, spans, where)
        return Term(value, domain_errors(name, value, args, spans))

    def _function(
        self, name: str, args: Sequence[Expr], spans: Sequence[Span], where: Location
    ) -> Expr:
        first, last = spans[0], spans[-1]
        differs = {
            "Ln": first.holds(0),
            "Log10": first.holds(0),
            "Log": first.holds(0) or last.holds(0) or last.holds(1),
            "Pow": first.holds(0) and last.low < 0,
            "Uniform": first.high > last.low and not first.drawn,  # a formula cannot share a draw
        }
        if differs.get(name):
            return self._glossary.helper(name, args, where)
        if name in _DRAWS:
            return Draw(_DRAWS[name], tuple(args))
        if name == "Log":  # a plain quotient, with its rounding
            return call("/", *(call("log", arg) for arg in args))
        if name == "Mod" and first.whole and last.whole and first.low >= 0 and last.low > 0:
            return call("modulo", *args)
        return call(_FUNCTIONS[name], *args)

    def _macro(self, name: str) -> Term:
        if name not in self._macros:
            parameter, tree = self._library.project.parameters[name], self._library.macros[name]
            where = parameter.formula.where
            value, nan = self._term(tree, name, where)
            allowed = self._library.allowed(name) if self._writer.checks_macros else Span()
            if not (span := self._span(tree)).fits(allowed):
                ends = Number(allowed.low), Number(allowed.high)
                value, nan = self._glossary.helper("within", (value, *ends), where), ()
                if span.drawn and name not in self._writer.warned:
                    self._writer.warned.add(name)
                    message = f"if a draw takes `{name}` out of its bounds, the run stops"
                    hint = "MIST draws again; for that, make it a variable with `bounds`"
                    warn(message, where, hint, code="mist-difference")
            formula = self._glossary.formula(name, self._variant, value, where, parameter.notes)
            self._macros[name] = Term(formula, nan)
        return self._macros[name]

    def _table(self, node: Invoke, subject: str, where: Location) -> Term:
        shape = dimensions(node)
        keys = tuple(self._key(dimension, subject, where) for dimension in shape)
        cells = [self._term(cell, subject, where).value for cell in children(node.args[2])]
        return Term(Invoke(self._glossary.table(subject, shape, cells, where), keys))

    def _key(self, dimension: MistDimension, subject: str, where: Location) -> Expr:
        """MIST puts NaN, and the lowest cut, in the last band."""
        term = self._term(dimension.key, subject, where)
        if not dimension.is_banded:
            return term.value
        value, ends = term.value, (Number(dimension.cuts[0]), Number(dimension.cuts[-1]))
        if math.isfinite(dimension.cuts[0]) and self._span(dimension.key).holds(dimension.cuts[0]):
            value = self._glossary.helper("wrapped", (value, *ends), where)
        return call("if", is_nan([term]), ends[1], value) if term.nan else value


def _test(name: str, args: Sequence[Term], spans: Sequence[Span]) -> Expr | None:
    """The value of a function that gives 1 or 0."""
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
        return unless_nan(args, _as_flag(first, spans[0]))
    if name == "IsInvalidNumber":  # nothing is above infinity, but a NaN there stops the run
        return either([*args[0].nan, call(">", first, math.inf)])
    if name in ("IsInfiniteNumber", "IsFiniteNumber"):
        op = "<" if name == "IsFiniteNumber" else "=="
        return unless_nan(args, call(op, call("abs", first), math.inf))
    return None


def _as_flag(value: Expr, span: Span) -> Expr:
    return value if is_condition(value) or span.fits(FLAG) else call("!=", value, 0)


def _choice(test: Term, span: Span, then: Term, otherwise: Term) -> Term:
    condition = either([*test.nan, test.value]) if test.nan else test.value
    if (then.value, otherwise.value) == (ONE, ZERO):
        return Term(_as_flag(condition, span))
    nan: tuple[Expr, ...] = ()
    if (then.nan or otherwise.nan) and not span.drawn:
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
    if not any(term.nan for term in terms):
        return test
    nan = is_nan(terms)
    return ZERO if nan is ONE else call("and", call("not", nan), test)


def _distinct(conditions: Iterable[Expr]) -> tuple[Expr, ...]:
    return tuple({id(condition): condition for condition in conditions}.values())


def domain_errors(
    name: str, value: Expr, args: Sequence[Term], spans: Sequence[Span]
) -> tuple[Expr, ...]:
    """Those of the arguments, and then the function's own."""
    inherited = [condition for arg in args for condition in arg.nan]
    if name in ("^", "Pow") and (spans[0].holds(1) or spans[1].holds(0)):  # 1 even beside a NaN
        base, power = args
        inherited = [] if spans[1].drawn else _with(base, call("!=", power.value, 0), spans[1], 0)
        inherited += [] if spans[0].drawn else _with(power, call("!=", base.value, 1), spans[0], 1)
    if any(span.drawn for span in spans):  # a second mention would be a second draw
        return _distinct(inherited)
    own = _own_errors(name, value, [arg.value for arg in args], spans)
    return _distinct([*inherited, *own])


def _with(term: Term, differs: Expr, other: Span, neutral: float) -> list[Expr]:
    if term.nan and other.holds(neutral):
        return [call("and", is_nan([term]), differs)]
    return list(term.nan)


def _own_errors(
    name: str, value: Expr, args: Sequence[Expr], spans: Sequence[Span]
) -> Iterator[Expr]:
    x, y, first, last = args[0], args[-1], spans[0], spans[-1]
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
