"""Turn a population's recipe into a model of no steps, whose people are the candidates.

The native engine thus evaluates `where` and the targets' expressions too, with the same bits on
every machine. No user's name has brackets, so those that are added here cannot clash.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.tree import ONE, TRUE, ZERO, Call, Draw, Expr, Name, call
from sbmlmicro.model.common.bounds import within
from sbmlmicro.model.common.built_ins import INDEX
from sbmlmicro.model.common.formulas import names_used, parts_used
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import LEAST_REPORT, Model, Population, Process, Recipe
from sbmlmicro.model.disease.processes import enclosing, starting_shares
from sbmlmicro.model.disease.semantics import spell_out, starting_order

ELIGIBLE = "(where)"
VERDICT = "(verdict)"  # 0, or the number of the first criterion that the candidate failed


@dataclass(frozen=True)
class Screening:
    model: Model
    criteria: tuple[str, ...]  # variables with bounds, and `ELIGIBLE`
    variables: tuple[str, ...]  # that are random, so the generated table must hold them
    processes: tuple[Process, ...]  # likewise
    parameters: tuple[str, ...]  # that affect the table
    numbered: tuple[Location, ...]  # where `index` is used, and is a candidate's number


def value_column(target: int) -> str:
    return f"(target {target + 1})"


def covered_column(target: int) -> str:
    return f"(where of target {target + 1})"


def is_internal(name: str) -> bool:
    """Whether screening added this variable to the model."""
    return name.startswith("(")


def at_the_start(model: Model) -> Model:
    """The model without anything after time 0, so that less is compiled."""
    model = replace(model, outcomes=(), scenarios=(), clocks=())
    return replace(
        model, steps=0, redraws=0, before=(), transitions=(), after=(), report=LEAST_REPORT
    )


def plan_screening(model: Model, recipe: Recipe) -> Screening:
    added, variables = _recipe_variables(recipe), model.variables
    model = replace(
        at_the_start(model),
        population=Population(model.population.size),
        variables=(*variables, *(each.name for each in added)),
        initial=(*model.initial, *added),
    )
    spelled = spell_out(model)
    steps = [_Initialiser.of(item, spelled) for item in starting_order(spelled)]
    drawn = [step for step in steps if step.draws]
    asked = [name for step in drawn for name in step.decides] + [q.name for q in added]
    needed = _needed_for(asked, steps)
    steps = _without_numbering(steps, needed)
    first = _needed_for([ELIGIBLE], steps)
    guarded, criteria = _guarded(model, first + [step for step in steps if step not in first])
    kept = {name for step in steps if step.draws or step.uses_index for name in step.decides}
    around = {each for state in model.states if state in kept for each in enclosing(model, state)}
    decisive = _needed_for([*asked, *criteria], steps)
    return Screening(
        guarded,
        criteria,
        tuple(name for name in variables if name in kept),
        tuple(process for process in model.processes if around & set(process.states)),
        tuple(name for name in model.parameters if any(name in step.uses for step in decisive)),
        tuple(step.where for step in steps if step.uses_index),
    )


def _recipe_variables(recipe: Recipe) -> list[Definition]:
    found = []
    if recipe.condition:
        found.append(Definition(ELIGIBLE, _flag(recipe.condition), recipe.condition_where))
    for at, target in enumerate(recipe.targets):
        value = _flag(target.value) if target.statistic == "count" else target.value
        covered = covered_column(at)
        found.append(Definition(covered, _flag(target.condition or TRUE), target.where))
        value = call("if", Name(covered), value, 0)
        found.append(Definition(value_column(at), value, target.where))
    return found


def _flag(condition: Expr) -> Expr:
    return call("if", condition, 1, 0)


@dataclass(frozen=True, eq=False)
class _Initialiser:
    """What computes one initial value, or the starting state of one process."""

    decides: tuple[str, ...]
    uses: frozenset[str]
    draws: bool
    uses_index: bool
    where: Location

    @classmethod
    def of(cls, item: Definition | Process, model: Model) -> "_Initialiser":
        decides: tuple[str, ...]
        parts: tuple[Definition, ...]
        if isinstance(item, Definition):
            decides, parts, outer = (item.name,), (item,), None
        else:
            decides, parts, outer = item.states, starting_shares(model, item), item.splitter
        whole = Call("+", tuple(part.value for part in parts))
        used = list(parts_used(whole, model.formulas))
        return cls(
            decides,
            frozenset([*names_used(whole, model.formulas), *filter(None, [outer])]),
            len(parts) > 1 or any(isinstance(part, Draw) for part in used),
            INDEX in used,
            parts[0].where,
        )


def _needed_for(names: Collection[str], steps: Sequence[_Initialiser]) -> list[_Initialiser]:
    """The initialisers of these names and of all that they use, in their original order."""
    wanted, found = set(names), []
    for step in reversed(steps):
        if wanted.intersection(step.decides):
            wanted |= step.uses
            found.append(step)
    return found[::-1]


def _without_numbering(
    steps: Sequence[_Initialiser], needed: Sequence[_Initialiser]
) -> list[_Initialiser]:
    """Leave out what depends on `index`, unless needed: it waits for the final numbering."""
    waiting: set[str] = set()
    for step in steps:
        if step not in needed and (step.uses_index or step.uses & waiting):
            waiting.update(step.decides)
    return [step for step in steps if not waiting.intersection(step.decides)]


def _guarded(model: Model, steps: Sequence[_Initialiser]) -> tuple[Model, tuple[str, ...]]:
    """Skip the rest of a rejected candidate's values, so that they cannot fail a check.

    Returns the guarded model and the criteria, in the order in which they are tested.
    """
    own = {definition.name: definition for definition in model.initial}
    initial: list[Definition] = []
    start = {share.name: share for share in model.start}
    criteria: list[str] = []
    verdict: Expr = ZERO

    def guard(old: Definition, otherwise: Expr) -> Definition:
        return replace(old, value=call("if", verdict, otherwise, old.value)) if criteria else old

    for step in steps:
        name = step.decides[0]
        if name in model.process_of and step.draws:
            for at, share in enumerate(starting_shares(model, model.process_of[name])):
                start[share.name] = guard(share, ZERO if at else ONE)
        if name in own:
            initial.append(guard(own[name], ZERO))
        if name == ELIGIBLE or (name in own and name in model.bounds):
            passes = Name(name) if name == ELIGIBLE else within(Name(name), model.bounds[name])
            criteria.append(name)
            value = call("if", verdict, verdict, passes, 0, len(criteria))
            initial.append(Definition(f"(verdict {len(criteria)})", value))
            verdict = Name(initial[-1].name)
    initial.append(Definition(VERDICT, verdict))
    guarded = replace(
        model,
        variables=tuple(definition.name for definition in initial),
        initial=tuple(initial),
        start=tuple(start.values()),
        bounds={},
    )
    return guarded, tuple(criteria)
