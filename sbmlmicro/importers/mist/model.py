"""Import a MIST project as a `Model`, by building a model file's content and reading that."""

from collections.abc import Iterator
from dataclasses import replace

from sbmlmicro.base.errors import warn
from sbmlmicro.base.files import PathLike
from sbmlmicro.importers.mist import differences as differences
from sbmlmicro.importers.mist import population, rules
from sbmlmicro.importers.mist.builder import located, quantity
from sbmlmicro.importers.mist.initial_values import MistStart, write_start
from sbmlmicro.importers.mist.intervals import Interval
from sbmlmicro.importers.mist.plan import make_plan
from sbmlmicro.importers.mist.read import read_project
from sbmlmicro.importers.mist.records import AFTER, BEFORE, INDICATOR, Kind
from sbmlmicro.importers.mist.symbols import MistSymbols
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.read import model_from_mapping


def from_mist(path: PathLike, wanted: str | None = None) -> Model:
    """Import the project whose ID or name is `wanted`, or the file's only project."""
    project = read_project(path, wanted)
    symbols = MistSymbols(make_plan(project))
    # The step comes first, so that a macro keeps its plain name there.
    step = {
        "transitions": dict(rules.write_transitions(symbols)),
        "before": list(rules.write_phase(symbols, BEFORE)),
        "after": list(rules.write_phase(symbols, AFTER)),
    }
    start = write_start(symbols)
    content = {
        "name": project.name,
        "description": project.description,
        "metadata": {"source": f"project {project.id} of a file from MIST {project.version}"},
        "steps": project.steps,
        "population": population.population_entry(symbols, start),
        **_states(symbols),
        "start": population.starting_states(symbols, start),
        "variables": dict(_variables(symbols, start)),
        "parameters": dict(_parameters(symbols)),
        "redraws": differences.redraws(symbols.plan) or None,
        "formulas": symbols.builder.formulas,
        "tables": symbols.builder.tables,
        "notes": _notes(symbols),
        **step,
    }
    parts = {key: located(value, project.where) for key, value in content.items()}
    model = replace(model_from_mapping(parts), file=str(path))
    for difference in differences.find_differences(symbols.plan):
        warn(*difference, code="mist-difference")
    return population.with_people(model, symbols, start)


def _states(symbols: MistSymbols) -> dict[str, object]:
    graph, model_name = symbols.plan.graph, symbols.builder.name

    def members(process: str) -> list[str]:
        own = [name for name in graph.members[process] if name not in symbols.dummies]
        return [*map(model_name, own), *(symbols.waiting[n] for n in own if n in symbols.waiting)]

    def of_kind(*kinds: Kind) -> list[str]:
        found = (name for name in graph.states if graph.kind(name) in kinds)
        return [model_name(name) for name in found if name not in symbols.dummies]

    return {
        "states": members(graph.main),
        "terminal": of_kind(Kind.TERMINAL),
        "events": [*of_kind(Kind.EVENT, Kind.JOINER), *symbols.waiting.values()],
        "processes": {
            model_name(splitter): {model_name(process): members(process) for process in branches}
            for splitter, branches in graph.branches.items()
        },
    }


def _variables(symbols: MistSymbols, start: MistStart) -> Iterator[tuple[str, Node]]:
    plan, builder, whole = symbols.plan, symbols.builder, symbols.plan.project.where
    mist_names = {builder.name(name): name for name in plan.allowed}
    for name in dict.fromkeys([*mist_names, *start.columns, *start.initial]):
        allowed, where = start.bounds.get(name, Interval()), plan.project.people.where
        if name in mist_names:
            allowed = plan.bounded[mist_names[name]]
            where = plan.project.parameters[mist_names[name]].bounds.where
        yield name, quantity("initial", start.initial.get(name), allowed, where)
    for name, copy in rules.bounds_copies(symbols).items():
        allowed, where = plan.allowed[name], plan.project.parameters[name].bounds.where
        yield copy, quantity("initial", allowed.nearest(0), allowed, where)
    flags = [builder.name(flag) for flag in symbols.flags.values() if flag not in plan.allowed]
    for name in [*flags, *builder.generated(rules.FIRED)]:
        yield name, Node("0", whole)


def _parameters(symbols: MistSymbols) -> Iterator[tuple[str, Node]]:
    expressions, builder = symbols.plan.expressions, symbols.builder
    for name in symbols.options:
        expressions.option(name)  # which refuses any but a constant
        source = expressions.project.parameters[name].formula
        value = builder.written(symbols.translator(BEFORE).value(source, name), source.where)
        yield builder.name(name), quantity("value", value, expressions.allowed(name), source.where)


def _notes(symbols: MistSymbols) -> dict[str, str]:
    plan, builder = symbols.plan, symbols.builder
    notes: dict[str, list[str]] = {}
    for name, state in plan.graph.states.items():
        if name != plan.graph.main and name not in symbols.dummies:
            title = state.title if state.title != builder.name(name) else ""
            notes[builder.name(name)] = [title, state.notes]
    for name in (*plan.allowed, *symbols.options):
        if (parameter := plan.project.parameters[name]).kind != INDICATOR:
            notes[builder.name(name)] = [parameter.notes]
    for name, text in builder.notes.items():
        notes.setdefault(name, []).append(text)
    return {name: "\n".join(filter(None, lines)) for name, lines in notes.items() if any(lines)}
