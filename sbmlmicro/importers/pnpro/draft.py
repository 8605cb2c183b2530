"""The content of a model file as it takes shape, with the place that each part came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Expr, Name, Number
from sbmlmicro.importers.pnpro.lists import ListEntry
from sbmlmicro.importers.pnpro.names import Names
from sbmlmicro.model.common.nodes import Node


@dataclass
class Draft:
    names: Names
    sections: dict[str, dict[str, Node]] = field(default_factory=dict)
    drawn: list[str] = field(default_factory=list)  # parameters whose value is a mean

    def add(self, section: str, key: str, content: object, where: Location) -> None:
        self.sections.setdefault(section, {})[key] = node_at(content, where)

    def to_fill_in(self, name: str, suffix: str, note: str, where: Location) -> None:
        """`suffix` holds the formula's arguments or indices."""
        self.add("formulas", name + suffix, None, where)
        self.add("notes", name, note, where)

    def parameter(self, wanted: str, value: Number, where: Location) -> Expr:
        self.add("parameters", name := self.names.new(wanted), value, where)
        return Name(name)

    def from_list(self, wanted: str, entry: ListEntry, what: str) -> Expr:
        """A parameter, or a formula to fill in. `what` begins a sentence."""
        if entry.value is not None and not entry.draw:
            return self.parameter(wanted, Number(entry.value), entry.where)
        name = self.names.new(wanted)
        if entry.value is None or not entry.draw:
            self.to_fill_in(name, "", f"{what}, which R gave as {entry.code}.", entry.where)
            return Name(name)
        content: dict[str, object] = {"value": Number(entry.value), "distribution": entry.draw}
        if entry.draw.distribution == "uniform":
            content["bounds"] = list(entry.draw.args)
        self.add("parameters", name, content, entry.where)
        self.add("notes", name, f"Its value is the mean of {entry.code}.", entry.where)
        self.drawn.append(name)
        return Name(name)


def node_at(content: object, where: Location) -> Node:
    if isinstance(content, Node):
        return content
    if isinstance(content, Mapping):
        return Node({key: node_at(each, where) for key, each in content.items()}, where)
    if content is None or isinstance(content, str):
        return Node(content, where)
    if isinstance(content, Sequence):
        return Node(tuple(node_at(each, where) for each in content), where)
    assert isinstance(content, Expr)
    return Node(show(content), where)
