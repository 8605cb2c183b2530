from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from sbmlmicro.base.files import STANDARD_OUTPUT
from sbmlmicro.base.numbers import counted
from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Option

if TYPE_CHECKING:
    from sbmlmicro.api.population import PopulationResult

_ROWS_SHOWN = 10


def command(
    model: shared.DiseaseModel,
    output: shared.TableOutput = None,
    population: shared.Population = None,
    seed: Annotated[int, Option(help="That of the run. Generated people have their own.")] = 0,
    settings: shared.Settings = None,
    project: shared.Project = None,
    strict: shared.Strict = False,
) -> None:
    """Save a model's people at time 0, and show how well they fit its targets."""
    from sbmlmicro.api.population import population as people_of
    from sbmlmicro.results.text import as_text

    result = people_of(
        model,
        output,
        population=shared.people(population),
        seed=seed,
        set=shared.values(settings),
        project=project,
        strict=strict,
    )
    parts = ["\n".join(_heading(result))]
    if output is None:
        parts.append(as_text(result.columns, _ROWS_SHOWN, most_columns=12))
    if result.fit:
        parts.append(as_text(result.fit.columns))
    print(*parts, sep="\n\n", file=sys.stderr if output == STANDARD_OUTPUT else sys.stdout)


def _heading(result: PopulationResult) -> Iterator[str]:
    picked = f", picked from {result.candidates:,} candidates" if result.fit else ""
    yield result.provenance["model"]
    yield f"{counted(len(result), 'person', 'people')}{picked}, seed {result.provenance['seed']}"
    if result.failed_where:
        yield f"rejected for failing `where`: {result.failed_where:,}"
    for name, count in result.broke_bounds.items():
        yield f"rejected for the bounds or type of `{name}`: {count:,}"
