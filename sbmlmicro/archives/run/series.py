"""The arrays that tasks give, and what data generators and reports make of them.

A time course gives [time]. A repeated task puts [iteration, subtask] before the axes of its
subtasks, as BioSimulators does, and pads the shorter with NaN.
"""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sbmlmicro.archives.sedml import kisao
from sbmlmicro.archives.sedml.calculations import AGGREGATES
from sbmlmicro.archives.sedml.experiment import Calculation, SedReport, SedVariable
from sbmlmicro.base import limits
from sbmlmicro.base.errors import ArchiveError, LimitError, Location, did_you_mean
from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.tree import Expr, Invoke, Name, children
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.table import column_titles

RUN = "run"


@dataclass(frozen=True)
class Series:
    values: Floats
    axes: tuple[frozenset[str], ...]  # the tasks by which each may be named


def check_size(count: int) -> None:
    if count > limits.RESULT_VALUES:
        raise LimitError(f"the results would hold more than {limits.RESULT_VALUES:,} values")


def padded(arrays: Sequence[Floats]) -> Floats:
    """Stack arrays along a new first axis, aligning their last axes and padding with NaN."""
    depth = max(array.ndim for array in arrays)
    deep = [array.reshape((1,) * (depth - array.ndim) + array.shape) for array in arrays]
    shape = (len(deep), *map(max, zip(*(array.shape for array in deep), strict=True)))
    check_size(math.prod(shape))
    whole = np.full(shape, np.nan)
    for at, array in enumerate(deep):
        whole[at : at + 1][(slice(None), *map(slice, array.shape))] = array
    return whole


def repeated(task: str, parts: Sequence[Series], iterations: int, concatenate: bool) -> Series:
    """The series of a repeated task, from its subtasks' `parts` in the order in which they ran."""
    if concatenate:
        return Series(np.concatenate([part.values.ravel() for part in parts]), (frozenset(),))
    values, depth = padded([part.values for part in parts]), max(len(p.axes) for p in parts)
    kinds = {(frozenset[str](),) * (depth - len(part.axes)) + part.axes for part in parts}
    inner = (frozenset[str]().union(*names) for names in zip(*kinds, strict=True))
    own = frozenset([task])
    return Series(values.reshape(iterations, -1, *values.shape[1:]), (own, own, *inner))


def reduced(variable: SedVariable, series: Series) -> Floats:
    if variable.reduction is None or (variable.over_cells and not variable.over_tasks):
        return series.values
    known = sorted(frozenset[str]().union(*series.axes))
    if unknown := [task for task in variable.over_tasks if task not in known]:
        task = unknown[0]
        message = f"the results of `{variable.task}` have no dimension `{task}`"
        raise ArchiveError(message, variable.where, did_you_mean(task, known))
    axes = tuple(
        at
        for at, names in enumerate(series.axes)
        if not variable.over_tasks or names.intersection(variable.over_tasks)
    )
    return np.squeeze(_numpy(kisao.REDUCTIONS[variable.reduction], series.values, axes))


def _numpy(function: str, values: Floats, axes: tuple[int, ...] | None = None) -> Floats:
    of_a_sample = {"ddof": 1} if function.endswith(("std", "var")) else {}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # the result is NaN
        return np.asarray(getattr(np, function)(values, axis=axes, **of_a_sample))


def calculated(calculation: Calculation, values: Mapping[str, Floats]) -> Floats:
    """Evaluate the math element by element. `values` are those of its variables."""

    def value(math: Expr) -> Floats:
        given = {name: values[name] for name in _outside_aggregates(math) if name in values}
        if len({array.ndim for array in given.values()} - {0}) > 1:
            shapes = ", ".join(f"`{name}` is {list(array.shape)}" for name, array in given.items())
            raise ArchiveError(f"the math joins different dimensions: {shapes}", calculation.where)
        aligned = dict(zip(given, in_line(list(given.values()), calculation.where), strict=True))

        def resolve(node: Expr) -> Floats | float:
            if isinstance(node, Name):
                return aligned[node.id] if node.id in aligned else calculation.parameters[node.id]
            assert isinstance(node, Invoke)
            return _numpy(AGGREGATES[node.function], value(node.args[0]))

        result = evaluate(math, resolve)
        for array in aligned.values():  # a comparison would turn a missing value into a number
            result = np.where(np.isnan(array), np.nan, result)
        return result

    return value(calculation.math)


def _outside_aggregates(math: Expr) -> list[str]:
    if isinstance(math, Name):
        return [math.id]
    parts = () if isinstance(math, Invoke) else children(math)
    return [name for part in parts for name in _outside_aggregates(part)]


def in_line(arrays: Sequence[Floats], where: Location) -> list[Floats]:
    """Give arrays one shape: pad those with the most axes, and broadcast the others to them."""
    if len({array.shape for array in arrays}) < 2:
        return list(arrays)
    depth = max(array.ndim for array in arrays)
    deepest = padded([array for array in arrays if array.ndim == depth])
    shape, rows = deepest.shape[1:], iter(deepest)
    for array in arrays:
        if array.ndim < depth and array.shape != shape[depth - array.ndim :]:
            message = f"results of the shapes {list(array.shape)} and {list(shape)} do not match"
            raise ArchiveError(message, where)
    return [next(rows) if a.ndim == depth else np.broadcast_to(a, shape) for a in arrays]


def as_runs(values: Floats) -> Floats:
    """Reshape to [run, point], whatever tasks the runs came from."""
    return values.reshape(-1, values.shape[-1] if values.ndim else 1)


def report_columns(report: SedReport, generated: Mapping[str, Floats]) -> Columns:
    """A row for each point of each run. With several runs, `run` counts them from 0."""
    if not report.data_sets:
        return {}
    labels = [each.label for each in report.data_sets]
    if len(set(labels)) < len(labels):
        labels = [each.id for each in report.data_sets]
    arrays = [generated[each.generator] for each in report.data_sets]
    block = padded([as_runs(array) for array in arrays])
    for cells, array in zip(block, arrays, strict=True):
        if array.ndim == 0 or array.shape == block.shape[2:]:  # it holds for every run
            cells[:] = array
    _, runs, points = block.shape
    numbers = {RUN: np.repeat(np.arange(runs), points)} if runs > 1 else {}
    titles = column_titles(labels, [RUN])
    return numbers | {title: cells.ravel() for title, cells in zip(titles, block, strict=True)}
