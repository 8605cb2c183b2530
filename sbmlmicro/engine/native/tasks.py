"""Cut a run into tasks, and add their totals in one fixed order.

A sum over people follows one tree, whatever the vector width, task size or thread count:

1. person i is added to lane i % 8 of block i // 256, in order;
2. a block's 8 lanes are added in pairs;
3. blocks are added in pairs, then those sums in pairs, and so on.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import BLOCK

_PERSON_STEPS_IN_A_TASK = 2**21
_PARTS_OF_A_STEP = 6
_VALUES_IN_A_TASK = 2**21
_BLOCKS_FOR_A_THREAD = 128


@dataclass(frozen=True)
class Task:
    """Whole repetitions, or else a part of one whose number of blocks is a power of two."""

    repetitions: range
    people: range
    values: Mapping[str, float] = field(default_factory=dict)  # overrides of parameters

    @property
    def blocks(self) -> int:
        return -(-len(self.people) // BLOCK)

    @property
    def lives(self) -> int:
        return len(self.repetitions) * len(self.people)

    def shared_among(self, threads: int) -> list["Task"]:
        """Split into runs of whole blocks, each worth waking a thread for in every step."""
        count = min(threads, self.blocks // _BLOCKS_FOR_A_THREAD)
        if count < 2 or len(self.repetitions) > 1:
            return [self]
        size = -(-self.blocks // count) * BLOCK
        starts = range(0, len(self.people), size)
        return [replace(self, people=self.people[first : first + size]) for first in starts]


def task_size(times: int, values_per_block: int, parts: int = 0) -> int:
    """How many blocks make a task that is worth starting, and whose output is small.

    A step of many `parts`, rules and transitions, counts as several steps.
    """
    times *= max(1, parts // _PARTS_OF_A_STEP)
    blocks = min(_PERSON_STEPS_IN_A_TASK // (BLOCK * times), _VALUES_IN_A_TASK // values_per_block)
    return 1 << (max(1, blocks).bit_length() - 1)


def split(people: int, repetitions: int, blocks: int) -> Iterator[Task]:
    size = blocks * BLOCK
    together = max(1, blocks // -(-people // BLOCK))
    for first in range(0, repetitions, together):
        batch = range(first, min(first + together, repetitions))
        for person in range(0, people, size):
            yield Task(batch, range(person, min(person + size, people)))


def add_blocks(totals: Floats) -> Floats:
    """Sum over the second axis, in pairs."""
    with np.errstate(all="ignore"):
        while (count := totals.shape[1]) > 1:
            pairs = totals[:, 0 : count - 1 : 2] + totals[:, 1::2]
            totals = np.concatenate([pairs, totals[:, -1:]], axis=1) if count % 2 else pairs
    return totals[:, 0]


class PairwiseSum:
    """Continues `add_blocks` across the tasks of one repetition, keeping only partial sums."""

    def __init__(self) -> None:
        self._partial: list[tuple[int, Floats]] = []

    @np.errstate(all="ignore")
    def add(self, totals: Floats) -> None:
        height = 0
        while self._partial and self._partial[-1][0] == height:
            totals, height = self._partial.pop()[1] + totals, height + 1
        self._partial.append((height, totals))

    @np.errstate(all="ignore")
    def finish(self) -> Floats:
        totals = self._partial.pop()[1]
        while self._partial:
            totals = self._partial.pop()[1] + totals
        return totals
