"""Every problem of a document at once: the rules of Arrays, and libSBML's checks of the rest."""

from pathlib import Path

from sbmlmicro.base.errors import InputError
from sbmlmicro.base.files import PathLike, read_bytes
from sbmlmicro.sbml.checks.arrays import CheckedDocument
from sbmlmicro.sbml.checks.assignments import check_cycles
from sbmlmicro.sbml.checks.core import core_problems
from sbmlmicro.sbml.comp.external import with_arrayed_externals
from sbmlmicro.sbml.namespaces import ARRAYS
from sbmlmicro.sbml.problems import Problem, ProblemList, as_problem
from sbmlmicro.sbml.read.parse import Neighbour, beside, parse_sbml
from sbmlmicro.sbml.read.quirks import mend
from sbmlmicro.sbml.read.source import Source
from sbmlmicro.sbml.read.structure import arrays_elements, read_structure


def validate(path: PathLike) -> list[Problem]:
    """The problems in order of line. Only a file that cannot be opened raises an error."""
    return _problems(read_bytes(path), str(path), beside(path), Path(path))


def validate_bytes(data: bytes, file: str, neighbour: Neighbour | None = None) -> list[Problem]:
    """Validate a file in memory.

    `file` labels problems; `neighbour` opens comp's external files.
    """
    return _problems(data, file, neighbour, None)


def _problems(
    data: bytes, file: str, neighbour: Neighbour | None, path: Path | None
) -> list[Problem]:
    findings = ProblemList(collecting=True)
    try:
        source = parse_sbml(data, file, neighbour)
        mended = [Problem("error", *quirk) for quirk in mend(source)]
    except InputError as error:
        return [as_problem(error)]
    source = findings.attempt(with_arrayed_externals, source) or source
    findings.attempt(_check_arrays, source, findings)
    found = [*mended, *findings.problems]
    # libSBML has no limits of its own, and a file that exceeds ours could exhaust it.
    if not any(problem.rule == "limit" for problem in found):
        ours = {(problem.rule, problem.where.line) for problem in found}
        for problem, lines in core_problems(source, path):
            if not any((problem.rule, line) in ours for line in lines):
                found.append(problem)
    unique = dict.fromkeys(found)
    return sorted(unique, key=lambda p: (p.where.file != file, p.where.file, p.where.line or 0))


def _check_arrays(source: Source, findings: ProblemList) -> None:
    if ARRAYS not in source.root.nsmap.values():
        read_structure(source, findings)
        return
    document = CheckedDocument(source, findings, {})
    document.check()
    if arrays_elements(source.root) and not findings.has_errors():
        for scope in document.scopes:
            check_cycles(scope, findings)
