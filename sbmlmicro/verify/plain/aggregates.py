"""Aggregates over people, and functions of one person's history."""

import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from sbmlmicro.verify.plain.functions import divide
from sbmlmicro.verify.plain.people import Compute, Crowd, Person, Stop

AGGREGATES = ("count", "sum", "mean", "affected", "person_time", "cumulative")
_ROUNDING = 1e-12  # of a sum over steps, as a share of the size of its terms


def defined(compute: Compute, person: Person, what: str) -> float:
    if math.isnan(value := compute(person)):
        raise Stop(person, f"{what} is NaN")
    return value


@dataclass(eq=False)
class Aggregate:
    """An aggregate over a person's `crowd`: everyone a step earlier, or a stratum of the report."""

    kind: str
    parts: Sequence[Compute]

    def __call__(self, person: Person) -> float:
        crowd = person.crowd
        if self not in crowd.known:
            crowd.known[self] = self.over(crowd)
        return crowd.known[self]

    def over(self, crowd: Crowd) -> float:
        match self.kind:
            case "count":
                return head_count(self.covered(crowd.people))
            case "sum" | "mean":
                people = self.covered(crowd.people)
                total = sum_over_people((p.index, self._term(p)) for p in people)
                return total if self.kind == "sum" else divide(total, head_count(people))
            case "affected":
                return head_count([p for p in crowd.people if self._was_affected(p, crowd.since)])
            case "person_time":
                begun = self.covered([each.previous for each in crowd.steps if each.previous])
                terms = [each.model.step_length * each.weight for each in begun]
            case _:
                terms = [self._term(each) for each in self.covered(crowd.steps)]
        # The manual fixes the order of a sum over people, but not of a sum over steps.
        size = sum(map(abs, terms))
        if not (size < 2**53 and all(term.is_integer() for term in terms)):
            crowd.slack[self] = _ROUNDING * size
        return math.fsum(terms) if size < math.inf else sum(terms)

    def covered(self, people: Sequence[Person]) -> Sequence[Person]:
        """Those who meet the condition, if there is one."""
        conditions = self.parts[1:] if self.kind in ("sum", "mean", "cumulative") else self.parts
        if not conditions:
            return people
        return [each for each in people if defined(conditions[0], each, "a condition")]

    def _term(self, person: Person) -> float:
        return defined(self.parts[0], person, f"a term of `{self.kind}`") * person.weight

    def _was_affected(self, person: Person, since: int) -> bool:
        steps = takewhile(lambda each: each.time > since, person.backwards())
        return bool(self.covered([each for each in steps if each.active]))


def head_count(people: Iterable[Person]) -> float:
    return sum_over_people((each.index, each.weight) for each in people)


def sum_over_people(terms: Iterable[tuple[int, float]]) -> float:
    """Sum in the manual's fixed order. `terms` are (person's index, term), by rising index."""
    blocks = [[0.0] * 8]
    for index, term in terms:
        while len(blocks) <= index // 256:
            blocks.append([0.0] * 8)
        blocks[-1][index % 8] += term
    return _in_pairs([_in_pairs(lanes) for lanes in blocks])


def _in_pairs(values: list[float]) -> float:
    while len(values) > 1:
        pairs = list(map(operator.add, values[::2], values[1::2]))
        values = pairs + values[2 * len(pairs) :]
    return values[0]


def history_function(kind: str, part: Compute) -> Compute:
    """`at_start` or `ever`. Values are cached at each time, so a long history costs no more."""

    def compute(person: Person) -> float:
        unknown = list(takewhile(lambda each: compute not in each.remembered, person.backwards()))
        for each in reversed(unknown):
            before = each.previous.remembered[compute] if each.previous else None
            if kind == "at_start":
                value = defined(part, each, "`at_start`") if before is None else before
            else:
                value = float(bool(before or defined(part, each, "`ever`")))
            each.remembered[compute] = value
        return person.remembered[compute]

    return compute
