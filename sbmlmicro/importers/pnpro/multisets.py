"""Markings and arcs: sums of coloured tokens, such as `2<a, v++> + [a in Y]<All, v>`."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError
from sbmlmicro.expr.tree import ONE, TRUE, ZERO, Expr, Name, Number, call, substitute
from sbmlmicro.importers.pnpro.colours import Palette
from sbmlmicro.importers.pnpro.expressions import SUM, Expressions, NetColour, Numeric, Value
from sbmlmicro.importers.pnpro.tokens import Tokens

Cell: TypeAlias = tuple[Expr, ...]  # a colour for each class, which may depend on variables
Domain: TypeAlias = Sequence[Palette]


@dataclass(frozen=True)
class _Term:
    count: Expr
    singles: tuple[NetColour | None, ...]  # where an element of the tuple is one colour
    condition: Expr  # the rest of what a cell must meet, with `_slot` for its colours
    is_taken_away: bool = False


class Bags(Expressions):
    _filtered: Domain = ()

    def weights(self, domain: Domain, most: int) -> dict[Cell, Expr]:
        """Of the whole text. Cells that get nothing are left out."""
        if not domain:
            return {(): count} if (count := self.entire(Numeric)) != ZERO else {}
        terms = self._sum(domain)
        self.tokens.finish()
        return self._added(terms, domain, most)

    def _sum(self, domain: Domain) -> list[_Term]:
        self.deeper()
        terms = self._summand(domain)
        while op := self.tokens.accept("+", "-"):
            more = self._summand(domain)
            terms += [replace(t, is_taken_away=t.is_taken_away != (op == "-")) for t in more]
            if len(terms) > limits.NET_TERMS:
                message = f"the sum has more than {limits.NET_TERMS:,} terms"
                raise LimitError(message, self.tokens.where)
        self.nesting -= 1
        return terms

    def _summand(self, domain: Domain) -> list[_Term]:
        tokens = self.tokens
        if self._is_bag(tokens.next):
            return self._constant(tokens.take(), domain)
        if tokens.next == "(" and self._brackets_hold_tokens():
            tokens.take()
            terms = self._sum(domain)
            tokens.expect(")")
            return terms
        count = ONE if tokens.next in ("<", "[") else self.number(SUM).node
        tests, singles = [self._bracketed(())], []
        tokens.expect("<")
        for at, palette in enumerate(domain):
            if at and not tokens.accept(","):
                tokens.unexpected(f"`,` and a colour of `{palette.name}`")
            singles.append(single := self._single(palette))
            tests.append(TRUE if single else self._set(NetColour(_slot(at), palette)))
        if tokens.next == ",":
            tokens.fail("the tuple has more colours than the place has classes")
        tokens.expect(">")
        condition = self.finished(call("and", *tests, self._bracketed(domain)))
        for single in filter(None, singles):
            self.finished(single.node)
        return [_Term(self.finished(count), tuple(singles), condition)]

    def _is_bag(self, name: str) -> bool:
        return name in self.glossary.values and bool(self.glossary.net.nodes[name].get("domain"))

    def _brackets_hold_tokens(self) -> bool:
        """Or else a count."""
        level = square = 0
        for word in itertools.islice(self.tokens.words, self.tokens.at, None):
            level += (word == "(") - (word == ")")
            square += (word == "[") - (word == "]")
            if not level or (not square and (word == "<" or self._is_bag(word))):
                break
        return bool(level)

    def _constant(self, name: str, domain: Domain) -> list[_Term]:
        value, outer = self.glossary.values[name], self.tokens
        if not value or self.glossary.colours.domain(self.glossary.net.nodes[name]) != (*domain,):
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
        test = self.truth()
        self._filtered = ()
        self.tokens.expect("]")
        return test

    def _single(self, palette: Palette) -> NetColour | None:
        """Reads an element of a tuple only if it is one colour."""
        tokens, length = self.tokens, 1
        while tokens.ahead(length) in ("++", "--"):
            length += 1
        is_colour = tokens.next in self.glossary.variables or tokens.next in palette.colours
        is_alone = tokens.ahead(length) in (",", ">") and tokens.next not in palette.subclasses
        return self.colour(palette) if is_colour and is_alone else None

    def _set(self, colour: NetColour) -> Expr:
        """Inside a tuple `+` is a union, so `<a + b>` is one token where a is b."""
        test = self.among(colour)
        while op := self.tokens.accept("+", "-"):
            other = self.among(colour)
            test = call("or", test, other) if op == "+" else call("and", test, call("not", other))
        return test

    def atom(self, wanted: Palette | None) -> Value:
        """In a filter, `@[1]` is a token's second colour, and `@Age` its colour of that class."""
        tokens = self.tokens
        if not tokens.accept("@"):
            return super().atom(wanted)
        named = self.glossary.colours.classes.get(tokens.next)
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

    def function(self, name: str) -> Numeric:
        tokens = self.tokens
        if name != "Card" or not self._is_bag(tokens.next):
            return super().function(name)
        domain = self.glossary.colours.domain(self.glossary.net.nodes[constant := tokens.take()])
        counts = self._added(self._constant(constant, domain), domain, limits.NET_TERMS).values()
        tokens.expect("]")
        total: Expr = ZERO
        for count in counts:
            total = _combined("+", total, count)
        return Numeric(total, self.glossary.is_whole(constant))

    def _added(self, terms: Sequence[_Term], domain: Domain, most: int) -> dict[Cell, Expr]:
        if any(term.is_taken_away for term in terms):
            terms = self._aligned(terms)
        weights: dict[Cell, Expr] = {}
        visited, folded = 0, self.glossary.colours.folded
        for term in terms:
            choices = [
                [folded(single.node)] if single else list(map(Name, palette.colours.values()))
                for single, palette in zip(term.singles, domain, strict=True)
            ]
            if (visited := visited + math.prod(map(len, choices))) > most:
                message = f"written out, the sum has more than {most:,} terms"
                raise LimitError(message, self.tokens.where)
            for cell in itertools.product(*choices):
                slots = {_slot(at).id: colour for at, colour in enumerate(cell)}
                count = folded(call("if", substitute(term.condition, slots), term.count, 0))
                op = "-" if term.is_taken_away else "+"
                weights[cell] = _combined(op, weights.get(cell, ZERO), count)
        return {cell: self.finished(count) for cell, count in weights.items() if count != ZERO}

    def _aligned(self, terms: Sequence[_Term]) -> list[_Term]:
        """To subtract, all terms must name cells alike: where they differ, by plain colours."""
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
