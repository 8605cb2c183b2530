"""Parse GreatSPN's numeric, Boolean and colour expressions into the model language."""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

from sbmlmicro.base import limits
from sbmlmicro.base.errors import did_you_mean
from sbmlmicro.expr.operators import COMPARISONS
from sbmlmicro.expr.tree import FALSE, TRUE, Call, Expr, Invoke, Name, Number, call, depth
from sbmlmicro.importers.pnpro.colours import NetColourClass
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
class NumericValue:
    node: Expr
    is_whole: bool = False  # by GreatSPN's types
    divides: bool = False  # whether it would change if whole numbers divided as such


@dataclass(frozen=True)
class BooleanValue:
    node: Expr


@dataclass(frozen=True)
class NetColour:
    node: Expr
    of: NetColourClass


Value: TypeAlias = NumericValue | BooleanValue | NetColour


class NetExpressionParser:
    """A precedence-climbing parser.

    With `whole`, as for a discrete place, division of integers drops the remainder.
    """

    def __init__(self, tokens: Tokens, definitions: NetDefinitions, whole: bool = False) -> None:
        self.tokens, self.definitions, self.whole = tokens, definitions, whole
        self.variables: set[str] = set()  # those seen so far
        self.nesting = 0

    def parse_all(self, kind: type[NumericValue] | type[BooleanValue]) -> Expr:
        node = self.boolean() if kind is BooleanValue else self.number().node
        self.tokens.finish()
        return self.finished(node)

    def finished(self, node: Expr) -> Expr:
        if depth(node) > limits.EXPRESSION_DEPTH:
            self.tokens.too_deep()
        return self.definitions.colours.folded(node)

    def number(self, loosest: int = _LOOSEST) -> NumericValue:
        return self._numeric(self.value(loosest))

    def boolean(self, loosest: int = _LOOSEST) -> Expr:
        return self._boolean(self.value(loosest))

    def colour(self, wanted: NetColourClass | None, loosest: int = ATOM) -> NetColour:
        if not isinstance(found := self.value(loosest, wanted), NetColour):
            self.tokens.fail("a colour is needed here")
        if wanted and found.of is not wanted:
            self.tokens.fail(f"a colour of `{found.of.name}` is given for one of `{wanted.name}`")
        return found

    def _numeric(self, value: Value) -> NumericValue:
        if not isinstance(value, NumericValue):
            self.tokens.fail("a number is needed here")
        return value

    def _boolean(self, value: Value) -> Expr:
        if not isinstance(value, BooleanValue):
            self.tokens.fail("a condition is needed here")
        return value.node

    def enter_level(self) -> None:
        self.nesting += 1
        if self.nesting > limits.EXPRESSION_DEPTH:
            self.tokens.too_deep()

    def value(self, loosest: int, wanted: NetColourClass | None = None) -> Value:
        self.enter_level()
        left = self._operand(loosest, wanted)
        while (binding := _BINDING.get(self.tokens.next, 0)) >= loosest:
            op = self.tokens.take()
            if binding == _COMPARE:
                left = BooleanValue(self._comparison(op, left))
            elif binding >= SUM:
                left = self._arithmetic(op, self._numeric(left), self.number(binding + 1))
            else:
                left = BooleanValue(_logic(op, self._boolean(left), self.boolean(binding + 1)))
        self.nesting -= 1
        return left

    def _arithmetic(self, op: str, *parts: NumericValue) -> NumericValue:
        is_whole, nodes = all(p.is_whole for p in parts), [p.node for p in parts]
        if op == "/" and is_whole and self.whole:
            return NumericValue(call("quotient", *nodes), True)
        may_invert = op == "^" and not isinstance(nodes[1], Number)
        divides = op == "/" or may_invert or any(p.divides for p in parts)
        return NumericValue(call(op, *nodes), is_whole, is_whole and divides)

    def _unambiguous(self, value: NumericValue) -> NumericValue:
        """Refuse an ambiguous quotient: GreatSPN reads `1/7` as reals, and `(1/7)` as integers."""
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
        return call(op, *(self._unambiguous(side).node for side in sides))

    def compared(self, op: str, left: NetColour, right: NetColour) -> Expr:
        self.refuse_noncircular_steps(left, right)
        return call(op, left.node, right.node)

    def refuse_noncircular_steps(self, *colours: NetColour) -> None:
        """Refuse `++` and `--` on a class that is not circular, outside a tuple.

        In a tuple, a step past the end is reported later. Anywhere else it would go unnoticed.
        """
        if stepped := [c.of for c in colours if isinstance(c.node, Invoke) and not c.of.circular]:
            what = f"`++` or `--` here, on the class `{stepped[0].name}` that is not `circular`,"
            self.tokens.refuse(what, "declare the class `circular`")

    def among(self, colour: NetColour) -> Expr:
        """Parse a set of colours, and return the condition that `colour` is in it."""
        tokens, colour_class = self.tokens, colour.of
        self.refuse_noncircular_steps(colour)
        if tokens.next in colour_class.subclasses:
            return _within(colour, colour_class.subclasses[tokens.take()])
        if (
            tokens.next == "All"
            or self.definitions.colours.classes.get(tokens.next) is colour_class
        ):
            tokens.take()
            return TRUE
        if tokens.accept("Subclass"):
            tokens.expect("[")
            self.refuse_noncircular_steps(other := self.colour(colour_class))
            tokens.expect("]")
            if sum(map(len, colour_class.members.values())) < len(colour_class.colours):
                tokens.fail(f"not every colour of `{colour_class.name}` is in a subclass")
            shared = (
                call("and", _within(colour, s), _within(other, s)) for s in colour_class.members
            )
            return call("or", *shared)
        return self.compared("==", colour, self.colour(colour_class))

    def _operand(self, loosest: int, wanted: NetColourClass | None) -> Value:
        tokens = self.tokens
        if tokens.accept("!"):
            return BooleanValue(call("not", self.boolean(_COMPARE)))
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
                self.refuse_noncircular_steps(found)
        return found

    def atom(self, wanted: NetColourClass | None) -> Value:
        tokens = self.tokens
        if tokens.accept("("):
            inner = self.value(_LOOSEST, wanted)
            tokens.expect(")")
            return self._unambiguous(inner) if isinstance(inner, NumericValue) else inner
        if tokens.accept("#"):
            hint = "put `FN:name` on a general transition, and fill in its flow after `import`"
            tokens.refuse(f"a place's marking in an expression, `#{tokens.next}`,", hint)
        if NUMBER.fullmatch(tokens.next):
            if math.isinf(value := float(text := tokens.take())):
                tokens.fail(f"{text} is too large for a number")
            return NumericValue(Number(value), text.isdigit())
        if not NAME.fullmatch(tokens.next):
            tokens.unexpected("a value")
        if (name := tokens.take()) in ("True", "False"):
            return BooleanValue(TRUE if name == "True" else FALSE)
        if name == "when":
            return self._choice(":", "; ever", ";")
        if name not in self.definitions.values and tokens.accept("["):
            self.enter_level()  # twice for each level, which takes twice as many Python frames
            found = self.function(name)
            self.nesting -= 1
            return found
        return self._named(name, wanted)

    def _named(self, name: str, wanted: NetColourClass | None) -> Value:
        definitions = self.definitions
        if name in definitions.variables:
            self.variables.add(name)
            return NetColour(Name(definitions.model_names[name]), definitions.variables[name])
        if wanted and name in wanted.colours:
            return NetColour(Name(wanted.colours[name]), wanted)
        if name in definitions.values and not definitions.net.nodes[name].get("domain"):
            return NumericValue(Name(definitions.model_names[name]), definitions.is_whole(name))
        classes = definitions.colours.classes.values()
        if colour_class := next((each for each in classes if name in each.colours), None):
            return NetColour(Name(colour_class.colours[name]), colour_class)
        if name in definitions.net.nodes or any(name in each.subclasses for each in classes):
            self.tokens.fail(f"`{name}` cannot be used here")
        known = [*wanted.colours, *wanted.subclasses] if wanted else [*definitions.values]
        self.tokens.fail(
            f"unknown name `{name}`", did_you_mean(name, [*known, *definitions.variables])
        )

    def _choice(self, *after: str) -> NumericValue:
        test = self.boolean()
        branches: list[NumericValue] = []
        for words in after:
            for word in words.split():
                self.tokens.expect(word)
            if len(branches) < 2:
                branches.append(self._unambiguous(self.number()))
        then, otherwise = (each.node for each in branches)
        rest = otherwise.args if isinstance(otherwise, Call) and otherwise.op == "if" else ()
        node = call("if", test, then, *(rest or [otherwise]))
        return NumericValue(node, all(each.is_whole for each in branches))

    def function(self, name: str) -> NumericValue:
        """Parse a function call whose opening bracket has been consumed."""
        tokens = self.tokens
        if name == "If":
            return self._choice(",", ",", "]")
        if name == "CN":
            self.refuse_noncircular_steps(colour := self.colour(None))
            tokens.expect("]")
            return NumericValue(call("+", Invoke("position", (colour.node,)), 1), True)
        if name not in _OF_ONE and name not in _OF_TWO:
            tokens.refuse(f"the function `{name}[...]`")
        parts = [self.number()]
        if name in _OF_TWO:
            tokens.expect(",")
            parts.append(self.number())
        tokens.expect("]")
        if name in _OF_REALS or name in _TO_WHOLE:
            node = call("+", parts[0].node, 0.5) if name == "Round" else parts[0].node
            return NumericValue(call(_OF_ONE[name], node), name in _TO_WHOLE)
        return self._unambiguous(self._arithmetic((_OF_ONE | _OF_TWO)[name], *parts))


def _within(colour: NetColour, subclass: str) -> Expr:
    return Invoke("in", (colour.node, Name(subclass)))


def _logic(op: str, left: Expr, right: Expr) -> Expr:
    if op == "<->":
        return call("not", call("xor", left, right))
    if op == "->":
        return call("or", call("not", left), right)
    return call("and" if op == "&&" else "or", left, right)
