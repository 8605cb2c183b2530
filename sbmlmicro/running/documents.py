"""SBML documents made on the way to a run."""

import hashlib
import io
from collections.abc import Mapping

from sbmlmicro.base.errors import Location
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.flatten.stream import flatten
from sbmlmicro.sbml.read.load import from_bytes
from sbmlmicro.translate.to_sbml.disease import to_sbml


def exported(model: Model) -> tuple[Document, Mapping[str, Location]]:
    """The export as a reader of the file would see it, and where its elements came from."""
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
