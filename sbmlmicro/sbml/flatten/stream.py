"""Arrays to core SBML, streamed."""

import os
import shutil
import stat
from collections.abc import Iterator
from typing import BinaryIO

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location
from sbmlmicro.sbml import edit, schema
from sbmlmicro.sbml.checks.arrays import CheckedDocument
from sbmlmicro.sbml.comp.external import with_arrayed_externals
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import Axes, cell_count
from sbmlmicro.sbml.flatten import template
from sbmlmicro.sbml.flatten.expand import Stencil, suffix_width
from sbmlmicro.sbml.flatten.names import FlatNames
from sbmlmicro.sbml.flatten.template import Batch, Hole, Loop, Template
from sbmlmicro.sbml.namespaces import ARRAYS, kind
from sbmlmicro.sbml.problems import ProblemList
from sbmlmicro.sbml.read.structure import arrays_elements, read_structure


def flatten(document: Document, stream: BinaryIO, map_stream: BinaryIO | None = None) -> None:
    """Write the document without Arrays. Nothing is written if it breaks a rule of Arrays.

    The copies of an element stand where it stood, in C order. The map is a CSV table of each
    cell's flat name, array and subscripts, and of the kind of element and the model it is in.
    """
    source = with_arrayed_externals(document.source)
    table: Template = ["name,array,subscripts,element,model\n"]
    where = Location(source.file)
    if arrays_elements(source.root):
        checked = CheckedDocument(source, ProblemList(), {})
        checked.check()
        stencil = Stencil(checked)
        flat = stencil.cut()
        table += _map_rows(stencil)
        largest = max(stencil.axes, key=lambda e: cell_count(stencil.axes[e]), default=source.root)
        where = source.where(largest)
    else:
        read_structure(source, ProblemList())  # dimensions in the wrong namespace must not pass
        if ARRAYS in source.root.nsmap.values():
            source = source.copy()
            edit.undeclare(source.root, ARRAYS)
        flat = [source.to_bytes().decode()]
    outputs = [(flat, stream)] + ([] if map_stream is None else [(table, map_stream)])
    needed = sum(template.size(text) for text, _ in outputs)
    _require_room(needed, stream, where)
    for text, output in outputs:
        for piece in template.stream(text, Batch()):
            output.write(piece.encode())


def _map_rows(stencil: Stencil) -> Iterator[Loop]:
    for scope in stencil.document.scopes:
        for space, known in (("id", scope.ids), ("port", scope.ports)):
            for id, element in known.items():
                if axes := stencil.axes[element]:
                    ending = f",{kind(element)},{_field(schema.id_of(scope.model))}\n"
                    yield Loop(axes, [_map_row(stencil.names_in(scope, space), id, axes), ending])


def _map_row(names: FlatNames, id: str, axes: Axes) -> Hole:
    def fill(batch: Batch) -> list[str]:
        cells = list(zip(*[values.tolist() for values in batch.values], strict=True))
        return [
            f"{_field(name)},{_field(id)},{' '.join(map(str, cell))}"
            for name, cell in zip(names.names(id, cells), cells, strict=True)
        ]

    return Hole(fill, 2 * (len(id) + suffix_width(axes)))


def _field(id: str) -> str:
    """An id as a CSV field, quoted if it is not legal SBML so that it cannot act as a formula."""
    return id if id.isidentifier() or not id else "\"'" + id.replace('"', '""') + '"'


def _require_room(needed: int, stream: BinaryIO, where: Location) -> None:
    hint = "lower the size, or simulate the arrayed file, which needs no flattening"
    size = f"the flat file would take about {needed:,} bytes"
    if needed > limits.FLATTENED_BYTES:
        raise LimitError(f"{size}, over the limit of {limits.FLATTENED_BYTES:,}", where, hint)
    if (free := _free_bytes(stream)) is not None and needed > free:
        raise LimitError(f"{size}, and the disk has {free:,} free", where, hint)


def _free_bytes(stream: BinaryIO) -> int | None:
    """The free space on the stream's disk, or None if it is not a regular file."""
    try:
        if not stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
            return None
        return shutil.disk_usage(stream.fileno() if os.name == "posix" else stream.name).free
    except (OSError, AttributeError):
        return None
