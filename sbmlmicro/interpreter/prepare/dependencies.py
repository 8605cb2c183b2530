"""Dependencies between cells: what changes, what is needed, and the independent parts."""

from dataclasses import dataclass

import numpy as np

from sbmlmicro.base.errors import SbmlError, UnsupportedError
from sbmlmicro.interpreter.prepare.chemistry import Chemistry
from sbmlmicro.interpreter.prepare.instances import Instances, Phase
from sbmlmicro.interpreter.prepare.layout import NONE, TIME_SLOT, Ints, Mask
from sbmlmicro.interpreter.prepare.ordering import Order, ordered
from sbmlmicro.interpreter.prepare.rows import marked


@dataclass(frozen=True)
class Dependencies:
    """The result of the analysis. Masks are indexed by slot."""

    start: Order
    run: Order
    changes: Mask  # it can change during a run
    moves: Mask  # it can change between events and firings of reactions
    drives: Mask  # the dynamics depend on it
    needed: Mask  # it drives the run, or goes into what is recorded
    part_count: int
    part_of_condition: Ints
    part_of_slot: Ints  # slots that never change go with part 0
    part_of_reaction: Ints


def analyse(
    instances: Instances, chemistry: Chemistry, recorded: Ints, stochastic: bool
) -> Dependencies:
    size = instances.layout.symbol_slots
    _check_assignments(instances, chemistry)
    start, run = ordered(instances, Phase.START), ordered(instances, Phase.RUN)
    moves = marked(np.append(chemistry.states["value"], TIME_SLOT), size)
    changes = moves.copy()
    changes[chemistry.assigned_slots(instances.assignments["target"])[0]] = True
    changes[chemistry.store[chemistry.terms["species"]]] = True
    moves, changes = run.downstream(moves), run.downstream(changes)
    changes[TIME_SLOT] = False  # each part has its own time
    _check_fast_stoichiometry(instances, chemistry, changes)

    used = _used_by_the_run(instances, chemistry, stochastic)
    needed = run.upstream(np.append(used, recorded), size)
    # Newton's method starts from the last solution, so every input of a block affects the run.
    solved = [slots for block in run.blocks if needed[block[0]].any() for slots in block]
    drives = run.upstream(np.concatenate([used, *solved]), size)
    needed |= drives
    needed |= start.upstream(np.flatnonzero(needed & ~marked(run.targets, size)), size)
    _check_values_exist(instances, start, run, needed, used)
    parts = _parts(instances, chemistry, run, changes)
    return Dependencies(start, run, changes, moves, drives, needed, *parts)


def _used_by_the_run(instances: Instances, chemistry: Chemistry, stochastic: bool) -> Ints:
    written, shown, scale = chemistry.assigned_slots(instances.assignments["target"])
    used = [
        instances.reads_of_conditions()[1],
        scale,
        shown[shown != written],
    ]
    used += [chemistry.states["value"], chemistry.states["rate"], instances.histories["result"]]
    if stochastic:
        used += [chemistry.reactions["rate"], chemistry.store[chemistry.terms["species"]]]
        used.append(chemistry.terms["coefficient"])
    slots = np.concatenate(used)
    return slots[slots < instances.layout.symbol_slots]


def _check_assignments(instances: Instances, chemistry: Chemistry) -> None:
    layout, target, event = (
        instances.layout,
        instances.assignments["target"],
        instances.assignments["event"],
    )
    twice = np.ones(len(target), bool)
    twice[np.unique(event * layout.symbol_slots + target, return_index=True)[1]] = False
    for faulty, problem in (
        (layout.mask(lambda symbol: symbol.constant)[target], "which is constant"),
        (chemistry.ruled[target], "which a rule defines"),
        (twice, "twice"),
    ):
        if faulty.any():
            row = faulty.argmax()
            source = instances.events.source(event[row])
            message = f"{source.label} assigns `{layout.describe(target[row])}` {problem}"
            raise SbmlError(message, source.where)


def _check_fast_stoichiometry(instances: Instances, chemistry: Chemistry, changes: Mask) -> None:
    terms = chemistry.terms
    fast = chemistry.reactions["extent"][terms["reaction"]] != NONE
    if not fast.any():
        return
    rows = np.flatnonzero(fast & np.isin(terms["coefficient"], np.flatnonzero(changes)))
    if len(rows):
        message = "a fast reaction whose stoichiometry changes cannot be simulated"
        raise UnsupportedError(message, terms.source(rows[0]).where)


def _check_values_exist(
    instances: Instances, start: Order, run: Order, needed: Mask, used: Ints
) -> None:
    layout = instances.layout
    missing = layout.mask(lambda symbol: symbol.value is None)
    missing[np.concatenate([start.targets, instances.assignments["target"]])] = False
    missing[run.targets[instances.implicit[run.rows]]] = False
    read = [used, *(order.read[needed[order.targets[order.reader]]] for order in (start, run))]
    slots = np.concatenate(read)
    if missing[slots].any():
        slot = slots[missing[slots]][0]
        raise SbmlError(
            f"`{layout.describe(slot)}` is used, but has no value", layout.symbol_at(slot).where
        )


def _parts(
    instances: Instances, chemistry: Chemistry, run: Order, changes: Mask
) -> tuple[int, Ints, Ints, Ints]:
    """Split conditions, reactions and changing slots into connected components, called parts."""
    conditions, reactions, terms = instances.conditions.count, chemistry.reactions, chemistry.terms
    first_slot, assignments = conditions + reactions.count, instances.assignments
    written, shown, scale = chemistry.assigned_slots(assignments["target"])
    states = chemistry.states["value"]
    pairs = [
        instances.reads_of_conditions(),
        *((assignments["event"], slots) for slots in (written, shown, scale)),
        (conditions + np.arange(reactions.count), reactions["rate"]),
        (conditions + terms["reaction"], chemistry.store[terms["species"]]),
        (
            conditions + terms["reaction"],
            np.where(terms["coefficient"] < len(changes), terms["coefficient"], TIME_SLOT),
        ),
        (first_slot + run.targets[run.reader], run.read),
        (first_slot + states, chemistry.states["rate"]),
    ]
    nodes, slots = (np.concatenate(side) for side in zip(*pairs, strict=True))
    linked = changes[slots]
    roots = _components(first_slot + len(changes), nodes[linked], first_slot + slots[linked])
    takes_part = np.append(np.ones(first_slot, bool), changes)
    part = np.zeros(len(roots), np.int64)
    found, part[takes_part] = np.unique(roots[takes_part], return_inverse=True)
    return max(1, len(found)), part[:conditions], part[first_slot:], part[conditions:first_slot]


def _components(count: int, left: Ints, right: Ints) -> Ints:
    """The lowest node of each node's component, by hooking and pointer jumping.

    The graph has a node for each cell, which is too many for NetworkX.
    """
    root = np.arange(count)
    while (apart := root[left] != root[right]).any():
        left, right = left[apart], right[apart]
        ends = root[left], root[right]
        np.minimum.at(root, np.maximum(*ends), np.minimum(*ends))
        while not np.array_equal(higher := root[root], root):
            root = higher
    return root
