"""The report of `simulate`."""

from collections.abc import Iterator, Mapping, Sequence

from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ONE, Expr
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.report.html.blocks import code, expression, listing, paragraph
from sbmlmicro.report.html.charts import MOST_LINES
from sbmlmicro.report.html.disease import diagram
from sbmlmicro.report.html.flows import flow_sections
from sbmlmicro.report.html.page import Section, section
from sbmlmicro.report.html.results import course_view, repetitions_view
from sbmlmicro.report.markup import Content, Markup, markup, tag
from sbmlmicro.running.pages.frame import write_report
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.results import TimeCourse
from sbmlmicro.running.time_course.selection import Selected
from sbmlmicro.sbml.elements import Assignment, Axes, Participant, SbmlModel, Symbol, referenced_id


def write_course_report(
    request: ReportRequest,
    course: TimeCourse,
    source: object,
    sbml: SbmlModel,
    selection: Sequence[Selected],
    quantities: Mapping[str, str],
) -> None:
    """`source` is the input, which may have been a model file."""
    record, has_statistics = course.provenance, bool(request.arguments["stats"])
    captions = [
        (item.titles, _caption(sbml.symbols[item.symbol], quantities)) for item in selection
    ]
    names = {title: text for titles, text in captions for title in titles[:MOST_LINES] if text}
    repetitions = counted(record["repetitions"], "repetition")
    means = f"Lines are means of {repetitions}. Bands show how single repetitions vary."
    results = paragraph(means) if record["repetitions"] > 1 else None
    sections = [
        section("Results", results, course_view(course, names, has_statistics)),
        section("Some repetitions", repetitions_view(course, names)),
        *_model_sections(source, sbml),
    ]
    line = f"method {record['method']}, {repetitions}, seed {record['seed']}"
    description = source.description if isinstance(source, Model | FlowModel) else ""
    write_report(request, record, line, sections, description)


def _model_sections(source: object, sbml: SbmlModel) -> list[Section]:
    if isinstance(source, FlowModel):
        return flow_sections(source)
    return [
        section("States", diagram(source) if isinstance(source, Model) else None),
        section("The SBML model", sbml_tables(sbml)),
    ]


def _caption(symbol: Symbol, quantities: Mapping[str, str]) -> str:
    """Its name, and for a species whether the numbers are amounts or concentrations."""
    parts = [symbol.name] if symbol.name not in ("", symbol.id) else []
    if symbol.kind == "species":
        is_amount = symbol.has_only_substance_units
        parts.append(quantities.get(symbol.id, "amount" if is_amount else "concentration"))
    return ", ".join(parts)


def sbml_tables(sbml: SbmlModel) -> Markup:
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
    """A value that a rule overrides is not shown, since the run did not use it."""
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
