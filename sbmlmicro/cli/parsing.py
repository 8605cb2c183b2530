"""Builds each command's parser from its function's signature and the table of options.

This uses argparse, since a framework would take longer to import than a small model takes to run.
"""

import argparse
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import sbmlmicro
from sbmlmicro.base.errors import did_you_mean
from sbmlmicro.running.option_table import Form, Option, options_of


class Command(NamedTuple):
    # A public function is given by its name, so that it is imported only for its own command.
    function: str | Callable[..., Any]
    summary: str
    # Takes the function's result and the parsed options. It prints, and may exit with a code.
    show: Callable[[Any, argparse.Namespace], None] | None = None

    def load(self) -> Callable[..., Any]:
        named = self.function
        function: Callable[..., Any] = (
            getattr(sbmlmicro, named) if isinstance(named, str) else named
        )
        return function


class _Once(argparse.Action):
    """Refuses an option that is given twice. By default argparse silently keeps the last."""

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
            listing.add_parser(name, help=_escaped(command.summary))
        program.parse_args(words)  # ends the program for any option, known or not
        program.exit(2, program.format_help())
    if (name := words[0]) not in commands:
        program.error(f"there is no command `{name}`; {did_you_mean(name, commands)}".rstrip("; "))
    parser = argparse.ArgumentParser(
        f"sbmlmicro {name}", description=commands[name].summary, allow_abbrev=False
    )
    flags = add_parameters(parser, commands[name])
    given, unknown = parser.parse_known_args(words[1:])
    if unknown:
        word = unknown[0]
        hint = did_you_mean(word.partition("=")[0], flags) if word.startswith("-") else ""
        parser.error(f"unexpected `{word}`; {hint}".rstrip("; "))
    _call(commands[name], given)


def _call(command: Command, given: argparse.Namespace) -> None:
    """An option that was not given, and has no default here, is left to the function's default."""
    function = command.load()
    arguments = {
        name: option.convert(value) if option.convert else value
        for name, option in options_of(function).items()
        if (value := getattr(given, name)) is not None
    }
    result = function(**arguments)
    if command.show:
        command.show(result, given)


def add_parameters(parser: argparse.ArgumentParser, command: Command) -> list[str]:
    """Add the command's arguments and options to the parser, and return their flags."""
    flags: list[str] = []
    for name, option in options_of(command.load()).items():
        is_required = option.default is inspect.Parameter.empty
        # argparse would append the given items to a default.
        is_repeated = option.form in (Form.REPEATED, Form.LIST)
        default = None if is_required or is_repeated else option.default
        shown = "" if default is None or option.form is Form.SWITCH else f" [default: {default}]"
        details: dict[str, Any] = {"default": default, "help": _escaped(option.help + shown)}
        details |= _reading(option)
        if option.form is Form.POSITIONAL:
            parser.add_argument(name, nargs=None if is_required else "?", **details)
        else:
            action = parser.add_argument(*option.flags, dest=name, required=is_required, **details)
            flags += action.option_strings
    return flags


def _reading(option: Option) -> dict[str, Any]:
    """The argparse settings that read an option of this form."""
    match option.form:
        case Form.SWITCH:
            return {"action": argparse.BooleanOptionalAction if option.default else "store_true"}
        case Form.REPEATED | Form.LIST:
            return {"action": "append", "metavar": option.metavar or "TEXT"}
        case Form.WHOLE:
            return {"action": _Once, "type": _whole, "metavar": option.metavar or "N"}
        case Form.REAL:
            return {"action": _Once, "type": float, "metavar": option.metavar or "X"}
        case Form.TEXT | Form.POSITIONAL:
            return {"action": _Once, "metavar": option.metavar or "TEXT"}


def _in_any_notation(text: str) -> int | None:
    """Read `1e3`, or R's `1e+05`. `1.000` could be one or a thousand, so it gives None."""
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
