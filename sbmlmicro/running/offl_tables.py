"""Read and write a flow model as OFFL's tables: a folder of CSV files, or an SQLite database."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from sbmlmicro.base.errors import InputError, Location, OptionError
from sbmlmicro.base.files import STANDARD_OUTPUT, PathLike
from sbmlmicro.model.common.faults import Faults

if TYPE_CHECKING:
    from sbmlmicro.model.flows.definition import FlowModel

DATABASES = (".sqlite", ".sqlite3", ".db")
DATABASE_MARK = b"SQLite format 3\0"


def is_database_name(path: PathLike | None) -> bool:
    return path is not None and Path(path).suffix.lower() in DATABASES


def read_tables(path: PathLike, faults: list[InputError] | None = None) -> FlowModel:
    from sbmlmicro.importers.relational import database, folder, read
    from sbmlmicro.model.flows.read import flow_model

    tables = folder.read_folder(path) if Path(path).is_dir() else database.read_database(path)
    return flow_model(read.model_tree(tables, str(path)), str(path), Faults(faults))


def write_tables(model: FlowModel, output: PathLike | None) -> None:
    from sbmlmicro.importers.relational import database, folder, write

    hint = "give -o a folder, or a name that ends in .sqlite"
    if output is None or str(output) in (STANDARD_OUTPUT, ""):
        raise OptionError("the tables need an output", hint=hint)
    if is_database_name(output):
        database.write_database(write.to_tables(model), output)
    elif Path(output).suffix[1:].isalpha() and not Path(output).is_dir():
        raise OptionError("cannot write several tables to one file", Location(str(output)), hint)
    else:
        folder.write_folder(write.to_tables(model), output)
