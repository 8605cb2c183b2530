"""A call that asked for a report: checked before the run, and spelled as a command after it."""

import inspect
import os
import shlex
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from sbmlmicro.base.errors import FileError, Location, OptionError
from sbmlmicro.base.files import PathLike, refuse_overwriting
from sbmlmicro.base.numbers import shortest
from sbmlmicro.running.inputs import path_of

# These have no effect on the numbers.
_WITHOUT_EFFECT = (
    "report",
    "output",
    "individuals",
    "per_draw",
    "curves",
    "threads",
    "cluster",
    "strict",
)
_REPEATED = ("with_command", "scenario")  # any other list is one value, with commas


@dataclass(frozen=True)
class ReportRequest:
    path: PathLike
    function: Callable[..., Any]
    arguments: Mapping[str, Any]

    def command(self, stand_ins: Mapping[str, str], with_seed: bool) -> str:
        """`stand_ins` are file names for the arguments that were objects in Python."""
        words = ["sbmlmicro", self.function.__name__]
        for name, parameter in inspect.signature(self.function).parameters.items():
            value = stand_ins.get(name, self.arguments[name])
            if parameter.kind is not parameter.KEYWORD_ONLY:
                text = os.fspath(value)
                words.append(f"./{text}" if text.startswith("-") else text)
            elif name not in _WITHOUT_EFFECT and value is not None:
                given = [*_option(name, value)]
                is_default = parameter.default is not None and given == [
                    *_option(name, parameter.default)
                ]
                words += given if (name == "seed" and with_seed) or not is_default else []
        return shlex.join(words)


def report_request(
    function: Callable[..., Any], arguments: Mapping[str, Any]
) -> ReportRequest | None:
    """`arguments` are the function's `locals()` on entry, so that no option can be forgotten."""
    if (path := arguments["report"]) is None:
        return None
    if not path_of(path) or Path(path).suffix.lower() not in (".html", ".htm"):
        raise OptionError(
            "a report is written as HTML", Location(str(path)), "end the name with .html"
        )
    others = {name: value for name, value in arguments.items() if name != "report"}
    refuse_overwriting(path, *map(path_of, others.values()))
    folder, output = Path(path).resolve().parent, path_of(arguments.get("output"))
    is_to_be_made = bool(output and not Path(output).suffix and Path(output).resolve() == folder)
    if Path(path).is_dir():
        raise FileError("cannot write the file: this is a folder", Location(str(path)))
    if not (folder.is_dir() or is_to_be_made):
        raise FileError("cannot write the file: there is no such folder", Location(str(path)))
    if folder.is_dir() and not os.access(folder, os.W_OK):
        raise FileError("cannot write the file: the folder is read-only", Location(str(path)))
    return ReportRequest(path, function, dict(arguments))


def _option(name: str, value: object) -> Iterator[str]:
    flag = "--" + name.rstrip("_").replace("_", "-")
    if isinstance(value, bool):
        yield from [flag] * value
    elif isinstance(value, Mapping):
        for key, entry in value.items():
            yield from (flag, f"{key}={_text(entry)}")
    elif isinstance(value, list | tuple) and name in _REPEATED:
        for item in value:
            yield from (flag, item)
    elif isinstance(value, list | tuple):
        yield from (flag, ",".join(value)) if value else ()
    else:
        yield from (flag, _text(value))


def _text(value: object) -> str:
    if isinstance(value, Integral):
        return str(int(value))
    return shortest(float(value)) if isinstance(value, Real) else str(value)
