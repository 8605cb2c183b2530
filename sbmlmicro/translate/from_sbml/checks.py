"""Check that the parts of a document that a model file cannot express match our export.

These are the step counter, the delays of events and the constraints. For a model that goes beyond
the published encoding, all events and the sums over people are checked too.
"""

import io
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from sbmlmicro.base import limits
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import TIME, ZERO, Call, Expr, Name, Number, call, conjuncts, names
from sbmlmicro.model.common.bounds import within
from sbmlmicro.model.common.parts import Bounds
from sbmlmicro.model.disease.definition import ROUNDING, RandomOrder, SpelledModel
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import Event, SbmlModel, referenced_id
from sbmlmicro.sbml.flatten.stream import flatten
from sbmlmicro.sbml.read.load import from_bytes
from sbmlmicro.translate.from_sbml.exits import addends
from sbmlmicro.translate.from_sbml.person_program import PersonEvent, PersonProgram, cannot_import
from sbmlmicro.translate.from_sbml.sequence import Step
from sbmlmicro.translate.from_sbml.structure import DocumentStructure, tested_values
from sbmlmicro.translate.ids import (
    ATTEMPT,
    INSTRUCTION,
    SIZE,
    STARTING_DRAW,
    STEP,
    STEPS,
    is_numbered,
    is_sum_id,
    numbered,
)
from sbmlmicro.translate.to_sbml.aggregates import add_sum_events, declare_sums
from sbmlmicro.translate.to_sbml.constraints import constraints_of
from sbmlmicro.translate.to_sbml.instructions import program_of


def check_encoding(
    person: PersonProgram, step: Step, model: SpelledModel, structure: DocumentStructure
) -> None:
    """Refuse the import unless the document encodes `model`, which was read from it."""
    _check_counting(person, step, structure)
    if not _is_simple(model, structure):
        _check_as_exported(person, model, structure)
        return
    events, person_arrays = structure.sbml.events, structure.person_arrays
    instructions = len({tested_values(event, person_arrays).get(INSTRUCTION) for event in events})
    _check_delays(structure, lambda tick: tick < 1 / instructions)
    for test, place in person.constraints:
        if not _is_our_check(test, structure):
            cannot_import(f"it has the constraint `{show(test)}`", place)


def _is_simple(model: SpelledModel, structure: DocumentStructure) -> bool:
    """Whether the model is simple enough that `read_step` has already checked every event."""
    return not (
        model.events
        or model.subprocesses
        or model.bounds
        or structure.people_interact
        or ATTEMPT in structure.person_arrays.by_id
        or any(transition.is_rate or transition.rules for transition in model.transitions)
        or any(isinstance(item, RandomOrder) for item in model.before + model.after)
    )


def _check_as_exported(
    person: PersonProgram, model: SpelledModel, structure: DocumentStructure
) -> None:
    ids = {
        **structure.ids,
        **{total.name: numbered("Sum", at) for at, total in enumerate(model.sums)},
    }
    program = program_of(model, ids)
    expected = {
        _signature(
            (call("==", Name(INSTRUCTION), each.number), *each.conditions),
            {**each.values, INSTRUCTION: Number(each.following)},
        ): each
        for each in program.instructions
    }
    for event in person.events:
        flags = event.event.initial_value, event.event.persistent, event.event.delay is None
        if any(flags) or not expected.pop(_signature(event.conditions, event.values), None):
            event.refuse("is not as an export of the model would have it")
    if missing := next(iter(expected.values()), None):
        cannot_import(f"it lacks the event `{missing.name}`", structure.sbml.where)
    _check_delays(structure, lambda tick: tick == program.tick)
    wanted = {each.math: each for each in constraints_of(model, ids, program)}
    for test, place in person.constraints:
        if not (test in wanted or _checks_for_nan(test)):
            cannot_import(f"it has the constraint `{show(test)}`", place)
    found = {test for test, _ in person.constraints}  # two processes may need the same one
    if lost := [wanted[t] for t in wanted if not (t in found or _checks_for_nan(t))]:
        cannot_import(f"it lacks the constraint that says: {lost[0].message}", structure.sbml.where)
    if structure.people_interact:
        _check_sums(structure, len(model.sums), program.tick)


def _check_sums(structure: DocumentStructure, sums: int, tick: float) -> None:
    document = Document.new("sums")
    document.add_parameter(SIZE, structure.person_arrays.size)
    document.add_parameter(STEPS, structure.model.steps)
    declare_sums(document, [""] * sums)
    add_sum_events(document, [ZERO] * sums, tick)
    data = document.to_bytes()
    if structure.person_arrays.is_flat:
        flatten(document, stream := io.BytesIO())
        data = stream.getvalue()
    if _summing_elements(from_bytes(data, "sums").model()) != _summing_elements(structure.sbml):
        cannot_import("its sums over people are not added up as in an export", structure.sbml.where)


def _summing_elements(sbml: SbmlModel) -> object:
    """The events, symbols and rules that sum over people, without the terms being summed."""
    events = [
        replace(
            event,
            name="",
            assignments=tuple(
                replace(item, math=ZERO) if "Terms" in referenced_id(item.target) else item
                for item in event.assignments
            ),
        )
        for event in sbml.events
        if is_sum_id(event.id)
    ]
    symbols = {replace(s, name="") for s in sbml.symbols.values() if is_sum_id(s.id)}
    initial = {a for a in sbml.initial_assignments if is_sum_id(referenced_id(a.target))}
    return events, symbols, initial, set(sbml.assignment_rules), sbml.rate_rules


def _signature(conditions: Iterable[Expr], values: Mapping[str, Expr]) -> object:
    return frozenset(conditions), frozenset(values.items())


def read_bounds(person: PersonProgram) -> tuple[dict[str, Bounds], int]:
    """The bounds by id, and the number of redraws."""
    found: dict[str, Bounds] = {}
    redraws = 0
    for test, where in person.constraints:
        match test:
            case Call("or", (Call("and", (Call("<", (Name(name), Number(most))), _)), inner)) if (
                name == ATTEMPT and 0 < most <= limits.REDRAWS
            ):
                test, redraws = inner, int(most)
        ends = {">=": -math.inf, "<=": math.inf}
        parts = [part for part in conjuncts(test) if isinstance(part, Call) and len(part.args) == 2]
        ends |= {p.op: p.args[1].value for p in parts if isinstance(p.args[1], Number)}
        bounds = Bounds(ends[">="], ends["<="], any(part.op == "==" for part in parts), where)
        if len(used := names(test)) == 1 and bounds != Bounds():
            found |= {used[0]: bounds} if test == within(Name(used[0]), bounds) else {}
    return found, redraws


def starting_number(person: PersonProgram, array: str, structure: DocumentStructure) -> float:
    value, where = person.initial.get(array, (None, structure.sbml.where))
    if not isinstance(value, Number):
        cannot_import(f"`{array}` does not start at one number for everyone", where)
    return value.value


def starting_total(test: Expr) -> Expr | None:
    """The sum of the probabilities of starting, if this is the constraint that checks them."""
    if isinstance(test, Call) and test.op == "or" and test.args[:1] == (call(">", Name(STEP), 0),):
        test = test.args[-1]
    first, *rest = conjuncts(test)
    match first:
        case Call("<=", (Call("abs", (Call("-", (total, Number(1))),)), Number(slack))):
            return total if slack == ROUNDING and all(map(_is_not_negative, rest)) else None
    return None


def _check_counting(person: PersonProgram, step: Step, structure: DocumentStructure) -> None:
    limit = structure.sbml.symbols[step.limit.id].value if isinstance(step.limit, Name) else None
    limit = step.limit.value if isinstance(step.limit, Number) else limit
    offset = starting_number(person, STEP, structure)
    if (
        offset != structure.step_offset
        or limit != structure.model.steps + offset + step.counted_before_limit
    ):
        cannot_import(f"`{STEP}` does not count up to `{STEPS}`", structure.sbml.where)


def _check_delays(structure: DocumentStructure, allows: Callable[[float], bool]) -> None:
    """In our exports, all the instructions of a step must fit in one unit of time."""
    for event in structure.sbml.events:
        if structure.people_interact and is_sum_id(event.id):
            continue
        problem = ""
        if isinstance(event.delay, Number) and event.delay.value < 0:
            problem = "has a negative delay"
        elif structure.one_step_per_unit and not _has_valid_delay(event, allows, structure):
            problem = "has a delay that does not keep a step to one unit of time"
        if problem:
            PersonEvent(event, (), {}).refuse(problem)


def _has_valid_delay(
    event: Event, allows: Callable[[float], bool], structure: DocumentStructure
) -> bool:
    array_of = structure.person_arrays.array_of
    begins = any(array_of(item.target) == STEP for item in event.assignments)
    match event.delay:
        case Call("-", (Call("+", (steps, Number(tick))), now)) if begins:
            return array_of(steps) == STEP and now == TIME and tick > 0 and allows(tick)
        case Number(tick):
            return not begins and allows(tick)
    return event.delay is None and not begins


def _checks_for_nan(test: Expr) -> bool:
    match test:
        case Call("==", (Name() as left, right)):
            return left == right
    return False


def _is_our_check(test: Expr, structure: DocumentStructure) -> bool:
    match test:
        case Call("or", (Call("!=", (Name(name), _)), _, sound)) if name == INSTRUCTION:
            is_scratch = all(is_numbered("Probability", name) for name in names(sound))
            return is_scratch and _bounds_probabilities(sound)
    is_of_start = (
        starting_total(test) is not None and STARTING_DRAW in structure.person_arrays.by_id
    )
    return is_of_start or _checks_for_nan(test)


def _bounds_probabilities(sound: Expr) -> bool:
    *each, whole = conjuncts(sound)
    match whole:
        case Call("<=", (total, Number(most))) if most == 1 + ROUNDING:
            return each == [Call(">=", (share, Number(-ROUNDING))) for share in addends(total)]
    return False


def _is_not_negative(test: Expr) -> bool:
    return isinstance(test, Call) and test.op == ">=" and test.args[1:] == (Number(-ROUNDING),)
