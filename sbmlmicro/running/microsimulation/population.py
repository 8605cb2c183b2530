"""The people with whom a run starts, as a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sbmlmicro.base.errors import warn
from sbmlmicro.engine.generation.candidates import starting_people
from sbmlmicro.engine.generation.fit import Generated
from sbmlmicro.engine.generation.screening import ELIGIBLE
from sbmlmicro.model.disease.categories import as_text
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.write import model_hash
from sbmlmicro.model.disease.write_population import population_weight_title
from sbmlmicro.results.table import Table
from sbmlmicro.running.microsimulation.generation import described, generated
from sbmlmicro.running.provenance import provenance, recorded_values


@dataclass(frozen=True, eq=False, repr=False)
class PopulationResult(Table):
    """A row for each person: the states, as 0 or 1, then the variables, and any weight."""

    fit: Table | None = None  # a row for each target
    candidates: int | None = None  # how many the generated people were picked from
    failed_where: int = 0  # further candidates, rejected by `where`
    broke_bounds: Mapping[str, int] = field(default_factory=dict)  # rejected by a variable's bounds


def starting_population(model: Model, seed: int, values: Mapping[str, float]) -> PopulationResult:
    """The people at time 0 of the first repetition. `values` are only for the provenance."""
    if (recipe := model.population.recipe) and seed not in (0, recipe.seed):
        message = f"generated people have their own seed, {recipe.seed}, so --seed changes nothing"
        warn(message, recipe.where, "change `seed` under `population`", code="idle-option")
    model, outcome = generated(model)
    record = provenance(
        model.name,
        model_hash(model),
        recipe.seed if recipe else seed,
        population=model.population.size,
        set=recorded_values(values),
    )
    people = starting_people(model, seed)
    columns = {name: as_text(model, name, cells) for name, cells in people.items()}
    if (weights := model.population.weights) is not None:
        columns[population_weight_title(model)] = weights
    result = PopulationResult(columns, record)
    if outcome:
        rejected = {name: count for name, count in outcome.rejected.items() if count}
        failed = rejected.pop(ELIGIBLE, 0)
        fit = _fit_table(outcome, model, record) if outcome.fits else None
        result = PopulationResult(result.columns, record, fit, outcome.candidates, failed, rejected)
    return result


def _fit_table(outcome: Generated, model: Model, record: Mapping[str, object]) -> Table:
    fits = outcome.fits
    columns = {
        "statistic": [described(fit.target, model) for fit in fits],
        "target": [fit.target.wanted for fit in fits],
        "achieved": [fit.achieved for fit in fits],
        "gap": [fit.gap for fit in fits],
        "weight": [fit.target.weight for fit in fits],
        "fit": ["good" if fit.is_good else "poor" for fit in fits],
    }
    return Table({title: np.array(cells) for title, cells in columns.items()}, record)
