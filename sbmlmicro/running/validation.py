"""Collect the errors and warnings of any input, for `validate`."""

import posixpath
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from sbmlmicro.archives.combine.read import Archive
from sbmlmicro.archives.sedml.read import read_sedml
from sbmlmicro.base.errors import (
    InputError,
    SbmlmicroWarning,
    UnsupportedError,
    allow,
    collecting_warnings,
    warn_all,
)
from sbmlmicro.base.files import PathLike, read_bytes
from sbmlmicro.model.common.faults import Faults
from sbmlmicro.model.common.nodes import from_python
from sbmlmicro.model.disease.advice.everything import advice
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.flows import advice as flows
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.running.inputs import (
    Input,
    as_model,
    holds_tables,
    is_archive,
    is_mist_project,
    is_model_file,
    is_net,
    load_disease,
    mist_projects,
    of_either_kind,
    open_model,
    open_source,
    path_of,
    read_model_file,
    read_net,
)
from sbmlmicro.running.kinds.choose import kind_of
from sbmlmicro.running.offl_tables import read_tables
from sbmlmicro.sbml.checks import validate as sbml
from sbmlmicro.sbml.problems import Problem
from sbmlmicro.translate.ids import INSTRUCTION

# The `rule` of a warning is `model`, except for these codes.
_RULES = {
    "unreachable": "unreachable",
    "unused": "unused",
    "no-effect": "unused",
    "loose-end": "grammar",
}


@dataclass(frozen=True)
class Validation:
    """Each problem has a `severity`, a `code`, a `rule`, a `message` and a place, `where`."""

    problems: tuple[Problem, ...]

    @property
    def ok(self) -> bool:
        """Whether there is no error. There may still be warnings."""
        return not any(problem.severity == "error" for problem in self.problems)


def problems_of(given: Input) -> list[Problem]:
    if (path := path_of(given)) is not None:
        return _file_problems(path)
    if isinstance(given, Mapping):
        return _model_problems(lambda found: of_either_kind(from_python(given), "", Faults(found)))
    if (opened := open_source(given).own_sbml) is None:
        return _model_problems(lambda _: open_model(given))
    data = opened.to_bytes()
    problems = sbml.validate_bytes(data, opened.file, opened.source.neighbour)
    return [*problems, *_exported_model_warnings(data, partial(as_model, opened))]


def _file_problems(file: PathLike) -> list[Problem]:
    if is_model_file(file) or is_net(file):
        read_bytes(file)  # a file that cannot be read is bad usage, not an invalid model
        return _model_problems(
            partial(read_net, file, None, None) if is_net(file) else partial(read_model_file, file)
        )
    if holds_tables(file):
        if not Path(file).is_dir():
            read_bytes(file)
        return _model_problems(partial(_offl_tables, file))
    if is_mist_project(file):
        return list(_mist_problems(file))
    if not is_archive(file):
        problems = sbml.validate(file)
        return [*problems, *_exported_model_warnings(read_bytes(file), partial(load_disease, file))]
    archive = Archive(file)
    problems = [
        problem
        for name in archive.sbml_files
        for problem in sbml.validate_bytes(
            archive.read(name), archive.label(name), archive.beside(name)
        )
    ]
    if master := archive.master:
        problems += _exported_model_warnings(archive.read(master), partial(load_disease, file))
    return [*problems, *_sedml_problems(archive)]


def _sedml_problems(archive: Archive) -> Iterator[Problem]:
    """The first problem of each SED-ML file. What is unsupported may be valid, so it only warns."""
    for name in archive.sedml_files:
        try:
            for model in read_sedml(archive.read(name), archive.label(name)).models.values():
                if not model.source.startswith("#"):
                    archive.locate(model.source, model.where, posixpath.dirname(name))
        except UnsupportedError as error:
            yield replace(_error(error), severity="warning")
        except InputError as error:
            yield replace(_error(error), rule="sedml")


def _mist_problems(file: PathLike) -> Iterator[Problem]:
    def read(project: str, faults: list[InputError]) -> Model:
        return load_disease(file, project)

    try:
        for project in mist_projects(file):
            yield from _model_problems(partial(read, project))
    except InputError as error:
        yield _error(error)


def _model_problems(read: Callable[[list[InputError]], Model | FlowModel]) -> list[Problem]:
    faults: list[InputError] = []
    found: list[Problem] = []
    with collecting_warnings() as given:
        try:
            model = read(faults)
            if not faults:
                found = list(map(_error, kind_of(model).check()))
        except InputError as error:
            faults.append(error)
    found += map(_warning, given.values())
    return sorted([*found, *map(_error, faults)], key=lambda problem: problem.where.line or 0)


def _offl_tables(file: PathLike, faults: list[InputError]) -> FlowModel:
    """Read OFFL's tables and check them against its grammar, which a model file need not follow."""
    model = read_tables(file, faults)
    warn_all(flows.loose_ends(model))
    return model


def _exported_model_warnings(data: bytes, read: Callable[[], Model]) -> list[Problem]:
    """The warnings of the disease model that exported SBML holds. Other SBML has none."""
    if INSTRUCTION.encode() not in data:
        return []
    with collecting_warnings() as given:
        try:
            with collecting_warnings():  # what the reader repairs is already listed as an error
                model = read()
        except InputError:
            return []
        allow(model.allow)
        warn_all(advice(model))
    return list(map(_warning, given.values()))


def _error(error: InputError) -> Problem:
    rule = "unsupported" if isinstance(error, UnsupportedError) else "model"
    message = "; ".join(filter(None, (error.message, error.hint)))
    return Problem("error", rule, message, error.where, error.code)


def _warning(warning: SbmlmicroWarning) -> Problem:
    rule = _RULES.get(warning.code, "model")
    return Problem("warning", rule, warning.message, warning.where, warning.code, warning.hint)
