"""The attributes of a pickled record, any of which may be missing or of the wrong type."""

import re
from collections.abc import Iterator, Mapping, Sized
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NoReturn, TypeVar

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, MistError
from sbmlmicro.importers.mist.budget import Budget
from sbmlmicro.importers.mist.records import MistExpression
from sbmlmicro.importers.mist.unpickle import PickledObject

_T = TypeVar("_T")
_LONGEST_NAME = 1000
_NOT_TEXT = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WORDS = {int: "a whole number", str: "text", list: "a list", float: "a number"}


def readable(text: str) -> str:
    """Python 2's text is bytes in an unknown encoding."""
    with suppress(UnicodeError):
        data = text.encode("latin-1")
        text = data.decode("cp1252", errors="replace")
        text = data.decode("utf-8")
    return "\n".join(line.rstrip() for line in _NOT_TEXT.sub("", text).strip().split("\n"))


@dataclass(frozen=True)
class Fields:
    values: Mapping[Any, Any]
    place: str
    characters: Budget  # a short pickle can mention one long text many times

    def fail(self, problem: str) -> NoReturn:
        raise MistError(problem, Location(self.place))

    def get(self, key: str, kind: type[_T], default: _T | None = None) -> _T:
        value = self.values.get(key)
        if value is None and default is not None:
            return default
        if isinstance(value, PickledObject) and value.kind in ("DataDef.Expr", "DataDef.Param"):
            value = value.text
        elif isinstance(value, int | float) and kind in (int, float) and abs(value) < 2**63:
            value = float(value) if kind is float else int(value) if value == int(value) else None
        elif isinstance(value, int | float):
            value = None
        elif isinstance(value, tuple):
            value = list(value)
        if not isinstance(value, kind):
            self.fail(f"the file is damaged: `{key}` is not {_WORDS[kind]}")
        return value

    def text(self, key: str) -> str:
        text = self.get(key, str, "")
        self.characters.spend(len(text), Location(self.place))
        return readable(text)

    def name(self, key: str) -> str:
        if len(self.get(key, str, "")) > _LONGEST_NAME:
            self.fail(f"the file is damaged: `{key}` is too long for a name")
        return " ".join(self.text(key).split())

    def source(self, key: str, place: str = "") -> MistExpression:
        return MistExpression(self.text(key), place or self.place)

    def numbered(self, key: str, what: str) -> Iterator[tuple[int, object]]:
        check_length(items := self.get(key, list, []), what, self.place)
        return enumerate(items, start=1)

    def tuples(self, key: str, names: tuple[str, ...], what: str) -> Iterator["Fields"]:
        for number, item in self.numbered(key, what):
            if not isinstance(item, list | tuple) or len(item) < len(names):
                self.fail(f"the file is damaged: {what} {number} is not complete")
            values = dict(zip(names, item, strict=False))
            yield Fields(values, f"{self.place}, {what} {number}", self.characters)


def check_length(items: Sized, what: str, place: str) -> None:
    if len(items) > limits.MIST_RECORDS:
        raise LimitError(f"there are more than {limits.MIST_RECORDS:,} {what}s", Location(place))


def fields_of(record: object, kind: str, place: str, characters: Budget) -> Fields:
    if not (isinstance(record, PickledObject) and record.kind == f"DataDef.{kind}"):
        problem = "is missing" if record is None else f"is not a `{kind}`"
        raise MistError(f"the file is damaged: this record {problem}", Location(place))
    return Fields(record.fields, place, characters)
