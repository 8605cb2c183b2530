"""The SBML notes of an export: a description for human readers. Import ignores them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sbmlmicro.base.numbers import shortest
from sbmlmicro.model.common.joint import Joint, joint_text
from sbmlmicro.model.common.metadata import Described, metadata_of
from sbmlmicro.model.common.parts import Description
from sbmlmicro.model.disease.definition import Model, Population
from sbmlmicro.model.disease.write import correction_text, model_content
from sbmlmicro.sbml.build import Builder, paragraphs
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.markup import xhtml, xhtml_table
from sbmlmicro.sbml.namespaces import Element

_ENCODING = """
This is a microsimulation of SimulationSize people over NumberOfSteps steps. Each state and
variable is a parameter with a cell for each person, and a state is 1 for a person who is in it.
In a flattened copy, the cell of X for person i is the parameter X_i, counting from 0.

Events carry out a step, one after another, as the person's InstructionNumber directs: the rules
before the transitions, then the transitions, then the rules after them. One uniform draw, Random,
picks the first transition whose running total of probabilities exceeds it; if there is none, the
person stays. A person in a terminal state keeps their values.

One step is one unit of SBML time, and step t runs strictly between t - 1 and t. A time course at
0, 1, 2 ... therefore shows everyone after each step. Constraints hold the model's checks.

These notes were written when the model was exported. It is the math that runs.
"""


def write_notes(
    document: Document, model: Model, ids: Mapping[str, str], of_events: Mapping[str, str]
) -> None:
    content = model_content(replace(model, population=Population(1), joint=()))
    body = xhtml(
        "body",
        xhtml("h1", model.name),
        *(paragraphs(model.description) if model.description else ()),
        *attribution(model),
        *_declarations(model, content, ids),
        *joint_section(model.joint),
        *_step(model, content),
        xhtml("h2", "How to read the SBML"),
        *(xhtml("p", " ".join(block.split())) for block in _ENCODING.split("\n\n")),
    )
    of_names = {ids[name]: text for name, text in model.notes.items() if name in ids}
    of_names |= describe_parameters(document, model.descriptions, model.notes, ids)
    place_notes(document, body, {**of_names, **of_events})


def describe_parameters(
    document: Document,
    descriptions: Mapping[str, Description],
    notes: Mapping[str, str],
    ids: Mapping[str, str],
) -> dict[str, str]:
    """Make each label its parameter's SBML name, and return the parameters' notes by id."""
    elements, found = Builder(document.source).ids, {}
    for name, each in descriptions.items():
        if each.label:
            elements[ids[name]].set("name", each.label)
        lines = [f"{key.capitalize()}: {text}" for key, text in each.given.items()]
        found[ids[name]] = "\n\n".join(filter(None, [notes.get(name), *lines]))
    return found


def joint_section(groups: Iterable[Joint]) -> Iterator[Element]:
    rows = ((", ".join(group.names), joint_text(group)) for group in groups)
    return _section("Parameters that analyses draw together", ["parameters", "drawn from"], rows)


def place_notes(document: Document, body: Element, by_id: Mapping[str, str]) -> None:
    build = Builder(document.source)
    build.place(build.model, build.element("notes", body))
    for identifier, text in by_id.items():
        if text and identifier in build.ids:
            build.place(build.ids[identifier], build.element("notes", *paragraphs(text)))


def attribution(model: Described) -> Iterator[Element]:
    known = metadata_of(model)
    for title, text in (
        ("Authors", "; ".join(author.name for author in known.authors)),
        ("Described in", " ".join([known.citation, *known.citation_links]).strip()),
        ("Source", known.source),
        ("Licence", known.licence),
    ):
        if text:
            yield xhtml("p", f"{title}: {text}")


def _section(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[Element]:
    if cells := list(rows):
        yield xhtml("h2", title)
        yield xhtml_table(header, cells)


def _declarations(
    model: Model, content: Mapping[str, Any], ids: Mapping[str, str]
) -> Iterator[Element]:
    def row(name: str, *details: str, title: str = "") -> tuple[str, ...]:
        renamed = ids[name] if ids.get(name, name) != name else ""
        return title or name, renamed, *details, model.notes.get(name, "")

    def section(title: str, details: list[str], rows: Iterable[Sequence[str]]) -> Iterator[Element]:
        return _section(title, ["name", "SBML id", *details, "note"], rows)

    kinds = dict.fromkeys(model.events, "takes no time") | dict.fromkeys(model.terminal, "terminal")
    inside = {s: f"{p.name}, inside {p.splitter}" for p in model.subprocesses for s in p.states}
    states = (row(state, kinds.get(state, ""), inside.get(state, "")) for state in model.states)
    yield from section("States", ["kind", "process"], states)
    if model.population.states:
        yield xhtml("p", "Starting states come from the table of people.")
    elif model.states:
        yield xhtml("p", f"People start in {_one_line(content.get('start', model.states[0]))}.")
    noted = [(p.name, model.notes[p.name]) for p in model.subprocesses if p.name in model.notes]
    yield from _section("Processes", ["name", "note"], noted)
    values = content.get("parameters", {}).items()
    yield from section("Parameters", ["value"], (row(n, _one_line(v)) for n, v in values))
    initial = dict.fromkeys(model.variables, "") | content.get("variables", {})
    fallback = {name: _one_line(initial[name]) for name in model.population.incomplete}
    initial |= dict.fromkeys(model.population.columns, "from the table of people")
    initial |= {
        name: "a clock, from the table of people"
        for name in model.clocks
        if name in model.population.columns
    }
    initial |= {name: f"{initial[name]}; if missing, {text}" for name, text in fallback.items()}
    variables = (row(name, _one_line(value)) for name, value in initial.items())
    yield from section("Variables of each person", ["at the start"], variables)
    numbers = [(label, shortest(number)) for label, number in model.category_numbers.items()]
    yield from _section("Categories", ["label", "number"], numbers)
    parts = ("value", "once", "discount")
    outcomes = [
        row(name, *(_one_line(given.get(part, "")) for part in parts), correction_text(model))
        for name, given in content.get("outcomes", {}).items()
    ]
    yield from section("Outcomes of each person", [*parts, "correction"], outcomes)
    formulas = [
        row(title.partition("(")[0], _one_line(body), title=title)
        for title, body in content.get("formulas", {}).items()
    ]
    formulas += [
        row(name, f"a table by {', '.join(table['by'])}")
        for name, table in content.get("tables", {}).items()
    ]
    yield from section("Formulas", ["value"], formulas)


def _step(model: Model, content: Mapping[str, Any]) -> Iterator[Element]:
    yield xhtml("p", f"A step lasts {shortest(model.step_length)} {model.time_unit}.")
    header = ["rule", "when", "probability", "note"]
    yield from _section("Rules before the transitions", header, _rules(content.get("before", ())))
    transitions = []
    for source, exits in content.get("transitions", {}).items():
        for target, given in exits.items():
            parts = given if isinstance(given, Mapping) else {"probability": given}
            cells = (_one_line(parts.get(key, "")) for key in ("probability", "rate", "do", "note"))
            transitions.append([source, target, *cells])
    columns = ["from", "to", "probability", "rate", "then", "note"]
    yield from _section("Transitions", columns, transitions)
    yield from _section("Rules after the transitions", header, _rules(content.get("after", ())))


def _rules(rules: Iterable[Any]) -> Iterator[list[str]]:
    for rule in rules:
        parts = rule if isinstance(rule, Mapping) and "do" in rule else {"do": rule}
        yield [_one_line(parts.get(key, "")) for key in ("do", "when", "probability", "note")]


def _one_line(value: object) -> str:
    """A part of the model file, on one line."""
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_one_line(entry)}" for key, entry in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(_one_line, value))}]"
    return str(value)
