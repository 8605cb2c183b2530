"""SBML's schema: where elements are, which attribute is their id, and which are references."""

from functools import lru_cache

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError
from sbmlmicro.sbml.namespaces import (
    ARRAYS,
    MATHML,
    Element,
    in_comp,
    kind,
    package,
    package_of,
    qualified,
    split,
)
from sbmlmicro.sbml.read.source import Source

_INTO_SUBMODEL = ("idRef", "portRef", "metaIdRef")
# The attributes that name another element, by package and element. `*` is any element.
_REFERENCES: dict[tuple[str, str], tuple[str, ...]] = {
    ("core", "model"): ("conversionFactor",),
    ("core", "species"): ("compartment", "conversionFactor"),
    ("core", "reaction"): ("compartment",),
    ("core", "initialAssignment"): ("symbol",),
    ("core", "assignmentRule"): ("variable",),
    ("core", "rateRule"): ("variable",),
    ("core", "eventAssignment"): ("variable",),
    ("core", "speciesReference"): ("species",),
    ("core", "modifierSpeciesReference"): ("species",),
    ("comp", "*"): (
        *_INTO_SUBMODEL,
        *("submodelRef", "deletion", "conversionFactor"),
        *("timeConversionFactor", "extentConversionFactor"),
    ),
    ("fbc", "*"): (
        *("reaction", "reaction2", "lowerFluxBound", "upperFluxBound", "activeObjective"),
        *("geneProduct", "associatedSpecies", "variable", "variable2", "coefficient"),
        *("lowerBound", "upperBound"),
    ),
    ("layout", "*"): (
        *("compartment", "species", "reaction", "speciesReference", "reference", "metaidRef"),
        *("speciesGlyph", "glyph", "graphicalObject", "originOfText"),
    ),
    ("groups", "*"): ("idRef", "metaIdRef"),
    ("qual", "*"): ("compartment", "qualitativeSpecies"),
}
_KNOWN_PACKAGES = {name for name, _ in _REFERENCES}


def models(root: Element) -> list[Element]:
    """The main model, then those that comp defines."""
    main = root.findall(qualified(split(root.tag)[0], "model"))
    return main + root.findall(f"{in_comp('listOfModelDefinitions')}/{in_comp('modelDefinition')}")


def descendants(source: Source, top: Element) -> list[Element]:
    """The element and the SBML elements within it, without those of Arrays."""
    found = []

    def visit(element: Element, depth: int) -> None:
        if depth > limits.SBML_DEPTH:
            message = f"the elements are nested more than {limits.SBML_DEPTH} deep"
            raise LimitError(message, source.where(element))
        found.append(element)
        for child in element:
            if is_structure(child.tag):
                visit(child, depth + 1)

    visit(top, 0)
    return found


@lru_cache(maxsize=4096)
def is_structure(tag: object) -> bool:
    if not isinstance(tag, str):
        return False
    uri, name = split(tag)
    return uri not in (ARRAYS, MATHML) and name not in ("notes", "annotation", "message")


def id_attribute(element: Element) -> str | None:
    """The name of the element's id attribute, which packages put in their own namespace."""
    if "id" in (keys := element.keys()):
        return "id"
    name = qualified(split(element.tag)[0], "id") if keys else None
    return name if name in keys else None


def id_of(element: Element) -> str:
    attribute = id_attribute(element)
    return element.get(attribute, "").strip() if attribute else ""


def described(element: Element) -> str:
    """``parameter `X` ``, or ``the assignmentRule for `X` ``."""
    if label := id_of(element) or element.get("name"):
        return f"{kind(element)} `{label}`"
    target = element.get("variable") or element.get("symbol") or element.get("species")
    return f"the {kind(element)} for `{target}`" if target else f"the {kind(element)}"


def references(element: Element) -> list[str]:
    """The attributes of the element that name another."""
    return [key for key in map(str, element.attrib) if _is_reference(element.tag, key)]


@lru_cache(maxsize=4096)
def _is_reference(tag: str, attribute: str) -> bool:
    (home, element), (uri, name) = split(tag), split(attribute)
    owner = package(uri or home)
    return name in _REFERENCES.get((owner, element if owner == "core" else "*"), ())


def may_refer(element: Element, attribute: str) -> bool:
    """Whether the attribute may be a reference. In an unknown package, all but ids may be."""
    uri, name = split(attribute)
    unknown = package(uri or split(element.tag)[0]) not in _KNOWN_PACKAGES
    return _is_reference(element.tag, attribute) or (unknown and name not in ("id", "metaid"))


def can_have_indices(element: Element) -> bool:
    in_core = package_of(element) == "core"
    return not in_core or ("core", kind(element)) in _REFERENCES or bool(references(element))


def attribute_named(element: Element, name: str) -> str | None:
    """The attribute that an index means by `variable` or by `comp:portRef`."""
    prefix, _, local = name.strip().rpartition(":")
    keys = [key for key in map(str, element.attrib) if split(key)[1] == local]
    if not prefix:
        return local if local in keys else next(iter(keys), None)
    bound = element.nsmap.get(prefix)
    homes = {key: split(key)[0] or split(element.tag)[0] for key in keys}
    return next((k for k, uri in homes.items() if uri == bound or package(uri) == prefix), None)


def spelled(element: Element, attribute: str) -> str:
    """An attribute as an index names it."""
    uri, name = split(attribute)
    prefix = next((p for p, bound in element.nsmap.items() if p and bound == uri), None)
    return f"{prefix}:{name}" if prefix else name


def points_into_submodel(element: Element, attribute: str) -> bool:
    inward = package_of(element) == "comp" and kind(element) != "port"
    return inward and split(attribute)[1] in _INTO_SUBMODEL
