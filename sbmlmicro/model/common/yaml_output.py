"""Write the parts that both kinds of model file share as YAML."""

import io
import math
from collections.abc import Iterable, Mapping
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.scalarstring import LiteralScalarString

from sbmlmicro.base.numbers import shortest
from sbmlmicro.model.common.lookup import Lookup
from sbmlmicro.model.common.parts import Bounds


def yaml_text(content: dict[str, Any]) -> str:
    yaml, text = YAML(), io.StringIO()
    yaml.width = 2**16  # one expression, one line
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.compact(seq_seq=False)
    yaml.dump(_with_blocks(content), text)
    return text.getvalue()


def _with_blocks(value: Any) -> Any:
    """Mark multi-line text as a block scalar, so that it is not one line with escapes."""
    if type(value) is dict:
        return {key: _with_blocks(entry) for key, entry in value.items()}
    if type(value) is list:
        return [_with_blocks(item) for item in value]
    if isinstance(value, str) and "\n" in value and value.replace("\n", "").isprintable():
        return LiteralScalarString(value)
    return value


def present(content: Mapping[str, Any]) -> dict[str, Any]:
    """Drop the entries that are None or empty."""
    return {key: value for key, value in content.items() if value not in (None, {}, [])}


def plain_number(value: float) -> int | float | str:
    text = shortest(value)
    return int(text) if text.lstrip("-").isdigit() else value if math.isfinite(value) else text


def inline(items: Iterable[object]) -> CommentedSeq:
    sequence = CommentedSeq(items)
    sequence.fa.set_flow_style()
    return sequence


def inline_mapping(entries: Mapping[str, Any]) -> CommentedMap:
    mapping = CommentedMap(entries)
    mapping.fa.set_flow_style()
    return mapping


def quantity(key: str, value: object, bounds: Bounds | None, **options: object) -> object:
    """A parameter or a variable, in the long form only if it needs that."""
    bounds = bounds or Bounds()
    parts = present({key: value, **options})
    if bounds == Bounds() and parts.keys() <= {key}:
        return value
    if bounds == Bounds(0, 1, whole=True):
        return inline_mapping(parts | {"type": "boolean"})
    if (bounds.low, bounds.high) != (-math.inf, math.inf):
        parts["bounds"] = inline(map(plain_number, (bounds.low, bounds.high)))
    return inline_mapping(parts | ({"type": "integer"} if bounds.whole else {}))


def table_content(table: Lookup, cells: list[Any]) -> dict[str, Any]:
    by = {}
    for dimension in table.dimensions:
        closed = {"closed": "right"} if dimension.kind == "right" else {}
        cuts = inline(dimension.labels or map(plain_number, dimension.cuts))
        by[dimension.name] = inline_mapping({dimension.key: cuts} | closed)
    for level, dimension in enumerate(reversed(table.dimensions)):
        rows = [cells[at : at + dimension.size] for at in range(0, len(cells), dimension.size)]
        cells = rows if level else list(map(inline, rows))
    return {"by": by, "values": cells[0]}
