"""Parse markings and arc expressions: multisets such as `2<a, v++> + [a in Y]<All, v>`."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError
from sbmlmicro.expr.tree import ONE, TRUE, ZERO, Expr, Name, Number, call, substitute
from sbmlmicro.importers.pnpro.colours import NetColourClass
from sbmlmicro.importers.pnpro.expressions import (
    SUM,
    NetColour,
    NetExpressionParser,
    NumericValue,
    Value,
)
from sbmlmicro.importers.pnpro.tokens import Tokens

Cell: TypeAlias = tuple[Expr, ...]  # a colour for each class, which may depend on variables
Domain: TypeAlias = Sequence[NetColourClass]


@dataclass(frozen=True)
class _Term:
    count: Expr
    singles: tuple[NetColour | None, ...]  # where an element of the tuple is one colour
    condition: Expr  # the other conditions on a cell, with `_slot` for its colours
    is_subtracted: bool = False


class MultisetParser(NetExpressionParser):
    _filtered: Domain = ()

    def weights(self, domain: Domain, most: int) -> dict[Cell, Expr]:
        """Parse the whole text, and return the multiplicity of each cell that has any."""
        if not domain:
            return {(): count} if (count := self.parse_all(NumericValue)) != ZERO else {}
        terms = self._sum(domain)
        self.tokens.finish()
        return self._added(terms, domain, most)

    def _sum(self, domain: Domain) -> list[_Term]:
        self.enter_level()
        terms = self._summand(domain)
        while op := self.tokens.accept("+", "-"):
            more = self._summand(domain)
            terms += [replace(t, is_subtracted=t.is_subtracted != (op == "-")) for t in more]
            if len(terms) > limits.NET_TERMS:
                message = f"the sum has more than {limits.NET_TERMS:,} terms"
                raise LimitError(message, self.tokens.where)
        self.nesting -= 1
        return terms

    def _summand(self, domain: Domain) -> list[_Term]:
        tokens = self.tokens
        if self._is_multiset(tokens.next):
            return self._constant(tokens.take(), domain)
        if tokens.next == "(" and self._brackets_hold_multiset():
            tokens.take()
            terms = self._sum(domain)
            tokens.expect(")")
            return terms
        count = ONE if tokens.next in ("<", "[") else self.number(SUM).node
        tests, singles = [self._bracketed(())], []
        tokens.expect("<")
        for at, colour_class in enumerate(domain):
            if at and not tokens.accept(","):
                tokens.unexpected(f"`,` and a colour of `{colour_class.name}`")
            singles.append(single := self._single(colour_class))
            tests.append(TRUE if single else self._set(NetColour(_slot(at), colour_class)))
        if tokens.next == ",":
            tokens.fail("the tuple has more colours than the place has classes")
        tokens.expect(">")
        condition = self.finished(call("and", *tests, self._bracketed(domain)))
        for single in filter(None, singles):
            self.finished(single.node)
        return [_Term(self.finished(count), tuple(singles), condition)]

    def _is_multiset(self, name: str) -> bool:
        return name in self.definitions.values and bool(
            self.definitions.net.nodes[name].get("domain")
        )

    def _brackets_hold_multiset(self) -> bool:
        """Whether the next parentheses enclose a multiset, and not a multiplicity."""
        level = square = 0
        for word in itertools.islice(self.tokens.words, self.tokens.at, None):
            level += (word == "(") - (word == ")")
            square += (word == "[") - (word == "]")
            if not level or (not square and (word == "<" or self._is_multiset(word))):
                break
        return bool(level)

    def _constant(self, name: str, domain: Domain) -> list[_Term]:
        value, outer = self.definitions.values[name], self.tokens
        if not value or self.definitions.colours.domain(self.definitions.net.nodes[name]) != (
            *domain,
        ):
            outer.fail(f"the constant `{name}` does not have the colours that are needed here")
        self.tokens = Tokens(" ".join(value.words), value.where)
        terms = self._sum(domain)
        self.tokens.finish()
        self.tokens = outer
        return terms

    def _bracketed(self, filtered: Domain) -> Expr:
        if not self.tokens.accept("["):
            return TRUE
        self._filtered = filtered
        test = self.boolean()
        self._filtered = ()
        self.tokens.expect("]")
        return test

    def _single(self, colour_class: NetColourClass) -> NetColour | None:
        """Parse an element of a tuple if it is one colour. Otherwise consume nothing."""
        tokens, length = self.tokens, 1
        while tokens.ahead(length) in ("++", "--"):
            length += 1
        is_colour = tokens.next in self.definitions.variables or tokens.next in colour_class.colours
        is_alone = tokens.ahead(length) in (",", ">") and tokens.next not in colour_class.subclasses
        return self.colour(colour_class) if is_colour and is_alone else None

    def _set(self, colour: NetColour) -> Expr:
        """Parse a set of colours. In a tuple `+` is a union, so `<a + b>` is one token if a = b."""
        test = self.among(colour)
        while op := self.tokens.accept("+", "-"):
            other = self.among(colour)
            test = call("or", test, other) if op == "+" else call("and", test, call("not", other))
        return test

    def atom(self, wanted: NetColourClass | None) -> Value:
        """In a filter, `@[1]` is a token's second colour, and `@Age` its colour of that class."""
        tokens = self.tokens
        if not tokens.accept("@"):
            return super().atom(wanted)
        named = self.definitions.colours.classes.get(tokens.next)
        places = [at for at, each in enumerate(self._filtered) if named in (None, each)]
        if named:
            tokens.take()
        if tokens.accept("["):
            if named:
                tokens.refuse("`@` with both a class and a number", "write `@[0]`, `@[1]` ...")
            index = tokens.take()
            places = [at for at in places if str(at) == index]
            tokens.expect("]")
        if len(places) != 1:
            tokens.fail("`@` must name one colour of the tuple that its filter follows")
        return NetColour(_slot(places[0]), self._filtered[places[0]])

    def function(self, name: str) -> NumericValue:
        tokens = self.tokens
        if name != "Card" or not self._is_multiset(tokens.next):
            return super().function(name)
        domain = self.definitions.colours.domain(
            self.definitions.net.nodes[constant := tokens.take()]
        )
        counts = self._added(self._constant(constant, domain), domain, limits.NET_TERMS).values()
        tokens.expect("]")
        total: Expr = ZERO
        for count in counts:
            total = _combined("+", total, count)
        return NumericValue(total, self.definitions.is_whole(constant))

    def _added(self, terms: Sequence[_Term], domain: Domain, most: int) -> dict[Cell, Expr]:
        if any(term.is_subtracted for term in terms):
            terms = self._aligned(terms)
        weights: dict[Cell, Expr] = {}
        visited, folded = 0, self.definitions.colours.folded
        for term in terms:
            choices = [
                [folded(single.node)] if single else list(map(Name, colour_class.colours.values()))
                for single, colour_class in zip(term.singles, domain, strict=True)
            ]
            if (visited := visited + math.prod(map(len, choices))) > most:
                message = f"written out, the sum has more than {most:,} terms"
                raise LimitError(message, self.tokens.where)
            for cell in itertools.product(*choices):
                slots = {_slot(at).id: colour for at, colour in enumerate(cell)}
                count = folded(call("if", substitute(term.condition, slots), term.count, 0))
                op = "-" if term.is_subtracted else "+"
                weights[cell] = _combined(op, weights.get(cell, ZERO), count)
        return {cell: self.finished(count) for cell, count in weights.items() if count != ZERO}

    def _aligned(self, terms: Sequence[_Term]) -> list[_Term]:
        """Prepare for subtraction: where terms name cells differently, use constant colours."""
        columns = zip(*(term.singles for term in terms), strict=True)
        differs = [len(set(column)) > 1 for column in columns]
        aligned = []
        for term in terms:
            singles = tuple(None if d else s for d, s in zip(differs, term.singles, strict=True))
            tests = [
                self.compared("==", single, NetColour(_slot(at), single.of))
                for at, single in enumerate(term.singles)
                if single and differs[at]
            ]
            condition = call("and", term.condition, *tests)
            aligned.append(replace(term, singles=singles, condition=condition))
        return aligned


def _slot(at: int) -> Name:
    return Name(f"@{at}")


def _combined(op: str, left: Expr, right: Expr) -> Expr:
    if isinstance(left, Number) and isinstance(right, Number):
        return Number(left.value + (right.value if op == "+" else -right.value) + 0.0)
    if right == ZERO:
        return left
    return right if (op, left) == ("+", ZERO) else call(op, left, right)
