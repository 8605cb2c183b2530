"""MathML to the expression tree."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from sbmlmicro.base import limits
from sbmlmicro.base.errors import NOWHERE, LimitError, Location
from sbmlmicro.expr.operators import ARITY, DISTRIBUTIONS, TRUNCATABLE
from sbmlmicro.expr.tree import (
    NAN,
    ZERO,
    Call,
    Draw,
    Expr,
    Invoke,
    Name,
    Number,
    Select,
    Vector,
    call,
    number,
)
from sbmlmicro.sbml.mathml import (
    APPLY,
    CI,
    CN,
    CONSTANTS,
    CSYMBOL,
    CSYMBOLS,
    OPERATORS,
    REAL,
    SELECTOR,
    SEMANTICS,
    operands,
    real,
    token,
)
from sbmlmicro.sbml.namespaces import (
    DISTRIB_SYMBOLS,
    MATHML,
    SYMBOLS,
    Element,
    in_mathml,
    kind,
    split,
)
from sbmlmicro.sbml.problems import RuleError

# An operator with a qualifier: the qualifier's tag, its default, and the general operator.
_QUALIFIED = {"log10": ("logbase", "10", "logbase"), "sqrt": ("degree", "2", "root")}
_BY_TAG = {in_mathml(tag): op for tag, op in OPERATORS.items()}
_FOLDING = frozenset({"+", "*", "and", "or"})
# What an earlier proposal for Arrays had, and the package dropped.
_DROPPED = frozenset(
    {"matrix", "matrixrow", "sum", "product", "forall", "exists", "transpose", "determinant"}
    | {"vectorproduct", "scalarproduct", "outerproduct"}
    | {"lowlimit", "uplimit", "interval", "condition"}
)
_INTEGER = re.compile(r"[-+]?\d+", re.ASCII)


def draw_of(distribution: str, args: tuple[Expr, ...]) -> Draw | None:
    """A draw from the distribution, or None if it does not take that many arguments."""
    if distribution in ("cauchy", "laplace") and len(args) == 1:
        args = (ZERO, *args)
    extra = len(args) - len(DISTRIBUTIONS[distribution])
    allowed = extra == 0 or (extra == 2 and distribution in TRUNCATABLE)
    return Draw(distribution, args) if allowed else None


@dataclass(slots=True)
class MathmlReader:
    """Reads MathML, and records the names and calls in it so that checks need not walk it again."""

    locate: Callable[[Element], Location] = lambda _: NOWHERE
    names: dict[str, Name] = field(default_factory=dict)
    invoked: list[Invoke] = field(default_factory=list)
    uses_arrays: bool = False

    def math(self, element: Element) -> Expr | None:
        """The content of a `<math>`, if it has any."""
        content = operands(element)
        if len(content) > 1:
            raise self.fault("sbml-10201", "`math` holds more than one expression", content[1])
        return self.expression(content[0]) if content else None

    def function(self, element: Element) -> tuple[tuple[str, ...], Expr | None]:
        """The parameters and the body of the `<math>` of a function definition."""
        content = operands(element)
        while content and content[0].tag == SEMANTICS:
            content = operands(content[0])[:1]
        if not content:
            return (), None
        if len(content) > 1 or content[0].tag != in_mathml("lambda"):
            raise self.fault("sbml-20301", "a function's math must be one `lambda`", element)
        parts = operands(content[0])
        parameters = [token(self.only(p)) for p in parts if p.tag == in_mathml("bvar")]
        body = parts[len(parameters) :]
        if len(body) > 1 or len(set(parameters)) < len(parameters):
            raise self.fault("sbml-20301", "`lambda` takes distinct names and one body", element)
        return tuple(parameters), self.expression(body[0]) if body else None

    def expression(self, element: Element, depth: int = 1) -> Expr:
        tag = element.tag
        if tag == CI:
            name = token(element)
            return self.names.get(name) or self.names.setdefault(name, Name(name))
        if tag == CN:
            return self.number(element)
        if depth >= limits.EXPRESSION_DEPTH and len(element):
            message = f"the math is nested more than {limits.EXPRESSION_DEPTH} deep"
            raise LimitError(message, self.locate(element))
        if tag == APPLY:
            return self.application(element, depth + 1)
        uri, name = split(tag)
        if uri != MATHML:
            raise self.unknown(element)
        if name == "piecewise":
            return self.piecewise(element, depth + 1)
        if name == "vector":
            self.uses_arrays = True
            return Vector(self.each(operands(element), depth + 1))
        if name == "semantics" and (content := operands(element)):
            return self.expression(content[0], depth + 1)
        if name in ("csymbol", "infinity", *CONSTANTS) and (inside := operands(element)):
            raise self.unknown(inside[0])
        if name == "csymbol":
            return self.symbol(element, ())
        if name == "infinity":
            return Number(math.inf)
        if name in CONSTANTS:
            return Call(CONSTANTS[name])
        raise self.unknown(element)

    def each(self, elements: list[Element], depth: int) -> tuple[Expr, ...]:
        expression = self.expression
        return tuple([expression(element, depth) for element in elements])

    def application(self, element: Element, depth: int) -> Expr:
        if not (parts := operands(element)):
            raise self.fault("sbml-10202", "`apply` is empty", element)
        head, *rest = parts
        tag = head.tag
        if len(head) and (inside := operands(head)):
            raise self.unknown(head if tag not in (*_BY_TAG, CI, CSYMBOL, SELECTOR) else inside[0])
        if (op := _BY_TAG.get(tag)) in _FOLDING:
            return call(op, *self.each(_terms(tag, rest), depth))
        if op in _QUALIFIED:
            return self.qualified(op, head, rest, depth)
        args = self.each(rest, depth)
        if op == "-" and len(args) == 1:
            return Number(-math.inf) if args[0] == Number(math.inf) else Call("neg", args)
        if op:
            return self.checked(op, args, head)
        if tag == CI:
            self.invoked.append(Invoke(token(head), args))
            return self.invoked[-1]
        if tag == CSYMBOL:
            return self.symbol(head, args)
        if tag != SELECTOR:
            raise self.unknown(head)
        if not args:
            raise self.fault("arrays-10206", "`selector` has nothing to select from", head)
        self.uses_arrays = True
        return Select(args[0], args[1:])

    def qualified(self, op: str, head: Element, rest: list[Element], depth: int) -> Expr:
        name, default, general = _QUALIFIED[op]
        if not rest or rest[0].tag != in_mathml(name):
            return self.checked(op, self.each(rest, depth), head)
        plain, given = self.checked(op, self.each(rest[1:], depth), head), self.only(rest[0])
        # This is how libSBML spells out the default.
        if given.get("type") == "integer" and token(given) == default:
            return plain
        return Call(general, (*plain.args, self.expression(given, depth)))

    def checked(self, op: str, args: tuple[Expr, ...], head: Element) -> Call:
        if not ARITY[op].allows(len(args)):
            name = op if head.tag == CSYMBOL else kind(head)
            raise self.fault("sbml-10218", f"`{name}` takes {ARITY[op]}, not {len(args)}", head)
        return Call(op, args)

    def symbol(self, head: Element, args: tuple[Expr, ...]) -> Expr:
        url = head.get("definitionURL", "").strip()
        if url.startswith(SYMBOLS) and (name := url.removeprefix(SYMBOLS)) in CSYMBOLS:
            return self.checked(name, args, head)
        name = url.removeprefix(DISTRIB_SYMBOLS)
        if name == url or name not in DISTRIBUTIONS:
            raise self.fault("sbml-10205", f"the csymbol `{url}` is not known", head)
        if draw := draw_of(name, args):
            return draw
        usage = f"{name}({', '.join(DISTRIBUTIONS[name])})"
        raise self.fault("sbml-10218", f"wrong number of arguments for `{usage}`", head)

    def piecewise(self, element: Element, depth: int) -> Expr:
        pieces, otherwise = operands(element), None
        if pieces and pieces[-1].tag == in_mathml("otherwise"):
            otherwise = self.only(pieces.pop())
        args: list[Expr] = []
        for piece in pieces:
            if piece.tag != in_mathml("piece") or len(parts := operands(piece)) != 2:
                message = "`piecewise` holds pieces of a value and a condition, then `otherwise`"
                raise self.fault("sbml-10218", message, piece)
            args += reversed(self.each(parts, depth))
        return Call("if", (*args, NAN if otherwise is None else self.expression(otherwise, depth)))

    def number(self, element: Element) -> Expr:
        if plain := _plain_number(form := element.get("type", "real"), token(element)):
            return plain
        form, value = form.strip(), None
        if form in ("e-notation", "rational") and len(parts := token(element).split("<sep/>")) == 2:
            first, second = parts[0].strip(), parts[1].strip()
            if form == "e-notation":
                value = _scaled(first, second)
            elif _INTEGER.fullmatch(first) and _INTEGER.fullmatch(second) and float(second):
                value = float(first) / float(second)
        if value is None:
            message = f"`{' '.join(token(element).split())}` is not a number of type `{form}`"
            raise self.fault("sbml-10207", message, element)
        return number(value)

    def only(self, element: Element) -> Element:
        if len(content := operands(element)) != 1:
            raise self.fault("sbml-10218", f"`{kind(element)}` takes one expression", element)
        return content[0]

    def unknown(self, element: Element) -> RuleError:
        uri, name = split(element.tag)
        if uri != MATHML:
            rule = "arrays-10204" if name in ("vector", "selector") else "sbml-10201"
            return self.fault(rule, f"`{name}` is not in the MathML namespace", element)
        if name in _DROPPED:
            message = f"Arrays adds only `vector` and `selector` to MathML, not `{name}`"
            return self.fault("arrays-10205", message, element)
        return self.fault("sbml-10202", f"SBML's MathML does not allow `{name}` here", element)

    def fault(self, rule: str, cause: str, element: Element) -> RuleError:
        return RuleError(rule, cause, self.locate(element))


@lru_cache(maxsize=4096)
def _plain_number(form: str, text: str) -> Expr | None:
    """Parse a real or an integer. Cached, since large files repeat a few numbers."""
    pattern = {"real": REAL, "integer": _INTEGER}.get(form.strip())
    return number(float(text)) if pattern and pattern.fullmatch(text.strip()) else None


def _terms(operator: str, terms: list[Element]) -> list[Element]:
    """The terms of `((a + b) + c) + d`, which is how some tools write every long sum."""
    groups = []
    while terms and terms[0].tag == APPLY and len(terms[0]) and terms[0][0].tag == operator:
        groups.append(terms[1:])
        terms = operands(terms[0])[1:]
    return terms + [term for group in reversed(groups) for term in group] if groups else terms


def _scaled(mantissa: str, exponent: str) -> float | None:
    """Parse e-notation with a single rounding. Some tools put an exponent in the mantissa too."""
    digits, _, inner = mantissa.lower().partition("e")
    if not all(_INTEGER.fullmatch(power) and len(power) < 20 for power in (exponent, inner or "0")):
        return None
    return real(f"{digits}e{int(exponent) + int(inner or 0)}")
