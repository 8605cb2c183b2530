"""Reduce an arrayed or flat document to one person's program, which everyone must share."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from string import ascii_lowercase

import numpy as np

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.expansions import EARLIER_EXPANSIONS, MODEL_EXPANSIONS
from sbmlmicro.expr.inline import inline
from sbmlmicro.expr.operators import UNRESERVED_FUNCTIONS, A, B
from sbmlmicro.expr.tree import (
    TIME,
    TRUE,
    Call,
    Category,
    Draw,
    Expr,
    Invoke,
    Name,
    Number,
    Select,
    Vector,
    call,
    children,
    conjuncts,
    draws,
    map_children,
    number,
    rewrite,
    substitute,
    walk,
    with_children,
)
from sbmlmicro.model.common.built_ins import ACTIVE, INDEX
from sbmlmicro.model.common.nan import hiding_nan
from sbmlmicro.model.common.parts import Formula
from sbmlmicro.sbml.elements import Assignment, Axes, Event, FunctionDefinition, referenced_id
from sbmlmicro.translate.booleans import as_number, untyped
from sbmlmicro.translate.from_sbml.person_program import PersonEvent, PersonProgram, cannot_import
from sbmlmicro.translate.from_sbml.structure import DocumentStructure
from sbmlmicro.translate.ids import CENSUSES, PERSON_INDEX, STEP, is_sum_id
from sbmlmicro.translate.to_sbml.aggregates import TAKING, WAS_ACTIVE


def _lettered(body: Expr, parameters: Sequence[str]) -> Expr:
    return substitute(body, dict(zip(parameters, map(Name, ascii_lowercase), strict=False)))


_KNOWN_BODIES: dict[Expr, str] = {
    # Where two functions have one formula, the one with a reserved name comes last and is taken.
    **{
        _lettered(as_number(body), own): name
        for name, (own, body) in sorted(
            [*MODEL_EXPANSIONS.items(), *EARLIER_EXPANSIONS],
            key=lambda item: item[0] not in UNRESERVED_FUNCTIONS,
        )
    },
    call("if", call("<", A, B), A, B): "min",
    call("if", call(">", A, B), A, B): "max",
}
_FORMULA = "formula "
_TIME_OF_SUMS = Name(CENSUSES)
_ARGUMENT_COUNTS = {name: len(expansion.parameters) for name, expansion in MODEL_EXPANSIONS.items()}


def read_person_program(structure: DocumentStructure) -> PersonProgram:
    sbml, reader = structure.sbml, _Reader(structure)
    if feature := next(iter(sbml.other_features), None):
        cannot_import(f"it has {feature.description}", feature.where)
    for rule in sbml.assignment_rules + sbml.rate_rules:
        if not (structure.people_interact and is_sum_id(referenced_id(rule.target))):
            cannot_import("it has an assignment rule or a rate rule", rule.where)
    if equation := next(iter(sbml.algebraic_rules), None):
        cannot_import("it has an algebraic rule", equation.where)
    if reaction := next(iter(sbml.reactions), None):
        cannot_import(f"it has the reaction `{reaction.id}`", reaction.where)
    initial, data = reader.initial_values()
    formulas = [reader.formula(sbml.functions[id_]) for id_ in reader.arguments]
    return PersonProgram(
        reader.events(), initial, data, reader.constraints(), formulas, reader.terms()
    )


class _Reader:
    def __init__(self, structure: DocumentStructure) -> None:
        self.structure = structure
        self.person_arrays = structure.person_arrays
        functions, notes = structure.sbml.functions, structure.notes
        self.arguments = {
            k: v for k, v in (notes.arguments if notes else {}).items() if k in functions
        }
        numbers = structure.model.category_numbers
        self.categories: dict[Expr, Expr] = {
            Name(id_): Category(numbers[label], label)
            for id_, label in (notes.labels if notes else {}).items()
        }
        # Where the model's own name hides a built-in, the definition is inlined instead.
        hidden = {
            name for name in UNRESERVED_FUNCTIONS if structure.ids.get(name) in self.arguments
        }
        known = {id_: _known_as(function) for id_, function in functions.items()}
        self.builtins = {id_: None if op in hidden else op for id_, op in known.items()}
        self.builtins |= {id_: _FORMULA + id_ for id_ in self.arguments}  # to keep it from `inline`

    def person_in(self, node: Expr, axes: Axes) -> Expr | None:
        """The person that an element is about: its dimension id, or in a flat file a number."""
        if not self.person_arrays.is_flat:
            return (
                Name(axes[0].id)
                if [axis.size for axis in axes] == [self.person_arrays.size]
                else None
            )
        return next(
            (owner[1] for part in walk(node) if (owner := self.person_arrays.owner(part))), None
        )

    def math(
        self, node: Expr, person: Expr | None, where: Location, site: tuple[int, ...] = ()
    ) -> Expr:
        named = self.structure.draws.get(site)

        def recognise(part: Expr) -> Expr:
            if isinstance(part, Invoke) and (op := self.builtins[part.function]):
                return Call(op, part.args)
            return part

        def own(part: Expr) -> Expr:
            if owner := self.person_arrays.owner(part):
                if owner[1] != person:
                    cannot_import(f"one person uses another's `{owner[0]}`", where)
                return Name(owner[0])
            if part == TIME:
                cannot_import("math other than a delay uses SBML time", where)
            if isinstance(part, Select | Vector):
                cannot_import("math selects from something that is not one value for each", where)
            if isinstance(part, Draw):
                part = replace(part, name=named.names[int(part.name)] if named else "")
            if isinstance(part, Name) and part == person:
                return INDEX
            if isinstance(part, Name):
                return self.categories.get(part, part)
            return self._formula_call(map_children(part, own), person, where)

        plain = inline(rewrite(node, recognise), self.structure.sbml.functions, where)
        if len({draw.name for draw in draws(plain)}) < len(draws(plain)):
            cannot_import("a function uses a random argument twice", where)
        return hiding_nan(untyped(own(plain)))

    def _formula_call(self, node: Expr, person: Expr | None, where: Location) -> Expr:
        """A formula's call, without the extra arguments that pass it the model's own values."""
        if not (isinstance(node, Call) and node.op.startswith(_FORMULA)):
            return node
        function = self.structure.sbml.functions[node.op.removeprefix(_FORMULA)]
        count = len(self.arguments[function.id])
        for name, given in zip(function.parameters[count:], node.args[count:], strict=True):
            allowed = (
                [INDEX, person]
                if name == PERSON_INDEX
                else [self.categories.get(Name(name), Name(name))]
            )
            if given not in allowed and (name, given) != (STEP, _TIME_OF_SUMS):
                cannot_import(f"`{function.id}` is passed another value for `{name}`", where)
        return Invoke(function.id, node.args[:count])

    def formula(self, function: FunctionDefinition) -> Formula:
        count = len(self.arguments[function.id])
        if function.body is None or len(function.parameters) < count or draws(function.body):
            cannot_import(f"`{function.id}` no longer matches the exported formula", function.where)
        body = self.math(function.body, Name(PERSON_INDEX), function.where)
        return Formula(function.id, function.parameters[:count], body, function.where)

    def constraints(self) -> list[tuple[Expr, Location]]:
        """The constraints in file order, which ties each total of starting shares to a process."""
        by_person: dict[Expr | None, list[tuple[int, Expr, Location]]] = defaultdict(list)
        for position, each in enumerate(self.structure.sbml.constraints):
            person = self.person_in(each.math, each.axes)
            entry = position, self.math(each.math, person, each.where), each.where
            by_person[person if self.person_arrays.is_flat else None].append(entry)
        found = by_person.pop(None, [])
        if len(set(map(len, by_person.values()))) > 1:
            found += [entry for own in by_person.values() for entry in own]
        else:
            for copies in zip(*by_person.values(), strict=True):
                position, _, where = copies[0]
                found.append((position, _common([math for _, math, _ in copies], where), where))
        return [(math, where) for _, math, where in sorted(found, key=lambda entry: entry[0])]

    def terms(self) -> list[tuple[Expr, Location]]:
        taking = [event for event in self.structure.sbml.events if event.id == TAKING]
        versions: dict[str, list[Expr]] = defaultdict(list)
        meanings: dict[Expr, Expr] = {WAS_ACTIVE: ACTIVE, _TIME_OF_SUMS: Name(STEP)}

        def meant(part: Expr, where: Location) -> Expr:
            if part == Name(STEP):
                cannot_import(f"a sum uses `{STEP}`, which stands still for the dead", where)
            return meanings.get(part) or map_children(part, lambda child: meant(child, where))

        for item in [item for event in taking for item in event.assignments]:
            if found := re.fullmatch(r"(Sum\d+Terms)(?:_(\d+))?", referenced_id(item.target)):
                person = Number(int(found[2])) if found[2] else self.person_in(item.math, item.axes)
                versions[found[1]].append(
                    meant(self.math(item.math, person, item.where), item.where)
                )
        return [(_common(terms, taking[0].where), taking[0].where) for terms in versions.values()]

    def events(self) -> list[PersonEvent]:
        by_person: dict[Expr | None, list[PersonEvent]] = defaultdict(list)
        for position, event in enumerate(self.structure.sbml.events):
            if self.structure.people_interact and is_sum_id(event.id):
                continue
            person = self.person_in(event.trigger, event.axes)
            by_person[person if self.person_arrays.is_flat else None].append(
                self._event(position, event, person)
            )
        if not self.person_arrays.is_flat:
            return by_person[None]
        lists = [by_person[Number(person)] for person in range(self.person_arrays.size)]
        if len(set(map(len, lists))) > 1:
            cannot_import("people do not all have the same events", self.structure.sbml.where)
        return [_common_event(copies) for copies in zip(*lists, strict=True)]

    def _event(self, position: int, event: Event, person: Expr | None) -> PersonEvent:
        if person is None:
            PersonEvent(event, (), {}).refuse("does not belong to each person")
        values = {
            self._target(item, person): self.math(item.math, person, item.where, (position, at))
            for at, item in enumerate(event.assignments)
        }
        conditions = conjuncts(self.math(event.trigger, person, event.where))
        return PersonEvent(event, tuple(part for part in conditions if part != TRUE), values)

    def _target(self, item: Assignment, person: Expr | None) -> str:
        owner = self.person_arrays.owner(item.target)
        if not owner or owner[1] != person:
            cannot_import("something other than the person's own value is assigned", item.where)
        return owner[0]

    def initial_values(self) -> tuple[dict[str, tuple[Expr, Location]], dict[str, Floats]]:
        person_arrays = self.person_arrays
        given: dict[str, list[tuple[Expr | None, Location]]] = {
            array: [(None if s.value is None else number(s.value), s.where) for s in symbols]
            for array, symbols in person_arrays.by_id.items()
        }
        for position, item in enumerate(self.structure.sbml.initial_assignments):
            if self.structure.people_interact and is_sum_id(referenced_id(item.target)):
                continue
            person = self.person_in(item.target, item.axes)
            array = self._target(item, person)
            match item.math:
                case Select(Vector(items), (subscript,)) if subscript == person:
                    values = [
                        self.math(entry, None, item.where) for entry in items[: person_arrays.size]
                    ]
                    given[array] = [(value, item.where) for value in values]
                case _:
                    at = int(person.value) if isinstance(person, Number) else 0
                    given[array][at] = (
                        self.math(item.math, person, item.where, (position,)),
                        item.where,
                    )
        initial, data = {}, {}
        for array, entries in given.items():
            where, known = entries[0][1], [value for value, _ in entries if value is not None]
            if len(known) < len(entries):
                cannot_import(f"`{array}` has no initial value", where)
            numbers = [_as_number(value) for value in known]
            if len(set(known)) > 1 and None not in numbers:
                data[array] = np.array(numbers)
            else:
                initial[array] = _common(known, where), where
        return initial, data


def _as_number(node: Expr) -> float | None:
    """Rounding leaves -0 in tables of people, and a tree has no `Number` for it."""
    if isinstance(node, Number):
        return node.value
    return -0.0 if node == Call("neg", (Number(0.0),)) else None


def _known_as(function: FunctionDefinition) -> str | None:
    """The built-in whose formula a function definition has, whatever its arguments are called."""
    if function.body is None:
        return None
    op = _KNOWN_BODIES.get(_lettered(function.body, function.parameters))
    return op if op and len(function.parameters) == _ARGUMENT_COUNTS.get(op, 2) else None


def _common_event(copies: Sequence[PersonEvent]) -> PersonEvent:
    first = copies[0]
    shapes = {
        (len(c.conditions), tuple(c.values), c.event.initial_value, c.event.persistent)
        for c in copies
    }
    if len(shapes) > 1:
        first.refuse("is not the same for everyone")
    where = first.event.where
    conditions = [
        _common(parts, where) for parts in zip(*(c.conditions for c in copies), strict=True)
    ]
    values = {name: _common([copy.values[name] for copy in copies], where) for name in first.values}
    return PersonEvent(first.event, tuple(conditions), values)


def _common(versions: Sequence[Expr], where: Location) -> Expr:
    """The expression that everyone's versions share, with `index` where flattening put numbers."""
    first = versions[0]
    if all(version == first for version in versions):
        return first
    if all(version == Number(person) for person, version in enumerate(versions)):
        return INDEX
    heads = {(with_children(version, ()), len(children(version))) for version in versions}
    if len(heads) > 1:
        cannot_import("the math is not the same for everyone", where)
    parts = zip(*map(children, versions), strict=True)
    return with_children(first, tuple(_common(part, where) for part in parts))
