"""A MIST project to a `Model`, by way of the keys of the model file."""

from collections.abc import Iterator
from dataclasses import replace

from sbmlmicro.base.errors import warn
from sbmlmicro.base.files import PathLike
from sbmlmicro.importers.mist import differences as quirks
from sbmlmicro.importers.mist import population, rules
from sbmlmicro.importers.mist.builder import located, quantity
from sbmlmicro.importers.mist.initial_values import MistStart, write_start
from sbmlmicro.importers.mist.intervals import Span
from sbmlmicro.importers.mist.plan import make_plan
from sbmlmicro.importers.mist.read import read_project
from sbmlmicro.importers.mist.records import AFTER, BEFORE, INDICATOR, Kind
from sbmlmicro.importers.mist.symbols import Meanings
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.read import model_from_mapping


def from_mist(path: PathLike, wanted: str | None = None) -> Model:
    """`wanted` is a project's ID or name. A file with one project needs neither."""
    project = read_project(path, wanted)
    meanings = Meanings(make_plan(project))
    # The step comes first, so that a macro keeps its plain name there.
    step = {
        "transitions": dict(rules.write_transitions(meanings)),
        "before": list(rules.write_phase(meanings, BEFORE)),
        "after": list(rules.write_phase(meanings, AFTER)),
    }
    start = write_start(meanings)
    content = {
        "name": project.name,
        "description": project.description,
        "metadata": {"source": f"project {project.id} of a file from MIST {project.version}"},
        "steps": project.steps,
        "population": population.first_draft(meanings, start),
        **_states(meanings),
        "start": population.starting_states(meanings, start),
        "variables": dict(_variables(meanings, start)),
        "parameters": dict(_parameters(meanings)),
        "redraws": quirks.redraws(meanings.plan) or None,
        "formulas": meanings.glossary.formulas,
        "tables": meanings.glossary.tables,
        "notes": _notes(meanings),
        **step,
    }
    parts = {key: located(value, project.where) for key, value in content.items()}
    model = replace(model_from_mapping(parts), file=str(path))
    for difference in quirks.differences(meanings.plan):
        warn(*difference, code="mist-difference")
    return population.with_people(model, meanings, start)


def _states(meanings: Meanings) -> dict[str, object]:
    diagram, ours = meanings.plan.diagram, meanings.glossary.name

    def members(process: str) -> list[str]:
        own = [name for name in diagram.members[process] if name not in meanings.dummies]
        return [*map(ours, own), *(meanings.waiting[n] for n in own if n in meanings.waiting)]

    def of_kind(*kinds: Kind) -> list[str]:
        found = (name for name in diagram.states if diagram.kind(name) in kinds)
        return [ours(name) for name in found if name not in meanings.dummies]

    return {
        "states": members(diagram.main),
        "terminal": of_kind(Kind.TERMINAL),
        "events": [*of_kind(Kind.EVENT, Kind.JOINER), *meanings.waiting.values()],
        "processes": {
            ours(splitter): {ours(process): members(process) for process in branches}
            for splitter, branches in diagram.branches.items()
        },
    }


def _variables(meanings: Meanings, start: MistStart) -> Iterator[tuple[str, Node]]:
    plan, glossary, whole = meanings.plan, meanings.glossary, meanings.plan.project.where
    theirs = {glossary.name(name): name for name in plan.allowed}
    for name in dict.fromkeys([*theirs, *start.columns, *start.initial]):
        allowed, where = start.bounds.get(name, Span()), plan.project.people.where
        if name in theirs:
            allowed = plan.bounded[theirs[name]]
            where = plan.project.parameters[theirs[name]].bounds.where
        yield name, quantity("initial", start.initial.get(name), allowed, where)
    for name, copy in rules.watched(meanings).items():
        allowed, where = plan.allowed[name], plan.project.parameters[name].bounds.where
        yield copy, quantity("initial", allowed.nearest(0), allowed, where)
    flags = [glossary.name(flag) for flag in meanings.flags.values() if flag not in plan.allowed]
    for name in [*flags, *glossary.coined(rules.FIRED)]:
        yield name, Node("0", whole)


def _parameters(meanings: Meanings) -> Iterator[tuple[str, Node]]:
    library, glossary = meanings.plan.library, meanings.glossary
    for name in meanings.options:
        library.option(name)  # which refuses any but a constant
        source = library.project.parameters[name].formula
        value = glossary.written(meanings.scene(BEFORE).value(source, name), source.where)
        yield glossary.name(name), quantity("value", value, library.allowed(name), source.where)


def _notes(meanings: Meanings) -> dict[str, str]:
    plan, glossary = meanings.plan, meanings.glossary
    notes: dict[str, list[str]] = {}
    for name, state in plan.diagram.states.items():
        if name != plan.diagram.main and name not in meanings.dummies:
            title = state.title if state.title != glossary.name(name) else ""
            notes[glossary.name(name)] = [title, state.notes]
    for name in (*plan.allowed, *meanings.options):
        if (parameter := plan.project.parameters[name]).kind != INDICATOR:
            notes[glossary.name(name)] = [parameter.notes]
    for name, text in glossary.notes.items():
        notes.setdefault(name, []).append(text)
    return {name: "\n".join(filter(None, lines)) for name, lines in notes.items() if any(lines)}
