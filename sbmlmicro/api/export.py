"""`export`: a model as SBML, as an archive or as OFFL's tables."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from sbmlmicro.base.errors import Location, OptionError, warn
from sbmlmicro.base.files import PathLike
from sbmlmicro.running import options
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.documents import flattened, write_sbml
from sbmlmicro.running.exporting import ExportRequest
from sbmlmicro.running.inputs import Input, open_model, path_of
from sbmlmicro.running.kinds.choose import kind_of
from sbmlmicro.running.offl_tables import is_database_name
from sbmlmicro.running.options import People, Values
from sbmlmicro.sbml.document import Document

if TYPE_CHECKING:
    from sbmlmicro.archives.write.deposit import Deposit

_REPETITIONS = 10  # of an archive's experiment


@public_function
def export(
    model: Input,
    output: PathLike | None = None,
    *,
    flat: bool = False,
    replay: bool = False,
    tables: bool = False,
    seed: int = 0,
    repetitions: int | None = None,
    flat_population: int | None = None,
    population: People = None,
    steps: int | None = None,
    set: Values = None,
    scenario: str | None = None,
    project: str | None = None,
    strict: bool = False,
) -> Document | Deposit | None:
    """Write a model as SBML with Arrays, or with `flat` as core SBML.

    With `replay`, the draws of `seed` are written in as constants. Without `output`, the document
    is returned.

    An `output` that ends in `.omex` gets a COMBINE archive, whose experiment has `seed` and
    `repetitions`, and whose flat copy has `flat_population` people. The result's `wanted` lists
    what MIRIAM still asks for.

    With `tables`, a flow model goes to the folder `output` as OFFL's tables in CSV files. An
    `output` that ends in `.sqlite` gets them as a database.
    """
    if (tables := tables or is_database_name(output)) and flat:
        raise OptionError("`flat` is for an SBML file, and not for tables")
    is_archive = output is not None and Path(output).suffix.lower() == ".omex"
    if is_archive and (flat or replay):
        message = f"`{'flat' if flat else 'replay'}` is for an SBML file, and not for an archive"
        raise OptionError(message, Location(str(output)), "an archive holds a flat copy anyway")
    if not is_archive and not (repetitions is None and flat_population is None):
        raise OptionError(
            "`repetitions` and `flat_population` are for an output that ends in .omex"
        )
    sampling = options.sampling(_REPETITIONS if repetitions is None else repetitions, seed, None)
    if sampling.seed and not (replay or is_archive):
        hint = "give the seed to whatever runs the file, or add --replay"
        warn(
            "`seed` has no effect, since the draws are not written in",
            hint=hint,
            code="idle-option",
        )
    changes = options.changes(population, steps, set, scenario)
    kind = kind_of(open_model(model, project=project))
    request = ExportRequest(path_of(model), output, changes, replay, repetitions, flat_population)
    if tables:
        kind.export_tables(request)
        return None
    written, changed = kind.for_export(request)
    if output is not None and is_archive:
        from sbmlmicro.archives.write.archive import write_archive

        return write_archive(written, changed, output, sampling, flat_population)
    document = kind_of(changed).to_sbml(sampling.seed if replay else None)
    if output is None:
        return flattened(document) if flat else document
    write_sbml(document, output, flat)
    return None
