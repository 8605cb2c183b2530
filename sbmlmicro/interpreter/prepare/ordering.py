"""Put definitions in an order in which each comes after those that it reads."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, SbmlError
from sbmlmicro.base.graphs import in_order
from sbmlmicro.interpreter.prepare.formulas import SLOT_ALONE, SOLVE
from sbmlmicro.interpreter.prepare.instances import Instances, Phase
from sbmlmicro.interpreter.prepare.layout import NONE, Ints, Mask
from sbmlmicro.interpreter.prepare.rows import marked


@dataclass(frozen=True)
class Order:
    """Evaluating the formulas in turn, each into its target, makes all the definitions hold."""

    rows: Ints  # of the definitions
    formulas: Ints
    targets: Ints
    reader: Ints  # pairs of a position here and a slot that it reads, by rising position
    read: Ints
    # Each system of equations: its unknowns, and the intermediate values computed from them.
    blocks: tuple[tuple[Ints, Ints], ...]

    @property
    def largest_block(self) -> tuple[int, int]:
        """The most unknowns in a block, and the most unknowns plus intermediate values."""
        return (
            max((len(unknowns) for unknowns, _ in self.blocks), default=0),
            max((len(unknowns) + len(inner) for unknowns, inner in self.blocks), default=0),
        )

    def downstream(self, changed: Mask) -> Mask:
        """The slots in `changed`, and all that depend on them, directly or not."""
        reached = changed.tolist()
        for target, slot in zip(
            self.targets[self.reader].tolist(), self.read.tolist(), strict=True
        ):
            reached[target] |= reached[slot]
        return np.array(reached)

    def upstream(self, slots: Ints, size: int) -> Mask:
        """These slots, and all that they depend on."""
        reached = marked(slots, size).tolist()
        targets = self.targets[self.reader].tolist()
        for target, slot in zip(targets[::-1], self.read.tolist()[::-1], strict=True):
            reached[slot] |= reached[target]
        return np.array(reached)


def ordered(instances: Instances, phase: Phase) -> Order:
    definitions, reads = instances.definitions, instances.formulas.reads
    rows = np.flatnonzero(definitions["phase"] & phase)
    formulas, targets = definitions["formula"].copy(), definitions["target"]
    definer = np.full(instances.layout.symbol_slots, NONE)
    definer[targets[rows]] = rows
    if len(repeated := rows[definer[targets[rows]] != rows]):
        row = repeated[0]
        name = instances.layout.describe(targets[row])
        message = f"`{name}` has more than one rule or initial assignment"
        raise SbmlError(message, definitions.source(definer[targets[row]]).where)
    solves = instances.implicit[rows].any()
    blocks = _solve_together(instances, rows, formulas, definer) if solves else ()
    rows = _sorted(instances, rows, formulas, definer)
    return Order(rows, formulas[rows], targets[rows], *reads(formulas[rows]), blocks)


def _edges(instances: Instances, rows: Ints, formulas: Ints, definer: Ints) -> tuple[Ints, Ints]:
    """The pairs of a definition and one that it reads."""
    reader, slot = instances.formulas.reads(formulas[rows])
    waits = definer[slot] != NONE
    return rows[reader[waits]], definer[slot[waits]]


def _sorted(instances: Instances, rows: Ints, formulas: Ints, definer: Ints) -> Ints:
    waiting, needed = _edges(instances, rows, formulas, definer)
    if (needed < waiting).all():
        return rows
    uses: dict[int, list[int]] = {}
    for row, other in zip(waiting.tolist(), needed.tolist(), strict=True):
        uses.setdefault(row, []).append(other)

    def cycle_error(cycle: list[int]) -> SbmlError:
        definitions = instances.definitions
        names = [instances.layout.describe(definitions["target"][row]) for row in cycle[:8]]
        message = f"values are defined by each other in a circle: {' -> '.join(names)}"
        return SbmlError(message, definitions.source(cycle[0]).where)

    linked = np.array(in_order(uses, cycle_error), np.int64)
    return np.concatenate(
        [rows[~marked(linked, len(formulas))[rows]], linked[marked(rows, len(formulas))[linked]]]
    )


def _solve_together(
    instances: Instances, rows: Ints, formulas: Ints, definer: Ints
) -> tuple[tuple[Ints, Ints], ...]:
    """Group unknowns that depend on each other, and give each group one formula that solves it."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    definitions, blocks = instances.definitions, []
    waiting, needed = _edges(instances, rows, formulas, definer)
    graph = csr_array((np.ones(len(waiting)), (waiting, needed)), (definitions.count,) * 2)
    block = connected_components(graph, connection="strong")[1]
    implicit = instances.implicit
    members = rows[np.isin(block[rows], block[rows[implicit[rows]]])]
    members = members[np.argsort(block[members], kind="stable")]
    explicit = np.where(np.append(implicit, False)[definer], NONE, definer)
    for group in np.split(members, np.flatnonzero(np.diff(block[members])) + 1):
        unknowns, inner = group[implicit[group]], group[~implicit[group]]
        if len(unknowns) > limits.UNKNOWNS_TOGETHER:
            message = f"more than {limits.UNKNOWNS_TOGETHER:,} unknowns have to be solved together"
            raise LimitError(message, definitions.source(unknowns[0]).where)
        _write_block(instances, unknowns, _sorted(instances, inner, formulas, explicit), formulas)
        blocks.append((definitions["target"][unknowns], definitions["target"][inner]))
    return tuple(blocks)


def _write_block(instances: Instances, unknowns: Ints, inner: Ints, formulas: Ints) -> None:
    """Make the first unknown's formula solve the block, and the others' read its results."""
    tape, targets, group = (
        instances.formulas,
        instances.definitions["target"],
        np.append(unknowns, inner),
    )
    inputs = np.setdiff1d(tape.reads(formulas[group])[1], targets[group])
    results = instances.layout.column(np.zeros(len(unknowns)))
    roles = instances.definitions["role"][group]
    data = [len(unknowns), len(inner), *targets[group], *formulas[group], *roles, *results]
    formulas[unknowns[0]] = tape.special(SOLVE, inputs, data)
    for row, result in zip(unknowns[1:], results[1:], strict=True):
        formulas[row] = tape.special(SLOT_ALONE, np.array([result, targets[unknowns[0]], *inputs]))
