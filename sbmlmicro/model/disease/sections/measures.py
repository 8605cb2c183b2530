"""Read a measure's expression, with the order statistics that only a measure may use."""

from dataclasses import replace

from sbmlmicro.base.errors import InputError, Location
from sbmlmicro.expr.operators import UNRESERVED_FUNCTIONS, Arity, is_condition
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Call, Expr, Invoke, Name, Number, map_children, substitute
from sbmlmicro.model.common.constants import constant_value, is_literal
from sbmlmicro.model.common.formulas import plain_functions, written_out
from sbmlmicro.model.common.language import Place, Vocabulary
from sbmlmicro.model.disease.report import EXTREMES

_ARITY = {"median": Arity(1, 2), "percentile": Arity(2, 3)}
_TRUE_OR_FALSE = ("alive", "active", "entered", "interrupted", "ever")
PERCENT_HINT = "write the 95th percentile as 95"


def read_measure(text: str, known: Vocabulary, where: Location) -> Expr:
    written = parse(text, where)
    try:
        return _checked(written, known, Place.MEASURE, where)
    except InputError:  # only text with no other meaning can hold an order statistic
        return _with_order_statistics(written, known, where)


def _checked(written: Expr, known: Vocabulary, place: Place, where: Location) -> Expr:
    node = known.resolve(written, where)
    known.check(node, place, where)
    return node


def _with_order_statistics(written: Expr, known: Vocabulary, where: Location) -> Expr:
    """Read each order statistic apart, and the rest as if those were parameters."""
    found: dict[str, Expr] = {}
    # Any other function may put its argument inside an aggregate, where it is one person's.
    plain = {*plain_functions(known.formulas), *(UNRESERVED_FUNCTIONS.keys() - known.signatures)}

    def lifted(node: Expr) -> Expr:
        match node:
            case Invoke(name, args) if name in _ARITY and name not in known.signatures:
                statistic = _percentile(name, args, known, where)
            case Call(name, args) if name in EXTREMES and _is_personal(args[0], known, where):
                statistic = _extreme(name, args, known, where)
            case Invoke(name) if name not in plain:
                return node
            case _:
                return map_children(node, lifted)
        found[key := f"(order statistic {len(found)})"] = statistic
        return Name(key)

    rest = lifted(written)
    with_found = replace(known, parameters={*known.parameters, *found})
    return substitute(_checked(rest, with_found, Place.MEASURE, where), found)


def _is_personal(written: Expr, known: Vocabulary, where: Location) -> bool:
    def suits(place: Place) -> bool:
        try:
            _checked(written, known, place, where)
        except InputError:
            return False
        return True

    return suits(Place.REPORT) and not suits(Place.MEASURE)


def _percentile(name: str, args: tuple[Expr, ...], known: Vocabulary, where: Location) -> Call:
    if not _ARITY[name].allows(len(args)):
        message = f"`{name}` takes {_ARITY[name]}, not {len(args)}"
        hint = "write median(x) or percentile(x, 95), with a condition after if you need one"
        raise InputError(message, where, hint, code="argument-count")
    value, *rest = (_checked(each, known, Place.REPORT, where) for each in args)
    if name == "percentile":
        percent = constant_value(rest[0], {}) if is_literal(rest[0]) else -1.0
        if not (percent == 0 or 1 <= percent <= 100):
            message = f"a percentile is 0 or a number from 1 to 100, not `{show(args[1])}`"
            raise InputError(message, where, PERCENT_HINT, code="out-of-bounds")
        rest[0] = Number(percent + 0.0)
    if len(args) == _ARITY[name].most and is_literal(rest[-1]) and not is_condition(rest[-1]):
        raise InputError(
            f"the last argument of `{name}` is a condition, not `{show(args[-1])}`", where
        )
    return Call(name, (value, *rest))


def _extreme(name: str, args: tuple[Expr, ...], known: Vocabulary, where: Location) -> Call:
    value, *rest = (_checked(each, known, Place.REPORT, where) for each in args)
    conditions = [written_out(each, known.formulas, where) for each in rest]
    if len(rest) > 1 or not all(_is_true_or_false(each, known) for each in conditions):
        # `max(Age, 65)` and `max(Left, Right)` would otherwise read a number as a condition.
        raise InputError(
            f"in a measure, `{name}` of a person's value takes one value and perhaps a condition",
            where,
            f"write {name}(x), {name}(x, Smokes == 1), or mean({name}(x, y))",
            code="not-allowed-here",
        )
    return Call(EXTREMES[name], (value, *rest))


def _is_true_or_false(node: Expr, known: Vocabulary) -> bool:
    match node:
        case Name(name):
            return name in known.states
        case Call("at_start", (value,)):
            return _is_true_or_false(value, known)
    return is_condition(node) or (isinstance(node, Call) and node.op in _TRUE_OR_FALSE)
