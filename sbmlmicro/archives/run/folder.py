"""Write an archive's results to a folder: tables, figures, `reports.h5` and `log.yml`."""

import io
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from sbmlmicro.archives.run.hdf5 import Sheet, reports_file
from sbmlmicro.archives.run.result import ArchiveResult, ExperimentResult
from sbmlmicro.archives.sedml import kisao
from sbmlmicro.archives.sedml.experiment import DataSet, Experiment, SedReport
from sbmlmicro.base.errors import FileError, Location, OptionError, SbmlmicroError
from sbmlmicro.base.files import STANDARD_OUTPUT, PathLike, check_replaceable, write_whole
from sbmlmicro.base.formats import refuse_other_format

REPORTS, LOG = "reports.h5", "log.yml"


def checked_folder(output: PathLike) -> Path:
    path = Path(output)
    is_table = str(output) in ("", STANDARD_OUTPUT) or path.suffix.lower() in (".csv", ".parquet")
    if is_table or (path.exists() and not path.is_dir()):
        hint = "for one time course of one of its models, pick that with --project"
        raise OptionError("an archive's results go to a folder", Location(str(output)), hint)
    if not path.is_dir():
        refuse_other_format(path, "a folder of results", (), "give a name without an ending")
    return path


def check_results(folder: Path, experiments: Mapping[str, Experiment]) -> None:
    """Refuse before the run what `write_results` could not replace after it."""
    names = [REPORTS, LOG]
    for file, experiment in experiments.items():
        for id, output in experiment.outputs.items():
            ends = (".csv", ".csv.json") if isinstance(output, SedReport) else (".png",)
            names += [f"{file}/{id}{end}" for end in ends]
    for name in names:
        check_replaceable(folder / name)


def write_results(result: ArchiveResult, folder: Path, seconds: float) -> None:
    """Write all outputs. The reader has checked that no name or id leads out of the folder."""
    figures = {name: _png(result, name) for name in result.plots}
    sheets = [sheet for each in result.outcomes.items() for sheet in _sheets(*each)]
    for name, table in result.reports.items():
        table.write(_place(folder, f"{name}.csv"))
    for name, image in figures.items():
        _write(folder, f"{name}.png", image)
    _write(folder, REPORTS, reports_file(sheets))
    documents = [_document_log(*each) for each in result.outcomes.items()]
    documents += [
        _entry("SKIPPED", location=file, skipReason=_reason("NotSelected", why))
        | {"tasks": None, "outputs": None}
        for file, why in result.skipped.items()
    ]
    log = _entry(output=repr(result), duration=seconds, sedDocuments=documents)
    if differences := [str(each) for each in result.comparisons if each.verdict == "differs"]:
        log |= {"status": "FAILED", "exception": _reason("ResultsDiffer", "\n".join(differences))}
    _write_log(folder, log)


def write_failure(error: SbmlmicroError, folder: Path, seconds: float) -> None:
    reason = _reason(type(error).__name__, str(error))
    _write_log(folder, _entry("FAILED", exception=reason, duration=seconds, sedDocuments=None))


def _png(result: ArchiveResult, name: str) -> bytes:
    result.plot(name).savefig(stream := io.BytesIO(), format="png", dpi=150)
    return stream.getvalue()


def _place(folder: Path, name: str) -> Path:
    try:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        where = Location(str((folder / name).parent))
        raise FileError(f"cannot make the folder: {error.strerror}", where) from None
    return folder / name


def _write(folder: Path, name: str, data: bytes) -> None:
    with write_whole(_place(folder, name)) as stream:
        stream.write(data)


def _sheets(file: str, outcome: ExperimentResult) -> Iterator[Sheet]:
    generators = outcome.experiment.generators
    for id, output in outcome.experiment.outputs.items():
        if isinstance(output, SedReport):
            kind, data_sets = "SedReport", output.data_sets
        else:
            used = {generator for curve in output.curves for generator in (curve.x, curve.y)}
            kind = "SedPlot2D"
            data_sets = tuple(DataSet(g, g, g, generators[g].name) for g in generators if g in used)
        if values := [outcome.generated[each.generator] for each in data_sets]:
            yield Sheet(f"{file}/{id}", kind, output.name, data_sets, values)


def _entry(status: str = "SUCCEEDED", **details: object) -> dict[str, Any]:
    blanks = dict.fromkeys(("exception", "skipReason", "output", "duration"))
    return {"status": status, **blanks, **details}


def _reason(kind: str, message: str) -> dict[str, str]:
    return {"type": kind, "message": message}


def _document_log(file: str, outcome: ExperimentResult) -> dict[str, Any]:
    def parts(ids: Iterable[str]) -> list[dict[str, str]]:
        return [{"id": id, "status": "SUCCEEDED"} for id in ids]

    tasks = [
        _entry(
            id=id,
            output="\n".join(task.methods),
            duration=task.seconds,
            algorithm=kisao.term(task.algorithms[0]).replace(":", "_"),
            simulatorDetails=None,
        )
        for id, task in outcome.tasks.items()
    ]
    outputs = [
        _entry(id=id, dataSets=parts(each.id for each in output.data_sets))
        if isinstance(output, SedReport)
        else _entry(id=id, curves=parts(each.id for each in output.curves))
        for id, output in outcome.experiment.outputs.items()
    ]
    seconds = sum(task.seconds for task in outcome.tasks.values())
    return _entry(location=file, duration=seconds, tasks=tasks, outputs=outputs)


def _write_log(folder: Path, log: dict[str, Any]) -> None:
    YAML().dump(log, stream := io.BytesIO())
    _write(folder, LOG, stream.getvalue())
