"""What `simulate` is to run and record, for each kind of input."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from sbmlmicro.base import limits
from sbmlmicro.base.errors import Location, OptionError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.interpreter.request import Request
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.flows.definition import POINTS, FlowModel
from sbmlmicro.running import options
from sbmlmicro.running.microsimulation.sbml_engine import draw_keys
from sbmlmicro.running.options import Names
from sbmlmicro.running.time_course.methods import Method
from sbmlmicro.running.time_course.prepared import disease_structure, evenly_spaced
from sbmlmicro.running.time_course.selection import Selected, checked, selected, species_quantities
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import SbmlModel

if TYPE_CHECKING:
    from sbmlmicro.running.time_course.amounts import Amounts

_END = 100.0


@dataclass(frozen=True)
class CourseOptions:
    start: float = 0
    end: float | None = None
    points: int | None = None
    select: Names = None
    amount: Names = None
    concentration: Names = None
    by_colour: bool = False
    scenario: str | None = None
    values: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class CoursePlan:
    source: Model | FlowModel | Document  # a model has the options written into it
    document: Document
    model: SbmlModel
    selection: list[Selected]
    times: Floats
    request: Request
    amounts: Amounts | None = None  # of a flow model


def refuse_colours(asked: CourseOptions, file: str) -> None:
    if asked.by_colour:
        raise OptionError("`by_colour` is only for a flow model", Location(file))


def sbml_plan(
    source: Model | Document, document: Document, asked: CourseOptions, runs_kept: int
) -> CoursePlan:
    """Plan the time course of `document`, which is `source` itself or its export."""
    values = dict(asked.values)
    model = document.model(values)
    structure = disease_structure(document, model, values)
    steps = structure.model.steps if structure and structure.one_step_per_unit else None
    times = _times(asked, _END if steps is None else steps, POINTS if steps is None else None)
    quantities = species_quantities(model, asked.amount, asked.concentration)
    selection = selected(model, asked.select, list(quantities), len(times) * runs_kept)
    keys = draw_keys(structure) if structure else {}
    request = replace(_request(selection, times), draw_keys=keys, quantities=quantities)
    return CoursePlan(source, document, model, selection, times, request)


def flow_plan(
    source: FlowModel, asked: CourseOptions, method: Method, runs_kept: int
) -> CoursePlan:
    from sbmlmicro.running.time_course.amounts import Amounts
    from sbmlmicro.running.time_course.flows import Translated, changed_flows, warn_of_counts

    if options.names_in(asked.amount, "amount") + options.names_in(
        asked.concentration, "concentration"
    ):
        message = "a flow model's species are all amounts"
        raise OptionError(message, Location(source.file), "use --select")
    times = _times(asked, source.end, source.points)
    flows = Translated(changed_flows(source, asked.values, asked.scenario, float(times[-1])))
    selection = flows.selection(asked.select, asked.by_colour)
    checked(flows.sbml, selection, len(times) * runs_kept)
    amounts = Amounts(flows, selection, times)
    request = _request(amounts.recorded, times)
    warn_of_counts(flows.model, method)
    return CoursePlan(flows.model, flows.document, flows.sbml, selection, times, request, amounts)


def _request(selection: list[Selected], times: Floats) -> Request:
    return Request(tuple(dict.fromkeys(item.symbol for item in selection)), tuple(times))


def _times(asked: CourseOptions, end: float, points: int | None) -> Floats:
    """The times to record. `end` and `points` are defaults; no `points` means one for each step."""
    first = options.real(asked.start, "`start`")
    last = options.real(end if asked.end is None else asked.end, "`end`")
    if not 0 <= first <= last < math.inf:
        raise OptionError(f"cannot record from time {shortest(first)} to time {shortest(last)}")
    in_steps = first == last or (points is None and (last - first).is_integer())
    usual = int(last - first) + 1 if in_steps else points or POINTS
    count = usual if asked.points is None else asked.points
    return evenly_spaced(
        first, last, options.whole(count, "points", 1 if first == last else 2, limits.POINTS)
    )
