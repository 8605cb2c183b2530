"""A request for an HTML report: its path is checked, and the call is shown as a command."""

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
from sbmlmicro.running.option_table import Form, Option, options_of


@dataclass(frozen=True)
class ReportRequest:
    path: PathLike
    function: Callable[..., Any]
    arguments: Mapping[str, Any]

    def command(self, stand_ins: Mapping[str, str], with_seed: bool) -> str:
        """The command line that repeats the call, without the options that are at their defaults.

        `stand_ins` are file names for the arguments that were objects in Python.
        """
        words = ["sbmlmicro", self.function.__name__]
        for name, option in options_of(self.function).items():
            value = stand_ins.get(name, self.arguments[name])
            if option.form is Form.POSITIONAL:
                text = os.fspath(value)
                words.append(f"./{text}" if text.startswith("-") else text)
            elif option.affects_results and value is not None:
                given = [*_words(option, value)]
                default = option.default
                is_default = default is not None and given == [*_words(option, default)]
                words += given if (name == "seed" and with_seed) or not is_default else []
        return shlex.join(words)


def report_request(
    function: Callable[..., Any], arguments: Mapping[str, Any]
) -> ReportRequest | None:
    """Check the report's path before the run. None if no report was asked for.

    `arguments` are the function's `locals()` on entry, so that no option can be forgotten.
    """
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


def _words(option: Option, value: object) -> Iterator[str]:
    flag = option.flags[-1]
    if isinstance(value, bool):
        yield from [flag] * value
    elif isinstance(value, Mapping):
        for key, entry in value.items():
            yield from (flag, f"{key}={_text(entry)}")
    elif isinstance(value, list | tuple) and option.form is Form.REPEATED:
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
