"""Read and write OFFL's tables as an SQLite file."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, OfflTablesError
from sbmlmicro.base.files import PathLike, read_bytes, write_whole
from sbmlmicro.importers.relational.schema import (
    OFFL,
    RELATIONS,
    OfflRow,
    Tables,
    find_columns,
    find_tables,
)

_OWNERS = {"species_index": "species", "interaction_index": "interactions"}
_CHECK_EVERY, _MOST_CHECKS = 100_000, 1_000  # steps of SQLite's machine


def write_database(tables: Tables, path: PathLike) -> None:
    for journal in [Path(f"{path}{end}") for end in ("-wal", "-journal")]:
        if journal.is_file() and journal.stat().st_size:  # SQLite would apply it to the new file
            hint = "close the program that has it open, or choose another name"
            raise OfflTablesError("this database is in use", Location(str(path)), hint)
    with closing(sqlite3.connect(":memory:")) as database:
        for name, relation in RELATIONS.items():
            database.execute(_creation(name))
            blanks = ", ".join("?" * len(relation.columns))
            database.executemany(f"INSERT INTO {name} VALUES ({blanks})", tables[name])
        database.commit()
        content = database.serialize()
    with write_whole(path) as stream:
        stream.write(content)


def _creation(name: str) -> str:
    """The CREATE TABLE statement. Value columns are untyped: numbers or expressions."""
    relation, parts = RELATIONS[name], []
    for column in relation.columns:
        kind = " INTEGER" if column.endswith("_index") else " TEXT" * (column in ("name", "key"))
        needed = " NOT NULL" * (name in OFFL and column in relation.required)
        owner = _OWNERS.get(column, name)
        parts.append(f'"{column}"{kind}{needed}' + f" REFERENCES {owner}" * (owner != name))
    key = ", ".join(f'"{column}"' for column in relation.key)
    parts.append(f"{'UNIQUE' if name == 'model' else 'PRIMARY KEY'} ({key})")
    return f"CREATE TABLE {name} (\n  " + ",\n  ".join(parts) + "\n)"


def read_database(path: PathLike) -> Mapping[str, Sequence[OfflRow]]:
    """Read the stored tables, read-only. A view or a virtual table could run code."""
    where, checks = Location(str(path)), iter(range(_MOST_CHECKS))
    read_bytes(path)  # for its errors
    try:
        uri = f"{Path(path).resolve().as_uri()}?mode=ro"
        with closing(sqlite3.connect(uri, uri=True)) as database:
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, limits.MODEL_FILE_BYTES)
            database.set_progress_handler(lambda: next(checks, None) is None, _CHECK_EVERY)
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("BEGIN")  # so that all tables are of one moment
            listing = "SELECT name, rootpage FROM sqlite_master WHERE type IN ('table', 'view')"
            pages = dict(database.execute(listing))
            found = find_tables(list(map(str, pages)), where)
            if view := next((name for name in found.values() if not pages.get(name)), None):
                message = f"`{view}` is a view or a virtual table, and only stored tables are read"
                raise OfflTablesError(message, where)
            return {table: _rows(database, table, name, where) for table, name in found.items()}
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise OfflTablesError(f"cannot read this as an SQLite database: {error}", where) from None


def _rows(database: sqlite3.Connection, table: str, name: str, file: Location) -> list[OfflRow]:
    quoted, place = name.replace('"', '""'), f"{file}, table `{name}`"
    cursor = database.execute(f'SELECT * FROM "{quoted}" NOT INDEXED')
    places = find_columns(table, [column[0] for column in cursor.description], Location(place))
    rows, size = [], 0
    for number, values in enumerate(cursor, start=1):
        cells = {
            c: "" if values[at] is None else str(values[at]).strip() for c, at in places.items()
        }
        where = Location(f"{place}, row {number}", None, text := ", ".join(cells.values()))
        if blobs := [column for column, at in places.items() if isinstance(values[at], bytes)]:
            raise OfflTablesError(f"`{blobs[0]}` is a BLOB, and must be a number or text", where)
        if (size := size + len(text)) > limits.MODEL_FILE_BYTES:
            raise LimitError(f"a table holds more than {limits.MODEL_FILE_BYTES:,} bytes", where)
        rows.append(OfflRow(cells, where))
    return rows
