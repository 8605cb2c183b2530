"""Sections that describe a disease model: its diagram, transitions, rules and quantities."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from sbmlmicro.base.errors import LimitError
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.expr.tree import Expr
from sbmlmicro.model.common.lookup import Dimension, Lookup
from sbmlmicro.model.common.parts import Bounds, Description, Formula
from sbmlmicro.model.disease.definition import Model, Phase, RandomOrder, Rule
from sbmlmicro.model.disease.processes import inside
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.report.diagram.states import state_diagram
from sbmlmicro.report.html.blocks import code, facts, image, listing, notice, paragraph, part, table
from sbmlmicro.report.html.page import Section, section
from sbmlmicro.report.markup import Content, Markup, markup, tag
from sbmlmicro.report.spelling import Spelling

_MOST_TABLE_COLUMNS = 12


def model_sections(model: Model) -> list[Section]:
    spelling = Spelling(model)
    return [
        section("States", diagram(model), _states(spelling), transitions(spelling)),
        section("Rules", rules(spelling)),
        section("Definitions", definitions(spelling), about(model)),
    ]


def diagram(model: Model) -> Markup:
    return diagram_image(partial(state_diagram, model)) if model.states else markup()


def diagram_image(draw: Callable[[], Markup]) -> Markup:
    """The diagram as an image, or a notice if it is too large to draw."""
    try:
        return image(draw(), "diagram.svg")
    except LimitError as refusal:
        return notice(f"There is no diagram: {refusal.message}.")


def _states(spelling: Spelling) -> Markup:
    model = spelling.model

    def kind(state: str) -> str:
        if processes := inside(model, state):
            return "holds " + ", ".join(process.name for process in processes)
        return "terminal" if state in model.terminal else "event" if state in model.events else ""

    rows = (
        (state, process.name, kind(state), spelling.starts.get(state), model.notes.get(state))
        for process in model.processes
        for state in process.states
    )
    return listing("States", ("state", "process", "kind", "at the start", "note"), rows)


def transitions(spelling: Spelling) -> Markup:
    rows = []
    for each in spelling.model.transitions:
        named = spelling.symbols.get((each.source, each.target))
        symbol = named and (tag("i", named[0]), tag("sub", str(named[1])))
        value = code(spelling.text(each.probability))
        then = [
            tag("div", code(spelling.rule(rule)), rule.note and f" ({rule.note})")
            for rule in each.rules
        ]
        rows.append((each.source, each.target, spelling.kind(each), symbol, value, then, each.note))
    titles = ("from", "to", "kind", "symbol", "value", "then", "note")
    return listing("Transitions", titles, rows, "Staying takes whatever probability remains.")


def rules(spelling: Spelling) -> Markup:
    titles, model = ("order", "rule", "when", "probability", "note"), spelling.model
    redraws = f"A step that breaks a bound is drawn again, up to {counted(model.redraws, 'time')}."
    return markup(
        listing("Before the transitions", titles, _rule_rows(spelling, model.before)),
        listing("After the transitions", titles, _rule_rows(spelling, model.after)),
        paragraph(redraws) if model.redraws else None,
    )


def _rule_rows(spelling: Spelling, phase: Phase) -> Iterator[tuple[Content, ...]]:
    def row(order: str, rule: Rule) -> tuple[Content, ...]:
        options = [
            code(spelling.text(node)) if node else None for node in (rule.when, rule.probability)
        ]
        return order, code(spelling.action(rule)), *options, rule.note

    for number, item in enumerate(phase, start=1):
        if isinstance(item, RandomOrder):
            for group, members in enumerate(item.groups, start=1):
                order = f"{number}, group {group} of {len(item.groups)} in random order"
                yield from (row(order, rule) for rule in members)
        else:
            yield row(str(number), item)


def definitions(spelling: Spelling) -> Markup:
    model, notes = spelling.model, spelling.model.notes
    initial: dict[str, Content] = {d.name: code(spelling.text(d.value)) for d in model.initial}
    for name in model.population.columns:
        otherwise = (
            [", or if missing ", initial[name]] if name in model.population.incomplete else []
        )
        initial[name] = ["from the population", *otherwise]
    initial |= {name: [initial.get(name), ", then rises with time"] for name in model.clocks}
    variables = ((v, initial.get(v), _allowed(model, v), notes.get(v)) for v in model.variables)
    formulas = (
        (_signature(f), code(spelling.text(f.body, f.parameters)), notes.get(f.name))
        for f in model.formulas.values()
        if isinstance(f, Formula)
    )
    outcomes = (
        (
            o.name,
            *(code(spelling.text(e)) for e in (o.value, o.once, o.discount)),
            notes.get(o.name),
        )
        for o in model.outcomes
    )
    strata = (
        (grouping.column, label.name, code(spelling.text(label.value)))
        for grouping in model.report.by
        for label in grouping.labels
    )
    measures = ((d.name, code(spelling.text(d.value))) for d in model.report.measures)
    return markup(
        parameter_listing(model),
        listing("Variables", ("name", "initial value", "allowed", "note"), variables),
        _recipe(spelling),
        listing("Outcomes", ("name", "value", "once", "discount", "note"), outcomes),
        listing("Formulas", ("name", "value", "note"), formulas),
        (_lookup(spelling, each) for each in model.formulas.values() if isinstance(each, Lookup)),
        listing("Strata", ("by", "label", "condition"), strata),
        listing("Measures", ("name", "value"), measures),
    )


def parameter_listing(model: Model | FlowModel) -> Markup:
    described = Description._fields if model.descriptions else ()
    rows = (
        (
            name,
            code(shortest(value)),
            allowed(model.bounds.get(name)),
            *model.descriptions.get(name, Description())[: len(described)],
            model.notes.get(name),
        )
        for name, value in model.parameters.items()
    )
    return listing("Parameters", ("name", "value in this run", "allowed", *described, "note"), rows)


def _allowed(model: Model, name: str) -> str:
    return allowed(model.bounds.get(name)) or ", ".join(model.categories.get(name, ()))


def allowed(bounds: Bounds | None) -> str:
    if not bounds:
        return ""
    if (bounds.low, bounds.high, bounds.whole) == (0, 1, True):
        return "0 or 1"
    ends = {"from": bounds.low, "to": bounds.high}
    words = [f"{word} {shortest(end)}" for word, end in ends.items() if math.isfinite(end)]
    return " ".join(["whole numbers"] * bounds.whole + words)


def _recipe(spelling: Spelling) -> Markup:
    if not (recipe := spelling.model.population.recipe):
        return markup()
    where = f", where `{spelling.text(recipe.condition)}`" if recipe.condition else ""
    targets = (
        (
            code(f"{target.statistic}({spelling.text(target.value)})"),
            code(spelling.text(target.condition)) if target.condition else None,
            shortest(target.wanted),
        )
        for target in recipe.targets
    )
    remark = paragraph(f"People are generated once, with seed {recipe.seed}{where}.")
    return part("Population", remark, table(("target", "among", "wanted"), targets))


def _signature(formula: Formula | Lookup) -> str:
    return (
        f"{formula.name}({', '.join(formula.parameters)})" if formula.parameters else formula.name
    )


def _band_labels(dimension: Dimension) -> list[str]:
    cuts = list(dimension.titles)
    if dimension.key != "bands":
        return cuts
    ends = "[)" if dimension.kind == "left" else "(]"
    return [f"{ends[0]}{low}, {high}{ends[1]}" for low, high in itertools.pairwise(cuts)]


def _lookup(spelling: Spelling, lookup: Lookup) -> Markup:
    text = partial(spelling.text, arguments=lookup.parameters)
    return lookup_table(lookup, text, spelling.model.notes.get(lookup.name))


def lookup_table(lookup: Lookup, text: Callable[[Expr], str], note: str | None) -> Markup:
    """A lookup table, with a column for each value of its last argument unless that is too wide."""
    down, titles = list(lookup.dimensions), ["value"]
    if len(down) > 1 and down[-1].size <= _MOST_TABLE_COLUMNS:
        across = down.pop()
        titles = [f"{across.name} {cut}" for cut in _band_labels(across)]
    values = (code(text(value)) for value in lookup.values)
    rows = (
        (*keys, *itertools.islice(values, len(titles)))
        for keys in itertools.product(*map(_band_labels, down))
    )
    count = len(lookup.values) // len(titles)
    cells = table([*(dimension.name for dimension in down), *titles], rows, count)
    if lines := [each.name for each in lookup.dimensions if each.kind == "points"]:
        note = f"{note or ''} Linear between the points of {' and '.join(lines)}.".strip()
    return part(f"Table {_signature(lookup)}", note and tag("p", note), cells, is_open=count <= 12)


def about(model: Model | FlowModel) -> Markup:
    return part(
        "About the model", facts({k: _metadata_value(v) for k, v in model.metadata.items()})
    )


def _metadata_value(value: object) -> Content:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_joined(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple):
        return [tag("div", _metadata_value(item)) for item in value]
    return None if value is None else str(value)


def _joined(value: object) -> str:
    return ", ".join(map(_joined, value)) if isinstance(value, list | tuple) else str(value)
