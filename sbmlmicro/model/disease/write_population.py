"""Write a table of people, in a model file or as CSV."""

from typing import Any

import numpy as np

from sbmlmicro.base.tables.cells import matching, text_cell
from sbmlmicro.expr.evaluate import Floats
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
    if keys := _reading_keys(model):
        return {"rows": rows, **keys}
    return rows or model.population.size


def population_file_content(model: Model, file: str) -> object:
    """What a model file says of a population that `population_csv` has written to `file`."""
    keys = _reading_keys(model)
    return {"file": file, **keys} if keys else file


def _reading_keys(model: Model) -> dict[str, str]:
    keys = {"missing": "initial"} if model.population.incomplete else {}
    if model.population.weights is not None:
        keys["weight"] = population_weight_title(model)
    return keys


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
        columns[name] = _cells(model, name, column)
    if (weights := model.population.weights) is not None:
        columns[population_weight_title(model)] = list(map(plain_number, weights.tolist()))
    return columns


def _cells(model: Model, name: str, column: Floats) -> list[Any]:
    gaps = np.isnan(column) & (name in model.population.incomplete)
    labels = model.categories.get(name, ())
    given = as_text(model, name, column[~gaps]).tolist()
    cells = iter(given if labels else map(plain_number, given))
    mark = next((mark for mark in ("NA", ".") if matching(mark, labels) is None), "")
    return [mark if is_gap else next(cells) for is_gap in gaps.tolist()]
