"""The report's strata and measures, and their statistics over repetitions."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple, TypeAlias

from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.tree import Call, Expr, Name, Number, rewrite
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.report import Standardised
from sbmlmicro.verify.plain.aggregates import Aggregate, defined, head_count
from sbmlmicro.verify.plain.expressions import Compiler, PlainScope
from sbmlmicro.verify.plain.functions import divide
from sbmlmicro.verify.plain.people import Compute, Crowd, Person, Stop
from sbmlmicro.verify.plain.samplers import PlainDraw

Stratum: TypeAlias = tuple[str, ...]
Row: TypeAlias = tuple[int, Stratum, str]  # the time, the labels and the measure

OTHER = "other"
_ROUNDING = 1e-11  # of a statistic, as a share of the largest value behind it
_PERCENTS = {"minimum": 0.0, "median": 50.0, "maximum": 100.0}
_TIE = Fraction(1, 10**10)


class Measured(NamedTuple):
    value: float
    weight: float  # in the mean over repetitions
    slack: float  # the rounding tolerance, for another order of summing over steps


class PlainReport:
    def __init__(self, compiler: Compiler) -> None:
        self.model = model = compiler.model
        self.groupings = [
            {label.name: compiler.compile(label.value, PlainScope()) for label in grouping.labels}
            for grouping in model.report.by
        ]
        self.strata = list(product(*(dict.fromkeys([*g, OTHER]) for g in self.groupings)))
        self.occupied: set[Stratum] = set()  # by anybody, at any time so far
        given = [(each.name, each.value) for each in model.report.measures]
        self.measures = {
            name: _compiled(value, compiler) for name, value in given or _default_measures(model)
        }
        intervals, steps = model.report.intervals, model.steps
        ends = range(0, steps, intervals) if isinstance(intervals, int) else intervals
        self.times = sorted({0, *(time for time in ends if time < steps), steps})

    def rows(self, history: Sequence[Sequence[Person]]) -> dict[Row, Measured]:
        """The summary rows of one repetition, given everyone at each time."""
        members = [self._by_stratum(people) for people in history]
        found = {}
        for since, time in zip([0, *self.times], self.times, strict=False):
            for stratum in self.strata:
                interval = members[since + 1 : time + 1]
                steps = [each for then in interval for each in then[stratum] if each.active]
                row = Person(
                    self.model, time=time, crowd=Crowd(members[time][stratum], since, steps)
                )
                for name, measure in self.measures.items():
                    found[time, stratum, name] = measure(row)
        return found

    def _by_stratum(self, people: Sequence[Person]) -> dict[Stratum, list[Person]]:
        members = defaultdict(list)
        for person in people:
            members[tuple(_label(person, labels) for labels in self.groupings)].append(person)
        self.occupied.update(members)
        return members


def _default_measures(model: Model) -> Iterator[tuple[str, Expr]]:
    names = [*model.variables, *(outcome.name for outcome in model.outcomes)]
    if not (model.states or names):
        yield "people", Call("count")
    for state in model.states:
        yield state, Call("count", (Name(state),))
    for name in names:
        if name not in model.categories:
            yield name, Call("mean", (Name(name),))
        for label in model.categories.get(name, ()):
            is_it = Call("==", (Name(name), Number(model.category_numbers[label])))
            yield f"{name} == {label}", Call("mean", (is_it,))
    for state in model.events:
        yield f"incidence({state})", Call("incidence", (Name(state),))


def _label(person: Person, labels: dict[str, Compute]) -> str:
    matches = [name for name, test in labels.items() if defined(test, person, f"`{name}`")]
    if len(matches) > 1:
        raise Stop(person, f"the labels {matches} overlap")
    return matches[0] if matches else OTHER


def _compiled(measure: Expr, compiler: Compiler) -> Callable[[Person], Measured]:
    if standardised := Standardised.of(measure):
        return partial(
            _standardised,
            _compiled(standardised.value, compiler),
            compiler.compile(standardised.bands.of, PlainScope()),
            standardised.bands.edges,
            [compiler.compile(w, PlainScope(is_for_everyone=True)) for w in standardised.weights],
        )
    percentiles: dict[str, Callable[[PlainScope], Compute]] = {}

    def named(node: Expr) -> Expr:
        if not (isinstance(node, Call) and node.op in ("percentile", *_PERCENTS)):
            return node
        args = list(node.args)
        percent = Number(_PERCENTS[node.op]) if node.op in _PERCENTS else args.pop(1)
        parts = [compiler.compile(each, PlainScope()) for each in (percent, *args)]
        percentiles[name := f"({len(percentiles)})"] = lambda _: partial(_percentile, parts)
        return Name(name)

    rest = rewrite(measure, named)
    scope = PlainScope(is_for_everyone=True, arguments=percentiles)
    return partial(_measured, compiler.compile(rest, scope))


def _percentile(parts: Sequence[Compute], row: Person) -> float:
    """The least value with that share of the weight at or below it, or a midpoint at a tie."""
    percent, value, *conditions = parts
    people = [p for p in row.crowd.people if all(defined(c, p, "a condition") for c in conditions)]
    pairs = sorted((defined(value, p, "a ranked value"), Fraction(p.weight)) for p in people)
    if not (pairs := [pair for pair in pairs if pair[1]]):
        return math.nan
    share, total, running = Fraction(percent(row)) / 100, sum(w for _, w in pairs), Fraction()
    if not share:
        return pairs[0][0]
    for (here, weight), (following, _) in pairwise(pairs if share < 1 else ()):
        running += weight
        if running / total >= share - _TIE:
            return here if running / total > share + _TIE else here / 2 + following / 2
    return pairs[-1][0]


def _standardised(
    measure: Callable[[Person], Measured],
    of: Compute,
    edges: Sequence[float],
    weights: Sequence[Compute],
    row: Person,
) -> Measured:
    def within(people: Sequence[Person], low: float, high: float) -> list[Person]:
        values = [(each, defined(of, each, "a banded value")) for each in people]
        return [each for each, x in values if low <= x and (x < high or high == math.inf)]

    crowd, whole = row.crowd, math.fsum(weight(row) for weight in weights)
    value = slack = 0.0
    for band, weight in zip(pairwise(edges), weights, strict=True):
        if share := weight(row) / whole:
            own = Crowd(within(crowd.people, *band), crowd.since, within(crowd.steps, *band))
            found = measure(Person(row.model, time=row.time, crowd=own))
            value += share * found.value
            size = abs(found.value) if math.isfinite(found.value) else 0
            slack += share * (found.slack + _ROUNDING * size)
    return Measured(value, 1.0, slack)


def _measured(measure: Compute, row: Person) -> Measured:
    """Evaluate a measure. `row` is a dummy person with the time, and the stratum as its crowd."""
    crowd, slack, weight = row.crowd, 0.0, 1.0
    crowd.slack.clear()
    value = measure(row)
    for aggregate, tolerance in list(crowd.slack.items()):
        total = crowd.known[aggregate]
        for moved in (total - tolerance, total + tolerance):
            crowd.known[aggregate] = moved
            if (other := measure(row)) != value and not (math.isnan(other) and math.isnan(value)):
                slack += math.inf if math.isnan(other - value) else abs(other - value)
        crowd.known[aggregate] = total
    if isinstance(measure, Aggregate) and measure.kind == "mean":  # a mean is pooled over people
        weight = head_count(measure.covered(crowd.people))
    return Measured(value, weight, slack)


def statistics(
    repetitions: Sequence[Mapping[Row, Measured]], percents: Sequence[float] = ()
) -> dict[Row, dict[str, PlainDraw]]:
    return {
        row: _statistics([each[row] for each in repetitions], percents) for row in repetitions[0]
    }


def _statistics(runs: Sequence[Measured], percents: Sequence[float]) -> dict[str, PlainDraw]:
    """Statistics over the repetitions in which the measure is not NaN."""
    slack = max(run.slack for run in runs)
    counted = [run for run in runs if not math.isnan(run.value)]
    values = [run.value for run in counted]
    found = {"n": PlainDraw(len(values), slack if slack == math.inf else 0)}
    if not values:
        return found | dict.fromkeys(("mean", "sd", "min", "max"), PlainDraw(math.nan, slack))
    size = max(map(abs, values))
    for name, value in (("min", min(values)), ("max", max(values))):
        found[name] = PlainDraw(
            value, slack + _ROUNDING * abs(value) if math.isfinite(value) else slack
        )
    if 1e-150 < size < 1e150 or not size:  # or else a square would overflow, or vanish
        weighted = math.fsum(run.value * run.weight for run in counted)
        mean = math.fsum(values) / len(values)
        squares = math.fsum((value - mean) ** 2 for value in values)
        slack = 2 * slack + _ROUNDING * size
        found["mean"] = PlainDraw(weighted / sum(run.weight for run in counted), slack)
        found["sd"] = PlainDraw(math.sqrt(divide(squares, len(values) - 1)), slack)
        values.sort()
        for percent in percents:
            at, part = divmod((len(values) - 1) * percent / 100, 1)
            low, high = values[int(at)], values[int(at) + (part > 0)]
            found[f"p{shortest(percent)}"] = PlainDraw(low * (1 - part) + high * part, slack)
    return found
