"""`population`: the people with whom a run starts, as a table."""

from sbmlmicro.base.errors import Location, OptionError
from sbmlmicro.base.files import PathLike
from sbmlmicro.results.writing import check_table_output
from sbmlmicro.running import options
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.inputs import Input, load_disease, path_of
from sbmlmicro.running.microsimulation.population import PopulationResult, starting_population
from sbmlmicro.running.options import People, Values


@public_function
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
    """Return the people at time 0 of `run` with the same options, in its first repetition.

    `output` is a .csv or .parquet file, which a model's `population` reads back.
    """
    number = options.sampling(1, seed, None).seed
    subject = options.changes(population, None, set).written_into(load_disease(model, project))
    if not subject.columns:
        raise OptionError("the model has no states or variables to save", Location(subject.file))
    check_table_output(output, path_of(model), subject.population.file)
    result = starting_population(subject, number, options.numbers(set))
    if output is not None:
        result.write(output)
    return result
