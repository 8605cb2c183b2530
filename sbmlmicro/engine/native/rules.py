"""Generated code for rules, and for running rules or processes in a random order."""

from collections.abc import Callable, Sequence
from functools import partial

from sbmlmicro.base.errors import Location
from sbmlmicro.engine.columns import BROKEN, turn_column
from sbmlmicro.engine.faults import bounds_check, nan_check, value_for
from sbmlmicro.engine.native.people import PeopleVector
from sbmlmicro.expr.expansions import CHECKED
from sbmlmicro.expr.operators import SLOW
from sbmlmicro.expr.tree import Call, Draw, Expr, Name, Number
from sbmlmicro.jit.code import Value, choose, is_nan
from sbmlmicro.jit.lower import real, truth
from sbmlmicro.model.common.bounds import within
from sbmlmicro.model.common.formulas import Formulas, parts_used
from sbmlmicro.model.common.nan import may_be_nan
from sbmlmicro.model.disease.definition import Phase, RandomOrder, Rule
from sbmlmicro.model.disease.processes import DONE, unit_draw


def apply_rules(people: PeopleVector, rules: Phase) -> None:
    people.each_apart(rules, _apply)


def _apply(people: PeopleVector, rule: Rule | RandomOrder) -> None:
    if isinstance(rule, RandomOrder):
        _apply_in_random_order(people, rule)
    elif condition := _condition_worth_a_branch(rule, people.block.model.formulas):
        with people.if_any(truth(condition, people)) as some:  # NaN counts as true
            assign(some, rule.target, rule.value, rule.where)
    else:
        assign(people, rule.target, rule.value, rule.where)


def _condition_worth_a_branch(rule: Rule, formulas: Formulas) -> Expr | None:
    """The rule's `when`, if it is cheap and the value is costly, so that a branch saves time."""
    match rule.value:
        case Call(op, (condition, value, Name(rule.target))) if op in ("if", CHECKED["if"]):
            if is_slow(value, formulas) and not is_slow(condition, formulas):
                return condition
    return None


def is_slow(node: Expr, formulas: Formulas) -> bool:
    """Whether it needs an exponential or a logarithm."""
    return any(
        (isinstance(part, Draw) and part.distribution not in ("uniform", "bernoulli"))
        or (isinstance(part, Call) and part.op in SLOW and not _is_square(part))
        for part in parts_used(node, formulas)
    )


def _is_square(node: Call) -> bool:
    return node.op == "^" and node.args[1] == Number(2)


def _apply_in_random_order(people: PeopleVector, order: RandomOrder) -> None:
    keys = [people.uniform(unit_draw(name)) for name in order.draws]
    take_turns(people, keys, lambda position, some: apply_rules(some, order.groups[position]))


def assign(people: PeopleVector, target: str, node: Expr, where: Location) -> None:
    value = real(node, people)
    if may_be_nan(node):
        people.check(is_nan(value), nan_check(value_for(target), node, where))
    check_bounds(people, target, value, node, where)
    people[target] = value


def check_bounds(
    people: PeopleVector, target: str, value: Value, node: Expr, where: Location
) -> None:
    """Check `value`, computed from `node`, against the bounds of `target` before assigning it."""
    model = people.block.model
    if not (bounds := model.bounds.get(target)):
        return
    trial = PeopleVector(people.block, people.offset, people.width, changed={target: value})
    broken = ~truth(within(Name(target), bounds), trial)
    if people.attempt is None:
        people.check(broken, bounds_check(target, bounds, node, where), [value])
        return
    check = bounds_check(target, bounds, node, where, model.redraws)
    people.check(broken & (people.attempt == model.redraws), check, [value])
    people[BROKEN] = choose(broken, 1.0, people[BROKEN])


def take_turns(
    people: PeopleVector, keys: Sequence[Value], act: Callable[[int, PeopleVector], None]
) -> None:
    """Run each person's actions in order of rising key. An action may change the other keys."""
    for position, key in enumerate(keys):
        people[turn_column(position)] = key
    people.store()
    with people.fn.loop() as leave_if:
        lowest, first = people.fn.of(DONE), people.fn.of(-1.0)
        for position in range(len(keys)):
            key = people[turn_column(position)]
            first = choose(key < lowest, float(position), first)
            lowest = choose(key < lowest, key, lowest)
        leave_if(~people.within(first >= 0).any())
        for position in range(len(keys)):
            with people.if_any(first == position) as some:
                some[turn_column(position)] = DONE
                some.apart(partial(act, position))
