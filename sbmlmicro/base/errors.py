"""Errors and warnings, the log of a call's warnings, and hints for messages."""

import copy
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Self


@dataclass(frozen=True, slots=True)
class Location:
    """A place in a user's input, with the offending text where there is some."""

    file: str = ""
    line: int | None = None
    text: str = ""

    def __str__(self) -> str:
        if self.line is None:
            return self.file
        return f"{self.file}:{self.line}" if self.file else f"line {self.line}"


NOWHERE = Location()
_LONGEST_QUOTE = 200


def located(message: str, where: Location = NOWHERE, hint: str = "", code: str = "") -> str:
    """`file:line: cause [code]`, then the offending text and the fix on lines of their own."""
    first = f"{where}: {message}" if str(where) else message
    lines = [f"{first} [{code}]" if code else first]
    if where.text:
        cut = "..." if len(where.text) > _LONGEST_QUOTE else ""
        lines.append(f"    {where.text[:_LONGEST_QUOTE]}{cut}")
    if hint:
        lines.append(f"  {hint}")
    return "\n".join(lines)


@dataclass(eq=False, repr=False)
class _Diagnostic:
    """The fields and the text that errors and warnings share.

    It is their second base, since the first is part of the public interface. Each is therefore a
    dataclass itself, and takes `__str__` from here: otherwise those of `Exception` would be used.
    """

    message: str
    where: Location = NOWHERE
    hint: str = ""
    code: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        self.args: tuple[Any, ...] = (self.message, self.where, self.hint)
        self.code = self.code or type(self).code

    def __str__(self) -> str:
        return located(self.message, self.where, self.hint, self.code)


@dataclass(eq=False, repr=False)
class SbmlmicroError(Exception, _Diagnostic):
    """Anything that sbmlmicro refuses or cannot finish. `code` names the kind of fault."""

    # If `message` begins by naming a scenario, the rest of it.
    in_scenario: str = field(default="", init=False)

    __str__ = _Diagnostic.__str__

    def reworded(
        self, message: str | None = None, where: Location | None = None, hint: str | None = None
    ) -> Self:
        """A copy with another message, place or hint. It keeps the code and all other fields."""
        error = copy.copy(self)
        error.message = self.message if message is None else message
        error.in_scenario = self.in_scenario if message is None else ""
        error.where = where or self.where
        error.hint = self.hint if hint is None else hint
        return error


class InputError(SbmlmicroError):
    """A file, an option or an argument is wrong."""

    code = "bad-value"


class OptionError(InputError):
    """A command's option, or a function's argument, is wrong."""

    code = "option"


class FileError(InputError):
    """A file cannot be read or written."""

    code = "file"


class TableError(InputError):
    """A table of data is malformed, or does not fit the model."""

    code = "table"


class SbmlError(InputError):
    """An SBML document is invalid, or has no defined behaviour."""

    code = "sbml"


class NotADiseaseModelError(InputError):
    """An SBML document does not hold a disease model in the way that import reads."""

    code = "not-a-disease-model"


class ArchiveError(InputError):
    """A COMBINE archive, or its SED-ML, is invalid."""

    code = "archive"


class MistError(InputError):
    """A MIST file is damaged, or its project is invalid."""

    code = "mist-project"


class NetError(InputError):
    """A PNPRO net, or its parameter list, is invalid."""

    code = "net"


class OfflTablesError(InputError):
    """OFFL's tables are invalid."""

    code = "offl-tables"


class UnsupportedError(InputError):
    """The input asks for something that sbmlmicro does not do."""

    code = "unsupported"


class LimitError(InputError):
    """The input exceeds one of the stated limits."""

    code = "limit"


class SimulationError(SbmlmicroError):
    """A run met a value with which it cannot go on."""

    code = "run-stopped"


class ClusterError(SbmlmicroError):
    """A cluster cannot be reached, or cannot do the work."""

    code = "cluster"


@dataclass(eq=False, repr=False)
class SbmlmicroWarning(UserWarning, _Diagnostic):
    """Input that was accepted, but that its author should know about."""

    __str__ = _Diagnostic.__str__


@dataclass
class _Log:
    """The warnings of one call of a public function."""

    strict: bool
    is_silent: bool = False
    allowed: set[str] = field(default_factory=set)
    given: dict[str, SbmlmicroWarning] = field(default_factory=dict)  # by their text


_LOG: ContextVar[_Log | None] = ContextVar("warnings", default=None)


def warn(message: str, where: Location = NOWHERE, hint: str = "", *, code: str = "") -> None:
    warn_all([SbmlmicroWarning(message, where, hint, code=code)])


def warn_all(found: Iterable[SbmlmicroWarning]) -> None:
    """Issue each warning once per call, unless the model's `allow` silences it."""
    log = _LOG.get() or _Log(strict=False)
    for each in found:
        if each.code in log.allowed or str(each) in log.given:
            continue
        log.given[str(each)] = each
        if log.strict:
            raise _as_error(each)
        if not log.is_silent:
            warnings.warn(each, stacklevel=3)


def _as_error(warning: SbmlmicroWarning) -> InputError:
    return InputError(warning.message, warning.where, warning.hint, code=warning.code)


def allow(codes: Iterable[str]) -> None:
    """Silence these warnings for the rest of the call."""
    if log := _LOG.get():
        log.allowed.update(codes)


@contextmanager
def keeping_warnings(strict: bool = False) -> Iterator[None]:
    """The scope of `allow` and of `strict`. Warnings are also kept, for the HTML report."""
    outer = _LOG.get()
    token = _LOG.set(log := _Log(strict or bool(outer and outer.strict)))
    try:
        yield
    finally:
        _LOG.reset(token)
    if log.strict and log.given:  # some handler caught the error that `strict` raised
        raise _as_error(next(iter(log.given.values())))


@contextmanager
def collecting_warnings() -> Iterator[Mapping[str, SbmlmicroWarning]]:
    """Collect warnings, by their text, instead of issuing them."""
    token = _LOG.set(log := _Log(strict=False, is_silent=True))
    try:
        yield log.given
    finally:
        _LOG.reset(token)


def kept_warnings() -> list[str]:
    return list(log.given) if (log := _LOG.get()) else []


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint that names the closest known word, or all of them if they are few."""
    from difflib import get_close_matches

    by_folded = {name.casefold(): name for name in known}
    if close := get_close_matches(word.casefold(), by_folded, n=1):
        return f"did you mean `{by_folded[close[0]]}`?"
    if 0 < len(by_folded) <= 12:
        return f"choose from {listed(by_folded.values())}"
    return ""


def listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
