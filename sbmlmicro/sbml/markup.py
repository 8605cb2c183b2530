"""Build small XML documents: notes, RDF, manifests. Text is always escaped."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lxml import etree

from sbmlmicro.sbml.build import checked_text
from sbmlmicro.sbml.namespaces import RDF, XHTML, Element, qualified
from sbmlmicro.sbml.read.source import Source

PREFIXES = {
    "rdf": RDF,
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcterms": "http://purl.org/dc/terms/",
    "vCard4": "http://www.w3.org/2006/vcard/ns#",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "prism": "http://prismstandard.org/namespaces/basic/2.0/",
    "collex": "http://www.collex.org/schema#",
    "bqbiol": "http://biomodels.net/biology-qualifiers/",
    "bqmodel": "http://biomodels.net/model-qualifiers/",
}


def expanded(name: str) -> str:
    """`rdf:Bag` as lxml spells it."""
    prefix, _, local = name.partition(":")
    return qualified(PREFIXES[prefix], local)


def rdf(name: str, *content: Element | str | None, **attributes: str) -> Element:
    """An element such as `dc:title`. Its attributes are RDF's own."""
    given = {qualified(RDF, key): value for key, value in attributes.items()}
    return _filled(etree.Element(expanded(name), given, PREFIXES), content)


def rdf_root(*descriptions: Element) -> Element:
    root = rdf("rdf:RDF", *descriptions)
    etree.cleanup_namespaces(root)
    return root


def xhtml(name: str, *content: Element | str | None) -> Element:
    return element(XHTML, name, *content)


def xhtml_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Element:
    """An XHTML table, without the columns that would be empty."""
    cells = list(rows)
    used = [at for at in range(len(header)) if any(row[at] for row in cells)]
    lines = [xhtml("tr", *(xhtml("td", row[at]) for at in used)) for row in cells]
    return xhtml("table", xhtml("tr", *(xhtml("th", header[at]) for at in used)), *lines)


def element(
    uri: str, name: str, *content: Element | str | None, prefixes: Mapping[str, str] | None = None
) -> Element:
    declared: dict[Any, str] = {None: uri, **(prefixes or {})}
    return _filled(etree.Element(qualified(uri, name), nsmap=declared), content)


def as_file(root: Element) -> bytes:
    etree.indent(root)
    return Source("", root).to_bytes()


def _filled(parent: Element, content: Iterable[Element | str | None]) -> Element:
    for part in content:
        if isinstance(part, str):
            parent.text = checked_text(part)
        elif part is not None:
            parent.append(part)
    return parent
