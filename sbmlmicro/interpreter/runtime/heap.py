"""Generated code for a binary heap, and for searching a sorted array."""

import numpy as np

from sbmlmicro.jit.code import INT, REAL, Value, choose, subroutine
from sbmlmicro.jit.memory import Array, ArrayField, Packed, Record, ScalarField


class Heap(Record):
    """The item with the lowest time, and among those the lowest rank, is at position 0."""

    size = ScalarField(INT)
    time = ArrayField(REAL)
    rank = ArrayField(INT)
    item = ArrayField(INT)


def new_heap(capacity: int) -> Packed:
    rank, item = np.zeros((2, capacity + 1), np.int64)
    return Packed(Heap, time=np.zeros(capacity + 1), rank=rank, item=item)


def _precedes(heap: Heap, position: Value, time: Value, rank: Value) -> Value:
    own = heap.time[position]
    return (own < time) | ((own == time) & (heap.rank[position] < rank))


def _put(heap: Heap, position: Value, time: Value, rank: Value, item: Value) -> None:
    heap.time[position], heap.rank[position], heap.item[position] = time, rank, item


def _move(heap: Heap, source: Value, position: Value) -> None:
    _put(heap, position, heap.time[source], heap.rank[source], heap.item[source])


@subroutine
def push(heap: Heap, time: Value, rank: Value, item: Value) -> None:
    hole = heap.fn.variable(heap.size)
    heap.size += 1
    with heap.fn.loop() as leave_if:
        leave_if(hole.get() == 0)
        parent = (hole.get() - 1) >> 1
        leave_if(_precedes(heap, parent, time, rank))
        _move(heap, parent, hole.get())
        hole.set(parent)
    _put(heap, hole.get(), time, rank, item)


@subroutine
def pop(heap: Heap) -> Value:
    first, last = heap.item[0], heap.size - 1
    heap.size = last
    hole = heap.fn.variable(0)
    with heap.fn.loop() as leave_if:
        left = 2 * hole.get() + 1
        leave_if(left >= last)
        right_first = (left + 1 < last) & _precedes(
            heap, left + 1, heap.time[left], heap.rank[left]
        )
        child = left + right_first.to_int()
        leave_if(~_precedes(heap, child, heap.time[last], heap.rank[last]))
        _move(heap, child, hole.get())
        hole.set(child)
    _move(heap, last, hole.get())
    return first


@subroutine
def first_at_least(array: Array, start: Value, stop: Value, wanted: Value) -> Value:
    """The first position in sorted `array[start:stop]` with at least `wanted`, or else `stop`."""
    low, high = array.fn.variable(start), array.fn.variable(stop)
    with array.fn.loop() as leave_if:
        leave_if(low.get() >= high.get())
        middle = (low.get() + high.get()) >> 1
        below = array[middle] < wanted
        low.set(choose(below, middle + 1, low.get()))
        high.set(choose(below, high.get(), middle))
    return low.get()
