"""Warn of a flow model's amounts that are negative, or that grow back from solver noise."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import Location, warn
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.flows.dependencies import array_of
from sbmlmicro.running.time_course.flows import Translated, below_zero
from sbmlmicro.running.time_course.methods import Method
from sbmlmicro.running.time_course.selection import Selected

_NOISE, _CLEAR = 10, 1e6  # in multiples of the absolute tolerance
_FINER, _FINEST = 1e-20, 1e-300
_FROM_NOISE = "growth from so small an amount may be the solver's noise: try --atol 1e-30"


def set_by_changes(flows: Translated, amounts: Sequence[Selected]) -> list[bool]:
    """Whether each cell belongs to a species that one of the model's `changes` assigns."""
    changed = {flows.ids[array_of(r.target)] for c in flows.model.changes for r in c.rules}
    return [item.symbol in changed for item in amounts for _ in item.titles]


def regrown(amounts: Floats, method: Method, is_set: Sequence[bool]) -> list[int]:
    """The first [cell, time] where an amount falls into solver noise and later regrows, or []."""
    sizes, tolerance = np.abs(amounts), _absolute_tolerance(amounts, method)
    clear = sizes > _CLEAR * tolerance
    before = np.logical_or.accumulate(clear, axis=1)
    after = np.logical_or.accumulate(clear[:, ::-1], axis=1)[:, ::-1]
    lost = np.argwhere(before & after & (sizes < _NOISE * tolerance))
    if not len(lost) or np.array(is_set, bool)[lost[:, 0]].any():  # a change may have reseeded it
        return []
    return [int(at) for at in lost[0]]


def finer(method: Method) -> Method:
    """The method with a far smaller absolute tolerance, which changes any growth from noise."""
    return replace(method, absolute_tolerance=max(_FINER * method.absolute_for(), _FINEST))


def agree(amounts: Floats, others: Floats, method: Method) -> bool:
    """Whether two solutions of [cell, time] agree to half the digits of the relative tolerance."""
    peaks = np.abs(others).max(axis=1, keepdims=True)
    slack = method.relative_tolerance**0.5 * peaks + _CLEAR * _absolute_tolerance(amounts, method)
    return bool((np.abs(amounts - others) <= slack).all())


def _absolute_tolerance(amounts: Floats, method: Method) -> float:
    first = amounts[:, 0]
    return method.absolute_for(float(first.min(where=first > 0, initial=1)))


class Amounts:
    """Checks all species, so it also records those that are not selected, if they fit."""

    def __init__(self, flows: Translated, shown: Sequence[Selected], times: Floats) -> None:
        model, whole = flows.model, {item.symbol for item in shown if item.cells == slice(None)}
        rest = [name for name in model.species if flows.ids[name] not in whole]
        hidden = [Selected(flows.ids[n], slice(None), flows.titles(n, True)) for n in rest]
        fits = sum(len(item.titles) for item in hidden) * len(times) <= limits.RESULT_VALUES
        self.recorded = [*shown, *hidden] if fits else list(shown)
        self._shown = sum(len(item.titles) for item in shown)
        self._times, self._where = times, Location(model.file)
        columns = [(item.symbol, title) for item in self.recorded for title in item.titles]
        species = {flows.ids[name] for name in model.species}
        self._columns = [at for at, (id, _) in enumerate(columns) if id in species]
        self._titles = [columns[at][1] for at in self._columns]
        self._is_set = set_by_changes(flows, [s for s in self.recorded if s.symbol in species])

    def watching(self, runs: Iterator[Floats], method: Method) -> Iterator[Floats]:
        """Check the recorded columns, warn at most once, and yield the selected ones."""
        has_warned = False
        for batch in runs:
            has_warned = has_warned or self._warn(batch[:, self._columns], method)
            yield np.ascontiguousarray(batch[:, : self._shown])

    def _warn(self, amounts: Floats, method: Method) -> bool:
        lost = regrown(amounts[0], method, self._is_set) if method.name == "ode" else []
        if below := below_zero(amounts):
            _, column, row = below
            state = f"is {amounts[tuple(below)]:.6g} at time {shortest(self._times[row])}"
            hint = "a flow or a change takes more than there is"
            hint += f"; or {_FROM_NOISE}" if lost else ""
        elif lost:
            column, row = lost
            state = f"is all but 0 at time {shortest(self._times[row])}, and later grows again"
            hint = _FROM_NOISE
        else:
            return False
        warn(f"`{self._titles[column]}` {state}", self._where, hint, code="bad-amount")
        return True
