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
from sbmlmicro.model.common.faults import Faults
from sbmlmicro.model.common.model_file import is_flow_model, read_tree
from sbmlmicro.model.common.nodes import Node, from_python
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.read import disease_model
from sbmlmicro.running.kinds.choose import disease_source_of, source_of
from sbmlmicro.running.kinds.interface import Source
from sbmlmicro.running.offl_tables import DATABASE_MARK, is_database_name, read_tables

if TYPE_CHECKING:
    from sbmlmicro.model.flows.definition import FlowModel
    from sbmlmicro.sbml.document import Document


Input: TypeAlias = "PathLike | Model | FlowModel | Document | Mapping[str, Any]"

_ARCHIVES = (".omex", ".zip")
_SBML = (".xml", ".sbml")
_YAML = (".yaml", ".yml")


def open_source(given: Input, project: str | None = None) -> Source:
    """Open any input. A model's `allow` silences its warnings for the rest of the public call."""
    if (path := path_of(given)) is not None:
        return source_of(_read(path, project))
    _refuse_project(project)
    if isinstance(given, Mapping):
        return source_of(of_either_kind(from_python(given), "", Faults()))
    source = source_of(given)
    if source.own_sbml is None:
        allow(source.as_model().allow)  # a file's reader does this itself
    return source


def open_model(
    model: Input, project: str | None = None, parameters: PathLike | None = None
) -> Model | FlowModel:
    """Open any input as a model, importing it if it is SBML."""
    if parameters is not None:
        if not ((path := path_of(model)) and is_net(path)):
            raise OptionError("`parameters` is Epimod's list for a PNPRO net, and this is not one")
        return read_net(path, project, parameters)
    return open_source(model, project).as_model()


def open_disease(given: Input, project: str | None = None) -> Model | Document:
    """Open a disease model, or SBML as it is. A flow model is refused."""
    return open_source(given, project).for_microsimulation().content


def load_disease(model: Input, project: str | None = None) -> Model:
    return as_model(open_disease(model, project))


def as_model(source: Model | Document) -> Model:
    return disease_source_of(source).as_model()


def _read(path: PathLike, project: str | None) -> Model | FlowModel | Document:
    form = _format_of(path)
    if form == "net":
        return read_net(path, project)
    if form == "archive":
        if not is_mist_project(path):
            return _from_archive(path, project)
        from sbmlmicro.importers.mist.model import from_mist

        return from_mist(path, project)
    _refuse_project(project)
    if form == "model":
        return read_model_file(path)
    if form == "tables":
        return read_tables(path)
    from sbmlmicro.sbml.read.load import read

    return read(path)


def _refuse_project(project: str | None) -> None:
    if project is not None:
        raise OptionError("`project` picks a model in an archive, and this is not one")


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
    """Read a parsed model file as a disease model or a flow model, as its keys say."""
    if not is_flow_model(root):
        return disease_model(root, file, faults)
    from sbmlmicro.model.flows.read import flow_model

    return flow_model(root, file, faults)


def _format_of(path: PathLike) -> str:
    """Tell the format by the suffix if that is a known one, or else by the first bytes."""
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
    """The name of each project in a MIST zip, by the ID that `open_source` takes."""
    from sbmlmicro.importers.mist.read import list_projects

    return {str(key): name for key, name in list_projects(path).items()}


def is_model_file(path: PathLike) -> bool:
    return _format_of(path) == "model"


def is_net(path: PathLike) -> bool:
    return _format_of(path) == "net"


def holds_tables(path: PathLike) -> bool:
    return _format_of(path) == "tables"


def is_archive(path: PathLike) -> bool:
    return _format_of(path) == "archive"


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
