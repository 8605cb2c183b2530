"""The symbol table of a net: its places, transitions, constants, templates and variables."""

import itertools
import math

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, NetError, did_you_mean, warn
from sbmlmicro.importers.pnpro.builder import NameAllocator
from sbmlmicro.importers.pnpro.colours import Colours
from sbmlmicro.importers.pnpro.net import Net, NetElement
from sbmlmicro.importers.pnpro.tokens import Tokens
from sbmlmicro.model.flows.definition import cell_name

_WORDS = {"color-var": "variable"}


class NetDefinitions:
    def __init__(self, net: Net) -> None:
        self.net, self.names = net, NameAllocator()
        self.model_names: dict[str, str] = {}  # for every node but the classes
        self.sizes: set[str] = set()  # the constants that say how many colours a class has
        self.values = {name: self._bound_to(part) for name, part in net.all("template").items()}
        self.values |= {name: _own_value(part) for name, part in net.all("constant").items()}
        self._claim("place")  # first, since results go by their names
        self.colours = Colours(net, self.names, self._end_of_range)
        self.domains = {name: self.colours.domain(part) for name, part in net.all("place").items()}
        for place in self.domains:
            self.names.taken.update(
                cell_name(self.model_names[place], c) for c in self.cells(place)
            )
        for kind in ("transition", "constant", "template", "color-var"):
            self._claim(kind)
        self.variables = {
            name: self.colours.simple(part.needed("domain"), part.at("domain"))
            for name, part in net.all("color-var").items()
        }

        for each in self.colours.classes.values():
            if both := [n for n in (*each.colours, *each.subclasses) if n in self.variables]:
                message = f"`{both[0]}` is both a variable and a part of the class `{each.name}`"
                raise NetError(message, net.nodes[both[0]].where, "an arc could mean either")

    def _claim(self, kind: str) -> None:
        for name, part in self.net.all(kind).items():
            self.model_names[name] = self.names.claim(name, _WORDS.get(kind, kind), part.where)

    def cells(self, place: str) -> dict[tuple[str, ...], str]:
        """Map the colours of each cell of a place to the name that Epimod gives that cell."""
        domain = self.domains[place]
        if math.prod(len(each.colours) for each in domain) > limits.COLOURED_CELLS:
            message = f"`{place}` has more than {limits.COLOURED_CELLS:,} cells"
            raise LimitError(message, self.net.nodes[place].where)
        in_model = itertools.product(*(each.colours.values() for each in domain))
        in_net = itertools.product(*(each.colours for each in domain))
        return {cell: cell_name(place, own) for cell, own in zip(in_model, in_net, strict=True)}

    def is_whole(self, constant: str) -> bool:
        part = self.net.nodes[constant]
        return part.get("consttype", part.get("type")) == "INTEGER"

    def _bound_to(self, template: NetElement) -> Tokens | None:
        """The value of a template, or None unless the file gives it exactly one."""
        given = [each for each in self.net.assignments if each.get("varname") == template.name]
        values = {
            each.get("single-val") if each.get("bind-model") in ("", "SINGLE_VALUE") else ""
            for each in given
        }
        if len(values) == 1 and "" not in values:
            return Tokens(values.pop(), given[0].at("single-val"))
        if given or not (last := template.get("last-binding")):
            return None
        warn(
            f"the template `{template.name}` takes its last value, {last}",
            template.where,
            code="net-difference",
        )
        return Tokens(last, template.at("last-binding"))

    def _end_of_range(self, tokens: Tokens) -> int:
        if not (word := tokens.next):
            tokens.unexpected("a number")
        if not _is_count(tokens.take()):
            if word not in self.values:
                tokens.fail(f"`{word}` is no number or constant", did_you_mean(word, self.values))
            value = self.values[word]
            if not value or len(value.words) != 1 or not _is_count(value.words[0]):
                tokens.fail(f"`{word}` ends a range of colours, so it needs a plain whole number")
            self.sizes.add(word)
            word = value.words[0]
        return int(word)


def _own_value(constant: NetElement) -> Tokens:
    return Tokens(constant.needed("value"), constant.at("value"))


def _is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 10
