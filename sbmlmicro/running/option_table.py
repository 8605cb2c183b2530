"""The one table of options, for the command line, the public functions and the HTML report.

A function's signature says which options it has, with their order and defaults. All else about an
option is in its row here. `sbmlmicro --help` imports this module, so it must stay light.
"""

import inspect
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import Enum, auto
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple, cast

from sbmlmicro.base.errors import OptionError
from sbmlmicro.base.files import STANDARD_OUTPUT


class Form(Enum):
    """How an option is written on the command line."""

    POSITIONAL = auto()
    TEXT = auto()
    WHOLE = auto()
    REAL = auto()
    SWITCH = auto()  # takes no value; one that is on by default also has a `--no-` flag
    REPEATED = auto()  # once for each item
    LIST = auto()  # repeated, or once with commas between the items


class PythonType(NamedTuple):
    description: str  # completes "`name` must be ..."
    accepts: Callable[[object], bool]


class Option(NamedTuple):
    form: Form
    help: str
    metavar: str = ""  # by default N, X or TEXT, as the form says
    # None for numbers, models and tables, which are checked where they are read.
    python_type: PythonType | None = None
    flags: tuple[str, ...] = ()  # by default the name, with hyphens
    convert: Callable[[Any], object] | None = None  # from the command line's text to the argument
    default: object = inspect.Parameter.empty  # on the command line, if not the function's
    affects_results: bool = True  # if not, it is left out of the command that a report shows


def is_path(value: object) -> bool:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    return isinstance(text, str) and "\0" not in text


def _is_boolean(value: object) -> bool:
    """Text such as `FALSE` is refused, since Python would treat it as true."""
    if isinstance(value, str):
        return value.lower() not in ("false", "f", "no", "off", "0")
    try:
        bool(value)
    except (TypeError, ValueError):
        return False
    return True


def _are_texts(value: object) -> bool:
    if value is None or isinstance(value, Iterator):  # checking an iterator would consume it
        return True
    is_list = isinstance(value, Iterable) and getattr(value, "ndim", 1) == 1
    return is_list and all(isinstance(each, str) for each in cast(Iterable[object], value))


_PATH = PythonType("a path", is_path)
_NAME = PythonType("one name, as text", lambda value: isinstance(value, str))
_NAMES = PythonType("a name or a list of names", _are_texts)
_BOOLEAN = PythonType("True or False", _is_boolean)


def number_or_path(text: str, flag: str = "--population") -> float | str:
    """Read a number if it is written as one, such as `1e6`, or else a path."""
    if re.fullmatch(r"[-+]?[0-9][0-9_]*(\.[0-9]{1,2}|(\.[0-9]*)?[eE][-+]?[0-9]+)?", text):
        return float(text.replace("_", ""))
    if re.fullmatch(r"[0-9,. ]+", text):
        raise OptionError(f"`{flag} {text}`: write the number without separators")
    return text


def _values_by_name(settings: list[str]) -> dict[str, float]:
    found: dict[str, float] = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if name in found:
            raise OptionError(f"`{name}` is set twice")
        try:
            found[name] = float(value)
        except ValueError:
            raise OptionError(f"`--set {setting}` should be NAME=NUMBER") from None
    return found


def _positional(metavar: str, help: str, python_type: PythonType | None = None) -> Option:
    return Option(Form.POSITIONAL, help, metavar, python_type)


def _name(metavar: str, help: str) -> Option:
    return Option(Form.TEXT, help, metavar, _NAME)


def _names(help: str) -> Option:
    return Option(Form.TEXT, help, "A,B", _NAMES)


def _path(metavar: str, help: str) -> Option:
    return Option(Form.TEXT, help, metavar, _PATH)


def _result_file(metavar: str, help: str) -> Option:
    return Option(Form.TEXT, help, metavar, _PATH, affects_results=False)


def _output(metavar: str, help: str) -> Option:
    return _result_file(metavar, help)._replace(flags=("-o", "--output"))


def _switch(help: str, *flags: str) -> Option:
    return Option(Form.SWITCH, help, python_type=_BOOLEAN, flags=flags)


def _analysis_method(metavar: str, help: str) -> Option:
    help += " For a flow model, add ode (the default), ssa, tau or hybrid after a comma."
    return Option(Form.LIST, help, metavar, _NAMES)


OPTIONS = {
    # Inputs
    "model": _positional(
        "MODEL",
        "A disease model (its file, a MIST zip, SBML or OMEX), or a flow model (its file, "
        "a PNPRO net or OFFL's tables).",
    ),
    "file": _positional("FILE", "SBML, OMEX, a model file, a PNPRO net or OFFL's tables."),
    "targets": _positional(
        "TARGETS", "A table with `time`, and `measure` and `value` or a column for each."
    ),
    "design": _positional("DESIGN", "A YAML file: whom to invite, and what to measure."),
    "project": Option(
        Form.TEXT,
        "Which model to use of several in an archive, a MIST zip or a PNPRO file.",
        "NAME",
        PythonType("a name or an ID", lambda value: isinstance(value, str | Integral)),
    ),
    "parameters": _path("LIST.csv", "Epimod's parameter list for a net."),
    "strict": _switch("Treat warnings as errors.")._replace(affects_results=False),
    # Changes to the model
    "population": Option(
        Form.TEXT,
        "A disease model's people: a number, or a table of them.",
        "N|FILE",
        convert=number_or_path,
    ),
    "steps": Option(Form.WHOLE, "A disease model's steps, in place of its own number."),
    "set": Option(
        Form.REPEATED,
        "Set a parameter, or the initial amount of a species. May be repeated.",
        "NAME=VALUE",
        PythonType("a dict of numbers by name", lambda v: isinstance(v, Mapping) and _are_texts(v)),
        convert=_values_by_name,
    ),
    "scenario": _name("NAME", "One of the model's scenarios."),
    # How it is run
    "engine": _name(
        "native|exact",
        "For a disease model: compiled code with fixed draws (default), or expected values.",
    ),
    "method": _name(
        "auto|ode|ssa|tau|hybrid",
        "auto or ode: reactions flow. ssa: they fire one at a time. tau: in leaps."
        " hybrid: only the rare ones fire.",
    ),
    "rtol": Option(Form.REAL, "The ODE solver's relative tolerance. By default, 1e-9."),
    "atol": Option(Form.REAL, "Its absolute tolerance. By default it follows each value's size."),
    "epsilon": Option(
        Form.REAL, "For tau and hybrid, how far a leap may change a rate. By default, 0.03."
    ),
    "repetitions": Option(Form.WHOLE, "How many times to repeat the run, with new draws."),
    "seed": Option(Form.WHOLE, "The same seed gives the same result."),
    "threads": Option(
        Form.WHOLE, "How many threads to use. By default, one for each core.", affects_results=False
    ),
    "cluster": Option(
        Form.TEXT,
        "Run on a Dask cluster, or start one on this machine.",
        "ADDRESS|local",
        PythonType(
            "`local`, an address or a Dask cluster",
            lambda value: isinstance(value, str) or hasattr(value, "scheduler_address"),
        ),
        affects_results=False,
    ),
    # Outputs
    "output": _output("FILE", "A .csv or .parquet file, or - for CSV on standard output."),
    "report": _result_file("FILE.html", "Write a page with plots, which works offline."),
    "individuals": Option(
        Form.TEXT,
        "Write every person's history to .csv or .parquet.",
        "FILE",
        PythonType("True, False or a path", lambda value: is_path(value) or _is_boolean(value)),
        default=None,
        affects_results=False,
    ),
    # simulate
    "start": Option(Form.REAL, "The first time to record. The run begins at 0."),
    "end": Option(Form.REAL, "The last time. By default the model's own, or else 100."),
    "points": Option(
        Form.WHOLE, "How many times to record. By default the model's own, or else 101."
    ),
    "select": _names("Symbols, or single cells such as X_3."),
    "amount": _names("Species to give as amounts."),
    "concentration": _names("Species to give as concentrations."),
    "by_colour": _switch("Name a flow model's columns as in S_young, not S_0."),
    "substance": _name(
        "auto|molecules|individuals",
        "Where SBML declares moles, a stochastic method converts them to molecules,"
        " or takes the numbers for individuals. auto: the likelier.",
    ),
    "stats": _switch("Give the mean and sd across repetitions."),
    # compare
    "cost": _name("OUTCOME", "The cost. By default, Cost."),
    "effect": _name("OUTCOME", "The effect. By default, QALYs."),
    "harm": _name("OUTCOME", "An effect of which less is better."),
    "wtp": Option(Form.REAL, "The willingness to pay for a unit of effect, for net benefit."),
    "draws": Option(
        Form.TEXT,
        "Draw this many sets of parameters from their distributions, or take a table's rows.",
        "N|FILE",
        convert=partial(number_or_path, flag="--draws"),
    ),
    "per_draw": _result_file("FILE", "Write each draw's outcomes and parameters."),
    "curves": _result_file("FILE", "Write the acceptability curves and EVPI."),
    # calibrate and sensitivity
    "vary": Option(
        Form.LIST,
        "A parameter to vary, and its range. May be repeated.",
        "NAME[=LOW:HIGH]",
        PythonType("a list of names, or a dict of their ranges", _are_texts),
    ),
    "loss": _name("squares|log|normal|binomial|poisson", "The loss of targets that name none."),
    "evaluations": Option(
        Form.WHOLE, "The most that the search may make. By default, 1,000 a parameter."
    ),
    "fitted": _path("FILE.yaml", "Write the model with the estimates."),
    "time": Option(Form.REAL, "Only this time. By default the last, or all for prcc."),
    # export and flatten
    "flat": _switch("Write core SBML, for tools without Arrays."),
    "replay": _switch("Write the draws of --seed in as constants."),
    "tables": _switch("Write a flow model's tables to the folder -o, or to NAME.sqlite."),
    "flat_population": Option(
        Form.WHOLE, "The people in an archive's flat copy. By default, up to 100."
    ),
    "map": _path("FILE", "Write each flat name's array and subscripts as CSV."),
    # draw
    "equations": _switch("Give a flow model's equations, as does -o with .txt or .tex."),
    "direction": _name("auto|right|down", "By default, the one that fits a page best."),
    "key": _switch("List the long expressions below the diagram."),
    # crosscheck and reproduce
    "sbml": Option(Form.TEXT, "Check this file, in place of a fresh export.", "FILE"),
    "with_": Option(Form.LIST, "Other simulators: roadrunner,copasi.", "TOOLS", _NAMES),
    "with_command": Option(
        Form.REPEATED, "Any simulator: 'tool {sbml} {end} {seed} {output}'.", "COMMAND", _NAMES
    ),
    "timeout": Option(Form.REAL, "Seconds that another simulator may take."),
    "published": _path("DIR", "Add the authors' SBML files and result tables."),
    # new
    "example": _name("NAME", "Copy this example, in place of the starter."),
    "list": _switch("Name the examples."),
    # download
    "id": _positional("ID", "Such as MODEL1803120002.", _NAME),
    "refresh": _switch("Ask the server, not the cache."),
    "server": _name("URL", "A mirror of BioModels."),
    # biosimulators
    "archive": _path("ARCHIVE", "An OMEX archive.")._replace(flags=("-i", "--archive")),
    "out_dir": _result_file("DIR", "For reports.h5, log.yml and the rest.")._replace(
        flags=("-o", "--out-dir")
    ),
    "quiet": _switch("Print only warnings and errors.", "-q", "--quiet"),
    "debug": _switch("Show where an error arose.", "-d", "--debug"),
}

_DISEASE_MODEL = _positional("MODEL", "A disease model: its file, a MIST zip, SBML or OMEX.")
# Without an output, these commands print what their functions return.
_FILE_OUTPUT = _output("FILE", "The file to write; - is standard output.")._replace(
    default=STANDARD_OUTPUT
)

# By function: the rows for names that mean something else there.
OVERRIDES = {
    "calibrate": {
        "method": _analysis_method(
            "nelder-mead|annealing", "A local search (the default), or a global one."
        ),
    },
    "compare": {
        "engine": _name(
            "native|sbml|exact",
            "For a disease model: compiled code (the default), the SBML interpreter, or "
            "expected values.",
        ),
        "method": _name("ode|ssa|tau|hybrid", "For a flow model; ode by default."),
        "scenario": Option(
            Form.REPEATED,
            "A scenario to compare. May be repeated. By default, all.",
            "NAME",
            _NAMES,
        ),
    },
    "crosscheck": {
        "model": _DISEASE_MODEL,
        "repetitions": Option(
            Form.WHOLE, "How many runs to compare. By default, enough for 10,000 lives."
        ),
    },
    "download": {
        "output": _output("FILE", "With .omex, the whole entry is fetched."),
        "file": _path("NAME", "One of the entry's files, not its main one."),
        "timeout": Option(Form.REAL, "Seconds to wait for each answer."),
    },
    "draw": {"output": _FILE_OUTPUT},
    "export": {
        "output": _FILE_OUTPUT,
        "seed": Option(Form.WHOLE, "The seed of --replay, or of an archive's experiment."),
        "repetitions": Option(
            Form.WHOLE, "The repetitions in a disease model's archive. By default, 10."
        ),
    },
    "flatten": {
        "file": _positional("FILE", "SBML with Arrays, or an OMEX archive."),
        "output": _FILE_OUTPUT,
    },
    "import_": {
        "file": _positional("FILE", "SBML, OMEX, a MIST zip, a PNPRO net or OFFL's tables."),
        "output": _FILE_OUTPUT,
    },
    "new": {"file": _positional("FILE", "The .yaml file to write; .json for the schema.", _PATH)},
    "population": {
        "model": _DISEASE_MODEL,
        "seed": Option(Form.WHOLE, "The seed of the run. Generated people have their own."),
    },
    "reproduce": {"output": _output("DIR", "Write tables, figures and SBML.")},
    "run": {
        "model": _DISEASE_MODEL,
        "engine": _name(
            "native|sbml|exact", "Compiled code, the SBML interpreter, or expected values."
        ),
    },
    "sensitivity": {
        "method": _analysis_method(
            "one-way|prcc|sobol",
            "A tornado (the default), rank correlations over time, or shares of variance.",
        ),
        "draws": Option(
            Form.WHOLE, "The sets of parameters. By default, 1,000 for prcc and 1,024 for sobol."
        ),
        "select": _names("Only these measures."),
    },
    "simulate": {
        "output": _output(
            "FILE|DIR", "A .csv or .parquet file, or - for standard output. For SED-ML, a folder."
        ),
    },
    "survey": {"model": _DISEASE_MODEL},
    "validate": {
        "file": _positional(
            "FILE", "A model file, SBML, OMEX, a MIST zip, a PNPRO net or OFFL's tables."
        ),
    },
}


def options_of(function: Callable[..., Any]) -> dict[str, Option]:
    """The row for each parameter, in order, with its flags and its command-line default."""
    rows, found = OPTIONS | OVERRIDES.get(function.__name__, {}), {}
    for name, parameter in inspect.signature(function).parameters.items():
        row = rows[name]
        default = parameter.default if row.default is parameter.empty else row.default
        flags = row.flags or (f"--{name.rstrip('_').replace('_', '-')}",)
        found[name] = row._replace(flags=flags, default=default)
    return found
