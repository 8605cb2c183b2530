"""An XML tree, safely parsed, that remembers where its elements came from."""

from __future__ import annotations

import codecs
import copy
import gc
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from lxml import etree

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location
from sbmlmicro.base.files import decode
from sbmlmicro.sbml.namespaces import MATH, MATHML, Element
from sbmlmicro.sbml.problems import RuleError

_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.-]+)")
_DOCTYPE = re.compile(rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE", re.DOTALL)
_NOT_MARKUP = re.compile(rb"<(?:!--.*?-->|!\[CDATA\[.*?\]\]>|\?.*?\?>)", re.DOTALL)
_LAST_LXML_LINE = 65_534  # libxml2 keeps a line in 16 bits, and guesses beyond that
_HEADER = b'<?xml version="1.0" encoding="UTF-8"?>\n'


@dataclass
class Source:
    file: str
    root: Element
    lines: dict[Element, int] = field(default_factory=dict)  # of all but the inside of math
    # Opens a file that this one names by a relative path.
    neighbour: Callable[[str], Source] | None = None
    # Subtrees that were taken from other files.
    imported: dict[Element, str] = field(default_factory=dict)

    def where(self, element: Element, text: str = "") -> Location:
        """The element's file and line.

        One added after reading gets those of its nearest ancestor.
        """
        line = self.lines.get(element)
        if line is None:
            line = element.sourceline  # type: ignore[assignment]
            if line is None or line > _LAST_LXML_LINE:
                known = (self.lines[a] for a in element.iterancestors() if a in self.lines)
                line = next(known, None)
        file = self.file
        if self.imported:
            chain = (element, *element.iterancestors())
            file = next((self.imported[a] for a in chain if a in self.imported), file)
        return Location(file, line, text)

    def copy(self) -> Source:
        twin = Source(self.file, copy.deepcopy(self.root.getroottree()).getroot())
        twin.neighbour = self.neighbour
        for old, new in zip(self.root.iter(), twin.root.iter(), strict=True):
            if old in self.lines:
                twin.lines[new] = self.lines[old]
                if old in self.imported:
                    twin.imported[new] = self.imported[old]
        return twin

    def to_bytes(self) -> bytes:
        top = [*reversed(list(self.root.itersiblings(preceding=True))), self.root]
        nodes = [*top, *self.root.itersiblings()]
        return _HEADER + b"".join(etree.tostring(node, encoding="utf-8") + b"\n" for node in nodes)


@contextmanager
def paused_gc() -> Iterator[None]:
    """Pause garbage collection, which would keep rescanning a large model's millions of objects."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@paused_gc()
def parse_xml(data: bytes, file: str) -> Source:
    if len(data) > limits.FILE_BYTES:
        message = f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes"
        raise LimitError(message, Location(file))
    data = _as_utf8(data, file)
    if doctype := _DOCTYPE.match(data):
        where = Location(file, data.count(b"\n", 0, doctype.end()) + 1)
        raise RuleError("xml", "a DOCTYPE or an entity is not accepted", where, "remove it")
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, huge_tree=True, collect_ids=False
    )
    # XML allows nothing before its declaration, but a pasted file often has a blank line there.
    start = len(data) - len(data.lstrip()) if data[:1].isspace() else 0
    if start and data.startswith(b"<?xml", start) and (end := data.find(b"?>", start)) > 0:
        data = data[start : end + 2] + data[:start] + data[end + 2 :]
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as error:
        raise _syntax_error(error, data, file) from None
    inside_math = f"{{{MATHML}}}"
    lines = {
        element: line
        for element, line in zip(root.iter("*"), start_lines(data), strict=True)
        if (tag := element.tag) == MATH or not tag.startswith(inside_math)
    }
    return Source(file, root, lines)


def _as_utf8(data: bytes, file: str) -> bytes:
    if data.isascii() and b"\r" not in data and b"\0" not in data[:4]:
        return data
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise RuleError("xml", "this is a compressed file, not XML", Location(file), "unpack it")
    if declared := _DECLARED_ENCODING.match(data):
        name = declared[1].decode()
        try:
            # The declaration was legible as ASCII, so a claim of UTF-16 or UTF-32 is untrue.
            if not codecs.lookup(name).name.startswith(("utf", "ascii")):
                data = data.decode(name).encode()
        except (LookupError, UnicodeError):
            message = f"the text cannot be read in its declared encoding, `{name}`"
            raise RuleError("xml", message, Location(file, 1)) from None
    return decode(data, file).encode()


def _syntax_error(error: etree.XMLSyntaxError, data: bytes, file: str) -> LimitError | RuleError:
    line = max(error.lineno or 1, 1)
    cause = re.sub(r", line \d+, column \d+.*", "", str(error.msg), flags=re.DOTALL).strip()
    text = b"".join(data.split(b"\n", line)[line - 1 : line])[:400].decode(errors="replace")
    where = Location(file, line, "".join(c for c in text.strip() if c.isprintable()))
    if "depth" in cause:
        return LimitError("the XML is nested too deeply", where)
    if cause.startswith("Namespace prefix arrays "):
        return RuleError("arrays-10101", "the Arrays namespace is not declared", where)
    cause = cause if data.strip() else "the file is empty"
    return RuleError("xml", f"this is not well-formed XML: {cause}", where)


def start_lines(data: bytes) -> list[int]:
    """The line on which each element of well-formed UTF-8 XML begins, in document order."""
    text = np.frombuffer(data, np.uint8)
    opens = np.flatnonzero(text == ord("<"))
    opens = opens[text[opens + 1] != ord("/")]
    edges = [edge for match in _NOT_MARKUP.finditer(data) for edge in match.span()]
    opens = opens[np.searchsorted(edges, opens, side="right") % 2 == 0]
    lines: list[int] = (np.searchsorted(np.flatnonzero(text == ord("\n")), opens) + 1).tolist()
    return lines
