"""Open whatever the user names: a model file, SBML, an archive, or a model built in code.

A MIST file counts as an archive, and its projects as its models.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from sbmlmicro.base.errors import (
    ArchiveError,
    InputError,
    Location,
    OptionError,
    allow,
    did_you_mean,
    listed,
)
from sbmlmicro.base.files import PathLike, read_bytes
from sbmlmicro.model.common.fields import Faults
from sbmlmicro.model.common.model_file import is_flow_model, read_tree
from sbmlmicro.model.common.nodes import Node, from_python
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.read import disease_model
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.running.offl_tables import DATABASE_MARK, is_database_name, read_tables

if TYPE_CHECKING:
    from sbmlmicro.sbml.document import Document


Input: TypeAlias = "PathLike | Model | FlowModel | Document | Mapping[str, Any]"

_ARCHIVES = (".omex", ".zip")
_SBML = (".xml", ".sbml")
_YAML = (".yaml", ".yml")


def open_model(
    model: Input, project: str | None = None, parameters: PathLike | None = None
) -> Model | FlowModel:
    """`load`, within another call, whose warnings the model's `allow` then covers."""
    if parameters is not None:
        if not ((path := path_of(model)) and is_net(path)):
            raise OptionError("`parameters` is Epimod's list for a PNPRO net, and this is not one")
        return read_net(path, project, parameters)
    source = open_input(model, project)
    return source if isinstance(source, FlowModel) else as_model(source)


def load_disease(model: Input, project: str | None = None) -> Model:
    return as_model(open_disease(model, project))


def as_model(source: Model | Document) -> Model:
    if isinstance(source, Model):
        return source
    from sbmlmicro.translate.from_sbml.disease import from_sbml

    return from_sbml(source)


def open_disease(given: Input, project: str | None = None) -> Model | Document:
    if isinstance(source := open_input(given, project), FlowModel):
        message = "this is a flow model, which has no people to follow one by one"
        raise OptionError(message, Location(source.file), "`simulate` gives its time course")
    return source


def open_input(given: Input, project: str | None = None) -> Model | FlowModel | Document:
    kind = _kind(given) if isinstance(given, str | os.PathLike) else None
    if project is not None and kind not in ("archive", "net"):
        raise OptionError("`project` picks a model in an archive, and this is not one")
    if isinstance(given, str | os.PathLike):
        if kind == "model":
            return read_model_file(given)
        if kind == "tables":
            return read_tables(given)
        if kind == "net":
            return read_net(given, project)
        if kind == "archive" and is_mist_project(given):
            from sbmlmicro.importers.mist.model import from_mist

            return from_mist(given, project)
        from sbmlmicro.sbml.read.load import read

        return read(given) if kind == "sbml" else _from_archive(given, project)
    if isinstance(given, Mapping):
        return of_either_kind(from_python(given), "", Faults())
    if not isinstance(given, Model | FlowModel):
        from sbmlmicro.sbml.document import Document

        if not isinstance(given, Document):
            raise OptionError(f"expected a path, a model or a dict, not {type(given).__name__}")
        return given
    allow(given.allow)
    return given


def read_model_file(path: PathLike, faults: list[InputError] | None = None) -> Model | FlowModel:
    return of_either_kind(read_tree(path), str(path), Faults(faults))


def read_net(
    path: PathLike,
    project: str | None = None,
    parameters: PathLike | None = None,
    faults: list[InputError] | None = None,
) -> FlowModel:
    from sbmlmicro.importers.pnpro.model import from_pnpro

    return from_pnpro(path, project, parameters, faults)


def of_either_kind(root: Node, file: str, faults: Faults) -> Model | FlowModel:
    if not is_flow_model(root):
        return disease_model(root, file, faults)
    from sbmlmicro.model.flows.read import flow_model

    return flow_model(root, file, faults)


def _kind(path: PathLike) -> str:
    """By the name where that is telling, or else by the first bytes."""
    suffix = Path(path).suffix.lower()
    if is_database_name(path) or (path != "" and Path(path).is_dir()):
        return "tables"
    if suffix == ".pnpro":
        return "net"
    if suffix in _YAML:
        return "model"
    if suffix in _ARCHIVES + _SBML:
        return "archive" if suffix in _ARCHIVES else "sbml"
    head = read_bytes(path)[:64] if Path(path).is_file() else b""
    if head.startswith(DATABASE_MARK):
        return "tables"
    if head.startswith(b"PK"):
        return "archive"
    return "sbml" if head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<") else "model"


def is_mist_project(path: PathLike) -> bool:
    from sbmlmicro.importers.mist.container import has_members

    return Path(path).is_file() and has_members(path)


def mist_projects(path: PathLike) -> dict[str, str]:
    """The name of each project in a MIST zip, by the ID that `open_input` takes."""
    from sbmlmicro.importers.mist.read import list_projects

    return {str(key): name for key, name in list_projects(path).items()}


def is_model_file(path: PathLike) -> bool:
    return _kind(path) == "model"


def is_net(path: PathLike) -> bool:
    return _kind(path) == "net"


def holds_tables(path: PathLike) -> bool:
    return _kind(path) == "tables"


def is_archive(path: PathLike) -> bool:
    return _kind(path) == "archive"


def _from_archive(path: PathLike, project: str | None) -> Document:
    from sbmlmicro.archives.combine.read import Archive

    archive, where = Archive(path), Location(str(path))
    files = archive.sbml_files
    stems = [Path(name).stem for name in files]
    if not files:
        raise ArchiveError("the archive holds no SBML model", where)
    if project is None:
        if len(files) > 1 and not archive.master:
            hint = f"pick one with --project: {listed(stems)}"
            raise OptionError(f"the archive holds {len(files)} models", where, hint)
        return archive.document(archive.master or files[0])
    for spellings in (files, [Path(name).name for name in files], stems):
        if spellings.count(project) == 1:
            return archive.document(files[spellings.index(project)])
    choices = stems if len(set(stems)) == len(stems) else files
    raise OptionError(
        f"the archive has no model `{project}`", where, did_you_mean(project, choices)
    )


def path_of(given: object) -> PathLike | None:
    return given if isinstance(given, str | os.PathLike) else None
