"""The section of a report that lists an SBML model."""

from collections.abc import Iterator

from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ONE, Expr
from sbmlmicro.report.html.blocks import code, expression, listing
from sbmlmicro.report.html.page import Section, section
from sbmlmicro.report.markup import Content, Markup, markup, tag
from sbmlmicro.sbml.elements import Assignment, Axes, Participant, SbmlModel, referenced_id


def sbml_section(sbml: SbmlModel) -> Section:
    return section("The SBML model", _tables(sbml))


def _tables(sbml: SbmlModel) -> Markup:
    reactions = (
        (
            each.id + _size(each.axes),
            sbml.symbols[each.id].name,
            code(f"{_side(each.participants, False)} \u2192 {_side(each.participants, True)}"),
            expression(each.rate),
        )
        for each in sbml.reactions
    )
    events = (
        (
            each.id + _size(each.axes),
            each.name,
            *map(expression, (each.trigger, each.delay, each.priority)),
            [tag("div", _assigned(assignment)) for assignment in each.assignments],
        )
        for each in sbml.events
    )
    functions = (
        (f"{each.id}({', '.join(each.parameters)})", expression(each.body))
        for each in sbml.functions.values()
    )
    constraints = ((expression(each.math), each.message) for each in sbml.constraints)
    return markup(
        listing("Reactions", ("id", "name", "equation", "rate"), reactions),
        listing("Rules", ("kind", "rule"), _rules(sbml)),
        listing("Events", ("id", "name", "when", "delay", "priority", "then"), events),
        listing("Quantities", ("id", "name", "kind", "at the start"), _quantities(sbml)),
        listing("Functions", ("id", "value"), functions),
        listing("Constraints", ("must hold", "message"), constraints),
    )


def _size(axes: Axes) -> str:
    return "".join(f"[{axis.id} < {axis.size:,}]" for axis in axes)


def _side(participants: tuple[Participant, ...], products: bool) -> str:
    terms = [
        ("" if each.stoichiometry == ONE else f"{_factor(each.stoichiometry)} ")
        + show(each.species)
        + (f" for each {_size(each.axes)}" if each.axes else "")
        for each in participants
        if each.is_product == products
    ]
    return " + ".join(terms) or "\u2205"


def _factor(node: Expr) -> str:
    return f"({text})" if " " in (text := show(node)) else text


def _assigned(assignment: Assignment, target: str = "{}") -> Markup:
    return code(f"{target.format(show(assignment.target))} = {show(assignment.math)}")


def _rules(sbml: SbmlModel) -> Iterator[tuple[Content, ...]]:
    yield from (("at the start", _assigned(each)) for each in sbml.initial_assignments)
    yield from (("always", _assigned(each)) for each in sbml.assignment_rules)
    yield from (("rate", _assigned(each, "d {} / dt")) for each in sbml.rate_rules)
    yield from (("algebraic", code(f"0 = {show(each.math)}")) for each in sbml.algebraic_rules)


def _quantities(sbml: SbmlModel) -> Iterator[tuple[Content, ...]]:
    """A row for each symbol. A value that a rule overrides is hidden, since it was not used."""
    ruled = {referenced_id(a.target) for a in sbml.initial_assignments + sbml.assignment_rules}
    for symbol in sbml.symbols.values():
        if symbol.kind == "reaction":
            continue
        value = "" if symbol.value is None else shortest(symbol.value)
        if value and symbol.kind == "species":
            value += " (amount)" if symbol.value_is_amount else " (concentration)"
        if symbol.id in ruled:
            value = f"from a rule, or else {value}" if value and symbol.axes else "from a rule"
        kind = f"constant {symbol.kind}" if symbol.constant else symbol.kind
        yield symbol.id + _size(symbol.axes), symbol.name, kind, value
