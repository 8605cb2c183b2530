"""Triggers and constraints as conditions to watch."""

from sbmlmicro.expr.tree import TRUE, Call, Expr, Name, Number, Select, call, conjuncts, joined
from sbmlmicro.sbml.elements import Reference, SbmlModel


def negation(condition: Expr) -> Expr:
    """Written as a conjunction where it can be, so that `split_guard` finds its guard."""
    match condition:
        case Call("not", (inner,)):
            return inner
        case Call("!=", sides):
            return Call("==", sides)
        case Call("or", alternatives):
            return Call("and", tuple(map(negation, alternatives)))
        case Call("implies", (premise, conclusion)):
            return Call("and", (premise, negation(conclusion)))
    return call("not", condition)


def split_guard(condition: Expr, model: SbmlModel) -> tuple[Reference | None, float, Expr]:
    """Take `symbol == number` out of a conjunction, and give what is left.

    The scheduler looks such conditions up by the symbol's value, rather than trying each in turn.
    """
    parts = conjuncts(condition)
    for position, part in enumerate(parts):
        match part:
            case Call("==", (Name(name) | Select(Name(name)) as symbol, Number(value))) if (
                name in model.symbols and not model.symbols[name].constant
            ):
                rest = parts[:position] + parts[position + 1 :]
                return symbol, value, joined("and", rest or [TRUE])
    return None, 0.0, condition
