"""What a flow model's formulas and interactions use, and so what changes during a run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from sbmlmicro.base.errors import InputError
from sbmlmicro.base.graphs import in_order, reachable
from sbmlmicro.expr.tree import TIME, Call, Expr, Invoke, Name, Select, call, children, joined, walk
from sbmlmicro.model.flows.colours import INDEX
from sbmlmicro.model.flows.definition import FlowModel, Interaction, Quantity, Setting, cell_name
from sbmlmicro.model.flows.resolve import ExpressionResolver, Scope, bound, unbound, value_of

CLOCK = "the time"  # among the names that something uses


def names_in(node: Expr) -> set[str]:
    """The names that a resolved expression uses, with `CLOCK` for the time."""
    found, waiting = set(), [node]
    while waiting:
        if isinstance(part := waiting.pop(), Name) or part == TIME:
            found.add(part.id if isinstance(part, Name) else CLOCK)
        elif not (isinstance(part, Call) and part.op == INDEX):
            waiting += children(part)
    return found


def reached(model: FlowModel, roots: Iterable[Expr]) -> set[str]:
    """The names in these expressions, and in the formulas and tables behind them."""
    behind = {name: each.values for name, each in model.formulas.items()}
    behind |= {name: (each.body,) for name, each in model.functions.items() if each.body}
    behind |= {name: each.lookup.values for name, each in model.tables.items()}
    return set(reachable(mentioned(roots), lambda name: mentioned(behind.get(name, ()))))


def mentioned(nodes: Iterable[Expr]) -> set[str]:
    """The names and functions that unresolved expressions mention directly."""
    parts = [part for node in nodes for part in walk(node) if isinstance(part, Name | Invoke)]
    return {part.id if isinstance(part, Name) else part.function for part in parts}


def array_of(reference: Expr) -> str:
    """The name in `S` or `S[a]`."""
    whole = reference.array if isinstance(reference, Select) else reference
    return whole.id if isinstance(whole, Name) else ""


def parameters_of(model: FlowModel, name: str) -> list[str]:
    """The parameters that are the cells of an array, or none if it is not of parameters."""
    if not (array := model.formulas.get(name)):
        return []
    cells = [cell_name(name, cell) for cell in model.cells(array.indices)]
    is_own = array.values == tuple(map(Name, cells)) and model.parameters.keys() >= {*cells}
    return cells if is_own else []


def set_by(model: FlowModel, rule: Setting) -> list[str]:
    """The species or the parameters that the rule may set."""
    return parameters_of(model, array_of(rule.target)) or [array_of(rule.target)]


def whole_flow(interaction: Interaction, condition: Expr | None) -> Expr:
    """The unresolved expression of the flow: the rate times each source once."""
    sources = () if interaction.is_flow else (edge.species for edge in interaction.sources)
    flow = joined("*", [interaction.rate, *sources])
    return call("if", condition, flow, 0) if condition else flow


def values_in(model: FlowModel, array: Quantity) -> Iterator[tuple[Expr, Scope]]:
    """Yield each expression that is written for the array, with the scope of its indices."""
    if len(array.values) == 1:
        yield array.values[0], unbound(model, array.indices)
    elif array.values:
        for cell in model.cells(array.indices):
            yield value_of(model, array, cell), bound(model, array.indices, cell)


def uses(model: FlowModel) -> dict[str, set[str]]:
    """Map each formula, interaction and species' initial amount to the names that it uses."""
    found = {}
    for name, array in (*model.species.items(), *model.formulas.items()):
        resolver = ExpressionResolver(model, array.where)
        parts = (names_in(resolver.of(*each)) for each in values_in(model, array))
        found[name] = set().union(*parts)
    for name, each in model.interactions.items():
        resolver, scope = ExpressionResolver(model, each.where), unbound(model, each.indices)
        found[name] = names_in(resolver.of(whole_flow(each, each.guard), scope))
    return found


def _dependency_order(model: FlowModel, used: Mapping[str, set[str]]) -> list[str]:
    def circular(cycle: list[str]) -> InputError:
        message = f"these use each other in a circle: {' -> '.join(cycle)}"
        return InputError(message, model.where(cycle[0]), code="cycle")

    return [name for name in in_order(used, circular) if name in used]


def varying(model: FlowModel) -> set[str]:
    """The names whose values may change during a run, including those that changes set."""
    changed = [name for c in model.changes for rule in c.rules for name in set_by(model, rule)]
    return time_dependent(model, changed)


def time_dependent(model: FlowModel, changed: Sequence[str] = ()) -> set[str]:
    """The names that depend on the time, the species, the flows, or the names in `changed`."""
    found, used = {CLOCK, *model.columns, *model.interactions, *changed}, uses(model)
    for name in _dependency_order(model, used):
        if used[name] & found:
            found.add(name)
    return found
