"""What the archives of both kinds of model share: file names, file contents and the result."""

import io
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from sbmlmicro.base.numbers import counted
from sbmlmicro.model.common.metadata import Described, missing_for_miriam
from sbmlmicro.results.table import Table
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.flatten.stream import flatten

ARRAYED, SEDML = "model.xml", "simulation.sedml"
FLAT, FLAT_SEDML = "model_flat.xml", "simulation_flat.sedml"


@dataclass(frozen=True)
class Deposit:
    """A summary of the archive that `export` has written."""

    files: tuple[str, ...]
    people: int  # 0 for a flow model
    flat_people: int
    wanted: tuple[str, ...]  # what MIRIAM asks for, and `metadata` does not give

    def __str__(self) -> str:
        people = f", for {counted(self.people, 'person', 'people')}" if self.people else ""
        lines = [f"{len(self.files)} files{people}"]
        if self.flat_people < self.people:
            lines.append(f"The flat copy has only the first {self.flat_people:,}.")
        if self.wanted:
            lines.append("MIRIAM still wants these under `metadata`:")
        return "\n".join([*lines, *(f"  {each}" for each in self.wanted)])


def flat_bytes(document: Document) -> bytes:
    flatten(document, stream := io.BytesIO())
    return stream.getvalue()


def table_files(name: str, table: Table) -> dict[str, bytes]:
    """The table as CSV, and its provenance as JSON."""
    with tempfile.TemporaryDirectory() as folder:
        table.write(path := Path(folder, "table.csv"))
        return {name + end: Path(f"{path}{end}").read_bytes() for end in ("", ".json")}


def file_list(files: Mapping[str, str]) -> str:
    width = max(map(len, files))
    return "\n".join(f"  {name:{width}}  {what}" for name, what in files.items())


def wanted_blocks(model: Described) -> list[str]:
    lines = "\n".join(f"  {line}" for line in missing_for_miriam(model))
    heading = "MIRIAM also asks for these, which the model's `metadata` does not give:"
    return [heading, lines] if lines else []
