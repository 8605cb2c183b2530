"""Read an SBML file as a `Document`."""

from sbmlmicro.base.files import PathLike
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.read.parse import Neighbour, mended_source


def read(path: PathLike) -> Document:
    return Document.read(path)


def from_bytes(data: bytes, file: str, neighbour: Neighbour | None = None) -> Document:
    """`file` labels messages. `neighbour` opens the files that comp's external models name."""
    return Document(mended_source(data, file, neighbour))
