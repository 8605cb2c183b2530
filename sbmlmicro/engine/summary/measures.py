"""A report's measures, reduced to sums over people and formulas of those sums."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sbmlmicro.base.errors import NOWHERE, Location
from sbmlmicro.engine.summary.observers import Observer, Observers, row_times
from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.tree import ONE, Call, Expr, Name, call, map_children, walk
from sbmlmicro.model.common.built_ins import OVER_INTERVALS
from sbmlmicro.model.common.formulas import written_out
from sbmlmicro.model.common.nan import exposing_nan
from sbmlmicro.model.common.parts import OTHER, Definition
from sbmlmicro.model.disease.definition import Grouping, SpelledModel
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


@dataclass(frozen=True)
class Tally:
    """What is added up, for each stratum and at each time."""

    groupings: tuple[Grouping, ...]
    terms: tuple[Definition, ...]  # each named for the first measure that needs it
    measures: tuple[Measure, ...]
    observers: tuple[Observer, ...]
    accumulated: tuple[int, ...]  # the terms that are also added up over each interval's steps
    times: tuple[int, ...]  # of the summary's rows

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

    def total(term: Expr, measure: Definition, accumulates: bool = False) -> Expr:
        term = weighted(term) if is_weighted(model) else term
        term = exposing_nan(observers.answered(term, measure.where))
        terms.setdefault((term, accumulates), Definition(measure.name, term, measure.where))
        return Name(f"{_TOTAL}{list(terms).index((term, accumulates))}")

    def over_totals(node: Expr, measure: Definition) -> Expr:
        match node:
            case Call("count" | "sum"):
                return total(person_term(node), measure)
            case Call("mean", args):
                parts = Call("sum", args), Call("count", args[1:])
                return call("/", *(over_totals(part, measure) for part in parts))
            case Call(op) if op in OVER_INTERVALS:
                term = observers.interval_term(node, measure.where)
                return total(term, measure, accumulates=op != "affected")
        return map_children(node, lambda child: over_totals(child, measure))

    measures = []
    for measure in model.report.measures:
        value, pooled = measure.value, None
        formula = written_out(over_totals(value, measure), model.formulas, measure.where)
        if isinstance(value, Call) and value.op == "mean":
            top, bottom = (at for part in walk(formula) if (at := term_of(part)) is not None)
            pooled = (top, bottom)
        everyone = any(
            isinstance(part, Call) and part.op in ("sum", "mean") and len(part.args) == 1
            for part in walk(value)
        )
        measures.append(Measure(measure.name, formula, pooled, everyone, measure.where))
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
