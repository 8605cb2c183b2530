"""Make NaN propagate through comparisons and conditions.

`log(-1) > 0` is false in IEEE arithmetic, which would silently give a wrong answer. Where an
operand could be NaN, the operator is replaced by a checked version that returns NaN.
"""

import math
from collections.abc import Collection

from sbmlmicro.expr.expansions import CHECKED
from sbmlmicro.expr.operators import NEVER_CREATE_NAN, is_condition
from sbmlmicro.expr.tree import (
    NAN,
    TIME,
    Call,
    Draw,
    Expr,
    Invoke,
    Name,
    Number,
    call,
    draws,
    joined,
    rewrite,
    substitute,
)
from sbmlmicro.model.common.built_ins import INDEX, STEPS

_UNCHECKED = {checked: op for op, checked in CHECKED.items()}
_ARITHMETIC = frozenset({"+", "-", "*", "/"})
_MARK = "argument "
_MOST_NESTED = 8  # branches of one `if`


def exposing_nan(node: Expr, arguments: Collection[str] = ()) -> Expr:
    """`node` with checked operators. `arguments` are names that can be NaN, as a formula's can."""
    if not arguments:
        return rewrite(node, _expose)
    marked = rewrite(substitute(node, {name: Invoke(_MARK + name) for name in arguments}), _expose)
    names = {Invoke(_MARK + name): Name(name) for name in arguments}
    return rewrite(marked, lambda part: names.get(part, part) if isinstance(part, Invoke) else part)


def _expose(node: Expr) -> Expr:
    if not isinstance(node, Call):
        return node
    op, args = node.op, node.args
    tested = args[:-1:2] if op == "if" else args
    if not (op in CHECKED or op in ("xor", "implies")) or not any(map(may_be_nan, tested)):
        return node
    if op == "implies":
        return _expose(call("or", _expose(call("not", args[0])), args[1]))
    if op == "xor":
        return call("modulo", call("+", *[_expose(call("!=", arg, 0)) for arg in args]), 2)
    if op == "if" and len(args) > 3:
        return _exposed_branches(args)
    if op in ("and", "or") and len(args) > 2:  # in halves, so that a long chain stays shallow
        middle = (len(args) + 1) // 2
        halves = (_expose(joined(op, half)) for half in (args[:middle], args[middle:]))
        return _expose(Call(op, tuple(halves)))
    return Call(CHECKED[op], args)


def _exposed_branches(args: tuple[Expr, ...]) -> Expr:
    """Check an `if` with several tests. A long one stays flat, with a guard before risky tests."""
    branches = list(zip(args[:-1:2], args[1::2], strict=True))
    if len(branches) > _MOST_NESTED and not any(draws(test) for test, _ in branches):
        flat: list[Expr] = []
        for test, value in branches:
            flat += [*(_guard(test) if may_be_nan(test) else ()), test, value]
        return Call("if", (*flat, args[-1]))
    result = args[-1]
    for test, value in reversed(branches):
        result = _expose(Call("if", (test, value, result)))
    return result


def _guard(test: Expr) -> tuple[Expr, Expr]:
    return Call("!=", (test, test)), NAN


def hiding_nan(node: Expr) -> Expr:
    """The reverse of `exposing_nan`, for people to read."""
    return rewrite(node, _hide)


def _hide(node: Expr) -> Expr:
    if not isinstance(node, Call):
        return node
    op, args = _UNCHECKED.get(node.op, node.op), node.args
    if op in ("and", "or") and op != node.op:
        chains = [arg.args if isinstance(arg, Call) and arg.op == op else (arg,) for arg in args]
        return Call(op, tuple(part for chain in chains for part in chain))
    if op == "if":
        guards = {
            at for at in range(0, len(args) - 3, 2) if args[at : at + 2] == _guard(args[at + 2])
        }
        args = tuple(arg for at, arg in enumerate(args) if at - at % 2 not in guards)
    return call(op, *args)


def may_be_nan(node: Expr) -> bool:
    """False only where NaN is impossible. A name may be infinite, but is never NaN."""
    if isinstance(node, Draw):
        return not _has_valid_constants(node)
    if not isinstance(node, Call) or is_condition(node):
        return isinstance(node, Invoke)
    if not node.args:
        return node == NAN
    if any(map(may_be_nan, node.args)):
        return True
    op, args = node.op, node.args
    if op in _ARITHMETIC:  # NaN needs two operands that are each 0 or infinite
        return sum(not _is_moderate_constant(arg) for arg in args) > 1
    if op == "modulo":
        return not (args[0] in (INDEX, TIME, STEPS) and _is_moderate_constant(args[1]))
    if op == "^":
        return not (isinstance(args[1], Number) and float(args[1].value).is_integer())
    return op not in NEVER_CREATE_NAN


def _is_moderate_constant(node: Expr) -> bool:
    return isinstance(node, Number) and 1e-15 < abs(node.value) < 1e15


def _has_valid_constants(draw: Draw) -> bool:
    values = [arg.value if isinstance(arg, Number) else math.nan for arg in draw.args]
    match draw.distribution, values:
        case "uniform", [low, high]:
            return 0 <= high - low < math.inf
        case "normal", [mean, sd]:
            return math.isfinite(mean) and 0 <= sd < math.inf
        case "bernoulli", [p]:
            return 0 <= p <= 1
    return False
