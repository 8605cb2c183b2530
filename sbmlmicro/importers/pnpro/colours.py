"""A net's colour classes and domains, and constant folding of conditions on colours."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, NetError, did_you_mean
from sbmlmicro.expr.tree import FALSE, TRUE, Call, Expr, Invoke, Name, rewrite
from sbmlmicro.importers.pnpro.builder import NameAllocator
from sbmlmicro.importers.pnpro.net import Net, NetElement
from sbmlmicro.importers.pnpro.tokens import NAME, Tokens
from sbmlmicro.model.flows.colours import COMPARE, settled

_ORDERS = ("circular", "ordered", "unordered", "enum", "agent")

Bound = Callable[[Tokens], int]  # reads one end of a range


@dataclass(frozen=True, eq=False)
class NetColourClass:
    """A colour class. `colours` and `subclasses` map the net's names to the imported model's."""

    name: str
    colours: dict[str, str]
    subclasses: dict[str, str]
    members: dict[str, list[str]]  # of each subclass, all in our names
    circular: bool
    where: Location


class Colours:
    def __init__(self, net: Net, names: NameAllocator, bound: Bound) -> None:
        parts = net.all("color-class")
        simple = {name: part for name, part in parts.items() if "{" in part.get("definition")}
        self.classes = {name: _class(part, names, bound) for name, part in simple.items()}
        self.domains: dict[str, tuple[NetColourClass, ...]] = {
            n: (c,) for n, c in self.classes.items()
        }
        self.domains |= {n: self._product(p) for n, p in parts.items() if n not in simple}
        self._members = {s: m for c in self.classes.values() for s, m in c.members.items()}
        self._places = {
            colour: (at, colours)
            for colours in [list(each.colours.values()) for each in self.classes.values()]
            for at, colour in enumerate(colours)
        }

    def _product(self, part: NetElement) -> tuple[NetColourClass, ...]:
        names = [name.strip() for name in part.needed("definition").split("*")]
        return tuple(self.simple(name, part.at("definition")) for name in names)

    def simple(self, name: str, where: Location) -> NetColourClass:
        if name not in self.classes:
            hint = did_you_mean(name, self.classes)
            raise NetError(f"`{name}` is not a simple colour class", where, hint)
        return self.classes[name]

    def domain(self, part: NetElement) -> tuple[NetColourClass, ...]:
        """The classes of a place or a constant, or none if it is uncoloured."""
        if (name := part.get("domain")) and name not in self.domains:
            hint = did_you_mean(name, self.domains)
            raise NetError(f"unknown colour class `{name}`", part.at("domain"), hint)
        return self.domains.get(name, ())

    def folded(self, node: Expr) -> Expr:
        """Simplify the parts of an expression that are the same under every binding."""
        return rewrite(node, self._fold)

    def _fold(self, node: Expr) -> Expr:
        match node:
            case Invoke("next" | "previous" as step, (Name(name),)) if name in self._places:
                at, colours = self._places[name]
                return Name(colours[(at + (1 if step == "next" else -1)) % len(colours)])
            case Invoke("in", (Name(name), Name(subclass))) if name in self._places:
                return TRUE if name in self._members[subclass] else FALSE
            case Call(op, (left, right)) if op in COMPARE and left == right:
                return TRUE if COMPARE[op](0, 0) else FALSE
            case Call(op, (Name(a), Name(b))) if op in COMPARE and self._are_colours(a, b):
                return TRUE if COMPARE[op](self._places[a][0], self._places[b][0]) else FALSE
            case Call("if", (test, then, otherwise)) if test in (TRUE, FALSE):
                return then if test == TRUE else otherwise
        plain = settled(node)
        is_lone = isinstance(plain, Call) and plain.op in ("and", "or") and len(plain.args) == 1
        return plain.args[0] if isinstance(plain, Call) and is_lone else plain

    def _are_colours(self, *names: str) -> bool:
        return all(name in self._places for name in names)


def _class(part: NetElement, names: NameAllocator, bound: Bound) -> NetColourClass:
    tokens, orders = Tokens(part.get("definition"), part.at("definition")), []
    while tokens.next in _ORDERS:
        orders.append(tokens.take())
    name = names.claim(part.name, "class", part.where)
    found = NetColourClass(name, {}, {}, {}, "circular" in orders, part.where)
    while not found.colours or tokens.accept("+"):
        members = [_colour(found, each, names, tokens) for each in _listed(tokens, bound)]
        if tokens.accept("is"):
            if (subclass := tokens.name("a subclass's name")) in found.subclasses:
                tokens.fail(f"the subclass `{subclass}` is declared twice")
            found.subclasses[subclass] = names.claim(subclass, "subclass", part.where)
            found.members[found.subclasses[subclass]] = members
    tokens.finish()
    return found


def _colour(colour_class: NetColourClass, colour: str, names: NameAllocator, tokens: Tokens) -> str:
    if colour in colour_class.colours:
        tokens.fail(f"the colour `{colour}` is declared twice")
    if len(colour_class.colours) == limits.COLOURS:
        raise _too_many(tokens)
    numbered = f"{colour_class.name}{colour}" if colour.isdigit() else ""
    colour_class.colours[colour] = names.claim(colour, "colour", colour_class.where, numbered)
    return colour_class.colours[colour]


def _listed(tokens: Tokens, bound: Bound) -> Sequence[str]:
    """Parse `{x, y}` or `prefix{1..n}`."""
    prefix = tokens.take() if NAME.fullmatch(tokens.next) else ""
    tokens.expect("{")
    if prefix or tokens.ahead(1) == "..":
        first = bound(tokens)
        tokens.expect("..")
        if (last := bound(tokens)) < first:
            tokens.fail(f"the range from {first} to {last} holds no colour")
        if last - first >= limits.COLOURS:
            raise _too_many(tokens)
        colours = [f"{prefix}{number}" for number in range(first, last + 1)]
    else:
        colours = [tokens.name("a colour")]
        while tokens.accept(","):
            colours.append(tokens.name("a colour"))
    tokens.expect("}")
    return colours


def _too_many(tokens: Tokens) -> LimitError:
    return LimitError(f"a class has more than {limits.COLOURS:,} colours", tokens.where)
