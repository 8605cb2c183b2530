"""GreatSPN's numbers, conditions and colours, as our expressions."""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

from sbmlmicro.base import limits
from sbmlmicro.base.errors import did_you_mean
from sbmlmicro.expr.operators import COMPARISONS
from sbmlmicro.expr.tree import FALSE, TRUE, Call, Expr, Invoke, Name, Number, call, depth
from sbmlmicro.importers.pnpro.colours import Palette
from sbmlmicro.importers.pnpro.definitions import NetDefinitions
from sbmlmicro.importers.pnpro.tokens import NAME, NUMBER, Tokens

_LOOSEST, _IMPLY, _OR, _AND, _COMPARE, SUM, _PRODUCT, ATOM = range(1, 9)
_BINDING = {
    **{"<->": _LOOSEST, "->": _IMPLY, "||": _OR, "&&": _AND},
    **dict.fromkeys([*COMPARISONS, "in", "!in"], _COMPARE),
    **{"+": SUM, "-": SUM, "*": _PRODUCT, "/": _PRODUCT},
}
_OF_REALS = {
    **{"Exp": "exp", "Log": "log", "Sqrt": "sqrt", "Sin": "sin", "Cos": "cos", "Tan": "tan"},
    **{"Asin": "arcsin", "Acos": "arccos", "Atan": "arctan"},
}
_TO_WHOLE = {"Floor": "floor", "Ceil": "ceil", "Round": "floor"}
_OF_ONE = {**_OF_REALS, **_TO_WHOLE, "Abs": "abs", "Factorial": "factorial"}
_OF_TWO = {"Min": "min", "Max": "max", "Mod": "rem", "Pow": "^", "Fract": "/"}


@dataclass(frozen=True)
class Numeric:
    node: Expr
    is_whole: bool = False  # by GreatSPN's types
    divides: bool = False  # whether it would change if whole numbers divided as such


@dataclass(frozen=True)
class Truth:
    node: Expr


@dataclass(frozen=True)
class NetColour:
    node: Expr
    of: Palette


Value: TypeAlias = Numeric | Truth | NetColour


class Expressions:
    """With `whole`, as for a discrete place, a division of whole numbers drops the remainder."""

    def __init__(self, tokens: Tokens, glossary: NetDefinitions, whole: bool = False) -> None:
        self.tokens, self.glossary, self.whole = tokens, glossary, whole
        self.variables: set[str] = set()  # those that it has met
        self.nesting = 0

    def entire(self, kind: type[Numeric] | type[Truth]) -> Expr:
        node = self.truth() if kind is Truth else self.number().node
        self.tokens.finish()
        return self.finished(node)

    def finished(self, node: Expr) -> Expr:
        if depth(node) > limits.EXPRESSION_DEPTH:
            self.tokens.too_deep()
        return self.glossary.colours.folded(node)

    def number(self, loosest: int = _LOOSEST) -> Numeric:
        return self._numeric(self.value(loosest))

    def truth(self, loosest: int = _LOOSEST) -> Expr:
        return self._true(self.value(loosest))

    def colour(self, wanted: Palette | None, loosest: int = ATOM) -> NetColour:
        if not isinstance(found := self.value(loosest, wanted), NetColour):
            self.tokens.fail("a colour is needed here")
        if wanted and found.of is not wanted:
            self.tokens.fail(f"a colour of `{found.of.name}` stands for one of `{wanted.name}`")
        return found

    def _numeric(self, value: Value) -> Numeric:
        if not isinstance(value, Numeric):
            self.tokens.fail("a number is needed here")
        return value

    def _true(self, value: Value) -> Expr:
        if not isinstance(value, Truth):
            self.tokens.fail("a condition is needed here")
        return value.node

    def deeper(self) -> None:
        self.nesting += 1
        if self.nesting > limits.EXPRESSION_DEPTH:
            self.tokens.too_deep()

    def value(self, loosest: int, wanted: Palette | None = None) -> Value:
        self.deeper()
        left = self._operand(loosest, wanted)
        while (binding := _BINDING.get(self.tokens.next, 0)) >= loosest:
            op = self.tokens.take()
            if binding == _COMPARE:
                left = Truth(self._comparison(op, left))
            elif binding >= SUM:
                left = self._arithmetic(op, self._numeric(left), self.number(binding + 1))
            else:
                left = Truth(_logic(op, self._true(left), self.truth(binding + 1)))
        self.nesting -= 1
        return left

    def _arithmetic(self, op: str, *parts: Numeric) -> Numeric:
        is_whole, nodes = all(p.is_whole for p in parts), [p.node for p in parts]
        if op == "/" and is_whole and self.whole:
            return Numeric(call("quotient", *nodes), True)
        may_invert = op == "^" and not isinstance(nodes[1], Number)
        divides = op == "/" or may_invert or any(p.divides for p in parts)
        return Numeric(call(op, *nodes), is_whole, is_whole and divides)

    def _closed(self, value: Numeric) -> Numeric:
        """GreatSPN's grammar reads `1/7` as real numbers, and `(1/7)` as whole ones."""
        if value.divides:
            hint = "GreatSPN may drop the remainder there; write 1.0/7 for a fraction"
            self.tokens.refuse(
                "a quotient or power of whole numbers, in brackets or compared,", hint
            )
        return value

    def _comparison(self, op: str, left: Value) -> Expr:
        if isinstance(left, NetColour):
            if op in COMPARISONS:
                return self.compared(op, left, self.colour(left.of, SUM))
            return self.among(left) if op == "in" else call("not", self.among(left))
        if op not in COMPARISONS:
            self.tokens.fail(f"`{op}` needs a colour before it")
        sides = (self._numeric(left), self.number(SUM))
        return call(op, *(self._closed(side).node for side in sides))

    def compared(self, op: str, left: NetColour, right: NetColour) -> Expr:
        self.refuse_open_steps(left, right)
        return call(op, left.node, right.node)

    def refuse_open_steps(self, *colours: NetColour) -> None:
        """In a cell, a step past the end is an error. Anywhere else it would pass unseen."""
        if stepped := [c.of for c in colours if isinstance(c.node, Invoke) and not c.of.circular]:
            what = f"`++` or `--` here, on the class `{stepped[0].name}` that is not `circular`,"
            self.tokens.refuse(what, "declare the class `circular`")

    def among(self, colour: NetColour) -> Expr:
        """Reads a set of colours, and gives the condition that `colour` is in it."""
        tokens, palette = self.tokens, colour.of
        self.refuse_open_steps(colour)
        if tokens.next in palette.subclasses:
            return _within(colour, palette.subclasses[tokens.take()])
        if tokens.next == "All" or self.glossary.colours.classes.get(tokens.next) is palette:
            tokens.take()
            return TRUE
        if tokens.accept("Subclass"):
            tokens.expect("[")
            self.refuse_open_steps(other := self.colour(palette))
            tokens.expect("]")
            if sum(map(len, palette.members.values())) < len(palette.colours):
                tokens.fail(f"not every colour of `{palette.name}` is in a subclass")
            shared = (call("and", _within(colour, s), _within(other, s)) for s in palette.members)
            return call("or", *shared)
        return self.compared("==", colour, self.colour(palette))

    def _operand(self, loosest: int, wanted: Palette | None) -> Value:
        tokens = self.tokens
        if tokens.accept("!"):
            return Truth(call("not", self.truth(_COMPARE)))
        if tokens.accept("-"):
            # GreatSPN's minus sign covers all the arithmetic after it.
            value = self.number(_PRODUCT)
            if loosest > SUM or tokens.next in ("+", "-"):
                hint = "GreatSPN reads `-a + b` as `-(a + b)`; add brackets, as in `(-a) + b`"
                tokens.refuse("a minus sign that has no brackets of its own", hint)
            return replace(value, node=call("neg", value.node))
        found = self.atom(wanted)
        while isinstance(found, NetColour) and (step := tokens.accept("++", "--")):
            is_known = getattr(found.node, "id", "") in found.of.colours.values()
            found = NetColour(
                Invoke("next" if step == "++" else "previous", (found.node,)), found.of
            )
            if is_known:
                self.refuse_open_steps(found)
        return found

    def atom(self, wanted: Palette | None) -> Value:
        tokens = self.tokens
        if tokens.accept("("):
            inner = self.value(_LOOSEST, wanted)
            tokens.expect(")")
            return self._closed(inner) if isinstance(inner, Numeric) else inner
        if tokens.accept("#"):
            hint = "put `FN:name` on a general transition, and fill in its flow after `import`"
            tokens.refuse(f"a place's marking in an expression, `#{tokens.next}`,", hint)
        if NUMBER.fullmatch(tokens.next):
            if math.isinf(value := float(text := tokens.take())):
                tokens.fail(f"{text} is too large for a number")
            return Numeric(Number(value), text.isdigit())
        if not NAME.fullmatch(tokens.next):
            tokens.unexpected("a value")
        if (name := tokens.take()) in ("True", "False"):
            return Truth(TRUE if name == "True" else FALSE)
        if name == "when":
            return self._choice(":", "; ever", ";")
        if name not in self.glossary.values and tokens.accept("["):
            self.deeper()  # twice for each level, which takes twice as many Python frames
            found = self.function(name)
            self.nesting -= 1
            return found
        return self._named(name, wanted)

    def _named(self, name: str, wanted: Palette | None) -> Value:
        glossary = self.glossary
        if name in glossary.variables:
            self.variables.add(name)
            return NetColour(Name(glossary.ours[name]), glossary.variables[name])
        if wanted and name in wanted.colours:
            return NetColour(Name(wanted.colours[name]), wanted)
        if name in glossary.values and not glossary.net.nodes[name].get("domain"):
            return Numeric(Name(glossary.ours[name]), glossary.is_whole(name))
        palettes = glossary.colours.classes.values()
        if palette := next((each for each in palettes if name in each.colours), None):
            return NetColour(Name(palette.colours[name]), palette)
        if name in glossary.net.nodes or any(name in each.subclasses for each in palettes):
            self.tokens.fail(f"`{name}` cannot stand here")
        known = [*wanted.colours, *wanted.subclasses] if wanted else [*glossary.values]
        self.tokens.fail(
            f"unknown name `{name}`", did_you_mean(name, [*known, *glossary.variables])
        )

    def _choice(self, *after: str) -> Numeric:
        test = self.truth()
        branches: list[Numeric] = []
        for words in after:
            for word in words.split():
                self.tokens.expect(word)
            if len(branches) < 2:
                branches.append(self._closed(self.number()))
        then, otherwise = (each.node for each in branches)
        rest = otherwise.args if isinstance(otherwise, Call) and otherwise.op == "if" else ()
        node = call("if", test, then, *(rest or [otherwise]))
        return Numeric(node, all(each.is_whole for each in branches))

    def function(self, name: str) -> Numeric:
        """After its opening bracket."""
        tokens = self.tokens
        if name == "If":
            return self._choice(",", ",", "]")
        if name == "CN":
            self.refuse_open_steps(colour := self.colour(None))
            tokens.expect("]")
            return Numeric(call("+", Invoke("position", (colour.node,)), 1), True)
        if name not in _OF_ONE and name not in _OF_TWO:
            tokens.refuse(f"the function `{name}[...]`")
        parts = [self.number()]
        if name in _OF_TWO:
            tokens.expect(",")
            parts.append(self.number())
        tokens.expect("]")
        if name in _OF_REALS or name in _TO_WHOLE:
            node = call("+", parts[0].node, 0.5) if name == "Round" else parts[0].node
            return Numeric(call(_OF_ONE[name], node), name in _TO_WHOLE)
        return self._closed(self._arithmetic((_OF_ONE | _OF_TWO)[name], *parts))


def _within(colour: NetColour, subclass: str) -> Expr:
    return Invoke("in", (colour.node, Name(subclass)))


def _logic(op: str, left: Expr, right: Expr) -> Expr:
    if op == "<->":
        return call("not", call("xor", left, right))
    if op == "->":
        return call("or", call("not", left), right)
    return call("and" if op == "&&" else "or", left, right)
