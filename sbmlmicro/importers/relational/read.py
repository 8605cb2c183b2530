"""Convert OFFL's tables to the tree of a model file, in which each node is located at its row."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence

from sbmlmicro.base.errors import InputError, Location, OfflTablesError, did_you_mean, warn
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Name, Select, Vector
from sbmlmicro.importers.relational.schema import JSON_STARTS, RELATIONS, OfflRow
from sbmlmicro.model.common.names import check_names
from sbmlmicro.model.common.nodes import Node, from_python, scalar
from sbmlmicro.model.flows.read import KEYS

_END = "100"  # the same default as for SBML, which has no end time either
_WHOLE = re.compile(r"([0-9]{1,18})(\.0*)?")


def model_tree(tables: Mapping[str, Sequence[OfflRow]], file: str) -> Node:
    where = Location(file)
    species, interactions = (_indexed(tables, name) for name in ("species", "interactions"))
    names = {at: row["name"] or f"X{at}" for at, row in species.items()}
    titles = {at: row["name"] or f"f{at}" for at, row in interactions.items()}
    check_names(
        [(names[at], row.where) for at, row in species.items()]
        + [(titles[at], row.where) for at, row in interactions.items()]
    )
    if not species:
        raise OfflTablesError("the table `species` has no rows", where)
    sources, targets = (_edges(tables, side, names, titles) for side in ("source", "target"))
    top = _others(tables.get("model", ()))
    if "end" not in top:
        hint = "give --end, or add a table `model` with the columns `key` and `value`"
        warn(f"the tables have no `end`, so it is {_END}", where, hint, code="assumed-end")
        top["end"] = Node(_END, where)
    parts = {
        "species": {
            _heading(names[at], row): _needed(row, "species_value") for at, row in species.items()
        },
        "interactions": {
            titles[at]: _interaction(row, sources[at], targets[at])
            for at, row in interactions.items()
        },
        "parameters": {n: _parameter(row) for n, row in _named(tables, "parameters").items()},
        "formulas": {n: _value(row, "value") for n, row in _named(tables, "formulas").items()},
    }
    return Node(top | {key: Node(entries, where) for key, entries in parts.items()}, where)


def _index(row: OfflRow, column: str) -> int:
    if not (digits := _WHOLE.fullmatch(row[column])):
        found = f"`{row[column]}`" if row[column] else "empty"
        row.fail(f"`{column}` is {found}, and must be a whole number, 0 or more")
    return int(digits[1])


def _keyed(rows: Sequence[OfflRow], columns: Sequence[str]) -> dict[tuple[int, ...], OfflRow]:
    """Index the rows by key, in key order, since the rows of a table are unordered."""
    found: dict[tuple[int, ...], OfflRow] = {}
    for row in rows:
        key = tuple(_index(row, column) for column in columns)
        if found.setdefault(key, row) is not row:
            shown = " with ".join(f"`{c}` {at}" for c, at in zip(columns, key, strict=True))
            row.fail(f"{shown} is given twice", f"the other is at {found[key].where}")
    return {key: found[key] for key in sorted(found)}


def _indexed(tables: Mapping[str, Sequence[OfflRow]], table: str) -> dict[int, OfflRow]:
    return {key[0]: row for key, row in _keyed(tables[table], RELATIONS[table].key).items()}


def _named(tables: Mapping[str, Sequence[OfflRow]], table: str) -> dict[str, OfflRow]:
    found: dict[str, OfflRow] = {}
    for row in tables.get(table, ()):
        if found.setdefault(name := _needed(row, "name").text("`name`"), row) is not row:
            row.fail(f"`{name}` is given twice", f"the other is at {found[name].where}")
    return found


def _edges(
    tables: Mapping[str, Sequence[OfflRow]],
    side: str,
    species: Mapping[int, str],
    interactions: Mapping[int, str],
) -> dict[int, list[Node]]:
    found: dict[int, list[Node]] = {at: [] for at in interactions}
    for (owner, _), row in _keyed(tables[f"{side}s"], RELATIONS[f"{side}s"].key).items():
        if owner not in interactions:
            row.fail(f"the table `interactions` has no `interaction_index` {owner}")
        if (at := _index(row, "species_index")) not in species:
            row.fail(f"the table `species` has no `species_index` {at}")
        # Each cell is parsed alone, so that none can run into its neighbour.
        weight = parse(_needed(row, f"{side}_weight").text("a weight"), row.where)
        if not isinstance(colours := parse(f"{{{row['cell']}}}", row.where), Vector):
            row.fail(f"`{row['cell']}` is not a cell", "write its colours, as in `a, none`")
        end = Select(Name(species[at]), colours.items) if colours.items else Name(species[at])
        found[owner].append(Node(f"({show(weight)}) {show(end)}", row.where))
    return found


def _heading(name: str, row: OfflRow) -> str:
    return f"{name}[{row['classes']}]" if row["classes"] else name


def _interaction(row: OfflRow, sources: Sequence[Node], targets: Sequence[Node]) -> Node:
    if (kind := row["kind"].lower() or "rate") not in ("rate", "flow"):
        row.fail(f"unknown `kind` `{row['kind']}`", did_you_mean(kind, ("rate", "flow")))
    if not (sources or targets):
        row.fail("no row of `sources` or `targets` has this `interaction_index`")
    parts = {
        "for": _value(row, "indices"),
        "when": _value(row, "guard"),
        "from": Node(tuple(sources), row.where),
        "to": Node(tuple(targets), row.where),
        kind: _needed(row, "rate_function"),
    }
    return Node(parts, row.where)


def _parameter(row: OfflRow) -> Node:
    value, more = _needed(row, "value"), [c for c in RELATIONS["parameters"].optional if row[c]]
    return Node({"value": value, **{c: _value(row, c) for c in more}}, row.where) if more else value


def _others(rows: Sequence[OfflRow]) -> dict[str, Node]:
    keys = [key for key in KEYS if key not in RELATIONS]
    found: dict[str, dict[str, Node]] = {}
    for row in rows:
        if (key := row["key"].lower()) in RELATIONS.keys() & set(KEYS):
            row.fail(f"`{key}` has a table of its own")
        if key not in keys:
            row.fail(f"unknown key `{row['key']}`", did_you_mean(key, keys))
        name, entries = (
            _value(row, "name").text("`name`") if row["name"] else "",
            found.setdefault(key, {}),
        )
        if name in entries or "" in entries or (entries and not name):
            row.fail(f"`{name if name in entries and name else key}` is given twice")
        entries[name] = _value(row, "value") if name else _needed(row, "value")
    return {
        key: entries.get("") or Node(entries, next(iter(entries.values())).where)
        for key, entries in found.items()
    }


def _needed(row: OfflRow, column: str) -> Node:
    if not row[column]:
        row.fail(
            f"`{column}` is empty", "an arrow with no label has the weight 1" * ("weight" in column)
        )
    return _value(row, column)


def _value(row: OfflRow, column: str) -> Node:
    def mapping(pairs: list[tuple[str, object]]) -> dict[str, object]:
        if twice := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
            row.fail(f"`{twice[0]}` is given twice")
        return dict(pairs)

    if not (text := row[column]).startswith(JSON_STARTS):
        return Node(scalar(text, row.where) or None, row.where)
    try:
        given = json.loads(text, object_pairs_hook=mapping, parse_int=str, parse_float=str)
        return _placed(from_python(given), row.where)
    except (ValueError, RecursionError) as error:
        hint = 'text goes in double quotes, as in {"child": 10, "adult": "2 * n"}'
        row.fail(f"`{column}` begins as JSON, and is broken: {error}", hint)
    except InputError as error:
        raise error.reworded(where=row.where) from None


def _placed(node: Node, where: Location) -> Node:
    match node.value:
        case dict():
            return Node({scalar(k, where): _placed(n, where) for k, n in node.value.items()}, where)
        case tuple():
            return Node(tuple(_placed(item, where) for item in node.value), where)
    return Node(node.value and scalar(node.value, where), where)
