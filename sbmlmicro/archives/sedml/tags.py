"""SED-ML elements that track what has been read of them, so that nothing is silently ignored."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from typing import NoReturn

from sbmlmicro.archives.sedml import kisao
from sbmlmicro.base.errors import (
    ArchiveError,
    LimitError,
    Location,
    UnsupportedError,
    did_you_mean,
)
from sbmlmicro.sbml.mathml import operands, real
from sbmlmicro.sbml.namespaces import MATH, Element, split
from sbmlmicro.sbml.read.source import Source

SEDML = "http://sed-ml.org/"
_ID = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_WITHOUT_MEANING = ("id", "name", "metaid", "notes", "annotation")


class Tag:
    def __init__(self, source: Source, element: Element) -> None:
        self.source, self.element = source, element
        self.namespace, self.kind = split(element.tag)
        self._read: set[str] = set(_WITHOUT_MEANING)
        self._opened: dict[Element, Tag | None] = {}  # None for foreign XML

    @property
    def where(self) -> Location:
        return self.source.where(self.element)

    def fail(self, message: str, hint: str = "") -> NoReturn:
        raise ArchiveError(message, self.where, hint)

    def refuse(self, what: str = "", hint: str = "") -> NoReturn:
        what = what or f"`{self.kind}`"
        raise UnsupportedError(f"SED-ML: {what} is not supported", self.where, hint)

    def has(self, attribute: str) -> bool:
        return bool(self.optional(attribute))

    def optional(self, attribute: str) -> str:
        self._read.add(attribute)
        return self.element.get(attribute, "").strip()

    def ignore(self, *attributes: str) -> None:
        """Accept attributes that affect no result."""
        self._read.update(attributes)

    def text(self, attribute: str) -> str:
        return self.optional(attribute) or self.fail(f"`{self.kind}` has no `{attribute}`")

    def id(self) -> str:
        """A valid id. An output's id names a file, so this check keeps that inside the folder."""
        if not _ID.fullmatch(text := self.text("id")):
            self.fail(f"`{text}` is not a SED-ML id", "use ASCII letters, digits and `_`")
        return text

    def reference(self, attribute: str, known: Collection[str], what: str) -> str:
        if (id := self.text(attribute)) not in known:
            self.fail(f"there is no {what} `{id}`", did_you_mean(id, known))
        return id

    def number(self, attribute: str) -> float:
        value = real(text := self.text(attribute))
        if value is None or not math.isfinite(value):
            self.fail(f"`{attribute}` must be a finite number, not `{text}`")
        return value

    def whole(self, attribute: str, least: int, most: int) -> int:
        text, value = self.text(attribute), self.number(attribute)
        if value < least or not value.is_integer():
            self.fail(f"`{attribute}` must be a whole number, at least {least}, not `{text}`")
        # A float would round a long seed.
        whole = int(text) if text.isdecimal() and len(text) < 30 else int(value)
        if whole > most:
            raise LimitError(f"`{attribute}` is above the limit of {most:,}", self.where)
        return whole

    def choice(self, attribute: str, *choices: str) -> str:
        """The attribute's value, which must be one of `choices` and defaults to the first."""
        if (text := self.optional(attribute) or choices[0]) not in choices:
            self.refuse(f'`{attribute}="{text}"` on `{self.kind}`', did_you_mean(text, choices))
        return text

    def flag(self, attribute: str) -> bool:
        return self.choice(attribute, "false", "0", "true", "1") in ("true", "1")

    def term(self, attribute: str) -> int:
        if (number := kisao.number(text := self.text(attribute))) is None:
            self.fail(f"`{text}` is not a term of KiSAO, such as KISAO:0000019")
        return number

    def child(self, name: str) -> Tag | None:
        found = self.element.findall(f"{{{self.namespace}}}{name}")
        if len(found) > 1:
            Tag(self.source, found[1]).fail(f"`{self.kind}` has a second `{name}`")
        return self._open(found[0]) if found else None

    def children(self, *kinds: str) -> Iterator[Tag]:
        for element in operands(self.element):
            uri, kind = split(element.tag)
            if uri == self.namespace and kind in kinds:
                yield self._open(element)
            elif kind not in _WITHOUT_MEANING:
                Tag(self.source, element).refuse()

    def listed(self, name: str, *kinds: str) -> list[Tag]:
        return list(listing.children(*kinds)) if (listing := self.child(name)) else []

    def by_id(self, name: str, *kinds: str) -> dict[str, Tag]:
        found: dict[str, Tag] = {}
        for tag in self.listed(name, *kinds):
            if found.setdefault(tag.id(), tag) is not tag:
                tag.fail(f"the id `{tag.id()}` is used twice")
        return found

    def content(self) -> list[Element]:
        """The child elements, which are foreign XML and are not checked as SED-ML."""
        self._opened |= dict.fromkeys(found := operands(self.element))
        return found

    def math(self) -> Element:
        if len(found := self.element.findall(MATH)) != 1:
            self.fail(f"`{self.kind}` needs one `math`, in the namespace of MathML")
        self._opened[found[0]] = None
        return found[0]

    def refuse_unread(self) -> None:
        """Refuse all that was not read. Attributes in other namespaces count as annotations."""
        for attribute in map(str, self.element.attrib):
            if attribute not in self._read and not attribute.startswith("{"):
                self.refuse(f"the attribute `{attribute}` of `{self.kind}`")
        for element in operands(self.element):
            if tag := self._opened.get(element):
                tag.refuse_unread()
            elif element not in self._opened and split(element.tag)[1] not in _WITHOUT_MEANING:
                Tag(self.source, element).refuse()

    def _open(self, element: Element) -> Tag:
        tag = self._opened[element] = self._opened.get(element) or Tag(self.source, element)
        return tag
