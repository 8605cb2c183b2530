"""The exact solver's state: a probability distribution over states and variables' values."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location
from sbmlmicro.engine.columns import state_column
from sbmlmicro.engine.exact.averaging import averaged_among, pooled
from sbmlmicro.engine.faults import RuntimeCheck
from sbmlmicro.expr.evaluate import Floats, Resolver, evaluate
from sbmlmicro.expr.tree import TIME, Call, Draw, Expr, Invoke, Name, draws
from sbmlmicro.model.common.built_ins import STEPS
from sbmlmicro.model.disease import support
from sbmlmicro.model.disease.definition import SpelledModel

# People who start alike form a cohort, which is named by the number of its first person.
COHORT = "(cohort)"
_DRAW = "(draw) "


@dataclass(frozen=True)
class Mass:
    """Each row is one possible combination of values for one cohort, with its probability."""

    model: SpelledModel
    time: int
    columns: Mapping[str, Floats]
    probability: Floats

    def __len__(self) -> int:
        return len(self.probability)

    def rows(self, picked: NDArray[Any]) -> Mass:
        columns = {name: column[picked] for name, column in self.columns.items()}
        return Mass(self.model, self.time, columns, self.probability[picked])

    def assign(self, name: str, values: Floats | float) -> Mass:
        return replace(self, columns={**self.columns, name: np.broadcast_to(values, len(self))})

    def scaled(self, factor: Floats) -> Mass:
        """Rows that become impossible are dropped, so they can fail no check."""
        return replace(self, probability=self.probability * factor).rows(factor > 0)

    def value(self, node: Expr) -> Floats:
        return np.broadcast_to(evaluate(node, self._resolve), len(self))

    def is_in(self, state: str) -> NDArray[np.bool_]:
        column = self.columns[state_column(self.model.process_of[state].name)]
        return np.equal(column, self.model.position[state])

    def without(self, names: Collection[str]) -> Mass:
        return replace(self, columns={k: v for k, v in self.columns.items() if k not in names})

    def _call(self, node: Invoke, outer: Resolver) -> Floats:
        formula = self.model.formulas[node.function]
        arguments: dict[Expr, Floats] = {
            Name(name): evaluate(argument, outer)
            for name, argument in zip(formula.parameters, node.args, strict=True)
        }

        def inner(part: Expr) -> Any:
            if isinstance(part, Invoke):
                return self._call(part, inner)
            return arguments[part] if part in arguments else self._resolve(part)

        return evaluate(formula.body, inner)

    def _resolve(self, node: Expr) -> Any:
        if isinstance(node, Invoke):
            return self._call(node, self._resolve)
        if isinstance(node, Draw):
            return self.columns[_DRAW + node.name]
        if node == STEPS:
            return self.model.steps
        if isinstance(node, Call):
            return self.time if node == TIME else self.columns[f"({node.op})"]
        assert isinstance(node, Name)
        if node.id in self.model.position:
            return self.is_in(node.id)
        return self.columns[node.id] if node.id in self.columns else self.model.parameters[node.id]

    def with_outcomes_of(self, node: Expr, where: Location) -> Mass:
        """Split each row by the possible results of the draws in `node`."""
        mass = self
        for draw in reversed(draws(node)):  # a draw's arguments come before it
            if draw.distribution != "bernoulli":
                raise support.EXACT.refusal(support.GENERAL_DRAWS, draw.distribution, where)
            p = mass.value(draw.args[0])
            valid = (p >= 0) & (p <= 1)
            name, chance = _DRAW + draw.name, np.where(valid, p, 1)
            happens = mass.assign(name, np.where(valid, 1.0, np.nan)).scaled(chance)
            mass = together([happens, mass.assign(name, 0.0).scaled(1 - chance)])
        return mass

    def without_draws(self) -> Mass:
        return self.without([name for name in self.columns if name.startswith(_DRAW)])

    def check(
        self, failed: NDArray[np.bool_], check: RuntimeCheck, checked: Sequence[Floats] = ()
    ) -> None:
        if not failed.any():
            return
        row = np.flatnonzero(failed)[np.argmin(self.columns[COHORT][failed])]
        columns = [*map(self.value, check.names(self.model)), *checked]
        values = [float(column[row]) for column in columns]
        raise check.failure(self.model, values, int(self.columns[COHORT][row]), self.time)

    def merged(self) -> Mass:
        """Merge equal rows, adding their probabilities."""
        ignored = {n for name, more in averaged_among(self.columns).items() for n in (name, *more)}
        compared = [column for name, column in self.columns.items() if name not in ignored]
        first, group = equal_rows(compared, len(self), by_hash=True)
        columns = {name: column[first] for name, column in self.columns.items()}
        columns |= pooled(self.columns, self.probability, first, group)
        probability = np.bincount(group, self.probability).astype(float)
        return Mass(self.model, self.time, columns, probability)


def together(parts: Sequence[Mass]) -> Mass:
    first = parts[0]
    if sum(map(len, parts)) > limits.EXACT_STATES:
        raise too_many_states(max(parts, key=len))
    columns = {name: np.concatenate([p.columns[name] for p in parts]) for name in first.columns}
    return replace(
        first, columns=columns, probability=np.concatenate([p.probability for p in parts])
    )


def too_many_states(mass: Mass) -> LimitError:
    variables = [name for name in mass.model.variables if name in mass.columns]
    variety = {f"`{name}`": len(np.unique(mass.columns[name])) for name in variables}
    variety["the population"] = len(np.unique(mass.columns[COHORT]))
    worst = max(variety, key=variety.__getitem__)
    return LimitError(
        f"the exact solver would follow more than {limits.EXACT_STATES:,} combinations of values "
        f"at step {mass.time}: {worst} alone takes {variety[worst]:,}",
        Location(mass.model.file),
        "use --engine native",
    )


def equal_rows(
    columns: Sequence[Floats], count: int, by_hash: bool = False
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row of each group of equal rows, and each row's group.

    Sorting by a hash is much quicker. Two colliding hashes can split a group, but never join two.
    """
    varying = [column for column in columns if count and (column != column[0]).any()]
    order = np.arange(count)
    if varying:
        order = np.argsort(_hashes(varying), kind="stable") if by_hash else np.lexsort(varying)
    starts = np.arange(count) == 0
    for column in varying:
        in_order = column[order]
        starts[1:] |= in_order[1:] != in_order[:-1]
    group = np.empty(count, np.intp)
    group[order] = np.cumsum(starts) - 1
    return order[starts], group


def _hashes(columns: Sequence[Floats]) -> NDArray[np.uint64]:
    hashes = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        hashes ^= (column + 0.0).view(np.uint64)
        hashes ^= hashes >> np.uint64(32)
        hashes *= np.uint64(0x9E3779B97F4A7C15)
    return hashes
