"""The types of the public functions' arguments, checked on entry.

An argument means the same in every function, so its name decides its type. Numbers, models and
tables are checked where they are read.
"""

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import wraps
from numbers import Integral
from typing import NamedTuple, ParamSpec, TypeVar, cast

from sbmlmicro.base.errors import InputError, keeping_warnings

_P = ParamSpec("_P")
_R = TypeVar("_R")


class _Type(NamedTuple):
    words: str
    fits: Callable[[object], bool]


def _is_path(value: object) -> bool:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    return isinstance(text, str) and "\0" not in text


def _is_flag(value: object) -> bool:
    """Python takes the text `FALSE` for true."""
    if isinstance(value, str):
        return value.lower() not in ("false", "f", "no", "off", "0")
    try:
        bool(value)
    except (TypeError, ValueError):
        return False
    return True


def _are_texts(value: object) -> bool:
    if value is None or isinstance(value, Iterator):  # a look would use it up
        return True
    is_list = isinstance(value, Iterable) and getattr(value, "ndim", 1) == 1
    return is_list and all(isinstance(each, str) for each in cast(Iterable[object], value))


_PATH = _Type("a path", _is_path)
_TEXT = _Type("one name, as text", lambda value: isinstance(value, str))
_TEXTS = _Type("a name or a list of names", _are_texts)
_FLAG = _Type("True or False", _is_flag)
_TYPES = {
    **dict.fromkeys(["output", "report", "per_draw", "curves", "fitted"], _PATH),
    **dict.fromkeys(["map", "parameters", "published"], _PATH),
    **dict.fromkeys(["engine", "method", "scenario", "cost", "effect", "harm", "loss"], _TEXT),
    **dict.fromkeys(["direction", "substance", "example", "id", "server"], _TEXT),
    **dict.fromkeys(["select", "amount", "concentration", "with_", "with_command"], _TEXTS),
    **dict.fromkeys(["flat", "replay", "tables", "equations", "key", "list"], _FLAG),
    **dict.fromkeys(["by_colour", "stats", "refresh", "strict"], _FLAG),
    "vary": _Type("a list of names, or a dict of their ranges", _are_texts),
    "set": _Type(
        "a dict of numbers by name", lambda value: isinstance(value, Mapping) and _are_texts(value)
    ),
    "project": _Type("a name or an ID", lambda value: isinstance(value, str | Integral)),
    "cluster": _Type(
        "`local`, an address or a Dask cluster",
        lambda value: isinstance(value, str) or hasattr(value, "scheduler_address"),
    ),
    "individuals": _Type("True, False or a path", lambda v: _is_path(v) or _is_flag(v)),
}


def public_function(
    *, lists: Iterable[str] = (), paths: Iterable[str] = ()
) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Marks a public function: its arguments are checked, and its warnings follow `strict`.

    `lists` and `paths` are the arguments that have those types in this function alone.
    """
    types = _TYPES | dict.fromkeys(lists, _TEXTS) | dict.fromkeys(paths, _PATH)

    def decorate(function: Callable[_P, _R]) -> Callable[_P, _R]:
        parameters = inspect.signature(function).parameters

        @wraps(function)
        def checked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
            for name, value in (*zip(parameters, args, strict=False), *kwargs.items()):
                if name in parameters and value is not parameters[name].default:
                    _check(name, value, types.get(name))
            with keeping_warnings(bool(kwargs.get("strict"))):
                return function(*args, **kwargs)

        return checked

    return decorate


def _check(name: str, value: object, wanted: _Type | None) -> None:
    if isinstance(value, str | os.PathLike) and not _is_path(value):
        raise InputError(f"`{name}` cannot be {value!r}", code="argument-type")
    if wanted and not wanted.fits(value):
        shown = repr(value)
        shown = shown if len(shown) <= 60 and "\n" not in shown else type(value).__name__
        raise InputError(f"`{name}` must be {wanted.words}, not {shown}", code="argument-type")
