"""Run the SED-ML of an archive."""

import os
import time
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

import numpy as np

from sbmlmicro.archives.combine.read import Archive
from sbmlmicro.archives.run.expected import ReportComparison, comparisons
from sbmlmicro.archives.run.folder import (
    check_results,
    checked_folder,
    write_failure,
    write_results,
)
from sbmlmicro.archives.run.result import ArchiveResult, ExperimentResult
from sbmlmicro.archives.run.series import calculated, report_columns
from sbmlmicro.archives.run.tasks import Models, check_sizes, load_models, perform
from sbmlmicro.archives.sedml.experiment import Experiment, SedReport
from sbmlmicro.archives.sedml.read import read_sedml
from sbmlmicro.base.errors import ArchiveError, Location, SbmlmicroError, warn
from sbmlmicro.base.files import PathLike
from sbmlmicro.running import options
from sbmlmicro.running.provenance import provenance
from sbmlmicro.running.results import TimeCourse

# The policies of BioSimulators under which no other method may replace the one asked for.
_STRICT = ("NONE", "SAME_METHOD")


def experiments_named(archive: Archive, project: str | None) -> list[str]:
    """All SED-ML files, or those that `project` names. A stem shared with a model means that."""
    models = [PurePosixPath(name).stem for name in archive.sbml_files]
    return [
        name
        for name in archive.sedml_files
        if project in (None, name, PurePosixPath(name).name)
        or (project == PurePosixPath(name).stem and project not in models)
    ]


def has_experiments(path: PathLike, project: str | None) -> bool:
    return bool(experiments_named(Archive(path), project))


def run_archive(
    path: PathLike,
    output: PathLike | None,
    threads: int | None,
    project: str | None = None,
    masters_only: bool = False,
) -> ArchiveResult:
    folder, began = None if output is None else checked_folder(output), time.perf_counter()
    try:
        archive, sampling = Archive(path), options.sampling(1, 0, threads)
        result = _run(archive, folder, sampling.threads, project, masters_only)
        if folder:
            write_results(result, folder, time.perf_counter() - began)
    except SbmlmicroError as error:
        if folder:
            write_failure(error, folder, time.perf_counter() - began)
        raise
    return result


def _run(
    archive: Archive, folder: Path | None, threads: int, project: str | None, masters_only: bool
) -> ArchiveResult:
    if not (files := experiments_named(archive, project)):
        wanted = f"SED-ML file `{project}`" if project else "SED-ML"
        raise ArchiveError(f"the archive's manifest lists no {wanted}", Location(archive.file))
    masters = [name for name in files if archive.sedml_files[name]] if masters_only else []
    skipped = {name: "another is the master" for name in files if masters and name not in masters}
    # Everything is read first, so that a refusal does not come after hours of work.
    plans = {}
    for file in masters or files:
        experiment = read_sedml(archive.read(file), archive.label(file))
        check_sizes(experiment)
        plans[file] = experiment, load_models(archive, file, experiment)
    if folder:
        check_results(folder, {file: experiment for file, (experiment, _) in plans.items()})
    outcomes = {file: _outcome(archive, file, *plan, threads) for file, plan in plans.items()}
    return ArchiveResult(outcomes, skipped)


def _outcome(
    archive: Archive, file: str, experiment: Experiment, models: Models, threads: int
) -> ExperimentResult:
    may_substitute = os.environ.get("ALGORITHM_SUBSTITUTION_POLICY", "").upper() not in _STRICT
    tasks = {
        id: perform(experiment, id, models, threads, may_substitute) for id in experiment.tasks
    }
    generated = {
        id: calculated(each, {v.id: tasks[v.task].values[v] for v in each.variables})
        for id, each in experiment.generators.items()
    }
    if undefined := [id for id, values in generated.items() if np.isnan(values).any()]:
        id, hint = undefined[0], "shorter results are also padded with NaN"
        warn(
            f"`{id}` has values that are NaN",
            experiment.generators[id].where,
            hint,
            code="undefined-result",
        )
    reports = {}
    compared: list[ReportComparison] = []
    for id, report in experiment.outputs.items():
        if isinstance(report, SedReport) and report.data_sets:
            sources = [experiment.generators[each.generator] for each in report.data_sets]
            used = {v.task: tasks[v.task] for generator in sources for v in generator.variables}
            methods = {name: list(task.methods) for name, task in used.items()}
            record = _record(archive, file, experiment, methods)
            reports[id] = table = TimeCourse(report_columns(report, generated), record)
            is_random = any(task.is_random for task in used.values())
            compared += comparisons(archive, file, id, report, table.columns, is_random)
    for each in compared:
        if each.verdict == "not compared":
            warn(
                f"{each.report} was not compared with {each.expected}, {each.detail}",
                code="not-compared",
            )
    return ExperimentResult(experiment, tasks, generated, reports, tuple(compared))


def _record(
    archive: Archive, file: str, experiment: Experiment, methods: Mapping[str, list[str]]
) -> dict[str, object]:
    """The provenance of a report, whose hash is that of the whole archive."""
    courses = [task for id in methods for task in experiment.plain_tasks(id).values()]
    own = [experiment.simulations[task.simulation].settings.seed for task in courses]
    seeds = sorted({experiment.settings.seed or 0 if seed is None else seed for seed in own})
    record = provenance(
        PurePosixPath(archive.file).name, archive.digest, 0, sedml=file, tasks=methods
    )
    return record | {"seed": seeds[0] if len(seeds) == 1 else seeds}
