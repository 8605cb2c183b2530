"""A report's measures, reduced to sums over people and formulas of those sums."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sbmlmicro.base.errors import NOWHERE, Location
from sbmlmicro.engine.columns import STRATUM
from sbmlmicro.engine.summary.observers import Observer, Observers, row_times
from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ONE, ZERO, Call, Expr, Name, call, map_children, walk
from sbmlmicro.model.common.built_ins import OVER_INTERVALS
from sbmlmicro.model.common.constants import constant_value
from sbmlmicro.model.common.formulas import written_out
from sbmlmicro.model.common.nan import exposing_nan
from sbmlmicro.model.common.parts import OTHER, Definition
from sbmlmicro.model.disease.definition import Grouping, SpelledModel
from sbmlmicro.model.disease.report import FIXED_PERCENTILES, ORDER_STATISTICS, Standardised
from sbmlmicro.model.disease.semantics import person_term
from sbmlmicro.model.disease.weights import is_weighted, weighted

HEAD_COUNT = 0  # the term that counts a stratum's people, whatever their weights
_TOTAL = "total "  # cannot begin a user's name


@dataclass(frozen=True)
class Measure:
    name: str
    formula: Expr  # of totals, parameters and time
    pooled: tuple[int, int] | None = None  # for a plain `mean(...)`, its sum and its count
    covers_everyone: bool = False  # whether some sum or mean includes the dead
    where: Location = NOWHERE
    is_standardised: bool = False


@dataclass(frozen=True)
class Percentile:
    """A percentile over people. It takes the place of a term's total."""

    term: int
    percent: float
    value: str  # the observer that holds each person's value
    weight: str  # and their weight, which is 0 unless they meet the condition


@dataclass(frozen=True)
class Tally:
    """What is added up, for each stratum and at each time."""

    groupings: tuple[Grouping, ...]
    terms: tuple[Definition, ...]  # each named for the first measure that needs it
    measures: tuple[Measure, ...]
    observers: tuple[Observer, ...]
    accumulated: tuple[int, ...]  # the terms that are also added up over each interval's steps
    times: tuple[int, ...]  # of the summary's rows
    percentiles: tuple[Percentile, ...] = ()  # over people
    across_repetitions: tuple[float, ...] = ()  # the percentiles that are columns of the summary

    @property
    def ranked_columns(self) -> list[str]:
        """What the percentiles need of each person, at the time of each row."""
        names = [name for each in self.percentiles for name in (each.value, each.weight)]
        return list(dict.fromkeys([STRATUM, *names])) if names else []

    def by_row(self, totals: Floats) -> Floats:
        """Reduce [..., time, stratum, term] to the times of the summary's rows."""
        if len(self.times) == totals.shape[-3]:
            return totals
        rows, terms = totals[..., self.times, :, :], list(self.accumulated)
        firsts = [0, *(time + 1 for time in self.times[:-1])]
        with np.errstate(all="ignore"):
            rows[..., terms] = np.add.reduceat(totals[..., terms], firsts, axis=-3)
        return rows

    @property
    def labels(self) -> list[list[str]]:
        """Each grouping's labels. Strata are their product, the last varying fastest."""
        return [labels_of(grouping) for grouping in self.groupings]

    @property
    def strata(self) -> int:
        return int(np.prod([len(labels) for labels in self.labels]))


def labels_of(grouping: Grouping) -> list[str]:
    return list(dict.fromkeys([*(label.name for label in grouping.labels), OTHER]))


def plan_tally(model: SpelledModel) -> Tally:
    terms: dict[tuple[Expr, bool], Definition] = {(ONE, False): Definition("", ONE)}
    observers = Observers(model)
    percentiles: dict[Expr, Percentile] = {}

    def total(term: Expr, measure: Definition, accumulates: bool = False) -> Expr:
        term = weighted(term) if is_weighted(model) else term
        term = exposing_nan(observers.answered(term, measure.where))
        terms.setdefault((term, accumulates), Definition(measure.name, term, measure.where))
        return Name(f"{_TOTAL}{list(terms).index((term, accumulates))}")

    def ranked(node: Call, measure: Definition) -> Expr:
        if node not in percentiles:
            percentiles[node] = _percentile(node, len(terms), observers, measure.where)
            terms[node, False] = Definition(measure.name, ZERO, measure.where)
        return Name(f"{_TOTAL}{percentiles[node].term}")

    def over_totals(node: Expr, measure: Definition, band: Expr | None = None) -> Expr:
        if standardised := Standardised.of(node):
            weights = [constant_value(w, {}, model.formulas) for w in standardised.weights]
            shares = [
                call("*", weight, over_totals(standardised.value, measure, condition))
                for weight, condition in zip(weights, standardised.bands.conditions, strict=True)
                if weight
            ]
            return call("/", Call("+", tuple(shares)), math.fsum(weights))
        match node:
            case Call("count" | "sum"):
                return total(_within(band, person_term(node)), measure)
            case Call(op) if op in ORDER_STATISTICS:
                return ranked(node, measure)
            case Call("mean", args):
                parts = Call("sum", args), Call("count", args[1:])
                return call("/", *(over_totals(part, measure, band) for part in parts))
            case Call(op) if op in OVER_INTERVALS:
                term = _within(band, observers.interval_term(node, measure.where))
                return total(term, measure, accumulates=op != "affected")
        return map_children(node, lambda child: over_totals(child, measure, band))

    measures = []
    for measure in model.report.measures:
        value, pooled = measure.value, None
        formula = written_out(over_totals(value, measure), model.formulas, measure.where)
        if isinstance(value, Call) and value.op == "mean":
            top, bottom = (at for part in walk(formula) if (at := term_of(part)) is not None)
            pooled = (top, bottom)
        everyone = any(map(_covers_everyone, walk(value)))
        is_standardised = Standardised.of(value) is not None
        measures.append(
            Measure(measure.name, formula, pooled, everyone, measure.where, is_standardised)
        )
    groupings = tuple(
        replace(
            g,
            labels=tuple(replace(d, value=observers.answered(d.value, d.where)) for d in g.labels),
        )
        for g in model.report.by
    )
    accumulated = tuple(at for at, (_, accumulates) in enumerate(terms) if accumulates)
    return Tally(
        groupings,
        tuple(terms.values()),
        tuple(measures),
        tuple(observers.found.values()),
        accumulated,
        row_times(model),
        tuple(percentiles.values()),
        model.report.percentiles,
    )


def _within(band: Expr | None, term: Expr) -> Expr:
    """The term for those in the band, and 0 for others."""
    if band is None:
        return term
    if isinstance(term, Call) and term.op == "if" and term.args[2:] == (ZERO,):
        return call("if", Call("and", (band, term.args[0])), term.args[1], 0)
    return call("if", band, term, 0)


def _covers_everyone(node: Expr) -> bool:
    if not (isinstance(node, Call) and node.op in ("sum", "mean", *ORDER_STATISTICS)):
        return False
    return len(node.args) == 1 + (node.op == "percentile")


def _percentile(node: Call, term: int, observers: Observers, where: Location) -> Percentile:
    value, *conditions = node.args
    if node.op == "percentile":
        percent = constant_value(conditions.pop(0), {})
    else:
        percent = FIXED_PERCENTILES[node.op]
    weight = person_term(Call("count", tuple(conditions)))
    weight = weighted(weight) if is_weighted(observers.model) else weight
    among = f", where {show(conditions[0])}" if conditions else ""
    own = person_term(Call("sum", (value, *conditions)))
    return Percentile(
        term,
        percent,
        observers.current(f"the value of {show(value)}{among}", own, where),
        observers.current(f"the weight{among}", weight, where),
    )


def term_of(node: Expr) -> int | None:
    """The position of the term whose total this node of a measure's formula stands for, if any."""
    if isinstance(node, Name) and node.id.startswith(_TOTAL):
        return int(node.id.removeprefix(_TOTAL))
    return None


def measured(
    measure: Measure, totals: Floats, time: Floats | float, parameters: Mapping[str, float]
) -> Floats:
    """The measure's value. The last axis of `totals` runs over the terms."""

    def resolve(node: Expr) -> Floats | float:
        if (term := term_of(node)) is not None:
            return totals[..., term]
        return parameters[node.id] if isinstance(node, Name) else time

    return np.broadcast_to(evaluate(measure.formula, resolve), totals.shape[:-1])
