"""Collect the names and the content of the model that is being imported from a net."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sbmlmicro.base.errors import Location, warn
from sbmlmicro.expr.parse import KEYWORDS
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Expr, Name, Number
from sbmlmicro.importers.pnpro.parameter_lists import ListEntry
from sbmlmicro.model.common.nodes import Node

# A net has no `time` of its own, but a rate that is filled in may need the built-in.
_RESERVED = KEYWORDS | {"time", "in"}


class NameAllocator:
    """Allocates valid, distinct names. A net may use one word for a place and for a subclass."""

    def __init__(self) -> None:
        self.taken = set(_RESERVED)

    def claim(self, name: str, what: str, where: Location, instead: str = "") -> str:
        """Allocate the name of an element of the net, and warn if it has to be renamed."""
        if (model_name := self.new(instead or name)) != name:
            in_use = name in self.taken and name not in _RESERVED
            cause = "is already in use" if in_use else "cannot be a name"
            warn(
                f"the {what} `{name}` is renamed `{model_name}`, since `{name}` {cause}",
                where,
                code="net-difference",
            )
        return model_name

    def new(self, wanted: str) -> str:
        name = wanted if _is_name(wanted) else re.sub(r"[^A-Za-z0-9_]", "_", wanted)
        name = name if _is_name(name) else f"_{name}"
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name


@dataclass
class NetModelBuilder:
    """The sections of the model file, in which each entry keeps its location in the net."""

    names: NameAllocator
    sections: dict[str, dict[str, Node]] = field(default_factory=dict)
    drawn: list[str] = field(default_factory=list)  # parameters whose value is a mean

    def add(self, section: str, key: str, content: object, where: Location) -> None:
        self.sections.setdefault(section, {})[key] = node_at(content, where)

    def to_fill_in(self, name: str, suffix: str, note: str, where: Location) -> None:
        """Add an empty formula for the user to fill in. `suffix` has its arguments or indices."""
        self.add("formulas", name + suffix, None, where)
        self.add("notes", name, note, where)

    def parameter(self, wanted: str, value: Number, where: Location) -> Expr:
        self.add("parameters", name := self.names.new(wanted), value, where)
        return Name(name)

    def from_list(self, wanted: str, entry: ListEntry, what: str) -> Expr:
        """Add a list's entry as a parameter, or as a formula to fill in. `what` starts its note."""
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


def _is_name(text: str) -> bool:
    return text.isidentifier() and bool(re.fullmatch(r"\w+", text))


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
