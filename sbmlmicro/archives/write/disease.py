"""A disease model as a COMBINE archive, with all that a curator needs to check it."""

import io
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from sbmlmicro.api.run import run
from sbmlmicro.archives.combine.write import packed
from sbmlmicro.archives.run.expected import expected_name
from sbmlmicro.archives.sedml.write import write_sedml
from sbmlmicro.archives.write.disease_experiment import expected_reports, experiment_of, reported
from sbmlmicro.archives.write.disease_readme import (
    ARRAYED,
    FIGURE,
    FLAT,
    FLAT_SEDML,
    SEDML,
    SUMMARY,
    Contents,
    about_the_flat_copy,
    readme,
    sedml_notes,
)
from sbmlmicro.archives.write.sources import source_files
from sbmlmicro.base import limits
from sbmlmicro.base.codes import WARNING_CODES
from sbmlmicro.base.errors import SimulationError
from sbmlmicro.base.files import PathLike, check_writable, write_whole
from sbmlmicro.base.numbers import counted
from sbmlmicro.model.common.metadata import still_wanted
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.population import with_first_people
from sbmlmicro.model.disease.write import model_hash
from sbmlmicro.report.figures.panels import measures_of
from sbmlmicro.results.table import Table
from sbmlmicro.running import options
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.results import TimeCourse
from sbmlmicro.sbml import edit
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.flatten.stream import flatten
from sbmlmicro.sbml.markup import xhtml
from sbmlmicro.translate.to_sbml.disease import to_sbml
from sbmlmicro.translate.to_sbml.miriam import archive_metadata
from sbmlmicro.translate.to_sbml.totals import add_totals

# Other simulators take minutes to load more than this.
_MOST_FLAT_PEOPLE = 100
_MOST_FLAT_BYTES = 8 * 2**20
_MOST_PANELS = 12


@dataclass(frozen=True)
class Deposit:
    """What `export` says of an archive that it has written."""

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


def write_archive(
    written: Model, model: Model, output: PathLike, sampling: Sampling, flat_people: int | None
) -> Deposit:
    """`model` is `written` with its people generated, if that has a recipe for them."""
    options.whole(sampling.repetitions, "repetitions", 1, limits.SEDML_RUNS)
    check_writable(output)
    size, document = model.population.size, to_sbml(model).document
    if flat_people is None:
        affordable = _MOST_FLAT_BYTES // len(flat_bytes(to_sbml(_first(model, 1)).document))
        flat_people = min(size, _MOST_FLAT_PEOPLE, max(1, affordable))
    few = _first(model, options.whole(flat_people, "flat_population", 1, size))
    sources, are_own = source_files(written)
    contents = Contents(
        model,
        few.population.size,
        sampling,
        tuple(f"source/{name}" for name in sources),
        are_own,
    )
    # The export has given the model's warnings already.
    summary = run(replace(model, allow=tuple(WARNING_CODES)), **vars(sampling))
    figure = summary.plot(measures_of(summary)[:_MOST_PANELS])
    figure.savefig(image := io.BytesIO(), format="png", dpi=150, metadata={"Software": None})
    name = document.root[0].get("id", "")  # the archive's own name would change its bytes
    files = {
        "README.txt": readme(contents).encode(),
        ARRAYED: document.to_bytes(),
        **_experiment(model, contents, summary, flat=False),
        FLAT: _flat_copy(few, contents),
        **_flat_experiment(few, contents, summary),
        **dict(zip(contents.sources, sources.values(), strict=True)),
        **table_files(SUMMARY, summary),
        FIGURE: image.getvalue(),
        "metadata.rdf": archive_metadata(model, name, FIGURE, {FLAT: ARRAYED}),
    }
    data = packed(files, master=FLAT_SEDML)
    with write_whole(output) as stream:
        stream.write(data)
    return Deposit(tuple(files), size, few.population.size, tuple(still_wanted(model)))


def _first(model: Model, people: int) -> Model:
    return model if people == model.population.size else with_first_people(model, people)


def flat_bytes(document: Document) -> bytes:
    flatten(document, stream := io.BytesIO())
    return stream.getvalue()


def _flat_copy(few: Model, contents: Contents) -> bytes:
    document = to_sbml(few).document
    add_totals(document, few, reported(few))
    # This file will be passed on alone, so it says itself whom it holds.
    body = document.root.find("{*}model/{*}notes/{*}body")
    assert body is not None
    edit.insert(body, xhtml("p", about_the_flat_copy(contents)), before=body[1])
    return flat_bytes(document)


def _experiment(model: Model, contents: Contents, summary: Table, flat: bool) -> dict[str, bytes]:
    """A SED-ML file, and the results that it should give."""
    file, sampling = FLAT_SEDML if flat else SEDML, contents.sampling
    experiment = experiment_of(model, FLAT if flat else ARRAYED, sampling, flat)
    files = {file: write_sedml(experiment, sedml_notes(contents, flat))}
    record = {
        **summary.provenance,
        "model_hash": model_hash(model),
        "population": model.population.size,
    }
    for id, columns in expected_reports(model, experiment, sampling).items():
        files |= table_files(expected_name(file, id), TimeCourse(columns, record))
    return files


def _flat_experiment(few: Model, contents: Contents, summary: Table) -> dict[str, bytes]:
    try:
        return _experiment(few, contents, summary, flat=True)
    except SimulationError as error:  # the whole population has run, so it is for want of people
        message = f"with only the {contents.flat_people:,} people of the flat copy: {error.message}"
        raise error.reworded(message, hint="raise --flat-population") from None


def table_files(name: str, table: Table) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        table.write(path := Path(folder, "table.csv"))
        return {name + end: Path(f"{path}{end}").read_bytes() for end in ("", ".json")}
