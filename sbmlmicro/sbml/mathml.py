"""SBML's MathML vocabulary, and writing an expression tree in it with no loss of precision."""

import math
import re
from decimal import Decimal

from lxml import etree

from sbmlmicro.base.errors import SbmlError
from sbmlmicro.expr.operators import ARITY, TRIGONOMETRY
from sbmlmicro.expr.tree import Call, Draw, Expr, Invoke, Name, Number, Select, Vector
from sbmlmicro.sbml.namespaces import (
    DISTRIB_SYMBOLS,
    MATH,
    SYMBOLS,
    Element,
    declaring,
    in_mathml,
    kind,
)

_SAME = "and or xor not implies abs floor exp factorial min max quotient rem"
OPERATORS = {
    **{"plus": "+", "minus": "-", "times": "*", "divide": "/", "power": "^"},
    **{"lt": "<", "leq": "<=", "gt": ">", "geq": ">=", "eq": "==", "neq": "!="},
    **{"ceiling": "ceil", "ln": "log", "log": "log10", "root": "sqrt"},
    **{name: name for name in (*_SAME.split(), *TRIGONOMETRY)},
}
CONSTANTS = {"notanumber": "nan", **{c: c for c in ("true", "false", "pi", "exponentiale")}}
CSYMBOLS = ("time", "avogadro", "delay", "rateOf")
_TAGS = {op: tag for tag, op in (OPERATORS | CONSTANTS).items()} | {"neg": "minus"}
REAL = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|nan)", re.ASCII | re.IGNORECASE)

APPLY, CI, CN, CSYMBOL = map(in_mathml, ("apply", "ci", "cn", "csymbol"))
SELECTOR, VECTOR, SEMANTICS = map(in_mathml, ("selector", "vector", "semantics"))


def real(text: str) -> float | None:
    """The value of a number as XML Schema spells it."""
    return float(text) if REAL.fullmatch(text.strip()) else None


def operands(element: Element) -> list[Element]:
    return [child for child in element if type(child) is Element]


def token(element: Element) -> str:
    """The text of a `ci` or a `cn`. Comments are dropped, and child elements show as tags."""
    text = element.text or ""
    if not len(element):
        return text.strip()
    for child in element:
        if isinstance(child.tag, str):
            text += f"<{kind(child)}{'>...' if len(child) else '/>'}"
        text += child.tail or ""
    return text.strip()


def to_mathml(node: Expr, parameters: tuple[str, ...] | None = None) -> Element:
    """A `<math>` element, which holds a lambda if there are `parameters`."""
    parent = root = declaring(MATH)
    if parameters is not None:
        parent = _add(root, "lambda")
        for name in parameters:
            _add(_add(parent, "bvar"), "ci", name)
    _write(parent, node)
    # libSBML takes a csymbol's text for a call, so a function `uniform` would seem to call itself.
    for symbol in root.iter(CSYMBOL) if parameters is not None else ():
        if symbol.get("definitionURL", "").startswith(DISTRIB_SYMBOLS):
            symbol.text = f" distrib.{token(symbol)} "
    return root


def _add(parent: Element, tag: str, text: str = "", **attributes: str) -> Element:
    element = etree.SubElement(parent, in_mathml(tag), attributes)
    element.text = f" {text} " if text else None
    return element


def _write(parent: Element, *nodes: Expr) -> None:
    for node in nodes:
        match node:
            case Number(value):
                _write_number(parent, value)
            case Name(name):
                _add(parent, "ci", name)
            case Vector(items):
                _write(_add(parent, "vector"), *items)
            case Select(array, subscripts):
                _write(_applied(parent, "selector"), array, *subscripts)
            case Invoke(function, args):
                _write(_applied(parent, "ci", function), *args)
            case Draw(name, args):
                _write(_applied(parent, "csymbol", name, **_defined(DISTRIB_SYMBOLS + name)), *args)
            case Call(op, args):
                _write_call(parent, op, args)


def _applied(parent: Element, head: str, text: str = "", **attributes: str) -> Element:
    application = _add(parent, "apply")
    _add(application, head, text, **attributes)
    return application


def _defined(url: str) -> dict[str, str]:
    return {"encoding": "text", "definitionURL": url}


def _write_call(parent: Element, op: str, args: tuple[Expr, ...]) -> None:
    if op not in ARITY:
        raise SbmlError(f"MathML has no `{op}`", hint="define it as a function")
    if op == "if":
        piecewise = _add(parent, "piecewise")
        for condition, value in zip(args[:-1:2], args[1::2], strict=True):
            _write(_add(piecewise, "piece"), value, condition)
        _write(_add(piecewise, "otherwise"), args[-1])
    elif op in ("logbase", "root"):
        application = _applied(parent, "log" if op == "logbase" else "root")
        qualifier = _add(application, "logbase" if op == "logbase" else "degree")
        _write(qualifier, args[1])
        if qualifier[0].get("type") == "integer":  # or it could be read as the default
            del qualifier[0].attrib["type"]
        _write(application, args[0])
    elif op in CSYMBOLS:
        holder = _add(parent, "apply") if args else parent
        _add(holder, "csymbol", op, **_defined(SYMBOLS + op))
        _write(holder, *args)
    elif op in CONSTANTS.values():
        _add(parent, _TAGS[op])
    else:
        _write(_applied(parent, _TAGS[op]), *args)


def _write_number(parent: Element, value: float) -> None:
    if math.isinf(value):
        _add(parent if value > 0 else _applied(parent, "minus"), "infinity")
        return
    if value == int(value) and abs(value) < 2**31:
        _add(parent, "cn", str(int(value)), type="integer")
        return
    mantissa, _, exponent = repr(float(value)).partition("e")
    # libSBML multiplies the two parts out. Where that would round, all the digits are written.
    if exponent and float(mantissa) * 10.0 ** int(exponent) == value:
        _add(_add(parent, "cn", mantissa, type="e-notation"), "sep").tail = f" {int(exponent)} "
    else:
        _add(parent, "cn", format(Decimal(repr(float(value))), "f"))
