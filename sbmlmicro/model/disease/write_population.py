"""Write a table of people, in a model file or as CSV."""

from typing import Any

from sbmlmicro.base.tables.cells import text_cell
from sbmlmicro.model.common.yaml_output import (
    inline,
    plain_number,
)
from sbmlmicro.model.disease.categories import as_text
from sbmlmicro.model.disease.definition import (
    MAIN,
    Model,
)
from sbmlmicro.model.disease.population import STATE_COLUMN
from sbmlmicro.model.disease.weights import weight_title


def population_csv(model: Model) -> str:
    columns = _population_columns(model)
    for name in columns.keys() & model.categories.keys():
        columns[name] = list(map(text_cell, columns[name]))
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows, ""])


def population_content(model: Model) -> object:
    columns = _population_columns(model)
    rows = {name: inline(cells) for name, cells in columns.items()}
    if model.population.weights is not None:
        return {"rows": rows, "weight": population_weight_title(model)}
    return rows or model.population.size


def population_file_content(model: Model, file: str) -> object:
    """What a model file says of a population that `population_csv` has written to `file`."""
    if model.population.weights is None:
        return file
    return {"file": file, "weight": population_weight_title(model)}


def population_weight_title(model: Model) -> str:
    return weight_title((*model.columns, *model.parameters))


def _population_columns(model: Model) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {}
    is_taken = any(name.casefold() == STATE_COLUMN for name in (*model.columns, *model.declared))
    for process in model.processes:
        if (states := model.population.states.get(process.name)) is None:
            continue
        if process.name == MAIN and not is_taken:
            columns[STATE_COLUMN] = [model.states[int(position)] for position in states]
        else:
            for state in process.states:
                columns[state] = (states == model.position[state]).astype(int).tolist()
    for name, column in model.population.columns.items():
        cells = as_text(model, name, column).tolist()
        columns[name] = cells if name in model.categories else list(map(plain_number, cells))
    if (weights := model.population.weights) is not None:
        columns[population_weight_title(model)] = list(map(plain_number, weights.tolist()))
    return columns
