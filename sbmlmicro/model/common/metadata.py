"""Check and interpret `metadata`: authors, citation, licence, dates and ontology terms.

The model itself keeps its metadata as it was written.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Protocol
from urllib.parse import quote

from sbmlmicro.base.errors import did_you_mean
from sbmlmicro.model.common.fields import entries, long_form, text_or
from sbmlmicro.model.common.nodes import Node, from_python

KEYS = (
    *("authors", "citation", "licence", "license", "created", "modified"),
    *("biomodels", "source", "keywords", "terms", "terms_of"),
)
AUTHOR_KEYS = ("name", "given", "family", "email", "organisation", "orcid")
CITATION_KEYS = ("text", "doi", "pubmed")
# The BioModels.net qualifiers. `is` and `isDescribedBy` are in both of their families.
MODEL_QUALIFIERS = ("isDerivedFrom", "isInstanceOf", "hasInstance")
QUALIFIERS = (
    *("is", "isVersionOf", "hasVersion", "hasPart", "isPartOf", "hasProperty", "isPropertyOf"),
    *("hasTaxon", "isDescribedBy", "isHomologTo", "isEncodedBy", "encodes", "occursIn"),
    *MODEL_QUALIFIERS,
)
TERM_KEYS = ("sbo", *QUALIFIERS)

_RESOLVER = "https://identifiers.org/"
URL = r'https?://[^\s<>"{}|\\^`]+'
_DOI = r"(?:doi:\s*|https?://(?:dx\.)?doi\.org/)?(10\.[0-9]{4,9}/\S+)"
_ORCID = r"(?:https?://orcid\.org/)?((?:[0-9]{4}-){3}[0-9]{3}[0-9X])"
_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9:.]{5,}(?:Z|[-+][0-9]{2}:[0-9]{2}))?"


@dataclass(frozen=True)
class Author:
    name: str  # in full
    given: str = ""
    family: str = ""
    email: str = ""
    organisation: str = ""
    orcid: str = ""  # as a URI


@dataclass(frozen=True)
class Terms:
    sbo: str = ""
    links: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # URIs, by qualifier


@dataclass(frozen=True)
class Metadata:
    authors: tuple[Author, ...]
    citation: str
    citation_links: tuple[str, ...]
    licence: str
    created: str  # these two in W3CDTF, to the second
    modified: str
    biomodels: str  # as a URI
    source: str
    keywords: tuple[str, ...]
    terms: Terms
    terms_of: Mapping[str, Terms]


class Described(Protocol):
    """A model of either kind."""

    @property
    def name(self) -> str: ...
    @property
    def description(self) -> str: ...
    @property
    def metadata(self) -> Mapping[str, Any]: ...
    @property
    def columns(self) -> tuple[str, ...]: ...
    @property
    def parameters(self) -> Mapping[str, float]: ...


def metadata_of(model: Described) -> Metadata:
    return read_metadata(from_python(model.metadata, "metadata"), model)


def read_metadata(node: Node, model: Described) -> Metadata:
    parts = entries(node, "`metadata`", KEYS)
    if parts["licence"].value and parts["license"].value:
        parts["license"].fail("give either `licence` or `license`")
    created, modified = _date(parts["created"]), _date(parts["modified"])
    if modified and modified[:10] < created[:10]:
        parts["modified"].fail("`modified` is before `created`")
    pattern, example = r"((?:MODEL|BIOMD)[0-9]{10})", "a BioModels id, such as MODEL1803120002"
    names, named = [*model.columns, *model.parameters], parts["terms_of"].entries("`terms_of`")
    for name, entry in named.items():
        if name not in names:
            entry.fail(
                f"`{name}` is no state, species, variable or parameter", did_you_mean(name, names)
            )
    citation, citation_links = _citation(parts["citation"])
    return Metadata(
        authors=tuple(map(_author, parts["authors"].items("`authors`"))),
        citation=citation,
        citation_links=citation_links,
        licence=text_or(parts, "licence") or text_or(parts, "license"),
        created=created,
        modified=modified,
        biomodels=_uri("biomodels.db/", _matched(parts["biomodels"], pattern, example)),
        source=text_or(parts, "source"),
        keywords=tuple(word.text("a keyword") for word in parts["keywords"].items("`keywords`")),
        terms=_terms(parts["terms"]),
        terms_of={name: _terms(entry) for name, entry in named.items()},
    )


def missing_for_miriam(model: Described) -> list[str]:
    """List what MIRIAM requires of a deposit and the model lacks, each under its key."""
    known, wanted = metadata_of(model), []
    if not known.citation_links:
        what = "its `doi` or `pubmed`" if known.citation else "the paper that describes the model"
        wanted.append(f"citation: {what}")
    if not any(author.email for author in known.authors):
        what = "an `email` for one of them" if known.authors else "who made it, with an `email`"
        wanted.append(f"authors: {what}")
    for key, given, what in (
        ("created", known.created, "the date on which it was made"),
        ("modified", known.modified, "the date of its last change"),
        ("licence", known.licence, "the terms on which it may be shared"),
        ("terms", known.terms.links, "ontology terms for the model, such as its disease"),
    ):
        if not given:
            wanted.append(f"{key}: {what}")
    if bare := [name for name in model.columns if not known.terms_of.get(name, Terms()).links]:
        more = f" and {len(bare) - 8} more" if len(bare) > 8 else ""
        wanted.append(f"terms_of: ontology terms for {', '.join(bare[:8])}{more}")
    return wanted


def _matched(node: Node, pattern: str, what: str) -> str:
    """The pattern's first group, or nothing if the key was not given."""
    if node.value is None:
        return ""
    if not (match := re.fullmatch(pattern, node.text(what))):
        node.fail(f"`{node.value}` is not {what}")
    return match[1]


def _uri(prefix: str, identifier: str) -> str:
    return f"{_RESOLVER}{prefix}{quote(identifier, safe='/:();')}" if identifier else ""


def _author(node: Node) -> Author:
    parts = long_form(node, "an author", AUTHOR_KEYS)
    name, given, family = (text_or(parts, key) for key in AUTHOR_KEYS[:3])
    if bool(name) == bool(family) or bool(given) != bool(family):
        node.fail("an author has either a `name`, or `given` and `family` names")
    orcid = _matched(parts["orcid"], _ORCID, "an ORCID iD: four groups of four digits")
    digits = [10 if digit == "X" else int(digit) for digit in orcid if digit != "-"]
    # ISO 7064 MOD 11-2. One wrong digit would credit somebody else.
    if digits and sum(digit << place for place, digit in enumerate(reversed(digits))) % 11 != 1:
        parts["orcid"].fail(f"the ORCID iD `{orcid}` fails its check digit")
    email = _matched(parts["email"], r"([^@\s]+@[^@\s]+\.[^@\s]+)", "an email address")
    organisation = text_or(parts, "organisation")
    name = name or f"{given} {family}"
    return Author(name, given, family, email, organisation, _uri("orcid:", orcid))


def _citation(node: Node) -> tuple[str, tuple[str, ...]]:
    if isinstance(node.value, str) and re.fullmatch(_DOI, node.value):
        node = Node({"doi": node}, node.where)
    parts = long_form(node, "`citation`", CITATION_KEYS)
    links = (
        _uri("doi/", _matched(parts["doi"], _DOI, "a DOI, which begins with `10.`")),
        _uri("pubmed/", _matched(parts["pubmed"], r"([0-9]+)", "a PubMed id, which is a number")),
    )
    return text_or(parts, "text"), tuple(filter(None, links))


def _date(node: Node) -> str:
    what = "a date, such as 2024-03-01 or 2024-03-01T12:00:00Z"
    if not (text := _matched(node, f"({_DATE})", what)):
        return ""
    try:
        moment = datetime.fromisoformat(text).replace(microsecond=0)
    except ValueError as error:
        node.fail(f"`{text}` is not a date: {error}")
    # libSBML reads a date only if it has a time.
    return moment.replace(tzinfo=moment.tzinfo or UTC).isoformat().replace("+00:00", "Z")


def _terms(node: Node) -> Terms:
    whole = node if isinstance(node.value, dict) else Node({"isVersionOf": node}, node.where)
    parts = entries(whole, "ontology terms", TERM_KEYS)
    sbo = _matched(parts["sbo"], r"(?:SBO[:_])?([0-9]{1,7})", "an SBO term, such as SBO:0000295")
    links = {key: tuple(map(_term, parts[key].items(f"`{key}`"))) for key in QUALIFIERS}
    return Terms(f"SBO:{int(sbo):07}" if sbo else "", {k: v for k, v in links.items() if v})


def _term(node: Node) -> str:
    if re.fullmatch(URL, text := node.text("a term")):
        return text
    if not (match := re.fullmatch(r"(?!https?:)([A-Za-z][A-Za-z0-9_.]*):(\S+)", text)):
        node.fail(f"`{text}` is not a term", "write a URL, or a compact id such as taxonomy:9606")
    return _uri(f"{match[1]}:", match[2])
