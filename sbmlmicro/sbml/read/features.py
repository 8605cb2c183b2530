"""Find the features that change a model's behaviour and that `SbmlModel` cannot represent."""

from collections.abc import Iterable, Iterator

from sbmlmicro.expr.tree import draws
from sbmlmicro.sbml import schema
from sbmlmicro.sbml.elements import Feature
from sbmlmicro.sbml.namespaces import Element, kind, package, split
from sbmlmicro.sbml.read import distributions
from sbmlmicro.sbml.read.scope import ModelScope
from sbmlmicro.sbml.read.source import Source

# A port only offers an element to other models, and the rest is chemistry or bookkeeping.
_INERT = ("port", "charge", "chemicalFormula", "strict")
_PURPOSES = {
    "fbc": "flux balance",
    "qual": "a qualitative model",
    "multi": "multistate species",
    "spatial": "spatial processes",
}


def unknown_distributions(scope: ModelScope) -> Iterator[Feature]:
    for element in scope.listed("listOfFunctionDefinitions"):
        url, body = distributions.annotated_url(element), scope.math(element).expr
        unknown = url is not None and not distributions.annotated_distribution(url)
        if (unknown and not (body and draws(body))) or element.findall(distributions.DRAFT):
            where = scope.source.where(element)
            yield Feature(f"the distribution of {schema.described(element)}", where)


def packages_in_use(
    source: Source, elements: Iterable[Element], carried: tuple[str, ...] = ()
) -> Iterator[Feature]:
    """The first use of each package that affects the mathematics."""
    root = source.root
    wanted = {
        uri: package(uri) or uri
        for uri, name in (split(str(key)) for key in root.attrib)
        if name == "required" and package(uri) not in ("arrays", "distrib", *carried)
        if package(uri) == "fbc" or root.get(f"{{{uri}}}required", "").strip() in ("true", "1")
    }
    for element in elements:
        if not wanted:
            return
        if kind(element).startswith("listOf") or kind(element) in _INERT:
            continue
        for uri, name in map(split, (element.tag, *map(str, element.attrib))):
            if uri in wanted and name not in _INERT and not _in_port(element):
                label = wanted.pop(uri)
                text = f"the {label} package"
                text = f"{_PURPOSES[label]} ({text})" if label in _PURPOSES else text
                yield Feature(text, source.where(element))


def _in_port(element: Element) -> bool:
    return any(kind(above) == "port" for above in element.iterancestors())
