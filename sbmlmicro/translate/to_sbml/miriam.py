"""A model's `metadata` as RDF: MIRIAM annotations in SBML, and an archive's `metadata.rdf`."""

import re
from collections.abc import Iterator, Mapping, Sequence

from sbmlmicro.model.common.metadata import (
    MODEL_QUALIFIERS,
    URL,
    Author,
    Described,
    Metadata,
    Terms,
    metadata_of,
)
from sbmlmicro.sbml.build import Builder
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.markup import as_file, rdf, rdf_root
from sbmlmicro.sbml.namespaces import Element


def annotate(document: Document, model: Described, ids: Mapping[str, str]) -> None:
    metadata, build = metadata_of(model), Builder(document.source)
    _describe(build, build.model, metadata.terms, [*_history(metadata)], _model_links(metadata))
    for name, terms in metadata.terms_of.items():
        _describe(build, build.ids[ids[name]], terms, [], _links(terms))


def _describe(
    build: Builder,
    subject: Element,
    terms: Terms,
    history: list[Element],
    links: Mapping[str, Sequence[str]],
) -> None:
    if terms.sbo:
        subject.set("sboTerm", terms.sbo)
    bags = [
        rdf(qualifier, rdf("rdf:Bag", *(rdf("rdf:li", resource=uri) for uri in uris)))
        for qualifier, uris in links.items()
    ]
    if history or bags:
        subject.set("metaid", metaid := f"meta_{subject.get('id')}")
        description = rdf("rdf:Description", *history, *bags, about=f"#{metaid}")
        build.annotate(subject, rdf_root(description))


def _links(terms: Terms) -> dict[str, Sequence[str]]:
    return {
        f"{'bqmodel' if qualifier in MODEL_QUALIFIERS else 'bqbiol'}:{qualifier}": uris
        for qualifier, uris in terms.links.items()
    }


def _model_links(metadata: Metadata) -> dict[str, Sequence[str]]:
    own = {"bqmodel:is": [metadata.biomodels]} if metadata.biomodels else {}
    cited = {"bqmodel:isDescribedBy": metadata.citation_links} if metadata.citation_links else {}
    return {**own, **cited, **_links(metadata.terms)}


def _history(metadata: Metadata) -> Iterator[Element]:
    if metadata.authors:
        yield rdf("dcterms:creator", rdf("rdf:Bag", *map(_vcard, metadata.authors)))
    for name, date in (("created", metadata.created), ("modified", metadata.modified)):
        if date:
            yield rdf(f"dcterms:{name}", rdf("dcterms:W3CDTF", date), parseType="Resource")


def _vcard(author: Author) -> Element:
    name = rdf("vCard4:fn", rdf("vCard4:text", author.name), parseType="Resource")
    if author.family:
        parts = rdf("vCard4:family-name", author.family), rdf("vCard4:given-name", author.given)
        name = rdf("vCard4:hasName", *parts, parseType="Resource")
    return rdf(
        "rdf:li",
        name,
        _literal("vCard4:hasEmail", author.email),
        _literal("vCard4:organization-name", author.organisation),
        rdf("vCard4:hasURL", resource=author.orcid) if author.orcid else None,
        parseType="Resource",
    )


def _literal(predicate: str, text: str) -> Element | None:
    return rdf(predicate, text) if text else None


def archive_metadata(model: Described, name: str, figure: str, derived: Mapping[str, str]) -> bytes:
    """`metadata.rdf` as BioSimulations reads it. `derived` maps files to their sources."""
    metadata, base = metadata_of(model), f"http://omex-library.org/{name}.omex"
    cited = [(uri, metadata.citation) for uri in metadata.citation_links] or [
        ("", metadata.citation)
    ]
    licence_link = metadata.licence if re.fullmatch(URL, metadata.licence) else ""
    links = _links(metadata.terms) | (
        {"bqmodel:is": [metadata.biomodels]} if metadata.biomodels else {}
    )
    whole = rdf(
        "rdf:Description",
        rdf("dc:title", model.name),
        _literal("dc:description", model.description),
        *(rdf("prism:keyword", word) for word in metadata.keywords),
        rdf("collex:thumbnail", resource=f"{base}/{figure}") if figure else None,
        *(
            _resource("dc:creator", a.orcid, a.name, rdf("foaf:name", a.name))
            for a in metadata.authors
        ),
        *(_resource("bqmodel:isDescribedBy", uri, text) for uri, text in cited),
        _resource("dc:license", licence_link, metadata.licence),
        _resource("dc:source", "", metadata.source),
        *(_resource(qualifier, uri, "") for qualifier, uris in links.items() for uri in uris),
        *(
            rdf(f"dc:{key}", rdf("rdf:Description", rdf("dc:W3CDTF", date)))
            for key, date in (("created", metadata.created), ("modified", metadata.modified))
            if date
        ),
        about=base,
    )
    files = [
        rdf(
            "rdf:Description",
            _resource("bqmodel:isDerivedFrom", f"{base}/{origin}", origin),
            about=f"{base}/{file}",
        )
        for file, origin in derived.items()
    ]
    return as_file(rdf_root(whole, *files))


def _resource(predicate: str, uri: str, label: str, *more: Element) -> Element | None:
    if not (uri or label):
        return None
    identifier = rdf("dc:identifier", resource=uri) if uri else None
    label = label or uri.rpartition("/")[2]
    return rdf(predicate, rdf("rdf:Description", *more, identifier, rdf("rdfs:label", label)))
