"""What a `sum` in a flow model adds up, and over which classes."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from sbmlmicro.base.errors import InputError, Location, did_you_mean
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Expr, Invoke, Name, Select
from sbmlmicro.model.flows.definition import FlowModel, Index, Quantity


def summed(
    model: FlowModel, args: Sequence[Expr], taken: Collection[str], where: Location
) -> tuple[Expr, list[Index]]:
    """The term and the indices of `sum(x, a in Age ...)`, `sum(S[a, Dose])` or `sum(S)`.

    `taken` has the names of the indices and arguments around the sum.
    """
    term, indices = args[0], [_index(model, arg, taken, where) for arg in args[1:]]
    if isinstance(term, Name) and term.id not in taken and not indices:
        classes = tuple(Name(index.over) for index in array_named(model, term.id, where).indices)
        term = Select(term, classes) if classes else term
    if isinstance(term, Select):
        subscripts = list(term.subscripts)
        for at, each in enumerate(subscripts):
            if isinstance(each, Name) and _is_class(model, each.id) and each.id not in taken:
                indices.append(Index(f"#{at}", show(each)))
                subscripts[at] = Name(f"#{at}")
        term = replace(term, subscripts=tuple(subscripts))
    if not indices and not isinstance(term, Name):
        raise InputError("this `sum` is over no class", where, "write sum(x, a in Age)")
    if len({index.name for index in indices}) < len(indices):
        raise InputError("a `sum` has two indices of one name", where, code="duplicate")
    return term, indices


def array_named(model: FlowModel, name: str, where: Location) -> Quantity:
    if not (found := model.species.get(name) or model.formulas.get(name)):
        hint = did_you_mean(name, [*model.species, *model.formulas])
        raise InputError(f"`{name}` is no species or formula, so it has no cells", where, hint)
    return found


def class_named(model: FlowModel, node: Expr, where: Location) -> str:
    if not _is_class(model, name := show(node)):
        hint = did_you_mean(name, model.class_of.keys() - model.position.keys())
        raise InputError(f"`{name}` is no class or subclass", where, hint, code="unknown-name")
    return name


def _is_class(model: FlowModel, name: str) -> bool:
    return name in model.class_of and name not in model.position


def _index(model: FlowModel, node: Expr, taken: Collection[str], where: Location) -> Index:
    match node:
        case Invoke("in", (Name(name), over)):
            if name in taken or name in model.declared:
                message = f"the index `{name}` of this `sum` is already a name"
                raise InputError(message, where, "rename it", code="duplicate")
            return Index(name, class_named(model, over, where))
    raise InputError(f"`{show(node)}` is not an index", where, "write sum(x, a in Age)")
