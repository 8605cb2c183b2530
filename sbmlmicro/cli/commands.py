"""The commands: what each prints from its function's result, and its exit code.

Imports are inside the functions, so that a command loads only what it needs.
"""

from __future__ import annotations

import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sbmlmicro.base.errors import located
from sbmlmicro.base.files import STANDARD_OUTPUT
from sbmlmicro.base.numbers import counted
from sbmlmicro.cli.biosimulators import biosimulators
from sbmlmicro.cli.parsing import Command

if TYPE_CHECKING:
    from pathlib import Path

    from sbmlmicro.analysis.calibrate.result import Calibration
    from sbmlmicro.analysis.compare.result import Comparison
    from sbmlmicro.analysis.sensitivity.result import Sensitivity
    from sbmlmicro.analysis.survey.result import SurveyResult
    from sbmlmicro.archives.run.result import ArchiveResult
    from sbmlmicro.running.microsimulation.population import PopulationResult
    from sbmlmicro.running.results import RunResult, TimeCourse
    from sbmlmicro.running.validation import Validation
    from sbmlmicro.verify.crosscheck.result import Crosscheck
    from sbmlmicro.verify.reproduce.result import Reproduction

CHECK_FAILED = 1  # an exit code
_ROWS_SHOWN = 10
_COLUMNS_SHOWN = 12
_METHODS = {
    "events": "events, since nothing has to be integrated",
    "ode": "ode, with CVODE",
}


def _fail_unless(ok: bool) -> None:
    if not ok:
        raise SystemExit(CHECK_FAILED)


def _new(entries: dict[str, str], given: Namespace) -> None:
    width = max(map(len, entries))
    for name, what in entries.items():
        print(f"{name:<{width}}  {what}")


def _run(result: RunResult, given: Namespace) -> None:
    from sbmlmicro.results.text import summary_text
    from sbmlmicro.running.provenance import setting

    if given.output is None and given.individuals != STANDARD_OUTPUT:
        heading = f"{result.provenance['model']}\n{setting(result.provenance)}"
        print(heading, summary_text(result.columns), *result.notes, sep="\n\n")


def _simulate(result: TimeCourse | ArchiveResult, given: Namespace) -> None:
    from sbmlmicro.results.text import as_text
    from sbmlmicro.running.results import TimeCourse

    if not isinstance(result, TimeCourse):
        print(result.text(with_tables=given.output is None))
        _fail_unless(result.ok)
        return
    if given.method == "auto":
        print(f"method: {_METHODS[result.provenance['method']]}", file=sys.stderr)
    if given.output is None:
        cut = sys.stdout.isatty() and len(result.columns) > _COLUMNS_SHOWN
        print(as_text(result.columns, most_columns=_COLUMNS_SHOWN if cut else None))
        if cut:
            print(f"\n{len(result.columns):,} columns in all: use --select, or -o for a file")


def _population(result: PopulationResult, given: Namespace) -> None:
    from sbmlmicro.results.text import as_text

    parts = ["\n".join(_population_heading(result))]
    if given.output is None:
        parts.append(as_text(result.columns, _ROWS_SHOWN, _COLUMNS_SHOWN))
    if result.fit:
        parts.append(as_text(result.fit.columns))
    print(*parts, sep="\n\n", file=sys.stderr if given.output == STANDARD_OUTPUT else sys.stdout)


def _population_heading(result: PopulationResult) -> Iterator[str]:
    picked = f", picked from {result.candidates:,} candidates" if result.fit else ""
    yield result.provenance["model"]
    yield f"{counted(len(result), 'person', 'people')}{picked}, seed {result.provenance['seed']}"
    if result.failed_where:
        yield f"rejected for failing `where`: {result.failed_where:,}"
    for name, count in result.broke_bounds.items():
        yield f"rejected for the bounds or type of `{name}`: {count:,}"


def _export(result: object, given: Namespace) -> None:
    from sbmlmicro.sbml.document import Document

    if result is not None and not isinstance(result, Document):  # it describes an archive
        print(f"{given.output}: {result}")


def _validate(result: Validation, given: Namespace) -> None:
    for problem in result.problems:
        text = f"{problem.severity} {problem.code}: {problem.message}"
        print(located(text, problem.where, problem.hint))
    counts = Counter(problem.severity for problem in result.problems)
    tally = f"{counted(counts['error'], 'error')}, {counted(counts['warning'], 'warning')}"
    print(f"{given.file} is {'valid' if result.ok else 'not valid'}: {tally}")
    _fail_unless(result.ok)


def _download(path: Path, given: Namespace) -> None:
    if given.output != STANDARD_OUTPUT:
        print(f"wrote {path}", file=sys.stderr)


def _compare(result: Comparison, given: Namespace) -> None:
    if given.output is None and STANDARD_OUTPUT not in (given.per_draw, given.curves):
        print(result)


def _calibrate(result: Calibration, given: Namespace) -> None:
    from sbmlmicro.results.text import as_text
    from sbmlmicro.running.provenance import setting

    if given.output is None:
        heading = f"{result.provenance['model']}\n{setting(result.provenance)}"
        filled = {t: cells for t, cells in result.columns.items() if (cells == cells).any()}
        fit = as_text(result.fit.columns, most_rows=40)
        print(heading, as_text(filled), fit, "\n".join(result.notes), sep="\n\n")
    _fail_unless(result.converged)


def _sensitivity(result: Sensitivity, given: Namespace) -> None:
    from sbmlmicro.results.text import as_text
    from sbmlmicro.running.provenance import setting

    if given.output is None:
        record, last = result.provenance, result.at_the_end
        heading = f"{record['model']}\n{record['runs']:,} runs: {setting(record)}"
        more = ["This is the last time. `-o` and `--report` have all."] * (len(last) < len(result))
        tables = as_text(result.ranges.columns), as_text(last.columns)
        print(heading, *tables, "\n".join([*more, *result.notes]), sep="\n\n")


def _survey(result: SurveyResult, given: Namespace) -> None:
    from sbmlmicro.analysis.survey.result import setting, total_flow
    from sbmlmicro.results.text import as_text

    parts = [f"{result.provenance['model']}\n{setting(result)}", as_text(total_flow(result.flow))]
    if given.output is None and len(result):
        parts.append(as_text(result.columns, _ROWS_SHOWN, _COLUMNS_SHOWN))
    print(*parts, sep="\n\n", file=sys.stderr if given.output == STANDARD_OUTPUT else sys.stdout)


def _crosscheck(result: Crosscheck, given: Namespace) -> None:
    print(f"{result.provenance['model']}, seed {result.provenance['seed']}\n{result}")
    _fail_unless(result.ok)


def _reproduce(result: Reproduction, given: Namespace) -> None:
    print(result)
    _fail_unless(result.ok)


COMMANDS = {
    "new": Command("new", "Start a model: a commented starter, or a copy of an example.", _new),
    "run": Command("run", "Simulate a disease model, or solve it exactly.", _run),
    "simulate": Command(
        "simulate",
        "Give the time course of an SBML or a flow model, or run an archive's SED-ML.",
        _simulate,
    ),
    "population": Command(
        "population",
        "Save a model's people at time 0, and show how well they fit its targets.",
        _population,
    ),
    "draw": Command("draw", "Draw a model's diagram as SVG, or write a flow model's equations."),
    "export": Command(
        "export",
        "Write a model as SBML, as an .omex archive for BioModels, or as OFFL's tables.",
        _export,
    ),
    "import": Command(
        "import_", "Recover a model file from SBML, a MIST project, a PNPRO net or OFFL's tables."
    ),
    "flatten": Command("flatten", "Turn SBML with Arrays into core SBML."),
    "validate": Command("validate", "List what is wrong with a file, by line and rule.", _validate),
    "download": Command("download", "Fetch a model from BioModels.", _download),
    "compare": Command(
        "compare", "Compare a model's scenarios: outcomes, ICERs and their uncertainty.", _compare
    ),
    "calibrate": Command("calibrate", "Fit parameters to observed targets.", _calibrate),
    "sensitivity": Command("sensitivity", "Find which parameters move the results.", _sensitivity),
    "survey": Command(
        "survey", "Give the data that a study of a model's people would have collected.", _survey
    ),
    "crosscheck": Command(
        "crosscheck",
        "Prove, person by person, that the SBML says what the model says.",
        _crosscheck,
    ),
    "reproduce": Command(
        "reproduce", "Run the five published examples in every engine, and compare.", _reproduce
    ),
    "biosimulators": Command(
        biosimulators,
        "Run an archive's master SED-ML. `sbmlmicro -i ARCHIVE -o DIR` does the same.",
        lambda ok, given: _fail_unless(ok),
    ),
}
