"""Change parameter values in a model file's text, keeping its comments and layout."""

import json
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from sbmlmicro.base.errors import NOWHERE, InputError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.model.common.band_labels import colour_name
from sbmlmicro.model.common.nodes import from_yaml, with_plain_spaces
from sbmlmicro.model.common.parameters import is_sheet
from sbmlmicro.model.common.parts import OTHER
from sbmlmicro.model.flows.definition import FlowModel, cell_name
from sbmlmicro.model.flows.notation import read_heading

_Keys = tuple[str | int, ...]
_Cell = Sequence[tuple[str, Sequence[str]]]  # each colour, with all the colours of its class
_Place = tuple[str, str, _Cell]  # section, key and cell
_SCHEMA = re.compile(r"^(# yaml-language-server: \$schema=)([^:\n]+)$", re.MULTILINE)


def with_new_values(
    text: str,
    place_of: Callable[[str, Any], _Place],
    values: Mapping[str, float],
    old: Path,
    new: Path,
) -> str | None:
    """Edit the text of a model file in the folder `old`, which is to be saved in `new`.

    `place_of` finds a name in the parsed file. Returns None if those places cannot be changed
    alone, as where a YAML alias shares a value, or a sheet gives it.
    """
    before, content = (from_yaml(text, "").plain() for _ in range(2))
    given = content.get("parameters")
    parts = given if isinstance(given, list) else [given]
    mappings = {key: p for p in parts if isinstance(p, dict) and not is_sheet(p) for key in p}
    for name, value in values.items():
        section, key, path = place_of(name, content | {"parameters": mappings})
        if (owner := mappings.get(key) if section == "parameters" else content[section]) is None:
            return None
        owner[key] = _with_value(owner[key], path, shortest(value))
    if old.resolve() != new.resolve():
        for keys, file in _paths(content, old).items():
            reduce(getitem, keys[:-1], content)[keys[-1]] = _moved(file, old, new)
        text = _SCHEMA.sub(lambda found: found[1] + _moved(found[2], old, new), text)
    root = YAML(typ="safe", pure=True).compose(with_plain_spaces(text))
    for start, end, written in sorted(_differences(root, before, content), reverse=True):
        text = text[:start] + written + text[end:]
    try:
        return text if from_yaml(text, "").plain() == content else None
    except InputError:
        return None


def parameter_place(name: str, content: Any) -> _Place:
    """Where a disease model's file gives a parameter."""
    return "parameters", name, []


def cell_place(model: FlowModel, name: str, content: Any) -> _Place:
    """Where a flow model's file gives a parameter or an initial amount."""
    places = (
        (section, key, [(colour, model.class_of[colour].colours) for colour in cell])
        for section in ("parameters", "species")
        for key in content.get(section) or {}
        for whole, indices in [read_heading(key, NOWHERE)]
        if name.startswith(whole)
        for cell in model.cells(indices)
        if cell_name(whole, cell) == name
    )
    return next(places, ("parameters", name, []))


def _with_value(written: Any, cell: _Cell, value: str) -> Any:
    """Set one cell. A value that several cells share is first written out for each of them."""
    if isinstance(written, dict) and "value" in written and not (cell and "value" in cell[0][1]):
        return written | {"value": _with_value(written["value"], cell, value)}
    if not cell:
        return value
    (colour, colours), *rest = cell
    if isinstance(written, dict):
        colour = next((key for key in written if _means(key, colours) == colour), colour)
        return written | {colour: _with_value(written.get(colour, written.get(OTHER)), rest, value)}
    entries = written if isinstance(written, list) else [written] * len(colours)
    pairs = zip(colours, entries, strict=True)
    return [_with_value(entry, rest, value) if own == colour else entry for own, entry in pairs]


def _means(key: str, colours: Sequence[str]) -> str:
    """The colour that a key names. A band's label is the end of its colour's name."""
    if (ending := colour_name("", key)) == key:
        return key
    return min((colour for colour in colours if colour.endswith(ending)), key=len, default=key)


def _differences(node: Any, old: Any, new: Any) -> Iterator[tuple[int, int, str]]:
    """The smallest spans of the text to replace, each with its replacement."""
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict) and list(old) == list(new):
        for (_, child), key in zip(node.value, old, strict=True):
            yield from _differences(child, old[key], new[key])
    elif isinstance(old, list) and isinstance(new, list):
        for parts in zip(node.value, old, new, strict=True):
            yield from _differences(*parts)
    else:
        yield node.start_mark.index, _end_of(node), _inline(new)


def _end_of(node: Any) -> int:
    """Where the node's last value ends. YAML's end mark of a block is at the next key instead."""
    if isinstance(node.value, list) and not node.flow_style:
        last = node.value[-1]
        return _end_of(last[1] if isinstance(last, tuple) else last)
    return int(node.end_mark.index)


def _inline(content: Any) -> str:
    if isinstance(content, dict):
        return "{" + ", ".join(f"{key}: {_inline(entry)}" for key, entry in content.items()) + "}"
    if isinstance(content, list):
        return f"[{', '.join(map(_inline, content))}]"
    is_plain = isinstance(content, str) and re.fullmatch(r"[\w./+-]+", content)
    return str(content) if is_plain else json.dumps(content, ensure_ascii=False)


def _paths(content: Mapping[str, Any], folder: Path) -> dict[_Keys, str]:
    """The path of each table that the model names, alone or under `file`."""
    places: dict[_Keys, Any] = {("tables", n): t for n, t in (content.get("tables") or {}).items()}
    places |= {(key,): content.get(key) for key in ("population", "transitions", "parameters")}
    for key in ("parameters", "joint"):
        if isinstance(content.get(key), list):
            places |= {(key, at): item for at, item in enumerate(content[key])}
    for at, group in enumerate(content.get("joint") or ()):
        places["joint", at, "covariance"] = group.get("covariance")
    places |= {(*keys, "file"): v.get("file") for keys, v in places.items() if isinstance(v, dict)}
    return {keys: v for keys, v in places.items() if isinstance(v, str) and (folder / v).is_file()}


def _moved(path: str, old: Path, new: Path) -> str:
    if Path(path).is_absolute():
        return path
    target = (old / path).parent.resolve() / Path(path).name
    try:
        return Path(os.path.relpath(target, new.resolve())).as_posix()
    except ValueError:  # on another drive
        return target.as_posix()
