"""XML namespaces. Elements are matched on these URIs, never on a prefix."""

from functools import lru_cache
from typing import TypeAlias, cast

from lxml import etree

Element: TypeAlias = etree._Element

SBML = "http://www.sbml.org/sbml/"
L3V1 = f"{SBML}level3/version1/core"
L3V2 = f"{SBML}level3/version2/core"
ARRAYS = f"{SBML}level3/version1/arrays/version1"
COMP = f"{SBML}level3/version1/comp/version1"
DISTRIB = f"{SBML}level3/version1/distrib/version1"

SYMBOLS = f"{SBML}symbols/"
DISTRIB_SYMBOLS = f"{SYMBOLS}distrib/"
DISTRIBUTION_ANNOTATION = "http://sbml.org/annotations/distribution"
UNCERTML = "http://www.uncertml.org/3.0"

MATHML = "http://www.w3.org/1998/Math/MathML"
XHTML = "http://www.w3.org/1999/xhtml"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
OURS = "urn:sbmlmicro:1"


def qualified(uri: str, name: str) -> str:
    return f"{{{uri}}}{name}"


def in_arrays(name: str) -> str:
    return qualified(ARRAYS, name)


def in_comp(name: str) -> str:
    return qualified(COMP, name)


def in_mathml(name: str) -> str:
    return qualified(MATHML, name)


MATH = in_mathml("math")


def declaring(tag: str) -> Element:
    """A new element, which declares its own namespace as the default."""
    return etree.Element(tag, nsmap={None: split(tag)[0]})  # type: ignore[dict-item]


def texts_at(element: Element, path: str) -> list[str]:
    """The strings selected by an XPath for attributes or text."""
    return [str(text) for text in cast(list[object], element.xpath(path))]


@lru_cache(maxsize=4096)
def split(tag: str) -> tuple[str, str]:
    """The namespace and the local name of a tag or an attribute."""
    uri, _, name = tag.rpartition("}")
    return uri[1:], name


def kind(element: Element) -> str:
    """The element's name without its namespace."""
    return split(element.tag)[1]


@lru_cache(maxsize=256)
def package(uri: str) -> str:
    """`core`, or a package's short name such as `fbc`. Empty for what is not SBML."""
    if not uri.startswith(SBML):
        return ""
    steps = uri.removeprefix(SBML).split("/")
    return steps[2] if len(steps) > 2 else "core"


def package_of(element: Element) -> str:
    return package(split(element.tag)[0])
