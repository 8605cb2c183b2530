"""Export, flatten, hash and write SBML documents."""

import hashlib
import io
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from sbmlmicro.base.errors import Location, UnsupportedError
from sbmlmicro.base.files import PathLike, write_whole
from sbmlmicro.base.formats import refuse_other_format
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.flatten.stream import flatten
from sbmlmicro.sbml.read.load import from_bytes
from sbmlmicro.translate.to_sbml.disease import to_sbml


def exported(model: Model) -> tuple[Document, Mapping[str, Location]]:
    """The export, written and parsed again, and where the model defines each of its elements."""
    export = to_sbml(model)
    return from_bytes(
        export.document.to_bytes(), f"{model.file or model.name} as SBML"
    ), export.origins


def flattened(document: Document) -> Document:
    stream = io.BytesIO()
    flatten(document, stream)
    return from_bytes(stream.getvalue(), f"{document.file}, flattened")


def document_hash(document: Document) -> str:
    return hashlib.sha256(document.to_bytes()).hexdigest()


def check_sbml_name(output: PathLike) -> None:
    if Path(output).suffix.lower() in (".omex", ".zip"):
        hint = "use .xml; `export` writes an archive of a disease model to an .omex file"
        raise UnsupportedError("this is an archive's name", Location(str(output)), hint)
    hint = "use .xml. Tables of results come from `run`, `simulate` or `compare`, with -o"
    refuse_other_format(output, "SBML", (".xml", ".sbml"), hint)


def write_flat(document: Document, output: PathLike, map: PathLike | None = None) -> None:
    """`map` is a CSV file for the array and the subscripts of each flat name."""
    with ExitStack() as files:
        stream = files.enter_context(write_whole(output))
        flatten(document, stream, files.enter_context(write_whole(map)) if map else None)
        stream.flush()  # so that a full disk fails before the map is replaced


def write_sbml(document: Document, output: PathLike, flat: bool) -> None:
    check_sbml_name(output)
    if flat:
        write_flat(document, output)
    else:
        document.write(output)
