"""The structure of an SBML disease model that recording a run needs: people, columns and draws.

This reads no rules or probabilities, so it works even for a file that import would refuse.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from sbmlmicro.base import limits
from sbmlmicro.base.errors import NotADiseaseModelError, warn
from sbmlmicro.expr.inline import inline
from sbmlmicro.expr.parse import KEYWORDS
from sbmlmicro.expr.tree import ONE, Call, Expr, Name, Number, call, conjuncts, draws, walk
from sbmlmicro.model.common.names import check_names
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.clocks import clock_behind
from sbmlmicro.model.disease.definition import Population, Process, SpelledModel
from sbmlmicro.model.disease.gaps import column_behind
from sbmlmicro.model.disease.processes import unit_draw
from sbmlmicro.model.disease.sections.quantities import read_labels
from sbmlmicro.model.disease.tracking import tracked_state
from sbmlmicro.model.disease.weights import WEIGHT
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import Assignment, Event, SbmlModel, referenced_id
from sbmlmicro.translate.annotation import Notes, read_annotation
from sbmlmicro.translate.from_sbml.person_arrays import PersonArrays, require_person_arrays
from sbmlmicro.translate.ids import (
    ATTEMPT,
    CENSUSES,
    INSTRUCTION,
    RANDOM,
    STARTING_DRAW,
    STEP,
    STEPS,
    is_reserved_id,
)


class NamedDraws(NamedTuple):
    names: tuple[str, ...]
    person: Expr
    step: Expr
    attempt: Expr


@dataclass(frozen=True)
class DocumentStructure:
    sbml: SbmlModel
    person_arrays: PersonArrays
    model: SpelledModel  # names, sizes and report, with no rules, transitions or initial values
    ids: Mapping[str, str]  # of the model's names
    one_step_per_unit: bool  # as in our exports; in published files a step takes many units
    step_offset: float  # `Time` less the step's number, while a step is under way
    draws: Mapping[tuple[int, ...], NamedDraws]  # by (initial assignment,) or (event, assignment)
    notes: Notes | None

    @property
    def people_interact(self) -> bool:
        return CENSUSES in self.sbml.symbols


def structure_of(
    document: Document, values: Mapping[str, float] | None = None
) -> DocumentStructure:
    sbml = document.model(values or {})
    person_arrays = require_person_arrays(sbml)
    annotation = document.annotation()
    notes = None
    if annotation is not None:
        notes = read_annotation(annotation, document.source.where(annotation))
    offset = person_arrays.by_id[STEP][0].value or 0.0
    is_ours = notes is not None or (STEPS in sbml.symbols and offset == 0)
    if is_ours and not notes:
        lost = "the report, the names of draws, and any state that nobody enters or leaves"
        warn(
            "the export has lost its sbmlmicro annotation",
            sbml.where,
            f"it held {lost}",
            code="lost-annotation",
        )
    begin_step = next(
        (e for e in sbml.events if STEP in tested_values(e, person_arrays, "<")), None
    )
    terminal = (
        _required_zeros(begin_step, person_arrays)
        if begin_step
        else notes.terminal
        if notes
        else ()
    )
    steps = (
        _steps_parameter(sbml)
        if is_ours
        else _published_steps(begin_step, sbml, person_arrays, offset)
    )
    in_use = {*_states_in_use(sbml, person_arrays), *terminal}
    states = notes.states if notes else tuple(a for a in person_arrays.by_id if a in in_use)
    if missing := [state for state in states if state not in person_arrays.by_id]:
        raise NotADiseaseModelError(f"the state `{missing[0]}` has no array", sbml.where)
    if not (states or is_ours):
        raise NotADiseaseModelError(
            "this is not a disease model: no event changes a state", sbml.where
        )

    others = [a for a in person_arrays.by_id if a not in states and not is_reserved_id(a)]
    parameters, formulas = _parameters(sbml, person_arrays), notes.arguments if notes else {}
    constants = {id_: parameters.pop(id_, None) for id_ in (notes.labels if notes else ())}
    named = (*states, *others, *parameters, *(id_ for id_ in formulas if id_ in sbml.functions))
    name = {id_: f"{id_}_" if id_ in KEYWORDS else id_ for id_ in named}
    name |= {id_: given for id_, given in (notes.names if notes else {}).items() if id_ in name}
    # Found by its SBML name too, so that weights outlast the annotation.
    name |= {a: WEIGHT for a in others if person_arrays.by_id[a][0].name.startswith(WEIGHT)}
    tracked = [
        id_
        for id_ in others
        if tracked_state(name[id_]) in map(name.get, states)
        or clock_behind(name[id_]) in map(name.get, others)
        or column_behind(name[id_]) in map(name.get, others)
        or name[id_] == WEIGHT
    ]
    model = SpelledModel(
        name=sbml.name or sbml.id or _stem(document.file),
        steps=steps,
        population=Population(person_arrays.size, file=document.file),
        states=tuple(name[state] for state in states),
        terminal=tuple(name[state] for state in states if state in terminal),
        start=tuple(Definition(name[state], ONE) for state in states[:1]),
        parameters={name[id_]: value for id_, value in parameters.items()},
        variables=tuple(name[id_] for id_ in others if id_ not in tracked),
        tracked=tuple(name[id_] for id_ in tracked),
        file=document.file,
    )
    if notes:
        declared = [name[id_] for id_ in named if id_ not in tracked]
        check_names(
            (each, notes.where) for each in (*declared, *(p.name for p in notes.subprocesses))
        )
        model = _with_categories(model, notes, name, constants)
        model = notes.applied_to(_with_processes(model, notes, name))
    return DocumentStructure(
        sbml,
        person_arrays,
        model,
        {given: id_ for id_, given in name.items()},
        is_ours,
        offset,
        dict(_named_draws(sbml, person_arrays, states, offset)),
        notes,
    )


def _with_processes(model: SpelledModel, notes: Notes, name: Mapping[str, str]) -> SpelledModel:
    processes = []
    for process in notes.subprocesses:
        earlier = notes.states[: notes.states.index(process.states[0])] if process.states else ()
        if process.splitter not in earlier:
            message = f"the sbmlmicro annotation is damaged: `{process.name}` has no place"
            raise NotADiseaseModelError(message, notes.where)
        states = tuple(name[state] for state in process.states)
        processes.append(Process(process.name, states, name[process.splitter]))
    events = tuple(name[state] for state in notes.events)
    return replace(model, events=events, subprocesses=tuple(processes))


def _with_categories(
    model: SpelledModel,
    notes: Notes,
    name: Mapping[str, str],
    constants: Mapping[str, float | None],
) -> SpelledModel:
    if missing := [id_ for id_ in notes.categories if name.get(id_) not in model.variables]:
        raise NotADiseaseModelError(f"the variable `{missing[0]}` has no array", notes.where)
    categories = {name[id_]: read_labels(node) for id_, node in notes.categories.items()}
    model = replace(model, categories=categories)
    for id_, label in notes.labels.items():
        if (number := model.category_numbers.get(label, -1)) != constants[id_]:
            message = f"`{id_}` stands for the category `{label}`, so it must be the constant"
            raise NotADiseaseModelError(f"{message} {number:.0f}", notes.where)
    return model


def _stem(file: str) -> str:
    return file.replace("\\", "/").replace("!", "/").rpartition("/")[2].partition(".")[0]


def _parameters(sbml: SbmlModel, person_arrays: PersonArrays) -> dict[str, float]:
    computed = {referenced_id(a.target) for a in sbml.initial_assignments + sbml.assignment_rules}
    sizes = {axis.size_id for symbol in sbml.symbols.values() for axis in symbol.axes}
    return {
        id_: symbol.value
        for id_, symbol in sbml.symbols.items()
        if symbol.value is not None
        and not (symbol.axes or is_reserved_id(id_) or id_ in person_arrays.flat_cells)
        and id_ not in computed | sizes
    }


def _steps_parameter(sbml: SbmlModel) -> int:
    symbol = sbml.symbols.get(STEPS)
    return _whole_steps(symbol.value if symbol else None, sbml)


def _whole_steps(steps: float | None, sbml: SbmlModel) -> int:
    if steps is None or not (0 <= steps <= limits.STEPS and steps == int(steps)):
        message = f"the number of steps must be a whole number from 0 to {limits.STEPS:,}"
        raise NotADiseaseModelError(message, sbml.where)
    return int(steps)


def tested_values(event: Event, person_arrays: PersonArrays, op: str = "==") -> dict[str, Expr]:
    """The value that each array is compared with by `op`, in the conjuncts of the trigger."""
    return {
        array: part.args[1]
        for part in conjuncts(event.trigger)
        if isinstance(part, Call) and part.op == op and len(part.args) == 2
        if (array := person_arrays.array_of(part.args[0]))
    }


def _assigned(event: Event, person_arrays: PersonArrays) -> dict[str | None, Expr]:
    return {person_arrays.array_of(item.target): item.math for item in event.assignments}


def _states_in_use(sbml: SbmlModel, person_arrays: PersonArrays) -> tuple[str, ...]:
    """The arrays that are states: a transition tests one for 1, tests `Random`, sets 0s and 1s."""
    found: set[str | None] = set()
    for event in sbml.events:
        tested = {
            array for array, value in tested_values(event, person_arrays).items() if value == ONE
        }
        is_choice = any(person_arrays.array_of(part) == RANDOM for part in walk(event.trigger))
        if is_choice and tested - {INSTRUCTION}:
            assigned = _assigned(event, person_arrays).items()
            found |= tested | {array for array, math in assigned if math in (Number(0), ONE)}
    return tuple(
        array for array in person_arrays.by_id if array in found and not is_reserved_id(array)
    )


def _required_zeros(begin_step: Event, person_arrays: PersonArrays) -> tuple[str, ...]:
    """The terminal states, from the event that lets a step begin."""
    zeros = [
        array
        for array, value in tested_values(begin_step, person_arrays).items()
        if value == Number(0)
    ]
    return tuple(array for array in zeros if not is_reserved_id(array))


def _published_steps(
    begin_step: Event | None, sbml: SbmlModel, person_arrays: PersonArrays, offset: float
) -> int:
    limit = tested_values(begin_step, person_arrays, "<")[STEP] if begin_step else None
    if isinstance(limit, Name) and limit.id in sbml.symbols:
        limit = Number(sbml.symbols[limit.id].value or 0)
    if not (begin_step and isinstance(limit, Number)):
        message = f"cannot tell how many steps there are: no trigger has `{STEP} < a number`"
        raise NotADiseaseModelError(message, sbml.where)
    counted_first = STEP not in _assigned(begin_step, person_arrays)
    return _whole_steps(limit.value - offset - counted_first, sbml)


def _named_draws(
    sbml: SbmlModel, person_arrays: PersonArrays, states: tuple[str, ...], offset: float
) -> Iterator[tuple[tuple[int, ...], NamedDraws]]:
    """Name every draw: from the annotation, or else after its target or the choice it makes."""
    tests = [tested_values(event, person_arrays) for event in sbml.events]
    choosing = {tested.get(INSTRUCTION) for tested in tests if not tested.keys().isdisjoint(states)}
    sites: list[tuple[tuple[int, ...], Assignment, bool]] = [
        ((at,), item, False) for at, item in enumerate(sbml.initial_assignments)
    ]
    for number, event in enumerate(sbml.events):
        leads = _assigned(event, person_arrays).get(INSTRUCTION) in choosing
        sites += [((number, at), item, leads) for at, item in enumerate(event.assignments)]
    ordinals: Counter[tuple[str, Expr | None]] = Counter()
    for site, item, leads in sites:
        found = draws(inline(item.math, sbml.functions, item.where, keep_arithmetic=True))
        if not (found and (owner := person_arrays.owner(item.target))):
            continue
        (array, person), count = owner, 1 + max(int(draw.name) for draw in found)
        names = list(
            item.draw_names or [unit_draw("transition").name] * (leads and array == RANDOM)
        )
        if array == STARTING_DRAW and not names:
            names = [unit_draw("start").name]
        while len(names) < count:
            whose = (array, person if person_arrays.is_flat else None)
            names.append(f"sbml.{array}.{ordinals[whose]}")
            ordinals[whose] += 1
        step = (
            call("-", person_arrays.reference(STEP, person), offset)
            if len(site) == 2
            else Number(0)
        )
        redraws = len(site) == 2 and ATTEMPT in person_arrays.by_id
        attempt = person_arrays.reference(ATTEMPT, person) if redraws else Number(0)
        yield site, NamedDraws(tuple(names), person, step, attempt)
