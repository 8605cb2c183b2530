"""Undo `spell_out`, so that an imported model reads as a person would write it."""

from collections import Counter
from dataclasses import replace

from sbmlmicro.base.errors import Location, listed
from sbmlmicro.expr.expansions import HELPERS, as_one_draw
from sbmlmicro.expr.operators import is_condition
from sbmlmicro.expr.tree import ONE, ZERO, Call, Draw, Expr, Name, names, rewrite, substitute, walk
from sbmlmicro.model.common.formulas import in_order, with_parameters
from sbmlmicro.model.common.language import Place, Vocabulary
from sbmlmicro.model.common.lookup import Lookup, as_lookup
from sbmlmicro.model.common.names import check_names
from sbmlmicro.model.common.parts import Formula
from sbmlmicro.model.disease.clocks import with_clock_rules, without_clock_rules
from sbmlmicro.model.disease.definition import Model, Rule, SpelledModel
from sbmlmicro.model.disease.outcomes import with_outcomes_recognised
from sbmlmicro.model.disease.semantics import chance_name, without_default_draw_names
from sbmlmicro.model.disease.tracking import with_questions, with_tracking, without_tracking
from sbmlmicro.model.disease.traversal import change_expressions, change_rules
from sbmlmicro.model.disease.vocabulary import vocabulary_of
from sbmlmicro.translate.from_sbml.person_program import cannot_import

_PLACES = {
    "start": Place.START,
    "initial": Place.INITIAL,
    "outcome": Place.OUTCOME,
    "discount": Place.SETTING,
    "correction": Place.CORRECTION,
}


def readable(spelled: SpelledModel, where: Location) -> Model:
    tracking = without_clock_rules(spelled)
    if not _has_same_rules(with_clock_rules(tracking), spelled):
        cannot_import(
            f"the clocks, {listed(tracking.clocks)}, do not advance as in an export", where
        )
    untracked = without_tracking(tracking)
    if not _has_same_rules(with_tracking(untracked, tracking.tracked), tracking):
        tracked = "`entered`, `interrupted` or `time_in_state`"
        cannot_import(f"{tracked} is not kept up to date as in an export", where)
    untracked = change_expressions(
        untracked, lambda e, purpose, _: with_questions(e, spelled, purpose)
    )
    aggregates = {total.name: _aggregate(total.value) for total in untracked.sums}
    model = change_expressions(
        untracked.as_model(), lambda e, *_: rewrite(substitute(e, aggregates), _shortened)
    )
    formulas = {name: _formula(formula) for name, formula in model.formulas.items()}
    model = replace(without_default_draw_names(_with_options(model)), formulas=formulas)
    model = with_outcomes_recognised(model)
    in_order(model.formulas)
    vocabulary = vocabulary_of(model)
    for formula in model.formulas.values():
        check_names((name, where) for name in formula.parameters)
        _resolved(formula.body, vocabulary.within(formula.parameters), formula.where)

    def checked(node: Expr, purpose: str, place: Location) -> Expr:
        node = _resolved(node, vocabulary, place if str(place) else where)
        vocabulary.check(node, _PLACES.get(purpose.partition(".")[0], Place.STEP), where)
        return node

    return change_expressions(model, checked)


def _has_same_rules(first: Model, second: Model) -> bool:
    parts = [(m.before, m.transitions, m.after, set(m.initial)) for m in (first, second)]
    return parts[0] == parts[1]


def _resolved(node: Expr, vocabulary: Vocabulary, where: Location) -> Expr:
    for part in walk(node):
        if isinstance(part, Call) and part.op in HELPERS:
            cannot_import(f"`{part.op}` is not used as in an export", where)
    return vocabulary.resolve(node, where)


def _aggregate(term: Expr) -> Expr:
    match term:
        case Call("if", (test, value, otherwise)) if otherwise == ZERO:
            return Call("count", (test,)) if value == ONE else Call("sum", (value, test))
        case Call("!=", (value, zero)) if zero == ZERO:
            return Call("count", (value,))
    return Call("count") if term == ONE else Call("count" if is_condition(term) else "sum", (term,))


def _shortened(node: Expr) -> Expr:
    match node:
        case Call("/", (Call("sum", (_, *conditions)) as total, Call("count", tests))) if (
            tuple(conditions) == tests
        ):
            return Call("mean", total.args)
    return as_one_draw(node)


def _formula(formula: Formula | Lookup) -> Formula | Lookup:
    """Restore the names of a formula's arguments, unless its body uses them for something else."""
    used, own = set(names(formula.body)), list[str]()
    for parameter in formula.parameters:
        name = parameter.rstrip(".")
        while name in used or name in own:
            name += "_"
        own.append(name)
    formula = with_parameters(formula, tuple(own))
    return as_lookup(formula.name, own, formula.body, formula.where) or formula


def _with_options(model: Model) -> Model:
    """`X = if(c, value, X)` reads better as a rule with `when` or with `probability`."""
    ordinals: Counter[tuple[str, str]] = Counter()

    def option(rule: Rule, phase: str) -> Rule:
        value, when, probability = rule.value, None, None
        chance = chance_name(phase, rule.target, ordinals[phase, rule.target])
        match value:
            case Call("if", (test, inner, Name(rule.target))) if not _is_chance(test, chance):
                when, value = test, inner
        match value:
            case Call("if", (Draw() as test, inner, Name(rule.target))) if _is_chance(test, chance):
                probability, value = test.args[0], inner
                ordinals[phase, rule.target] += 1
        return replace(rule, value=value, when=when, probability=probability)

    return change_rules(model, option)


def _is_chance(test: Expr, name: str) -> bool:
    return isinstance(test, Draw) and (test.distribution, test.name) == ("bernoulli", name)
