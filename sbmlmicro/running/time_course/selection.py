"""Which columns a time course has."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, OptionError, did_you_mean
from sbmlmicro.running.options import Names, listed_names
from sbmlmicro.sbml.elements import SbmlModel, cell_count
from sbmlmicro.sbml.flatten.names import cell_names

Quantity: TypeAlias = Literal["amount", "concentration"]


@dataclass(frozen=True)
class Selected:
    symbol: str
    cells: slice
    titles: list[str]


def species_quantities(
    model: SbmlModel, amount: Names, concentration: Names
) -> dict[str, Quantity]:
    """Which quantity to record of each listed symbol. For a non-species both are its value."""
    found: dict[str, Quantity] = {}
    quantities: list[tuple[Quantity, Names]] = [
        ("amount", amount),
        ("concentration", concentration),
    ]
    for quantity, names in quantities:
        for name in listed_names(names, quantity):
            symbol = _find(model, name).symbol
            if found.setdefault(symbol, quantity) != quantity:
                raise OptionError(f"`{symbol}` cannot be both an amount and a concentration")
    return found


def selected(model: SbmlModel, select: Names, named: list[str], rows: int) -> list[Selected]:
    """The columns of `select`. The default is `named`, else the species, else the variables."""
    symbols = model.symbols.values()
    wanted = [n for n in listed_names(select, "select") if n != "time" or n in model.symbols]
    if select is None:
        species = [symbol.id for symbol in symbols if symbol.kind == "species"]
        wanted = (
            named or species or [s.id for s in symbols if not s.constant] or list(model.symbols)
        )
    columns = sum(cell_count(model.symbols[name].axes) for name in wanted if name in model.symbols)
    _check_size(model, columns, rows)
    return checked(model, [_find(model, name) for name in wanted], rows)


def checked(model: SbmlModel, selection: list[Selected], rows: int) -> list[Selected]:
    titles = [title for item in selection for title in item.titles]
    _check_size(model, len(titles), rows)
    if len({*titles}) < len(titles):
        raise OptionError("something is selected twice")
    return selection


def _check_size(model: SbmlModel, columns: int, rows: int) -> None:
    if columns > limits.RESULT_COLUMNS or columns * rows > limits.RESULT_VALUES:
        message = f"the time course would be too large: {columns:,} columns of {rows:,} rows"
        raise LimitError(message, model.where, "select less; `run` summarises a disease model")


def _find(model: SbmlModel, name: str) -> Selected:
    for symbol in [model.symbols[name]] if name in model.symbols else model.symbols.values():
        is_candidate = name == symbol.id or name.startswith(f"{symbol.id}_")
        if is_candidate and cell_count(symbol.axes) <= limits.RESULT_COLUMNS:
            titles = cell_names(model, symbol.id)
            if name == symbol.id:
                return Selected(name, slice(None), titles)
            if name in titles:
                return Selected(
                    symbol.id, slice(titles.index(name), titles.index(name) + 1), [name]
                )
    raise OptionError(f"cannot select `{name}`", model.where, did_you_mean(name, model.symbols))
