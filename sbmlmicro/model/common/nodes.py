"""YAML, or Python's own dicts and lists, as a tree that remembers where each part was written.

Scalars stay text until their key says what they are, so `No` can be a state and `1e-3` a number.
"""

from __future__ import annotations

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NoReturn

from ruamel.yaml import YAML, MappingNode, ScalarNode
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, Location, did_you_mean
from sbmlmicro.base.tables.frames import columns_of, is_table, values_of
from sbmlmicro.expr.slips import refuse_uneven_commas

_STANDARD_TAGS = "tag:yaml.org,2002:"
_NOT_TEXT = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_YAML_HINTS = {
    "but got '['": "inside `{...}` or `[...]`, put quotes round a value such as `S[a]`",
    "'\\t'": "indent with spaces, not tabs",
    "mapping values are not allowed": "check the indentation, and quote text that holds `: `",
    "cannot start any token": "put the value in quotes",
    "while scanning a block scalar": "put a value that begins with `>` or `|` in quotes",
    "while parsing a flow mapping": "close the brace, and quote a value that holds `{` or `[`",
    "but found '<scalar>'": "a value that begins with a quote must end with it",
    "expected <block end>": "check the indentation of this line and the one above",
}


@dataclass(frozen=True)
class Node:
    value: str | tuple[Node, ...] | dict[str, Node] | None
    where: Location

    def fail(self, message: str, hint: str = "", *, code: str = "") -> NoReturn:
        raise InputError(message, self.where, hint, code=code)

    def text(self, what: str) -> str:
        if self.value is None:
            self.fail(f"{what} is missing", code="missing")
        if not isinstance(self.value, str):
            self.fail(f"{what} must be a single value, not a {self._kind}")
        return self.value

    def items(self, what: str) -> tuple[Node, ...]:
        """Read a list. A single value counts as a list of one."""
        if isinstance(self.value, dict):
            self.fail(f"{what} must be a list", "start each item with `- `")
        return (self,) if isinstance(self.value, str) else self.value or ()

    def entries(self, what: str, allowed: Collection[str] | None = None) -> dict[str, Node]:
        if self.value is not None and not isinstance(self.value, dict):
            self.fail(
                f"{what} must be a mapping, not a {self._kind}",
                "write each entry as `key: value`, with a space after the colon",
            )
        for key, entry in (self.value or {}).items():
            if allowed is not None and key not in allowed:
                entry.fail(
                    f"unknown key `{key}` in {what}", did_you_mean(key, allowed), code="unknown-key"
                )
        return self.value or {}

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: entry.plain() for key, entry in self.value.items()}
        return [i.plain() for i in self.value] if isinstance(self.value, tuple) else self.value

    @property
    def _kind(self) -> str:
        if isinstance(self.value, dict):
            return "mapping"
        return "list" if isinstance(self.value, tuple) else "single value"


def with_plain_spaces(text: str) -> str:
    """Replace no-break spaces, which pasted text has and YAML does not count as indentation."""
    return text.replace("\N{NO-BREAK SPACE}", " ")


def from_yaml(text: str, file: str) -> Node:
    text = with_plain_spaces(text)
    converter = _Converter(file, text.split("\n"))
    if nested := re.search(rf"(?:[\[{{]\s*){{{limits.YAML_DEPTH + 1}}}", text):  # slow to scan
        converter.too_deep(converter.at(text.count("\n", 0, nested.start())))
    try:
        root = YAML(typ="safe", pure=True).compose(text)
    except MarkedYAMLError as error:
        problem = ", ".join(part for part in (error.context, error.problem) if part)
        hint = next((fix for sign, fix in _YAML_HINTS.items() if sign in problem), "")
        # A bracket or a quote that is never closed is only noticed further on.
        unclosed = "flow" in (error.context or "") or "quoted" in (error.context or "")
        mark = error.context_mark if unclosed and error.context_mark else error.problem_mark
        raise InputError(
            f"broken YAML: {problem}", converter.at(mark.line), hint, code="yaml"
        ) from None
    except ReaderError as error:
        where = Location(file, text.count("\n", 0, error.position) + 1)
        raise InputError(
            "this is not a model file: it holds a control character", where, code="yaml"
        ) from None
    except (YAMLError, AssertionError) as error:
        raise InputError(f"broken YAML: {error}", Location(file), code="yaml") from None
    except RecursionError:
        converter.too_deep(Location(file))
    if root is None:
        raise InputError("the file is empty", Location(file), code="yaml")
    return converter.convert(root, converter.at(root.start_mark.line), 0)


class _Converter:
    def __init__(self, file: str, lines: list[str]) -> None:
        self.file = file
        self.lines = lines
        self.count = 0
        self.seen: dict[int, tuple[Node, int]] = {}  # with its size, for aliases

    def at(self, index: int) -> Location:
        index = min(index, len(self.lines) - 1)
        return Location(self.file, index + 1, self.lines[index].strip())

    def too_deep(self, where: Location) -> NoReturn:
        raise LimitError(f"the YAML is nested more than {limits.YAML_DEPTH} deep", where)

    def convert(self, node: Any, where: Location, depth: int) -> Node:
        before = self.count
        if id(node) not in self.seen:
            self.seen[id(node)] = self.fresh(node, where, depth), 1 + self.count - before
        converted, size = self.seen[id(node)]
        self.count = before + size
        if self.count > limits.YAML_NODES:
            raise LimitError(f"the YAML expands to more than {limits.YAML_NODES:,} values", where)
        return Node(converted.value, where)

    def fresh(self, node: Any, where: Location, depth: int) -> Node:
        if depth > limits.YAML_DEPTH:
            self.too_deep(where)
        tag = str(node.tag).removeprefix(_STANDARD_TAGS)
        if tag == str(node.tag) or "/" in tag:
            hint = "in a condition, write `not` for `!`"
            raise InputError(
                f"the YAML tag `{node.tag}` has no meaning here", where, hint, code="yaml"
            )
        if isinstance(node, ScalarNode):
            return Node(None if tag == "null" else scalar(node.value, where), where)
        if isinstance(node, MappingNode):
            return Node(self.mapping(node, depth), where)
        if node.flow_style:
            self.check_commas(node.value)
        items = (self.convert(i, self.at(i.start_mark.line), depth + 1) for i in node.value)
        return Node(tuple(items), where)

    def check_commas(self, items: list[Any]) -> None:
        commas: dict[int, list[str]] = defaultdict(list)  # by line
        for item, after in pairwise(items):
            if not (isinstance(item, ScalarNode) and isinstance(after, ScalarNode)) or item.style:
                continue
            start, end = item.start_mark, after.end_mark
            if _is_unbalanced(item.value):
                message = "a comma inside `[...]` splits a value in two"
                raise InputError(
                    message, self.at(start.line), "put the value in quotes", code="yaml"
                )
            if start.line == end.line and start.line < len(self.lines):
                commas[start.line].append(self.lines[start.line][start.column : end.column])
        for line, written in commas.items():
            refuse_uneven_commas(written, self.at(line))

    def mapping(self, node: Any, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        for key_node, value in node.value:
            where = self.at(key_node.start_mark.line)
            if not isinstance(key_node, ScalarNode):
                raise InputError("a key must be a single name", where, code="yaml")
            key = scalar(key_node.value, where)
            if key in entries:
                first = entries[key].where.line
                raise InputError(
                    f"`{key}` is given twice: here and on line {first}", where, code="duplicate"
                )
            if node.flow_style and entries and value.value == "" and _cut_at_comma(entries, key):
                hint = "put the value in quotes, or write one entry on each line"
                raise InputError(
                    "a comma inside `{...}` splits a value in two", where, hint, code="yaml"
                )
            entries[key] = self.convert(value, where, depth + 1)
        return entries


def _cut_at_comma(entries: dict[str, Node], key: str) -> bool:
    previous = list(entries.values())[-1].value
    return (isinstance(previous, str) and _is_unbalanced(previous)) or key[:1].isdigit()


def _is_unbalanced(text: str) -> bool:
    return text.count("(") > text.count(")")


def scalar(text: str, where: Location) -> str:
    """Normalise text, and refuse control characters."""
    if found := _NOT_TEXT.search(text):
        hint = "between double quotes `\\` begins an escape, so use single quotes"
        raise InputError(
            f"U+{ord(found[0]):04X} is not a character of text", where, hint, code="yaml"
        )
    return _normal(text)


def _normal(text: str) -> str:
    visible = text.replace("\N{ZERO WIDTH SPACE}", "").replace("\N{ZERO WIDTH NO-BREAK SPACE}", "")
    return unicodedata.normalize("NFC", visible).strip()


def from_python(value: object, path: str = "model") -> Node:
    """Convert Python data to nodes located by path, such as `model.transitions.Healthy`.

    A `Node` keeps its own location.
    """
    if isinstance(value, Node):
        return value
    if path.count(".") + path.count("[") > limits.YAML_DEPTH:
        raise LimitError(f"the model is nested more than {limits.YAML_DEPTH} deep")
    if isinstance(value, set | frozenset | bytes):  # a set's order changes from run to run
        raise InputError(f"give a list, not {type(value).__name__}", Location(path))
    if is_table(value):
        entries: dict[str, Node] = {}
        for key, entry, *_ in value.items() if isinstance(value, Mapping) else columns_of(value):
            if (name := _normal(str(key))) in entries:
                raise InputError(f"`{name}` is given twice", Location(path), code="duplicate")
            entries[name] = from_python(entry, f"{path}.{key}")
        return Node(entries, Location(path))
    is_single = isinstance(value, str | os.PathLike) or getattr(value, "ndim", None) == 0
    if isinstance(value, Iterable) and not is_single:
        parts = values_of(value)
        items = (from_python(item, f"{path}[{at}]") for at, item in enumerate(parts))
        return Node(tuple(items), Location(path))
    text = None if value is None else _normal(str(value))
    return Node(text, Location(path, None, text or ""))
