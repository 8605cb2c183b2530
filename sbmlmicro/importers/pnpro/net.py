"""Read the nodes and arcs of one net from a `.PNPRO` file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sbmlmicro.base import limits
from sbmlmicro.base.errors import (
    Location,
    NetError,
    UnsupportedError,
    did_you_mean,
    listed,
    warn,
)
from sbmlmicro.base.files import PathLike, read_bytes
from sbmlmicro.sbml.namespaces import Element
from sbmlmicro.sbml.problems import RuleError
from sbmlmicro.sbml.read.source import Source, parse_xml

_NODES = ("place", "transition", "constant", "template", "color-class", "color-var")
_DRAWING = "text-box"


@dataclass(frozen=True)
class NetElement:
    """A node or an arc."""

    kind: str
    attributes: Mapping[str, str]
    where: Location

    @property
    def name(self) -> str:
        return self.needed("name")

    def get(self, key: str, default: str = "") -> str:
        return self.attributes.get(key, "").strip() or default

    def needed(self, key: str) -> str:
        if not (value := self.get(key)):
            raise NetError(f"this <{self.kind}> has no `{key}`", self.where)
        return value

    def at(self, key: str) -> Location:
        return replace(self.where, text=f'{key}="{" ".join(self.get(key).split())}"')


@dataclass(frozen=True)
class Net:
    name: str
    nodes: Mapping[str, NetElement]
    arcs: tuple[NetElement, ...]
    assignments: tuple[NetElement, ...]  # of its templates, on the pages of measures
    where: Location

    def all(self, kind: str) -> dict[str, NetElement]:
        return {name: node for name, node in self.nodes.items() if node.kind == kind}


def read_net(path: PathLike, wanted: str | None) -> Net:
    try:
        source = parse_xml(read_bytes(path, limits.MODEL_FILE_BYTES), str(path))
    except RuleError as error:  # its rule is SBML's
        raise NetError(error.message, error.where, error.hint) from None
    if source.root.tag != "project":
        message = f"this is not a GreatSPN project: its root is <{source.root.tag}>, not <project>"
        raise NetError(message, source.where(source.root))
    page = _chosen(source, wanted)
    name, nodes = page.get("name", ""), dict[str, NetElement]()
    for node in _parts(source, page, "nodes", _NODES):
        if (first := nodes.setdefault(node.name, node)) is not node:
            message = f"`{node.name}` is declared twice: here and on line {first.where.line}"
            raise NetError(message, node.where)
    measures = [each for each in source.root.findall("measures") if each.get("gspn-name") == name]
    assignments = [_part(source, e) for each in measures for e in each.iter("assignment")]
    arcs = _parts(source, page, "edges", ("arc",))
    return Net(name, nodes, tuple(arcs), tuple(assignments), source.where(page))


def _chosen(source: Source, wanted: str | None) -> Element:
    pages, where = source.root.findall("gspn"), Location(source.file)
    names = [page.get("name", "") for page in pages]
    if not pages:
        raise NetError("the project holds no net", where)
    if wanted is None:
        if len(pages) > 1:
            message = f"of the file's {len(pages)} nets the first is read, `{names[0]}`"
            warn(
                message,
                where,
                f"--project picks another: {listed(names[1:])}",
                code="net-difference",
            )
        return pages[0]
    if wanted not in names:
        raise NetError(f"the file has no net `{wanted}`", where, did_you_mean(wanted, names))
    if names.count(wanted) > 1:
        raise NetError(f"the file has several nets named `{wanted}`", where, "rename them")
    return pages[names.index(wanted)]


def _parts(source: Source, page: Element, section: str, kinds: tuple[str, ...]) -> list[NetElement]:
    found = [_part(source, e) for each in page.findall(section) for e in each.iterchildren("*")]
    if part := next((each for each in found if each.kind not in (*kinds, _DRAWING)), None):
        message = f"<{part.kind}> among a net's {section} is not supported"
        raise UnsupportedError(message, part.where)
    return [part for part in found if part.kind != _DRAWING]


def _part(source: Source, element: Element) -> NetElement:
    attributes = {str(key): str(value) for key, value in element.attrib.items()}
    return NetElement(str(element.tag), attributes, source.where(element))
