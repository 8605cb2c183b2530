"""Arguments and options that several commands have."""

import re
from typing import Annotated

from sbmlmicro.base.errors import OptionError
from sbmlmicro.cli.parsing import Argument, Option

DIFFERS = 1  # the exit code of a check that fails

DiseaseModel = Annotated[
    str, Argument(metavar="MODEL", help="A disease model: its file, a MIST zip, SBML or OMEX.")
]
AnyModel = Annotated[
    str,
    Argument(
        metavar="MODEL",
        help="A disease model (its file, a MIST zip, SBML or OMEX), or a flow model (its file, "
        "a PNPRO net or OFFL's tables).",
    ),
]
Population = Annotated[
    str | None,
    Option(metavar="N|FILE", help="A disease model's people: a number, or a table of them."),
]
Steps = Annotated[int | None, Option(help="A disease model's steps, in place of its own number.")]
Repetitions = Annotated[int, Option(help="How many times to repeat the run, with new draws.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VALUE",
        help="Set a parameter, or the initial amount of a species. May be repeated.",
    ),
]
Scenario = Annotated[str | None, Option(metavar="NAME", help="One of the model's scenarios.")]
Vary = Annotated[
    list[str] | None,
    Option(metavar="NAME[=LOW:HIGH]", help="A parameter to vary, and its range. May be repeated."),
]
SweepEngine = Annotated[
    str | None,
    Option(
        metavar="native|exact",
        help="For a disease model: compiled code with fixed draws (default), or expected values.",
    ),
]
Rtol = Annotated[
    float | None, Option(help="The ODE solver's relative tolerance. By default, 1e-9.")
]
Atol = Annotated[
    float | None, Option(help="Its absolute tolerance. By default it follows each value's size.")
]
Epsilon = Annotated[
    float | None,
    Option(help="For tau and hybrid, how far a leap may change a rate. By default, 0.03."),
]
ALSO_OF_FLOWS = "For a flow model, add ode (the default), ssa, tau or hybrid after a comma."
Threads = Annotated[
    int | None, Option(help="How many threads to use. By default, one for each core.")
]
Cluster = Annotated[
    str | None,
    Option(metavar="ADDRESS|local", help="Run on a Dask cluster, or start one on this machine."),
]
Project = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Which model to use of several in an archive, a MIST zip or a PNPRO file.",
    ),
]
Strict = Annotated[bool, Option(help="Treat warnings as errors.")]
TableOutput = Annotated[
    str | None,
    Option(
        "-o",
        "--output",
        metavar="FILE",
        help="A .csv or .parquet file, or - for CSV on standard output.",
    ),
]
Report = Annotated[
    str | None, Option(metavar="FILE.html", help="Write a page with plots, which works offline.")
]
FileOutput = Annotated[
    str, Option("-o", "--output", metavar="FILE", help="The file to write; - is standard output.")
]


def people(text: str | None) -> float | str | None:
    """A number if it is written as one, such as `1e6`, or else a path."""
    if text and re.fullmatch(r"[-+]?[0-9][0-9_]*(\.[0-9]{1,2}|(\.[0-9]*)?[eE][-+]?[0-9]+)?", text):
        return float(text.replace("_", ""))
    if text and re.fullmatch(r"[0-9,. ]+", text):
        raise OptionError(f"`--population {text}`: write the number without separators")
    return text


def values(settings: list[str] | None) -> dict[str, float]:
    found: dict[str, float] = {}
    for setting in settings or []:
        name, _, value = (part.strip() for part in setting.partition("="))
        if name in found:
            raise OptionError(f"`{name}` is set twice")
        try:
            found[name] = float(value)
        except ValueError:
            raise OptionError(f"`--set {setting}` should be NAME=NUMBER") from None
    return found
