"""The tables for exact firings, with the dependency graph of what each firing affects."""

from collections import defaultdict
from itertools import chain, pairwise
from typing import TypeAlias

import numpy as np

from sbmlmicro.interpreter.prepare.layout import NONE, Ints
from sbmlmicro.interpreter.prepare.timing import Variation
from sbmlmicro.interpreter.tables.records import Firings, lists
from sbmlmicro.interpreter.tables.scheduler import SchedulerPlan
from sbmlmicro.jit.memory import Packed

BLOCK = 32  # reactions whose propensities are summed together

_MANY = 256  # reactions that affect more rules than this may share one effect

# Rules in their order, blocks of propensities, and conditions.
Effect: TypeAlias = tuple[list[int], list[int], list[int]]


def firing_tables(plan: SchedulerPlan, reactions: Ints, part: Ints) -> Packed:
    chemistry, count = plan.chemistry, len(reactions)
    terms, number = chemistry.terms, np.full(chemistry.reactions.count, NONE)
    number[reactions] = np.arange(count)
    owner = number[terms["reaction"]]
    changes = lists(count, owner[owner != NONE], np.flatnonzero(owner != NONE))
    slots, starts = (
        chemistry.store[terms["species"]][changes.arrays["items"]],
        changes.arrays["starts"],
    )
    first = np.searchsorted(part, np.arange(plan.parts + 1))
    rates = chemistry.reactions["rate"][reactions]
    blocks = dict(
        zip(rates.tolist(), ((np.arange(count) - first[part]) // BLOCK).tolist(), strict=True)
    )
    changed = [slots[a:b].tolist() for a, b in pairwise(starts)]
    effect, effects = _effects(plan, blocks, changed, part.tolist()) if count else ([], [])

    def by_effect(kind: int) -> Packed:
        items = [each[kind] for each in effects]
        keys = np.repeat(np.arange(len(items)), np.array(list(map(len, items)), np.int64))
        return lists(len(items), keys, np.fromiter(chain.from_iterable(items), np.int64))

    return Packed(
        Firings,
        first=first,
        rate=rates,
        position=chemistry.reactions["position"][reactions],
        changes=lists(count, np.repeat(np.arange(count), np.diff(starts)), slots),
        coefficient=terms["coefficient"][changes.arrays["items"]],
        effect=effect,
        rules=by_effect(0),
        blocks=by_effect(1),
        conditions=by_effect(2),
    )


def _effects(
    plan: SchedulerPlan, blocks: dict[int, int], changed: list[list[int]], parts: list[int]
) -> tuple[list[int], list[Effect]]:
    """The index of each reaction's effect, and the distinct effects.

    If a total enters every rate, a list for each reaction would need quadratic memory. So reactions
    that affect much of their part share one list.
    """
    after = _EffectFinder(plan, blocks)
    rules = np.bincount(plan.found.part_of_slot[plan.rule_target], minlength=plan.parts).tolist()
    groups: dict[object, list[int]] = defaultdict(list)
    keys = []
    for slots, part in zip(changed, parts, strict=True):
        is_wide = rules[part] > _MANY and any(
            after.reach(slot) > max(_MANY, rules[part] // 4) for slot in slots
        )
        keys.append(key := part if is_wide else frozenset(slots))
        groups[key] += slots
    numbers = {key: number for number, key in enumerate(groups)}
    return [numbers[key] for key in keys], [after.of(slots) for slots in groups.values()]


class _EffectFinder:
    """Finds the rules, propensity blocks and conditions to update when some amounts change."""

    def __init__(self, plan: SchedulerPlan, block_of_rate: dict[int, int]) -> None:
        self._targets, self._block_of_rate = plan.rule_target.tolist(), block_of_rate
        self._rules: dict[int, set[int]] = defaultdict(set)
        self._conditions: dict[int, set[int]] = defaultdict(set)
        self._reach: dict[int, int] = {}
        drives = plan.found.drives[plan.rule_target]
        readers, read = plan.reads(plan.rule_formula)
        for rule, slot in zip(*(a[drives[readers]].tolist() for a in (readers, read)), strict=True):
            self._rules[slot].add(rule)
        conditions = plan.instances.conditions
        guards = np.arange(conditions.count), conditions["guard"]
        for pairs in (plan.reads(conditions["formula"]), guards):
            for condition, slot in zip(*pairs, strict=True):
                self._conditions[int(slot)].add(int(condition))
        for slot in plan.reads(plan.watches(Variation.STRAIGHT)[1])[1].tolist():
            self._conditions[slot].add(NONE)  # the time of a crossing may have moved

    def reach(self, slot: int) -> int:
        """How many rules depend on the slot, directly or not."""
        if slot not in self._reach:
            self._reach[slot] = len(self._spread([slot]))
        return self._reach[slot]

    def _spread(self, slots: list[int]) -> set[int]:
        rules: set[int] = set()
        for slot in slots:  # the list grows as the changes spread
            if slot in self._rules:
                new = self._rules[slot] - rules
                rules |= new
                slots += [self._targets[rule] for rule in new]
        return rules

    def of(self, changed: list[int]) -> Effect:
        rules = self._spread(slots := list(set(changed)))
        blocks = {self._block_of_rate[slot] for slot in slots if slot in self._block_of_rate}
        conditions = {condition for slot in slots for condition in self._conditions[slot]}
        return sorted(rules), sorted(blocks), sorted(conditions)
