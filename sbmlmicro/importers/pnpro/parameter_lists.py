"""Epimod's parameter lists: lines of `tag; name; number or R function; argument = value ...`."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from sbmlmicro.base import limits
from sbmlmicro.base.errors import Location, NetError, UnsupportedError, did_you_mean
from sbmlmicro.base.files import PathLike, decode, read_bytes
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import Draw, Number
from sbmlmicro.importers.pnpro.tokens import NUMBER

# `e` and `p` are what earlier releases called `c`.
_TAGS = {"m": "m", "c": "c", "e": "c", "p": "c", "g": "g", "i": "i"}
_FUNCTION = re.compile(r"(?:[\w.]+::)?[A-Za-z.][\w.]*")
_ARITHMETIC = re.compile(rf"(?:{NUMBER.pattern}|[-+*/^()\s])++")
_NOT_NUMBERS = ("NA", "NaN", "Inf", "NULL")
# R's arguments in the order of ours, with R's defaults.
_DRAWS: dict[str, tuple[str, dict[str, float | None]]] = {
    "runif": ("uniform", {"min": 0, "max": 1}),
    "rnorm": ("normal", {"mean": 0, "sd": 1}),
    "rlnorm": ("lognormal", {"meanlog": 0, "sdlog": 1}),
    "rexp": ("exponential", {"rate": 1}),
    "rgamma": ("gamma", {"shape": None, "scale": 1}),
    "rbeta": ("beta", {"shape1": None, "shape2": None}),
    "rweibull": ("weibull", {"shape": None, "scale": 1}),
    "rpois": ("poisson", {"lambda": None}),
    "rbinom": ("binomial", {"size": None, "prob": None}),
}


@dataclass(frozen=True)
class ListEntry:
    tag: str  # `m` a marking, `c` a constant rate, `g` data for C++, or `i` all markings
    name: str
    where: Location
    value: float | None = None  # a draw's mean; None where only R can tell
    draw: Draw | None = None
    code: str = ""  # the call in R


def read_list(path: PathLike) -> list[ListEntry]:
    text = decode(read_bytes(path, limits.MODEL_FILE_BYTES), str(path))
    entries: dict[tuple[str, str], ListEntry] = {}
    for number, line in enumerate(text.split("\n"), 1):
        fields = [_unquoted(field.strip()) for field in line.split(";")]
        while fields and not fields[-1]:
            fields.pop()
        if not fields or fields[0].startswith("#"):
            continue
        entry = _entry(fields, Location(str(path), number, line.strip()))
        first = entries.setdefault((entry.tag, "" if entry.tag == "i" else entry.name), entry)
        if first is not entry:
            message = f"`{entry.name}` is given twice: here and on line {first.where.line}"
            raise NetError(message, entry.where)
    if not entries:
        raise NetError("the parameter list is empty", Location(str(path)))
    return list(entries.values())


def _unquoted(field: str) -> str:
    """Remove the quotes that a spreadsheet may add."""
    is_quoted = len(field) > 1 and field[0] == field[-1] == '"'
    return field[1:-1].replace('""', '"').strip() if is_quoted else field


def _entry(fields: list[str], where: Location) -> ListEntry:
    if len(fields) < 3 or not all(fields[:3]):
        hint = "separate them with semicolons, as in `c; Recovery; 0.04`; a comment begins with #"
        raise NetError("a line needs a tag, a name and a value", where, hint)
    tag, name, given, *arguments = fields
    if tag not in _TAGS:
        raise NetError(f"unknown tag `{tag}`", where, "choose from `m`, `c`, `g` and `i`")
    tag, code = _TAGS[tag], f"{given}({', '.join(filter(None, arguments))})"
    if NUMBER.fullmatch(given.lstrip("+-")):
        if tag == "i" or arguments:
            raise NetError("a number takes no arguments, and is not a whole marking", where)
        if (value := _number(given, where)) < 0 and tag != "g":
            raise NetError(f"`{name}` is {given}, and must be finite and not negative", where)
        return ListEntry(tag, name, where, value)
    if not _FUNCTION.fullmatch(given) or given in _NOT_NUMBERS:
        hint = "the decimal mark is a point, and thousands take no separator" * ("," in given)
        raise NetError(f"`{given}` is neither a number nor an R function", where, hint)
    function = given.removeprefix("stats::")
    if function not in _DRAWS or tag == "i":
        return ListEntry(tag, name, where, code=code)
    named = _arguments([each for each in arguments if each], where)
    if not all(map(_ARITHMETIC.fullmatch, named.values())):
        return ListEntry(tag, name, where, code=code)
    values = {key: _number(text, where) for key, text in named.items()}
    if values.pop("n", None) != 1:
        if tag == "g":
            return ListEntry(tag, name, where, code=code)
        raise NetError(f"`{function}` must draw one value here", where, "write `n = 1`")
    distribution, numbers = _DRAWS[function][0], _in_order(function, values, where)
    draw = Draw(distribution, tuple(map(Number, numbers)))
    return ListEntry(tag, name, where, _mean(distribution, numbers, where), draw, code)


def _arguments(fields: list[str], where: Location) -> dict[str, str]:
    found: dict[str, str] = {}
    for field in fields:
        key, sign, value = (part.strip() for part in field.replace("<-", "=", 1).partition("="))
        if not (sign and value) or key in found:
            raise NetError(f"`{field}` must be `name = value`, with each name once", where)
        if "," in value and "(" not in value:
            raise NetError(f"`{value}` is not a number", where, "the decimal mark is a point")
        found[key] = value
    return found


def _number(text: str, where: Location) -> float:
    value = float(evaluate(parse(text, where), lambda _: math.nan))
    if not math.isfinite(value):
        raise NetError(f"`{text}` is not a finite number", where)
    return value + 0.0


def _in_order(function: str, given: Mapping[str, float], where: Location) -> list[float]:
    defaults, values = _DRAWS[function][1], dict(given)
    if function == "rgamma" and values.get("rate") and "scale" not in values:
        values["scale"] = 1 / values.pop("rate")
    if unknown := [key for key in values if key not in defaults]:
        message = f"the argument `{unknown[0]}` of `{function}` is not supported here"
        raise UnsupportedError(message, where, did_you_mean(unknown[0], defaults))
    numbers = []
    for key, default in defaults.items():
        if (value := values.get(key, default)) is None:
            raise NetError(f"`{function}` needs `{key}`", where)
        numbers.append(float(value))
    return numbers


def _mean(distribution: str, numbers: list[float], where: Location) -> float:
    a, b = numbers[0], numbers[-1]
    try:
        match distribution:
            case "uniform" if a <= b:
                return (a + b) / 2
            case "normal" if b >= 0:
                return a
            case "lognormal" if b >= 0:
                return math.exp(a + b**2 / 2)
            case "exponential" if a > 0:
                return 1 / a
            case "gamma" if min(a, b) > 0:
                return a * b
            case "beta" if min(a, b) > 0:
                return a / (a + b)
            case "weibull" if min(a, b) > 0:
                return b * math.gamma(1 + 1 / a)
            case "poisson" if a >= 0:
                return a
            case "binomial" if a >= 0 and a.is_integer() and 0 <= b <= 1:
                return a * b
    except OverflowError:
        pass
    raise NetError(f"no {distribution} distribution has these arguments", where)
