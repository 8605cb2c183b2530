"""Import a disease model from SBML: our own exports, and files in the published encoding."""

from dataclasses import replace

import numpy as np

from sbmlmicro.base.errors import Location
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import TIME, Call, Category, Expr, Invoke, Name, Number, call, rewrite
from sbmlmicro.model.common import built_ins
from sbmlmicro.model.common.parts import Definition, Formula
from sbmlmicro.model.disease.checks import check_model
from sbmlmicro.model.disease.definition import Model, Population, Process, Report, SpelledModel
from sbmlmicro.model.disease.gaps import column_behind, gap_names, unless_given
from sbmlmicro.model.disease.semantics import with_order_draws
from sbmlmicro.model.disease.traversal import change_expressions, change_rules
from sbmlmicro.model.disease.weights import WEIGHT, unweighted
from sbmlmicro.sbml.document import Document
from sbmlmicro.translate.from_sbml.checks import check_encoding, read_bounds, starting_number
from sbmlmicro.translate.from_sbml.person_program import PersonProgram, cannot_import
from sbmlmicro.translate.from_sbml.person_reader import read_person_program
from sbmlmicro.translate.from_sbml.readable import readable
from sbmlmicro.translate.from_sbml.sequence import Step, read_step
from sbmlmicro.translate.from_sbml.starting import read_start
from sbmlmicro.translate.from_sbml.structure import DocumentStructure, structure_of
from sbmlmicro.translate.ids import INSTRUCTION, STEP, STEPS, numbered
from sbmlmicro.translate.to_sbml.totals import without_totals


def from_sbml(document: Document) -> Model:
    """Rules and probabilities are read from the events, so an edit to the MathML shows."""
    structure = structure_of(document)
    structure = replace(structure, sbml=without_totals(structure.sbml))
    person, where = read_person_program(structure), structure.sbml.where
    skeleton, first = _state_structure(structure), starting_number(person, INSTRUCTION, structure)
    notes = structure.notes.event_notes if structure.notes else {}
    step = read_step(person.events, skeleton, notes, first, where)
    spelled = _spelled(person, step, skeleton, structure)
    check_encoding(person, step, spelled, structure)
    spelled = _with_gaps_in_population(_with_weights_in_population(spelled, where), where)
    model = replace(readable(spelled, where), report=structure.model.report)
    model = structure.notes.with_analyses(model) if structure.notes else model
    check_model(model)
    return model


def _state_structure(structure: DocumentStructure) -> Model:
    """A model with only the states and processes, named by their SBML ids."""
    declared, ids = structure.model, structure.ids
    return replace(
        declared,
        states=tuple(ids[state] for state in declared.states),
        events=tuple(ids[state] for state in declared.events),
        subprocesses=tuple(
            Process(p.name, tuple(ids[state] for state in p.states), ids[str(p.splitter)])
            for p in declared.subprocesses
        ),
    )


def _spelled(
    person: PersonProgram, step: Step, skeleton: Model, structure: DocumentStructure
) -> SpelledModel:
    """The model with the user's names, but otherwise in the form that `spell_out` returns."""
    declared, ids, where = structure.model, structure.ids, structure.sbml.where
    name = {id_: given for given, id_ in ids.items()}
    start, states = read_start(person, skeleton, where)
    listable = (
        *declared.variables,
        *(v for v in declared.tracked if v == WEIGHT or column_behind(v)),
    )
    columns = {v: person.data[ids[v]] for v in listable if ids[v] in person.data}
    computed = [v for v in (*declared.variables, *declared.tracked) if v not in columns]
    if listed := [v for v in computed if ids[v] not in person.initial]:
        cannot_import(f"`{ids[listed[0]]}` does not start as its state does", where)
    initial = {v: person.initial[ids[v]] for v in computed}
    for variable in declared.categories:
        if variable in columns:
            _categories_for(columns[variable].tolist(), variable, declared, where)
        elif isinstance(value := initial[variable][0], Number):  # a table's column of equal values
            initial[variable] = _categories_for([value.value], variable, declared, where)[0], where
    bounds, redraws = read_bounds(person)
    model = replace(
        declared,
        population=Population(declared.population.size, columns, states, declared.file),
        terminal=tuple(name[state] for state in skeleton.states if state in step.terminal),
        start=tuple(replace(share, name=name[share.name]) for share in start),
        initial=tuple(Definition(v, *initial[v]) for v in computed),
        bounds={
            n: bounds[ids[n]]
            for n in (*declared.parameters, *declared.variables)
            if ids[n] in bounds
        },
        redraws=redraws,
        formulas={name[f.name]: _formula(f, structure) for f in person.formulas},
        before=tuple(step.before),
        transitions=tuple(
            replace(t, source=name[t.source], target=name[t.target]) for t in step.transitions
        ),
        after=tuple(step.after),
        sums=tuple(Definition(f"(sum {at})", *term) for at, term in enumerate(person.terms)),
        report=Report(),
    )
    model = change_rules(model, lambda rule, _: replace(rule, target=name[rule.target]))
    name |= {numbered("Sum", at): total.name for at, total in enumerate(model.sums)}
    return with_order_draws(
        change_expressions(model, lambda e, purpose, _: _named(e, name, purpose, structure))
    )


def _with_weights_in_population(model: SpelledModel, where: Location) -> SpelledModel:
    """Undo what `spell_out` does with weights."""
    if WEIGHT not in model.tracked:
        return model
    columns = dict(model.population.columns)
    weights = columns.pop(WEIGHT, None)
    for each in model.initial:
        if each.name == WEIGHT and isinstance(each.value, Number):
            weights = np.full(model.population.size, each.value.value, dtype=np.float64)
    if weights is None or not (np.isfinite(weights) & (weights >= 0)).all() or not weights.any():
        cannot_import("the people's weights are not a list of numbers from 0 up", where)
    if any(rule.target == WEIGHT for rule in model.rules):
        cannot_import("an event changes a person's weight", where)
    sums = []
    for total in model.sums:
        if (term := unweighted(total.value)) is None:
            cannot_import("a sum over people is not weighted as in an export", where)
        sums.append(replace(total, value=term))
    return replace(
        model,
        population=replace(model.population, columns=columns, weights=weights),
        tracked=tuple(name for name in model.tracked if name != WEIGHT),
        initial=tuple(each for each in model.initial if each.name != WEIGHT),
        sums=tuple(sums),
    )


def _with_gaps_in_population(model: SpelledModel, where: Location) -> SpelledModel:
    """Undo what `spell_out` does with a column that has gaps."""
    hidden = {name: variable for name in model.tracked if (variable := column_behind(name))}
    if not hidden:
        return model
    if changed := [rule.target for rule in model.rules if rule.target in hidden]:
        cannot_import(f"an event changes `{changed[0]}`", where)
    columns, initial = dict(model.population.columns), {d.name: d for d in model.initial}
    with_gaps = tuple(dict.fromkeys(hidden.values()))

    def taken(name: str) -> Floats:
        if name in initial and isinstance(value := initial.pop(name).value, Number):
            return np.full(model.population.size, value.value, dtype=np.float64)
        if name not in columns or np.isnan(columns[name]).any():
            cannot_import(f"`{name}` is not a list of numbers", where)
        return columns.pop(name)

    for variable in with_gaps:
        missing, given = map(taken, gap_names(variable))
        match initial[variable].value if variable in initial else None:
            case Call("if", (_, own, _)) as whole if whole == unless_given(variable, own):
                initial[variable] = replace(initial[variable], value=own)
            case _:
                cannot_import(f"the gaps in `{variable}` are not filled as in an export", where)
        if variable in model.categories:
            _categories_for(given[missing != 1].tolist(), variable, model, where)
        columns[variable] = np.where(missing == 1, np.nan, given)
    columns = {name: columns[name] for name in model.variables if name in columns}
    return replace(
        model,
        population=replace(model.population, columns=columns, with_gaps=with_gaps),
        tracked=tuple(name for name in model.tracked if name not in hidden),
        initial=tuple(initial.values()),
    )


def _categories_for(
    values: list[float], variable: str, model: Model, where: Location
) -> list[Expr]:
    own = {model.category_numbers[label]: label for label in model.categories[variable]}
    if unknown := [value for value in values if value not in own]:
        cannot_import(
            f"`{variable}` starts at {shortest(unknown[0])}, which is none of its categories", where
        )
    return [Category(value, own[value]) for value in dict.fromkeys(values)]


def _formula(formula: Formula, structure: DocumentStructure) -> Formula:
    """The formula with model names. Arguments get a `.` suffix, as in `spell_out`, to be unique."""
    assert structure.notes
    own = tuple(f"{given}." for given in structure.notes.arguments[formula.name])
    name = {id_: given for given, id_ in structure.ids.items()}
    title = name[formula.name]
    name |= dict(zip(formula.parameters, own, strict=True))
    return Formula(title, own, _named(formula.body, name, title, structure), formula.where)


def _named(node: Expr, name: dict[str, str], purpose: str, structure: DocumentStructure) -> Expr:
    """SBML ids to the user's names, and `Time` to `time`."""
    offset = structure.step_offset

    def rename(part: Expr) -> Expr:
        if isinstance(part, Invoke):
            return Invoke(name[part.function], part.args)
        if part == Name(STEPS):
            return built_ins.STEPS
        if part == Name(STEP):
            return call("-" if offset < 0 else "+", TIME, abs(offset)) if offset else TIME
        if isinstance(part, Name) and part.id not in name:
            cannot_import(f"the math for {purpose} uses `{part.id}`", structure.sbml.where)
        return Name(name[part.id]) if isinstance(part, Name) else part

    return rewrite(node, rename)
