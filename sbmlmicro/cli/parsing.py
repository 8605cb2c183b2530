"""A command line from a function's signature, through argparse.

A framework for this would take longer to import than a small model takes to run.
"""

import argparse
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from sbmlmicro.base.errors import did_you_mean

Command = Callable[..., None]


class Argument:
    """Marks a parameter, in `Annotated`, as one that is given by its position."""

    def __init__(self, metavar: str | None = None, help: str = "") -> None:
        self.metavar = metavar
        self.help = help


class Option:
    """Marks a parameter as an option. Without `flags`, it is named as the parameter is."""

    def __init__(self, *flags: str, metavar: str | None = None, help: str = "") -> None:
        self.flags = flags
        self.metavar = metavar
        self.help = help


class _Once(argparse.Action):
    """Left to itself, argparse keeps the last of two values in silence."""

    is_given = False

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if self.is_given:
            parser.error(f"`{flag}` is given twice")
        self.is_given = True
        setattr(namespace, self.dest, value)


def run_program(
    commands: Mapping[str, Command], words: Sequence[str], description: str, version: str
) -> None:
    program = argparse.ArgumentParser("sbmlmicro", description=description, allow_abbrev=False)
    program.add_argument("-v", "--version", action="version", version=version)
    listing = program.add_subparsers(title="commands", metavar="COMMAND")
    if not words or words[0].startswith("-"):
        for name, command in commands.items():
            listing.add_parser(name, help=_escaped(command.__doc__ or ""))
        program.parse_args(words)  # ends the program for any option, known or not
        program.exit(2, program.format_help())
    if (name := words[0]) not in commands:
        program.error(f"there is no command `{name}`; {did_you_mean(name, commands)}".rstrip("; "))
    parser = argparse.ArgumentParser(
        f"sbmlmicro {name}", description=commands[name].__doc__, allow_abbrev=False
    )
    flags = add_parameters(parser, commands[name])
    values, unknown = parser.parse_known_args(words[1:])
    for word in unknown[:1]:
        hint = did_you_mean(word.partition("=")[0], flags) if word.startswith("-") else ""
        parser.error(f"unexpected `{word}`; {hint}".rstrip("; "))
    commands[name](**vars(values))


def add_parameters(parser: argparse.ArgumentParser, command: Command) -> list[str]:
    hints, flags = get_type_hints(command, include_extras=True), list[str]()
    for name, parameter in inspect.signature(command).parameters.items():
        kind, marker = get_args(hints[name])
        is_required = parameter.default is parameter.empty
        default = None if is_required else parameter.default
        shown = "" if default is None or kind is bool else f" [default: {default}]"
        details: dict[str, Any] = {"default": default, "help": _escaped(marker.help + shown)}
        details |= _reading(kind, marker.metavar, default)
        if isinstance(marker, Argument):
            details["nargs"] = None if is_required else "?"
            parser.add_argument(name, **details)
            continue
        own = marker.flags or [f"--{name.replace('_', '-')}"]
        flags += parser.add_argument(
            *own, dest=name, required=is_required, **details
        ).option_strings
    return flags


def _reading(kind: Any, metavar: str | None, default: object) -> dict[str, Any]:
    if isinstance(kind, UnionType):
        (kind,) = set(get_args(kind)) - {NoneType}
    if kind is bool:
        return {"action": argparse.BooleanOptionalAction if default else "store_true"}
    if get_origin(kind) is list:
        return {"action": "append", "metavar": metavar}
    return {
        "action": _Once,
        "type": _whole if kind is int else kind,
        "metavar": metavar or {int: "N", float: "X"}.get(kind, "TEXT"),
    }


def _in_any_notation(text: str) -> int | None:
    """Also as in `1e3`, or R's `1e+05`. `1.000` may be one or a thousand, so it is neither."""
    found = re.fullmatch(r"([-+]?[0-9]+)(?:\.([0-9]*))?(?:[eE]\+?([0-9]{1,3}))?", text)
    if not found or re.search(r"\.[0-9]{3}$", text):
        return None
    units, decimals, exponent = found.groups("")
    number, rest = divmod(int(units + decimals) * 10 ** int(exponent or 0), 10 ** len(decimals))
    return None if rest else int(number)


def _whole(text: str) -> int:
    with suppress(ValueError):
        return int(text)
    if (number := _in_any_notation(text)) is None:
        raise argparse.ArgumentTypeError(f"`{text}` is not a whole number, such as 1000 or 1e3")
    return number


def _escaped(text: str) -> str:
    return text.replace("%", "%%")
