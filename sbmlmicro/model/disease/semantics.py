"""What a model means, spelled out once for the native engine, the exact solver and the export.

After `spell_out`, a rule is a plain assignment, every draw has its name, and no operator can hide
a NaN. Checking each assigned value and each probability then catches every fault, and only in
the branch that was taken. The formulas that remain are plain functions.
"""

from collections import Counter
from dataclasses import replace

from sbmlmicro.base.errors import InputError, Location
from sbmlmicro.base.graphs import in_order
from sbmlmicro.expr.expansions import from_distrib
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import (
    ONE,
    TIME,
    TRUE,
    Call,
    Draw,
    Expr,
    Name,
    Number,
    call,
    joined,
    rewrite,
)
from sbmlmicro.model.common.built_ins import ACTIVE, AGGREGATES, ALIVE, ELAPSED, StepLength
from sbmlmicro.model.common.formulas import (
    change_formulas,
    inlined_without_copying_draws,
    names_used,
    plain_functions,
    with_parameters,
)
from sbmlmicro.model.common.nan import exposing_nan
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.categories import shares
from sbmlmicro.model.disease.clocks import with_clock_rules
from sbmlmicro.model.disease.definition import (
    Model,
    ModelT,
    Phase,
    Process,
    RandomOrder,
    Report,
    Rule,
    SpelledModel,
)
from sbmlmicro.model.disease.gaps import with_gap_variables
from sbmlmicro.model.disease.outcomes import with_outcomes_as_variables
from sbmlmicro.model.disease.processes import starting_shares
from sbmlmicro.model.disease.tracking import track
from sbmlmicro.model.disease.traversal import change_expressions, change_rules, is_over_everyone
from sbmlmicro.model.disease.weights import is_weighted, weighted, with_weight_variable


def spell_out(model: Model) -> SpelledModel:
    if model.population.recipe:  # the recipe would otherwise be ignored in silence
        raise AssertionError("the population has not been generated")
    has_weights = is_weighted(model)
    model = with_outcomes_as_variables(model)
    model = _with_plain_functions(replace(model, report=with_default_measures(model)))
    model = with_order_draws(_plain_rules(name_draws(model)))
    given = model.population.columns.keys() - model.population.incomplete
    model = replace(model, initial=tuple(d for d in model.initial if d.name not in given))
    spelled = _with_sums(SpelledModel.of(model), has_weights)
    spelled = change_expressions(spelled, lambda e, purpose, _: _expand(e, purpose, model))
    spelled = with_gap_variables(with_clock_rules(track(spelled)))
    spelled = with_weight_variable(spelled) if has_weights else spelled
    formulas = change_formulas(
        model.formulas, lambda body, arguments: exposing_nan(_expand(body, "", model), arguments)
    )
    return change_expressions(replace(spelled, formulas=formulas), lambda e, *_: exposing_nan(e))


def with_default_measures(model: Model) -> Report:
    counts = [Definition(name, call("count", Name(name))) for name in model.states]
    means = [
        each
        for name in model.columns[len(model.states) :]
        for each in shares(model, name) or [Definition(name, call("mean", Name(name)))]
    ]
    entries = [Definition(f"incidence({e})", call("incidence", Name(e))) for e in model.events]
    defaults = (*counts, *means, *entries) or (Definition("people", Call("count")),)
    return replace(model.report, measures=model.report.measures or defaults)


def _with_plain_functions(model: Model) -> Model:
    """Inline all but the plain functions, and rename their arguments so that none can clash."""
    plain = plain_functions(model.formulas)
    placed = {name: formula for name, formula in model.formulas.items() if name not in plain}
    model = change_expressions(
        model, lambda e, _, where: inlined_without_copying_draws(e, placed, where)
    )
    functions = {
        name: with_parameters(formula, tuple(f"{each}." for each in formula.parameters))
        for name, formula in plain.items()
    }
    return replace(model, formulas=functions)


def name_draws(model: Model) -> Model:
    """Name each draw for what it decides and its ordinal there, as in `before.Age.0`."""
    return _rename_draws(model, strip=False)


def without_default_draw_names(model: Model) -> Model:
    return _rename_draws(model, strip=True)


def _rename_draws(model: Model, strip: bool) -> Model:
    ordinals: Counter[str] = Counter()

    def rename(node: Expr, purpose: str) -> Expr:
        default = f"{purpose}.{ordinals[purpose]}"
        if not isinstance(node, Draw) or node.name not in ("", default):
            return node
        ordinals[purpose] += 1
        return replace(node, name="" if strip else default)

    return change_expressions(model, lambda e, purpose, _: rewrite(e, lambda n: rename(n, purpose)))


def chance_name(phase: str, target: str, ordinal: int) -> str:
    """The name of the draw that decides whether a rule with a `probability` applies."""
    return f"{phase}.{target}.chance.{ordinal}"


def _plain_rules(model: Model) -> Model:
    ordinals: Counter[tuple[str, str]] = Counter()

    def plain(rule: Rule, phase: str) -> Rule:
        value, unchanged = rule.value, Name(rule.target)
        if rule.probability:
            name = chance_name(phase, rule.target, ordinals[phase, rule.target])
            value = call("if", Draw("bernoulli", (rule.probability,), name), value, unchanged)
            ordinals[phase, rule.target] += 1
        if rule.when:
            value = call("if", rule.when, value, unchanged)
        return replace(rule, value=value, when=None, probability=None)

    return change_rules(model, plain)


def with_order_draws(model: ModelT) -> ModelT:
    """Name the draw that places each group of rules in its random order."""
    ordinals: Counter[str] = Counter()

    def name(purpose: str) -> str:
        ordinals[purpose] += 1
        return f"{purpose}.{ordinals[purpose] - 1}"

    def named(items: Phase, phase: str) -> Phase:
        return tuple(
            replace(item, draws=tuple(name(f"{phase}.{g[0].target}.order") for g in item.groups))
            if isinstance(item, RandomOrder)
            else item
            for item in items
        )

    return replace(model, before=named(model.before, "before"), after=named(model.after, "after"))


def person_term(aggregate: Call) -> Expr:
    """What one person adds to a `count` or a `sum`."""
    value, *conditions = aggregate.args if aggregate.op == "sum" else (ONE, *aggregate.args)
    return call("if", conditions[0], value, 0) if conditions else value


def _with_sums(model: SpelledModel, has_weights: bool) -> SpelledModel:
    """Replace aggregates outside the report by names, whose values engines keep up to date."""
    sums: dict[Expr, Definition] = {}

    def total(node: Expr, where: Location) -> Expr:
        if not (isinstance(node, Call) and node.op in AGGREGATES):
            return node
        if node.op == "mean":
            parts = Call("sum", node.args), Call("count", node.args[1:])
            return call("/", *(total(part, where) for part in parts))
        term = weighted(person_term(node)) if has_weights else person_term(node)
        return Name(sums.setdefault(term, Definition(show(node), term, where)).name)

    def totals(node: Expr, purpose: str, where: Location) -> Expr:
        return node if is_over_everyone(purpose) else rewrite(node, lambda n: total(n, where))

    model = change_expressions(model, totals)
    return replace(model, sums=tuple(sums.values()))


def _expand(node: Expr, purpose: str, model: Model) -> Expr:
    ended = [Name(state) for state in model.terminal]
    meanings: dict[Expr, Expr] = {
        ALIVE: call("not", joined("or", ended)) if ended else TRUE,
        ELAPSED: TIME if model.step_length == 1 else call("*", TIME, model.step_length),
        ACTIVE: ACTIVE if is_over_everyone(purpose) else TRUE,
    }

    def expand(part: Expr) -> Expr:
        if isinstance(part, StepLength):
            return Number(part.value)
        if not isinstance(part, Call):
            return from_distrib(part)
        if part.op == "incidence":
            return call("cumulative", Call("entered", part.args))
        return part if part.args else meanings.get(part, part)

    return rewrite(node, expand)


def starting_order(model: SpelledModel, what: str = "initial values") -> list[Definition | Process]:
    """The initial values and starting states that no table gives, each after those that it uses.

    `what` names the initial values in the error for a cycle.
    """
    items: dict[str, Definition | Process] = {d.name: d for d in model.initial}
    uses = {d.name: names_used(d.value, model.formulas) for d in model.initial}
    labels = {p.name: f"the start of {p.name}" if p.name else "start" for p in model.processes}
    labels = {name: f"({label})" for name, label in labels.items()}
    for process in model.processes:
        if process.states and process.name not in model.population.states:
            items[labels[process.name]] = process
            chances = [share.value for share in starting_shares(model, process)]
            used = names_used(Call("+", tuple(chances)), model.formulas)
            uses[labels[process.name]] = [*filter(None, [process.splitter]), *used]
    deciding = {state: labels[process.name] for state, process in model.process_of.items()}
    graph = {
        name: [label for each in used if (label := deciding.get(each, each)) in items]
        for name, used in uses.items()
    }

    def cycle_error(cycle: list[str]) -> InputError:
        places = [item.where for name in cycle if isinstance(item := items[name], Definition)]
        message = f"{what} use each other in a circle: {' -> '.join(cycle)}"
        return InputError(message, (places or [model.start[-1].where])[0], code="cycle")

    return [items[name] for name in in_order(graph, cycle_error)]
