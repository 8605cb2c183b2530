"""The decorator of the public functions, which checks their arguments' types on entry."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from sbmlmicro.base.errors import InputError, keeping_warnings
from sbmlmicro.base.files import protecting_inputs
from sbmlmicro.running.option_table import PythonType, is_path, options_of

_P = ParamSpec("_P")
_R = TypeVar("_R")


def public_function(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Check each argument, make warnings follow `strict`, and keep outputs off the tables read."""
    parameters, options = inspect.signature(function).parameters, options_of(function)

    @wraps(function)
    def checked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        for name, value in (*zip(parameters, args, strict=False), *kwargs.items()):
            if name in parameters and value is not parameters[name].default:
                _check(name, value, options[name].python_type)
        with keeping_warnings(bool(kwargs.get("strict"))), protecting_inputs():
            return function(*args, **kwargs)

    return checked


def _check(name: str, value: object, wanted: PythonType | None) -> None:
    if isinstance(value, str | os.PathLike) and not is_path(value):
        raise InputError(f"`{name}` cannot be {value!r}", code="argument-type")
    if wanted and not wanted.accepts(value):
        shown = repr(value)
        shown = shown if len(shown) <= 60 and "\n" not in shown else type(value).__name__
        message = f"`{name}` must be {wanted.description}, not {shown}"
        raise InputError(message, code="argument-type")
