"""How fast a transition fires, as Epimod's solver has it."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from sbmlmicro.base.errors import NetError, UnsupportedError
from sbmlmicro.expr.tree import ONE, ZERO, Expr, Number, Select, call, conjuncts, joined
from sbmlmicro.importers.pnpro.colours import Colours
from sbmlmicro.importers.pnpro.net import NetElement
from sbmlmicro.importers.pnpro.tokens import NUMBER, Tokens
from sbmlmicro.model.flows.definition import Edge

_REFUSED = {"IMM": "an immediate transition (IMM)", "CONT": "a continuous transition (CONT)"}
# `D` marks what Epimod's hybrid solver keeps discrete. It changes no rate.
_DISCRETE = r"(?:D|[Dd]iscrete|DISCRETE)"
_CONSTANT = re.compile(rf"FN\s*:\s*(?:{_DISCRETE}\s*[:(]\s*)?({NUMBER.pattern})\s*\)?")
_FUNCTION = re.compile(rf"FN\s*:\s*(?:{_DISCRETE}\s*:\s*)?(?!{_DISCRETE}$)([A-Za-z_]\w*)")
_OUTSIDE = re.compile(r"\b(?:Call|FromList|FromTable|FromTimeTable)\s*\[")
_WAITING = re.compile(r"\b(I|R|Uniform|Triangular|Erlang|TruncatedExp|Pareto)\s*\[")
_LARGEST_FACTORIAL = 170  # that a float holds


def rate_of(transition: NetElement) -> Tokens | str:
    """A rate constant, or what outside the net gives the whole flow."""
    kind, name = transition.needed("type"), transition.name
    delay, where = transition.get("delay", "1.0"), transition.at("delay")
    if kind in _REFUSED:
        message = f"`{name}` is {_REFUSED[kind]}, which is not supported"
        raise UnsupportedError(message, transition.where)
    if kind not in ("EXP", "GEN"):
        raise NetError(f"unknown type of transition `{kind}`", transition.where)
    if transition.get("nservers", "Infinite") != "Infinite":
        message = f"`{name}` has a finite number of servers (`nservers`), which is not supported"
        raise UnsupportedError(message, transition.at("nservers"))
    if re.search(r"\bFBA\s*\[", delay):
        raise UnsupportedError(f"the flux balance (`FBA`) of `{name}` is not supported", where)
    if _OUTSIDE.search(delay):
        return " ".join(delay.split())
    if kind == "EXP":
        return Tokens(delay, where)
    if constant := _CONSTANT.fullmatch(delay):
        return Tokens(constant[1], where)
    if function := _FUNCTION.fullmatch(delay):
        return f"the C++ function {function[1]}"
    if waiting := _WAITING.search(delay):
        message = f"`{name}` has the waiting-time distribution `{waiting[1]}`"
        raise UnsupportedError(f"{message}, which is not supported", where)
    hint = "GreatSPN takes it for a waiting time's density; write `FN:name`, and fill that in"
    message = f"this expression on the general transition `{name}` is not supported"
    raise UnsupportedError(message, replace(where, text=f'delay="{delay}"'), hint)


def mass_action(
    rate: Expr, sources: Sequence[Edge], guard: Expr, colours: Colours
) -> tuple[str, Expr]:
    """`rate` or `flow`, with its value. A cell that gives k tokens counts as x^k / k!."""
    factors, divisors = [rate], list[Expr]()
    for at, edge in enumerate(sources):
        earlier = [_shared(edge, other, guard, colours) for other in sources[:at]]
        before = [count for count in earlier if count != ZERO]
        if edge.weight == ONE:
            factors.append(edge.species)
            divisors += [call("+", 1, *before)] if before else []
            continue
        factors.append(call("^", edge.species, edge.weight))
        divisors.append(_factorial(joined("+", [*before, edge.weight])))
        factors += [_factorial(joined("+", before))] if before else []
    is_plain = all(edge.weight == ONE for edge in sources)
    value = rate if is_plain else joined("*", factors)
    value = call("/", value, joined("*", divisors)) if divisors else value
    return "rate" if is_plain else "flow", value


def _shared(edge: Edge, other: Edge, guard: Expr, colours: Colours) -> Expr:
    """How many tokens `other` takes from the cell of `edge`."""
    first, second = other.species, edge.species
    if not (isinstance(first, Select) and isinstance(second, Select)):
        return ZERO
    pairs = list(zip(first.subscripts, second.subscripts, strict=False))
    apart = [call("!=", *either) for pair in pairs for either in (pair, pair[::-1])]
    if first.array != second.array or any(part in apart for part in conjuncts(guard)):
        return ZERO
    same = call("and", *(call("==", *pair) for pair in pairs))
    return colours.folded(call("if", same, other.weight, 0))


def _factorial(count: Expr) -> Expr:
    if isinstance(count, Number) and count.value in range(_LARGEST_FACTORIAL + 1):
        return Number(float(math.factorial(int(count.value))))
    return call("factorial", count)
