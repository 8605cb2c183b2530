"""People at time 0. Values and starting states may need each other, so each is found on demand."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.multivariate import MultivariateNormal
from sbmlmicro.verify.plain.expressions import Compiler, PlainScope
from sbmlmicro.verify.plain.people import Compute, Person
from sbmlmicro.verify.plain.rules import assign, pick
from sbmlmicro.verify.plain.samplers import PlainDraw

_NO_VARIANCE = 1e-12  # as a share of a variable's own


class PlainStart:
    """`forced` are the values that a scenario forces at time 0."""

    def __init__(self, model: Model, compiler: Compiler, forced: Sequence[Definition]) -> None:
        self.model, self.processes = model, {each.name: each for each in model.processes}
        self.probabilities = {
            each.name: compiler.compile(each.value, PlainScope()) for each in model.start
        }
        self.initial = {
            each.name: compiler.compile(each.value, PlainScope(f"initial.{each.name}"))
            for each in model.initial
        }
        for block in model.normals:
            normal = Correlated(block, model.population.columns, compiler)
            self.initial |= {n: normal.variable(n, self.initial[n]) for n in block.variables}
        for name, column in model.population.columns.items():
            otherwise = self.initial[name] if name in model.population.incomplete else None
            self.initial[name] = _from_column(column.tolist(), otherwise)
        for each in forced:
            scope = PlainScope(f"force.initial.{each.name}", keeps_own_names=False)
            self.initial[each.name] = compiler.compile(each.value, scope)

    def person(self, index: int, key: int) -> Person:
        person = _StartingPerson(self, index, key)
        for process in self.processes:
            person.state_of(process)
        for variable in self.model.variables:
            person.value(variable)
        person.settle(frozenset(person.at.values()))
        return person

    def state(self, person: Person, name: str) -> str | None:
        """The starting state of the process `name`, or None if it is not running."""
        process, given = self.processes[name], self.model.population.states
        if not process.states or (process.splitter and not person.is_in(process.splitter)):
            return None
        if name in given:
            return self.model.states[int(given[name][person.index])]
        own = {s: chance(person) for s, chance in self.probabilities.items() if s in process.states}
        if not own:
            return process.states[0]
        return pick(person, own, person.uniform("start", name), must_pick=True)


def _from_column(values: Sequence[float], otherwise: Compute | None) -> Compute:
    def compute(person: Person) -> float:
        cell = values[person.index]
        return otherwise(person) if otherwise and math.isnan(cell) else cell

    return compute


class _StartingPerson(Person):
    def __init__(self, start: PlainStart, index: int, key: int) -> None:
        super().__init__(start.model, index, key)
        self._start = start

    def value(self, variable: str) -> float:
        if variable not in self.values:
            assign(self, variable, self._start.initial[variable](self))
        return self.values[variable]

    def state_of(self, process: str) -> str | None:
        if process not in self.at and (state := self._start.state(self, process)):
            self.at[process] = state
        return self.at.get(process)

    def has_entered(self, state: str) -> bool:
        return self.is_in(state)


class Correlated:
    """A multivariate normal by Cholesky's factor, with the variables that a table gives first."""

    def __init__(
        self, block: MultivariateNormal, given: Collection[str], compiler: Compiler
    ) -> None:
        self._arithmetic, names = compiler.arithmetic, block.variables
        self._sds = dict(zip(names, block.sds, strict=True))
        self._means = {
            name: compiler.compile(mean, PlainScope())
            for name, mean in zip(names, block.means, strict=True)
        }
        # Each variable's weights on the standard normals of earlier ones, and on its own.
        self._weights: dict[str, dict[str, float]] = {}
        self._own: dict[str, float] = {}
        for name in sorted(names, key=lambda name: name not in given):
            row: dict[str, float] = {}
            for other, theirs in self._weights.items():
                correlation = block.correlations[names.index(name)][names.index(other)]
                rest = correlation - sum(row[k] * theirs.get(k, 0) for k in row)
                if self._own[other] and rest:
                    row[other] = rest / self._own[other]
            left = 1 - sum(weight**2 for weight in row.values())
            self._weights[name] = row
            self._own[name] = math.sqrt(left) if left > _NO_VARIANCE else 0.0
        compiler.cost += len(names) ** 3 // 3

    def variable(self, name: str, as_read: Compute) -> Compute:
        # A matrix that is nearly singular magnifies rounding.
        rounding = 1e-11 / min(own**2 for own in self._own.values() if own)

        def compute(person: Person) -> float:
            def bits(ending: str) -> int:
                return person.bits(f"initial.{name}.0")

            noise = self._arithmetic.sampler.draw("normal", bits, [0.0, 1.0]).value
            mean, sd = self._means[name](person), self._sds[name]
            value = mean + sd * (self._explained(name, person, {}) + self._own[name] * noise)
            own = PlainDraw(value, rounding * (abs(value) + abs(mean) + sd))
            return self._arithmetic.correlated(name, own, lambda: as_read(person))

        return compute

    def _explained(self, name: str, person: Person, normals: dict[str, float]) -> float:
        """The part of a variable that earlier variables explain, in standard deviations.

        `normals` caches the standard normal value behind each of them.
        """
        for other in self._weights[name]:
            if other not in normals:
                score = (person.value(other) - self._means[other](person)) / self._sds[other]
                unexplained = score - self._explained(other, person, normals)
                normals[other] = unexplained / self._own[other]
        return sum(weight * normals[other] for other, weight in self._weights[name].items())
