"""The tokeniser for GreatSPN's expressions."""

import re
from typing import NoReturn

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, NetError, UnsupportedError

NAME = re.compile(r"[^\W\d]\w*")
NUMBER = re.compile(r"(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TOKEN = re.compile(
    rf"{NUMBER.pattern}|{NAME.pattern}|!in\b|<->|->|\+\+|--|&&|\|\||\.\.|[<>=!]=|\S"
)


class Tokens:
    """A stream of tokens. Past the end, `next` is empty."""

    def __init__(self, text: str, where: Location) -> None:
        self.words: list[str] = _TOKEN.findall(text)
        self.at = 0
        self.where = where

    @property
    def next(self) -> str:
        return self.ahead(0)

    def ahead(self, places: int) -> str:
        return "".join(self.words[self.at + places : self.at + places + 1])

    def take(self) -> str:
        self.at += 1
        return self.ahead(-1)

    def accept(self, *words: str) -> str:
        return self.take() if self.next in words else ""

    def expect(self, word: str) -> None:
        if not self.accept(word):
            self.unexpected(f"`{word}`")

    def name(self, what: str) -> str:
        if not NAME.fullmatch(self.next):
            self.unexpected(what)
        return self.take()

    def finish(self) -> None:
        if self.next:
            self.unexpected("the end")

    def unexpected(self, wanted: str) -> NoReturn:
        if not self.next:
            self.fail(f"the expression ends where {wanted} should follow")
        hint = "the decimal mark is a point" if self.next == "," else ""
        self.fail(f"expected {wanted} but found `{self.next}`", hint)

    def fail(self, message: str, hint: str = "") -> NoReturn:
        raise NetError(message, self.where, hint)

    def refuse(self, what: str, hint: str = "") -> NoReturn:
        raise UnsupportedError(f"{what} is not supported", self.where, hint)

    def too_deep(self) -> NoReturn:
        message = f"the expression is nested more than {limits.EXPRESSION_DEPTH} deep"
        raise LimitError(message, self.where)
