"""A disease model to SBML with Arrays. `docs/sbml.md` describes the encoding."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from numpy.typing import NDArray

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.tree import (
    ONE,
    TIME,
    ZERO,
    Call,
    Category,
    Expr,
    Invoke,
    Name,
    Number,
    Select,
    Vector,
    call,
    draws,
    joined,
    number,
    rewrite,
)
from sbmlmicro.model.common.built_ins import ACTIVE, INDEX
from sbmlmicro.model.common.formulas import in_order, parts_used
from sbmlmicro.model.disease import support
from sbmlmicro.model.disease.definition import Model, Process, SpelledModel
from sbmlmicro.model.disease.processes import starting_shares, unit_draw
from sbmlmicro.model.disease.semantics import spell_out
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import Assignment
from sbmlmicro.translate.annotation import write_annotation
from sbmlmicro.translate.booleans import as_number
from sbmlmicro.translate.ids import (
    CENSUSES,
    INSTRUCTION,
    PERSON,
    PERSON_INDEX,
    SIZE,
    STEP,
    STEPS,
    Ids,
    in_ids,
    is_reserved_id,
    reserved_id_name,
    starting_draw_id,
)
from sbmlmicro.translate.to_sbml.aggregates import (
    TAKING,
    WAS_ACTIVE,
    add_sum_events,
    declare_sums,
)
from sbmlmicro.translate.to_sbml.constraints import constraints_of
from sbmlmicro.translate.to_sbml.instructions import (
    BETWEEN_STEPS,
    Instruction,
    program_of,
    share_tests,
)
from sbmlmicro.translate.to_sbml.miriam import annotate
from sbmlmicro.translate.to_sbml.notes import write_notes

_EVERYONE = {PERSON: SIZE}

# Rewrites an event's assignments or, if its flag is true, initial assignments. Replay uses it.
Restyle: TypeAlias = Callable[[Mapping[str, Expr], bool], Mapping[str, Expr]]


@dataclass(frozen=True)
class Export:
    document: Document
    origins: Mapping[str, Location]  # where in the model file each event and constraint came from


def to_sbml(model: Model, restyle: Restyle = lambda values, at_start: values) -> Export:
    spelled = spell_out(model)
    support.SBML.check(spelled)
    writer = _Writer(spelled, restyle)
    writer.declare()
    writer.start_people()
    writer.write_step()
    writer.define_functions()
    annotation = write_annotation(model, writer.model, writer.ids, writer.event_notes)
    writer.document.set_annotation(annotation)
    annotate(writer.document, model, writer.ids.of)
    write_notes(writer.document, model, writer.ids.of, writer.event_notes)
    return Export(writer.document, writer.origins)


def _own(identifier: str) -> Select:
    """The person's own cell of an array."""
    return Select(Name(identifier), (Name(PERSON),))


def _draw_names(math: Expr) -> tuple[str, ...]:
    return tuple(draw.name for draw in draws(math))


class _Writer:
    def __init__(self, model: SpelledModel, restyle: Restyle) -> None:
        self.model = model
        self.restyle = restyle
        self.ids = Ids(model)
        self.document = Document.new(self.ids.new(model.name), model.name)
        self.program = program_of(model, self.ids.of)
        self.origins: dict[str, Location] = {}
        self.event_notes: dict[str, str] = {}
        self.arrays: set[str] = set()
        # A function definition sees only its arguments, so it is passed what its formula uses.
        self.passed = {self.ids.of[name]: self.used_by(name) for name in model.formulas}

    def used_by(self, formula: str) -> tuple[Expr, ...]:
        parts = parts_used(Invoke(formula), self.model.formulas)
        used = [p for p in parts if isinstance(p, Name | Category) or p in (TIME, INDEX)]
        return tuple(self.typed(in_ids(part, self.ids.of)) for part in dict.fromkeys(used))

    def typed(self, node: Expr) -> Expr:
        def complete(part: Expr) -> Expr:
            if isinstance(part, Invoke):
                return Invoke(part.function, part.args + self.passed[part.function])
            return Name(self.ids.of_labels[part.label]) if isinstance(part, Category) else part

        return self.ids.with_function_calls(as_number(rewrite(node, complete)))

    def cells(self, node: Expr) -> Expr:
        def refer(part: Expr) -> Expr:
            if isinstance(part, Name) and part.id in self.arrays:
                return _own(part.id)
            return Name(PERSON) if part == INDEX else part

        return rewrite(node, refer)

    def math(self, node: Expr) -> Expr:
        """Convert an expression of `instructions` to numeric MathML."""
        return self.cells(self.typed(node))

    def test(self, node: Expr) -> Expr:
        match self.math(node):
            case Call("if", (condition, _, _)):
                return condition
        raise AssertionError("not a condition")

    def add_array(self, identifier: str, value: float | None, name: str) -> None:
        self.arrays.add(identifier)
        self.document.add_parameter(identifier, value, constant=False, over=_EVERYONE, name=name)

    def declare(self) -> None:
        model, add = self.model, self.document.add_parameter
        add(SIZE, model.population.size, name="Number of people")
        add(STEPS, model.steps, name="Number of steps")
        for name, value in model.parameters.items():
            add(self.ids.of[name], value, name=name)
        for label, value in model.category_numbers.items():
            add(self.ids.of_labels[label], value, name=f"Category {label}")
        assigned = [target for each in self.program.instructions for target in each.values]
        for identifier in filter(is_reserved_id, dict.fromkeys([INSTRUCTION, *assigned])):
            self.add_array(identifier, 0, reserved_id_name(identifier, self.program.saved))
        self.starting = self.starting_states()
        values = {d.name: d.value for d in model.initial} | self.starting
        for name in model.recorded:
            known = values.get(name)
            self.add_array(
                self.ids.of[name], known.value if isinstance(known, Number) else None, name
            )
        if model.sums:
            declare_sums(self.document, [total.name for total in model.sums])

    def starting_states(self) -> dict[str, Expr]:
        """The initial value of each state."""
        values: dict[str, Expr] = {}
        for position, process in enumerate(self.model.processes):
            if (given := self.model.population.states.get(process.name)) is not None:
                values |= {s: _data(given == self.model.position[s]) for s in process.states}
            elif process.states:
                values |= dict.fromkeys(process.states, ZERO) | self.picks(position, process)
        return values

    def picks(self, position: int, process: Process) -> dict[str, Expr]:
        start, draw = starting_shares(self.model, process), starting_draw_id(position)
        runs = Name(self.ids.of[process.splitter]) if process.splitter else None
        if len(start) == 1:
            return {start[0].name: runs or ONE}
        self.add_array(draw, 0, f"Draw that picks the first state of {process.name or 'the model'}")
        self.initial(draw, unit_draw("start", process.name))
        shares = [in_ids(share.value, self.ids.of) for share in start[:-1]]
        inside = [call("==", runs, 1)] if runs else []
        return {
            share.name: joined("and", [*inside, *share_tests(Name(draw), shares, at)])
            for at, share in enumerate(start)
        }

    def start_people(self) -> None:
        values = self.starting | {n: _data(c) for n, c in self.model.population.columns.items()}
        values |= {d.name: in_ids(d.value, self.ids.of) for d in self.model.initial}
        for name, value in values.items():
            if not isinstance(value, Number) or isinstance(value, Category):
                self.initial(self.ids.of[name], value)

    def restyled(self, values: Mapping[str, Expr], at_start: bool) -> Mapping[str, Expr]:
        """The assignments after `restyle`, as MathML. An array is declared for any new target."""
        values = self.restyle(values, at_start) if any(map(draws, values.values())) else values
        for target in [target for target in values if target not in self.arrays]:
            self.add_array(target, 0, "")
        return {t: v if isinstance(v, Select) else self.math(v) for t, v in values.items()}

    def initial(self, identifier: str, value: Expr) -> None:
        for target, math in self.restyled({identifier: value}, True).items():
            self.document.add_initial_assignment(
                _own(target), math, over=_EVERYONE, draw_names=_draw_names(math)
            )

    def write_step(self) -> None:
        for instruction in self.program.instructions:
            self.event(instruction)
        if self.model.sums:
            terms = [self.term(total.value) for total in self.model.sums]
            add_sum_events(self.document, terms, self.program.tick)
            self.origins[TAKING] = self.model.sums[0].where
        for each in constraints_of(self.model, self.ids.of, self.program):
            identifier, over = self.ids.new(each.id), _EVERYONE if each.is_personal else {}
            self.origins[identifier] = each.where
            math = self.test(each.math)
            self.document.add_constraint(math, id=identifier, message=each.message, over=over)

    def term(self, node: Expr) -> Expr:
        """The `Time` of the dead stands still, so a summed term uses `Censuses` as the time."""
        meanings: dict[Expr, Expr] = {Name(STEP): Name(CENSUSES)}
        meanings[ACTIVE] = as_number(WAS_ACTIVE)
        typed = self.typed(in_ids(node, self.ids.of))
        return self.cells(rewrite(typed, lambda part: meanings.get(part, part)))

    def event(self, instruction: Instruction) -> None:
        values = {**instruction.values, INSTRUCTION: number(instruction.following)}
        assignments = [
            Assignment(_own(target), math, draw_names=_draw_names(math))
            for target, math in self.restyled(values, False).items()
        ]
        tests = [call("==", Name(INSTRUCTION), instruction.number), *instruction.conditions]
        delay: Expr = Number(self.program.tick)
        if instruction.number == BETWEEN_STEPS:
            delay = call("-", call("+", _own(STEP), delay), TIME)
        identifier = self.ids.new(*instruction.words)
        self.origins[identifier] = (
            instruction.where if str(instruction.where) else Location(self.model.file)
        )
        if instruction.note:
            self.event_notes[identifier] = instruction.note
        self.document.add_event(
            identifier,
            self.test(joined("and", tests)),
            assignments,
            name=instruction.name,
            delay=delay,
            initial_value=False,
            persistent=False,  # a reset can make libRoadRunner queue the first event twice
            use_values_from_trigger_time=False,
            over=_EVERYONE,
        )

    def define_functions(self) -> None:
        """Add the function definitions, each after those that it calls."""
        formulas = [self.function(name) for name in in_order(self.model.formulas)]
        for identifier, (parameters, body) in self.ids.function_definitions().items():
            self.document.add_function(identifier, parameters, as_number(body))
        for identifier, parameters, body in formulas:
            self.document.add_function(identifier, parameters, body)

    def function(self, name: str) -> tuple[str, tuple[str, ...], Expr]:
        formula, identifier = self.model.formulas[name], self.ids.of[name]
        own = self.ids.arguments(formula.parameters)
        body = self.typed(in_ids(formula.body, self.ids.of | own))
        passed = [p.id if isinstance(p, Name) else PERSON_INDEX for p in self.passed[identifier]]
        body = rewrite(body, lambda part: Name(PERSON_INDEX) if part == INDEX else part)
        return identifier, (*own.values(), *passed), body


def _data(column: NDArray[Any]) -> Expr:
    return Select(Vector(tuple(map(number, column.tolist()))), (Name(PERSON),))
