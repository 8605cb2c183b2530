"""Convert expression trees to SymPy and back.

No text reaches `sympify`, which would execute it, and would read `I`, `E` or `gamma` as SymPy's
own. A number becomes the exact fraction of its decimal digits, so 0.1 + 0.2 is 0.3.
"""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError
from sbmlmicro.expr.expansions import EXPANSIONS
from sbmlmicro.expr.operators import CONSTANTS, is_condition
from sbmlmicro.expr.tree import (
    FALSE,
    NAN,
    ONE,
    TRUE,
    Call,
    Expr,
    Invoke,
    Name,
    Number,
    call,
    joined,
    number,
)

Symbolic: TypeAlias = Any  # SymPy has no type hints
Resolver: TypeAlias = Callable[[Expr], Symbolic]
Order: TypeAlias = Callable[[Symbolic], Any]

_LARGEST_POWER = 4_096  # in bits. SymPy would write out all the digits of 10 ^ 10 ^ 10
_ARITHMETIC: dict[str, Callable[..., Symbolic]] = {
    **{"+": sympy.Add, "*": sympy.Mul, "-": operator.sub, "/": operator.truediv},
    "neg": operator.neg,
}
_FUNCTIONS = {
    **{"abs": sympy.Abs, "ceil": sympy.ceiling, "min": sympy.Min, "max": sympy.Max},
    **{name: getattr(sympy, name) for name in ("floor", "exp", "log", "factorial")},
    **{
        f"{ours}{name}": getattr(sympy, f"{theirs}{name}")
        for ours, theirs in (("", ""), ("arc", "a"))
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
}
_RELATIONS = {
    **{"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge},
    **{"==": sympy.Eq, "!=": sympy.Ne},
}
_LOGIC = {"and": sympy.And, "or": sympy.Or, "xor": sympy.Xor, "not": sympy.Not}
_OPERATOR_OF = {kind: op for op, kind in (_FUNCTIONS | _RELATIONS | _LOGIC).items()}


def to_sympy(node: Expr, resolve: Resolver) -> Symbolic:
    """`node` as a SymPy number; a condition is 1 or 0. `resolve` converts non-arithmetic nodes."""
    if isinstance(node, Number):
        return exact(node.value)
    if not isinstance(node, Call):
        return resolve(node)
    if node.op in EXPANSIONS:
        parameters, body = EXPANSIONS[node.op]
        given = (to_sympy(arg, resolve) for arg in node.args)
        bound: dict[Expr, Symbolic] = dict(zip(map(Name, parameters), given, strict=True))
        return to_sympy(body, bound.__getitem__)
    if is_condition(node):
        return sympy.Piecewise((1, _condition(node, resolve)), (0, True))
    if node.op == "if":
        tests = [*(_condition(test, resolve) for test in node.args[:-1:2]), True]
        values = (to_sympy(value, resolve) for value in (*node.args[1::2], node.args[-1]))
        return sympy.Piecewise(*zip(values, tests, strict=True))
    if node.op in CONSTANTS:
        return {"pi": sympy.pi, "exponentiale": sympy.E}.get(node.op) or exact(CONSTANTS[node.op])
    if node.op in ("time", "delay", "rateOf"):
        return resolve(node)
    if sympy.nan in (args := [to_sympy(arg, resolve) for arg in node.args]):
        return sympy.nan
    found = _operation(node.op, args)
    if 0 in args:
        found = found.xreplace({sympy.zoo: sympy.oo})  # as 0 ^ -1 is for floats
    return _real(found) if found.is_number else found


def _real(constant: Symbolic) -> Symbolic:
    """The constant in a form that SymPy can compare, or NaN if it has none."""
    if not constant.is_comparable:
        constant = constant.doit()
    if not constant.is_comparable:
        constant = constant.evalf(17)
    return constant if constant.is_comparable else sympy.nan


def exact(value: float) -> Symbolic:
    if not math.isfinite(value):
        return sympy.nan if math.isnan(value) else sympy.oo if value > 0 else -sympy.oo
    return sympy.Rational(*Fraction(repr(float(value))).as_integer_ratio())


def _operation(op: str, args: Sequence[Symbolic]) -> Symbolic:
    """Apply an operator. Functions stay unevaluated, which keeps their form and is quicker."""
    log = partial(sympy.log, evaluate=False)
    if op == "/" and args[1] == 0:
        return args[0] * sympy.oo
    if op in _ARITHMETIC:
        return _ARITHMETIC[op](*args)
    if op in ("^", "sqrt"):
        return _power(args[0], args[1] if op == "^" else sympy.S.Half)
    if op in ("log", "log10") and args[0] == 0:
        return -sympy.oo
    if op in ("log10", "logbase"):
        return log(args[0]) / log(args[1] if op == "logbase" else sympy.Integer(10))
    if op == "rem" and args[1] == 0:
        return sympy.nan
    if op == "rem":  # it has the sign of its first argument, and SymPy's Mod that of its second
        whole = sympy.floor(sympy.Abs(args[0] / args[1], evaluate=False), evaluate=False)
        step = whole * sympy.Abs(args[1], evaluate=False)
        return args[0] - sympy.Piecewise((-step, _compared("<", args[0], 0)), (step, True))
    return _FUNCTIONS[op](*args, evaluate=sympy.oo in args or -sympy.oo in args)


def _power(base: Symbolic, exponent: Symbolic) -> Symbolic:
    factor = base.as_coeff_Mul()[0]
    if not (exponent.is_Rational and factor.is_Rational):
        return sympy.Pow(base, exponent)
    if base.is_Rational and base < 0 and not exponent.is_Integer:
        return sympy.nan
    if (abs(factor.p) * factor.q - 1).bit_length() * abs(exponent) > _LARGEST_POWER:
        return sympy.Pow(base, sympy.Float(exponent, 17))
    return sympy.Pow(base, exponent)


def _condition(node: Expr, resolve: Resolver) -> Symbolic:
    if node in (TRUE, FALSE):
        return sympy.true if node == TRUE else sympy.false
    if isinstance(node, Call) and node.op in _LOGIC:
        return _LOGIC[node.op](*(_condition(arg, resolve) for arg in node.args))
    if isinstance(node, Call) and node.op in _RELATIONS:
        sides = [to_sympy(arg, resolve) for arg in node.args]
        return sympy.And(*(_compared(node.op, *pair) for pair in pairwise(sides)))
    return _compared("!=", to_sympy(node, resolve), 0)


def _compared(op: str, left: Symbolic, right: Symbolic) -> Symbolic:
    """A comparison, split into cases: SymPy allows no Piecewise in one, and orders only reals."""
    sides = sympy.Tuple(left, right)
    if choices := list(sympy.ordered(sides.atoms(sympy.Piecewise))):
        if math.prod(len(choice.args) for choice in choices) > limits.COMPARED_CASES:
            raise LimitError(f"a comparison splits into more than {limits.COMPARED_CASES} cases")
        found = sympy.false
        for value, test in reversed(choices[-1].args):
            holds = _compared(op, *_with_case(sides, choices[-1], value))
            found = (test & holds) | (~test & found)
        return found
    try:
        return _RELATIONS[op](*sides.xreplace({sympy.zoo: sympy.oo}))
    except TypeError:  # with NaN, only `!=` holds
        return sympy.true if op == "!=" else sympy.false


def _with_case(sides: Symbolic, choice: Symbolic, value: Symbolic) -> Symbolic:
    try:
        return sides.xreplace({choice: value})
    except ValueError:  # Min or Max with a NaN argument
        return sympy.nan, sympy.nan


def from_sympy(value: Symbolic, order: Order) -> Expr:
    """A tree for display, not for computing. `order` sorts factors and terms."""
    if value.is_Symbol:
        return Name(value.name)
    if value.is_Add:
        return _sum([signed(term, order) for term in in_order(value, order)])
    if value.is_Rational or value.is_Mul or value.is_Pow:
        return _product(value, order)
    if value.is_Atom:
        return _constant(value)
    if isinstance(value, sympy.Piecewise):
        parts = [from_sympy(part, order) for piece in value.args for part in piece.args[::-1]]
        return Call("if", (*parts[:-2], parts[-1]) if parts[-2] == TRUE else (*parts, NAN))
    args = tuple(from_sympy(arg, order) for arg in value.args)
    if isinstance(value, AppliedUndef):
        return Invoke(value.name, args)
    return Call("if" if isinstance(value, sympy.ITE) else _OPERATOR_OF[value.func], args)


def in_order(value: Symbolic, order: Order) -> list[Symbolic]:
    """The sorted terms of a sum, with the negative ones last."""
    return sorted(sympy.Add.make_args(value), key=lambda term: (_is_negative(term), order(term)))


def signed(term: Symbolic, order: Order) -> tuple[str, Expr]:
    """The sign of a term, and the term without it."""
    return ("-", from_sympy(-term, order)) if _is_negative(term) else ("+", from_sympy(term, order))


def negated(term: Expr) -> Expr:
    """Negate a term by its first factor, so that no brackets are needed."""
    if isinstance(term, Call) and term.op in ("*", "/"):
        return Call(term.op, (negated(term.args[0]), *term.args[1:]))
    return call("neg", term)


def _sum(terms: Sequence[tuple[str, Expr]]) -> Expr:
    """Join signed terms. Each `-` adds a level of nesting, so many are subtracted as one sum."""
    added, taken = ([term for sign, term in terms if sign == wanted] for wanted in "+-")
    total = joined("+", added) if added else negated(taken.pop(0))
    for term in taken if len(taken) < 9 else [joined("+", taken)]:
        total = Call("-", (total, term))
    return total


def _is_negative(term: Symbolic) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def _constant(value: Symbolic) -> Expr:
    known = {sympy.true: TRUE, sympy.false: FALSE, sympy.pi: Call("pi"), sympy.E: call("exp", 1)}
    known |= {sympy.zoo: call("/", 1, 0), sympy.I: call("sqrt", -1)}
    return known.get(value) or number(float(value))


def _product(value: Symbolic, order: Order) -> Expr:
    factor, rest = value.as_coeff_Mul(rational=True)
    above, below = _fraction(factor)
    for each in sorted(set(sympy.Mul.make_args(rest)) - {sympy.S.One}, key=order):
        base, exponent = each.args if each.is_Pow else (each, sympy.S.One)
        side, exponent = (below, -exponent) if _is_negative(exponent) else (above, exponent)
        node = from_sympy(base, order)
        if exponent == sympy.S.Half:
            node = call("sqrt", node)
        side.append(
            node if exponent in (1, sympy.S.Half) else call("^", node, from_sympy(exponent, order))
        )
    top = joined("*", above or [ONE])
    top = negated(top) if factor < 0 else top
    return call("/", top, joined("*", below)) if below else top


def _fraction(value: Symbolic) -> tuple[list[Expr], list[Expr]]:
    """Unsigned numerator and denominator factors, or a single decimal where that is exact."""
    size = abs(value)
    is_decimal = exact(float(size)) == size or max(size.p, size.q) > 2**53
    sides = (size, 1) if is_decimal else (size.p, size.q)
    above, below = ([] if side == 1 else [number(float(side))] for side in sides)
    return above, below
