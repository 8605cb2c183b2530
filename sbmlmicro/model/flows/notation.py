"""Parse and write a flow model's notations: `S[a in Age]`, `a in Age` and `S + 2 I`."""

import re
from collections.abc import Sequence

from sbmlmicro.base.errors import InputError, Location
from sbmlmicro.expr.parse import NAME, parse
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ONE, Expr, Invoke, Name, Number, Select, Vector
from sbmlmicro.model.flows.definition import Edge, Index, Setting

_LAST_NAME = re.compile(rf"({NAME})\s*$")
_EXPONENT = re.compile(r"(?<![\w.])[0-9.]+[eE]$")
_EQUALS = re.compile(r"(?<![<>=!])=(?!=)")


def read_indices(text: str, where: Location) -> tuple[Index, ...]:
    listed = parse(f"{{{text}}}", where)
    found = []
    for item in listed.items if isinstance(listed, Vector) else (listed,):
        match item:
            case Name(over):
                found.append(Index("", over))
            case Invoke("in", (Name(name), Name(over))):
                found.append(Index(name, over))
            case _:
                raise InputError(
                    f"`{show(item)}` is not an index", where, "write `a in Age`", code="syntax"
                )
    return tuple(found)


def indices_text(indices: Sequence[Index]) -> str:
    return ", ".join(f"{i.name} in {i.over}" if i.name else i.over for i in indices)


def read_heading(key: str, where: Location) -> tuple[str, tuple[Index, ...]]:
    """Parse `S` or `S[Age, v in Dose]`."""
    name, bracket, rest = key.partition("[")
    if bracket and not (rest.endswith("]") and rest[:-1].strip()):
        hint = "write `S[Age, Dose]` on a line of its own, and not inside `{...}`"
        raise InputError(f"`{key}` cannot name an array", where, hint, code="syntax")
    return name.strip(), read_indices(rest[:-1], where) if bracket else ()


def heading(name: str, indices: Sequence[Index]) -> str:
    return f"{name}[{indices_text(indices)}]" if indices else name


def read_edges(text: str, where: Location) -> list[tuple[Edge, bool]]:
    """Parse `S + 2 I`. Each edge is paired with whether its weight is in brackets."""
    return [_edge(term.strip(), where) for term in _terms(text)]


def _terms(text: str) -> list[str]:
    terms, level = [""], 0
    for letter in text:
        level += (letter in "([") - (letter in ")]")
        if letter == "+" and not level and not _EXPONENT.search(terms[-1][-40:]):
            terms.append("")
        else:
            terms[-1] += letter
    return terms


def _edge(term: str, where: Location) -> tuple[Edge, bool]:
    stop = _opening(term) if term.endswith("]") else len(term)
    if not (name := _LAST_NAME.search(term, max(0, stop - 1000), stop)):
        hint = "write `S + 2 I`, with brackets round a weight that is a sum"
        raise InputError(f"`{term}` does not end in a species", where, hint, code="syntax")
    weight = term[: name.start()].strip().removesuffix("*").removesuffix("\N{MULTIPLICATION SIGN}")
    edge = Edge(parse(term[name.start() :], where), parse(weight, where) if weight else ONE)
    return edge, weight.startswith("(")


def _opening(term: str) -> int:
    level = 0
    for at in range(len(term) - 1, -1, -1):
        if not (level := level + (term[at] == "]") - (term[at] == "[")):
            return at
    return 0


def edges_text(edges: Sequence[Edge]) -> str:
    return " + ".join(f"{_weight_text(edge.weight)}{show(edge.species)}" for edge in edges)


def _weight_text(weight: Expr) -> str:
    if weight == ONE:
        return ""
    return f"{show(weight)} " if isinstance(weight, Number) else f"({show(weight)}) "


def read_setting(text: str, where: Location) -> Setting:
    if len(sides := _EQUALS.split(text, maxsplit=1)) != 2:
        raise InputError("a rule is written `name = value`", where, code="syntax")
    if not isinstance(target := parse(sides[0], where), Name | Select):
        raise InputError(f"`{sides[0].strip()}` cannot be given a value", where, code="syntax")
    return Setting(target, parse(sides[1], where), where)
