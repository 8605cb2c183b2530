"""A disease model as a COMBINE archive, with all that a curator needs to check it."""

import io
from dataclasses import replace

from sbmlmicro.archives.combine.write import packed
from sbmlmicro.archives.run.expected import expected_name
from sbmlmicro.archives.sedml.write import write_sedml
from sbmlmicro.archives.write.deposit import (
    ARRAYED,
    FLAT,
    FLAT_SEDML,
    SEDML,
    Deposit,
    flat_bytes,
    table_files,
)
from sbmlmicro.archives.write.disease_experiment import expected_reports, experiment_of, reported
from sbmlmicro.archives.write.disease_readme import (
    FIGURE,
    SUMMARY,
    Contents,
    about_the_flat_copy,
    readme,
    sedml_notes,
)
from sbmlmicro.archives.write.sources import source_files
from sbmlmicro.base import limits
from sbmlmicro.base.errors import SimulationError, collecting_warnings
from sbmlmicro.base.files import PathLike, check_writable, write_whole
from sbmlmicro.model.common.metadata import missing_for_miriam
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.population import with_first_people
from sbmlmicro.model.disease.weights import is_weighted
from sbmlmicro.model.disease.write import model_hash
from sbmlmicro.report.figures.panels import measures_of
from sbmlmicro.results.table import Table
from sbmlmicro.running import options
from sbmlmicro.running.kinds.disease import DiseaseKind
from sbmlmicro.running.microsimulation.run import run_disease
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.results import TimeCourse
from sbmlmicro.sbml import edit
from sbmlmicro.sbml.markup import xhtml
from sbmlmicro.translate.to_sbml.disease import to_sbml
from sbmlmicro.translate.to_sbml.miriam import archive_metadata
from sbmlmicro.translate.to_sbml.totals import add_totals, add_weighted_terms, weight_id

# Other simulators take minutes to load more than this.
_MOST_FLAT_PEOPLE = 100
_MOST_FLAT_BYTES = 8 * 2**20
_MOST_PANELS = 12


def write_disease_archive(
    written: Model, model: Model, output: PathLike, sampling: Sampling, flat_people: int | None
) -> Deposit:
    """`model` is `written` with its people generated, if that has a recipe for them."""
    options.whole(sampling.repetitions, "repetitions", 1, limits.SEDML_RUNS)
    check_writable(output)
    size, document = model.population.size, to_sbml(model).document
    if is_weighted(model):
        add_weighted_terms(document, reported(model), weight_id(model))
    if flat_people is None:
        one = _first(replace(model, population=replace(model.population, weights=None)), 1)
        affordable = _MOST_FLAT_BYTES // len(flat_bytes(to_sbml(one).document))
        flat_people = min(size, _MOST_FLAT_PEOPLE, max(1, affordable))
        if (weights := model.population.weights) is not None:  # somebody must have a weight
            flat_people = max(flat_people, 1 + int((weights > 0).argmax()))
    few = _first(model, options.whole(flat_people, "flat_population", 1, size))
    sources, are_own = source_files(written)
    contents = Contents(
        model,
        few.population.size,
        sampling,
        tuple(f"source/{name}" for name in sources),
        are_own,
    )
    with collecting_warnings():  # the export has given the model's warnings already
        summary = run_disease(DiseaseKind(model), options.ModelChanges(), sampling)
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
    return Deposit(tuple(files), size, few.population.size, tuple(missing_for_miriam(model)))


def _first(model: Model, people: int) -> Model:
    return model if people == model.population.size else with_first_people(model, people)


def _flat_copy(few: Model, contents: Contents) -> bytes:
    document = to_sbml(few).document
    add_totals(document, few, reported(few))
    # This file will be passed on alone, so its notes say which people it holds.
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
    except (
        SimulationError
    ) as error:  # the whole population has run, so too few people are the cause
        message = f"with only the {contents.flat_people:,} people of the flat copy: {error.message}"
        raise error.reworded(message, hint="raise --flat-population") from None
