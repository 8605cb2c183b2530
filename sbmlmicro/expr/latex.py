"""An expression tree as LaTeX, for amsmath.

SymPy's own printer reads words inside names, and would set `critical` as a calligraphic `criti`.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping

from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.parse import ATOM, BINDING, NOT, POWER, PRODUCT, SIGN, SUM
from sbmlmicro.expr.tree import Call, Expr, Invoke, Name, Number

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = f"{_SMALL} upsilon phi chi psi omega {_CAPITAL}".split()
_LETTERS = {
    unicodedata.lookup(
        f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name.upper().replace('MB', 'M')}"
    ): name
    for name in _GREEK
}
_INFIX = {
    **{"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "and": r"\land", "or": r"\lor"},
    **{op: op for op in "+-<>"},
}
_FENCES = {"abs": ("|", "|"), "floor": (r"\lfloor", r"\rfloor"), "ceil": (r"\lceil", r"\rceil")}
_CONSTANTS = {"pi": r"\pi", "nan": r"\mathrm{NaN}", "true": r"\top", "false": r"\bot"}


def latex_names(names: Iterable[str]) -> dict[str, str]:
    """`S_child` has a subscript and `beta` is Greek, unless two names would then look the same."""
    styled = {name: _styled(name) for name in names}
    uses = Counter(styled.values())
    return {
        n: _upright(n) if uses[text] > 1 and n.isascii() else text for n, text in styled.items()
    }


def _styled(name: str) -> str:
    head, *rest = parts = name.split("_")
    if not all(parts):
        return _upright(name)
    return _word(head) + (f"_{{{','.join(map(_word, rest))}}}" if rest else "")


def _word(word: str) -> str:
    if (word := _LETTERS.get(word, word)) in _GREEK:
        return f"\\{word}"
    return word if word.isascii() and (len(word) == 1 or word.isdigit()) else _upright(word)


def _upright(word: str) -> str:
    """A word in roman type. It may hold only letters, digits and underscores."""

    def letter(found: re.Match[str]) -> str:
        if found[0] in _LETTERS:
            return f"{{\\{_LETTERS[found[0]]}}}"
        return r"\_" if found[0] == "_" else f"\\text{{{found[0]}}}"

    return f"\\mathrm{{{re.sub('[^A-Za-z0-9]', letter, word)}}}"


def latex(node: Expr, names: Mapping[str, str], loosest: int = 0) -> str:
    """LaTeX for a tree without draws or arrays, bracketed if it binds less than `loosest`."""
    text, binding = _typeset(node, names)
    return text if binding >= loosest else f"\\left({text}\\right)"


def _typeset(node: Expr, names: Mapping[str, str]) -> tuple[str, int]:
    match node:
        case Number(value):
            return _number(value)
        case Name(name):
            return names[name], ATOM
        case Invoke(name, args):
            return _applied(names[name], args, names), POWER
        case Call(op, args):
            return _operation(op, args, names)
    raise ValueError(f"cannot set {node} in LaTeX")


def _number(value: float) -> tuple[str, int]:
    digits, _, exponent = shortest(value).partition("e")
    if exponent:
        return f"{digits} \\times 10^{{{int(exponent)}}}", PRODUCT
    return digits.replace("inf", r"\infty"), SIGN if value < 0 else ATOM


def _applied(function: str, args: Iterable[Expr], names: Mapping[str, str]) -> str:
    return f"{function}\\mathopen{{}}\\left({', '.join(latex(a, names) for a in args)}\\right)"


def _operation(op: str, args: tuple[Expr, ...], names: Mapping[str, str]) -> tuple[str, int]:
    match op, args:
        case "neg", (only,):
            return f"-{latex(only, names, SIGN + 1)}", SIGN
        case "not", (only,):
            return f"\\lnot {latex(only, names, ATOM)}", NOT
        case "/", (above, below):
            sign = "-" if (text := latex(above, names)).startswith("-") and _is_term(above) else ""
            return f"{sign}\\frac{{{text.removeprefix(sign)}}}{{{latex(below, names)}}}", SIGN
        case "^", (base, exponent):
            return f"{{{latex(base, names, ATOM)}}}^{{{latex(exponent, names)}}}", POWER
        case "sqrt", (only,):
            return f"\\sqrt{{{latex(only, names)}}}", POWER
        case "*", (first, *rest):
            factors = [latex(first, names, PRODUCT), *(latex(a, names, POWER) for a in rest)]
            return r"\,".join(
                re.sub(r"^(\{?[0-9])", r"{\\cdot}\\,\1", f) if at else f
                for at, f in enumerate(factors)
            ), PRODUCT
        case "if", _:
            tests = [f"\\text{{if }} {latex(test, names)}" for test in args[:-1:2]]
            pairs = zip((*args[1::2], args[-1]), (*tests, r"\text{otherwise}"), strict=True)
            rows = r" \\ ".join(f"{latex(value, names)} & {test}" for value, test in pairs)
            return f"\\begin{{cases}} {rows} \\end{{cases}}", SUM - 1
    if op in _INFIX:
        binding = max(BINDING[op], NOT)  # `and` within `or` is bracketed too
        left = latex(args[0], names, SUM if op in "+-" else binding + 1)
        others = (latex(arg, names, binding + 1) for arg in args[1:])
        return f" {_INFIX[op]} ".join([left, *others]), BINDING[op]
    if op in _FENCES:
        return f"\\left{_FENCES[op][0]} {latex(args[0], names)} \\right{_FENCES[op][1]}", ATOM
    if op in _CONSTANTS:
        return _CONSTANTS[op], ATOM
    escaped = op.replace("_", r"\_")
    return _applied(f"\\operatorname{{{escaped}}}", args, names), POWER


def _is_term(node: Expr) -> bool:
    return not (isinstance(node, Call) and node.op in ("+", "-"))
