"""`population`: the people with whom a run starts, as a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sbmlmicro.api.arguments import public_function
from sbmlmicro.base.errors import Location, OptionError, warn
from sbmlmicro.base.files import PathLike
from sbmlmicro.engine.generation.candidates import starting_people
from sbmlmicro.engine.generation.fit import Generated
from sbmlmicro.engine.generation.screening import ELIGIBLE
from sbmlmicro.model.disease.categories import as_text
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.write import model_hash
from sbmlmicro.results.table import Table
from sbmlmicro.results.writing import check_table_output
from sbmlmicro.running import options
from sbmlmicro.running.inputs import Input, load_disease, path_of
from sbmlmicro.running.microsimulation.generation import described, generated
from sbmlmicro.running.options import People, Values
from sbmlmicro.running.provenance import provenance, recorded_values


@dataclass(frozen=True, eq=False, repr=False)
class PopulationResult(Table):
    """A row for each person: the states, as 0 or 1, and then the variables."""

    fit: Table | None = None  # a row for each target
    candidates: int | None = None  # from whom generated people were picked
    failed_where: int = 0  # further candidates, who were rejected
    broke_bounds: Mapping[str, int] = field(default_factory=dict)  # likewise, by variable


@public_function()
def population(
    model: Input,
    output: PathLike | None = None,
    *,
    population: People = None,
    seed: int = 0,
    set: Values = None,
    project: str | None = None,
    strict: bool = False,
) -> PopulationResult:
    """The people at time 0 of `run` with the same options, in its first repetition.

    `output` is a .csv or .parquet file, which a model's `population` reads back.
    """
    number = options.sampling(1, seed, None).seed
    subject = options.changes(population, None, set).written_into(load_disease(model, project))
    if not subject.columns:
        raise OptionError("the model has no states or variables to save", Location(subject.file))
    check_table_output(output, path_of(model), subject.population.file)
    if (recipe := subject.population.recipe) and number not in (0, recipe.seed):
        message = f"generated people have their own seed, {recipe.seed}, so --seed changes nothing"
        warn(message, recipe.where, "change `seed` under `population`", code="idle-option")
    subject, outcome = generated(subject)
    record = provenance(
        subject.name,
        model_hash(subject),
        recipe.seed if recipe else number,
        population=subject.population.size,
        set=recorded_values(options.numbers(set)),
    )
    people = starting_people(subject, number)
    result = PopulationResult(
        {n: as_text(subject, n, cells) for n, cells in people.items()}, record
    )
    if outcome:
        rejected = {name: count for name, count in outcome.rejected.items() if count}
        failed = rejected.pop(ELIGIBLE, 0)
        fit = _fit_table(outcome, subject, record) if outcome.fits else None
        result = PopulationResult(result.columns, record, fit, outcome.candidates, failed, rejected)
    if output is not None:
        result.write(output)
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
