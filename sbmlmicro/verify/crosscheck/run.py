"""TODO"""

from __future__ import annotations

from sbmlmicro.base.errors import (
    Location,
    OptionError,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.running.inputs import Input, is_archive, open_disease, path_of
from sbmlmicro.sbml.document import Document

_LIVES_BY_DEFAULT = 10_000
_MOST_RUNS_OF_A_TOOL = 1_000


def _open_both(
    model: Input, sbml: PathLike | Document | None, project: str | None
) -> tuple[Model | Document, Document | None]:
    """`project` goes to whichever of the two is an archive."""
    if sbml is None:
        return open_disease(model, project), None
    in_archive = [is_archive(path) if (path := path_of(item)) else False for item in (model, sbml)]
    source = open_disease(model, project if in_archive[0] or not in_archive[1] else None)
    given = open_disease(sbml, project if in_archive[1] else None)
    if isinstance(given, Model):
        raise OptionError("`sbml` must name an SBML file", Location(given.file))
    return source, given
