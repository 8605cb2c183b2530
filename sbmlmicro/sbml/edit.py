"""Edit an XML tree, keeping its indentation and namespace declarations tidy."""

from collections.abc import Iterator

from lxml import etree

from sbmlmicro.sbml.namespaces import Element, declaring, qualified

_INDENT = "  "


def insert(parent: Element, child: Element, before: Element | None = None) -> Element:
    """Add `child`, indented, at the end of `parent` or before one of its children."""
    level = sum(1 for _ in parent.iterancestors()) + 1
    margin = "\n" + _INDENT * level
    etree.indent(child, _INDENT, level=level)
    if before is not None:
        before.addprevious(child)
        child.tail = margin
        return child
    parent.append(child)
    if (previous := child.getprevious()) is not None:
        previous.tail = (previous.tail or "").rstrip() + margin
    else:
        parent.text = (parent.text or "").rstrip() + margin
    child.tail = margin.removesuffix(_INDENT)
    return child


def remove(element: Element) -> None:
    """Take the element out, with the line on which it stood."""
    parent, previous = element.getparent(), element.getprevious()
    assert parent is not None
    if previous is not None:
        previous.tail = (previous.tail or "").rstrip() + (element.tail or "")
    else:
        alone = element.getnext() is None
        text = (parent.text or "").rstrip() + (element.tail or "")
        parent.text = None if alone and not text.strip() else text
    parent.remove(element)


def replace(old: Element, new: Element) -> None:
    parent = old.getparent()
    assert parent is not None
    new.tail = old.tail
    parent.replace(old, new)


def declare(root: Element, prefix: str, uri: str) -> None:
    """Declare a package on `<sbml>` as required."""
    if not any(bound and known == uri for bound, known in root.nsmap.items()):
        used = dict(_declarations(root))
        while used.get(prefix, uri) != uri:
            prefix += "_"
        _clean(root, [*used, prefix], {prefix: uri})
    root.set(qualified(uri, "required"), "true")


def undeclare(root: Element, uri: str) -> None:
    """Drop a package that nothing uses any more."""
    root.attrib.pop(qualified(uri, "required"), "")
    _clean(root, [prefix for prefix, known in _declarations(root) if known != uri], None)


def _declarations(root: Element) -> Iterator[tuple[str, str]]:
    return (declaration for _, declaration in etree.iterwalk(root, events=("start-ns",)))


def _clean(root: Element, keep: list[str], top: dict[str, str] | None) -> None:
    # Unused prefixes are kept: an annotation may use one inside an attribute's value.
    etree.cleanup_namespaces(root, top_nsmap=top, keep_ns_prefixes=sorted(set(keep) - {""}))
    # lxml takes `xmlns=""` for unused, which would move such elements into SBML's namespace.
    for element in list(root.iter("{}*")):
        if element.nsmap.get(None):
            bare = declaring(element.tag)
            bare.attrib.update(element.items())
            bare.text = element.text
            bare.extend(list(element))
            replace(element, bare)
