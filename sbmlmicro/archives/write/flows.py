"""A flow model as a COMBINE archive, whose experiment is its ODE's time course."""

import io
import shlex
from collections.abc import Mapping
from dataclasses import replace

from sbmlmicro.archives.combine.write import packed
from sbmlmicro.archives.run.expected import expected_name
from sbmlmicro.archives.sedml import experiment as sed
from sbmlmicro.archives.sedml import kisao
from sbmlmicro.archives.sedml.write import write_sedml
from sbmlmicro.archives.write.deposit import (
    ARRAYED,
    FLAT,
    SEDML,
    Deposit,
    file_list,
    flat_bytes,
    table_files,
    wanted_blocks,
)
from sbmlmicro.archives.write.sources import source_files
from sbmlmicro.base.errors import collecting_warnings, warn_all
from sbmlmicro.base.files import PathLike, check_writable, write_whole
from sbmlmicro.base.version import VERSION
from sbmlmicro.expr.tree import Name
from sbmlmicro.model.common.metadata import missing_for_miriam
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.running.kinds.flows import FlowKind
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.results import TimeCourse
from sbmlmicro.running.time_course.flows import Translated
from sbmlmicro.running.time_course.methods import Method
from sbmlmicro.running.time_course.plans import CourseOptions
from sbmlmicro.running.time_course.run import run_time_course
from sbmlmicro.sbml.flatten.names import cell_names
from sbmlmicro.translate.to_sbml.miriam import archive_metadata

_REPORT, _FIGURE = "course", "expected/course.png"
_PATH = "/sbml:sbml/sbml:model/sbml:{}[@id='{}']"
_MOST_CURVES = 12


def write_flow_archive(model: FlowModel, output: PathLike, sampling: Sampling) -> Deposit:
    check_writable(output)
    flows, course, seed = Translated(model), _time_course(model, sampling), sampling.seed
    time, *titles = course.columns
    targets = dict(zip(titles, _targets(flows), strict=True))
    shown = titles[: min(_MOST_CURVES, len(titles) - len(model.outcomes))]
    has_draws = "distrib" in flows.document.root.nsmap
    experiment = _experiment(model, {time: None, **targets}, shown, seed, has_draws)
    course.plot(shown).savefig(
        image := io.BytesIO(), format="png", dpi=150, metadata={"Software": None}
    )
    # Without draws, results are compared as another solver's are, and not to the last digits.
    record = {
        key: value for key, value in course.provenance.items() if key != "generator" or has_draws
    }
    sources = {f"source/{name}": data for name, data in source_files(model)[0].items()}
    flat = {FLAT: flat_bytes(flows.document)} if model.classes else {}
    name = flows.document.root[0].get("id", "")
    files = {
        "README.txt": _readme(model, list(sources)).encode(),
        ARRAYED: flows.document.to_bytes(),
        **flat,
        SEDML: write_sedml(experiment, ["The amount of each species, and each outcome so far."]),
        **sources,
        **table_files(expected_name(SEDML, _REPORT), TimeCourse(course.columns, record)),
        _FIGURE: image.getvalue(),
        "metadata.rdf": archive_metadata(model, name, _FIGURE, dict.fromkeys(flat, ARRAYED)),
    }
    data = packed(files, master=SEDML)
    with write_whole(output) as stream:
        stream.write(data)
    return Deposit(tuple(files), 0, 0, tuple(missing_for_miriam(model)))


def _time_course(model: FlowModel, sampling: Sampling) -> TimeCourse:
    asked, once = CourseOptions(by_colour=True), replace(sampling, repetitions=1)
    with collecting_warnings() as found:
        course = run_time_course(FlowKind(model), asked, Method(), once)
    # The export has given the model's warnings already, except those that only a run can find.
    warn_all(each for each in found.values() if each.code in ("bad-amount", "undefined-result"))
    return course


def _targets(flows: Translated) -> list[sed.XPathTarget]:
    return [
        sed.XPathTarget(_PATH.format(kind, cell))
        for name in flows.model.columns
        for kind in [
            "listOfSpecies/sbml:species"
            if name in flows.model.species
            else "listOfParameters/sbml:parameter"
        ]
        for cell in cell_names(flows.sbml, flows.ids[name])
    ]


def _experiment(
    model: FlowModel,
    targets: Mapping[str, sed.XPathTarget | None],
    shown: list[str],
    seed: int,
    has_draws: bool,
) -> sed.Experiment:
    """The first of `targets` is the time."""
    ids = {title: f"column_{at}" for at, title in enumerate(targets)}
    generators = {
        id: sed.Calculation(
            Name(f"v_{id}"), (sed.SedVariable(f"v_{id}", targets[title], task="run"),), name=title
        )
        for title, id in ids.items()
    }
    data_sets = (sed.DataSet(f"d_{id}", title, id, title) for title, id in ids.items())
    curves = (sed.Curve(f"c_{ids[title]}", title, "column_0", ids[title]) for title in shown)
    axes = sed.PlotAxis(model.time_unit or "time"), sed.PlotAxis("amount")
    # BioSimulators reads only the algorithm's own seed, and warns of one that a solver cannot use.
    seeded, plain = sed.Settings(seed=seed), sed.Settings()
    own, overall = (seeded, plain) if has_draws else (plain, seeded)
    return sed.Experiment(
        {"model": sed.ModelSource(FLAT if model.classes else ARRAYED)},
        {"ode": sed.UniformTimeCourse(0, 0, model.end, model.points - 1, kisao.CVODE, own)},
        {"run": sed.SedTask("model", "ode")},
        generators,
        {
            _REPORT: sed.SedReport("The time course", tuple(data_sets)),
            "plot": sed.Plot("Species", tuple(curves), *axes),
        },
        overall,
    )


def _readme(model: FlowModel, sources: list[str]) -> str:
    files = {
        ARRAYED: f"the model, in SBML Level 3 Version 2{' with Arrays' if model.classes else ''}",
        **({FLAT: "the same model flattened, for tools without Arrays"} if model.classes else {}),
        SEDML: "its time course, as ordinary differential equations",
        sources[0]: "the model file",
        **dict.fromkeys(sources[1:], "data of the model file"),
        expected_name(SEDML, _REPORT): "the report of that time course",
        _FIGURE: f"a figure of its first species, up to {_MOST_CURVES}",
    }
    blocks = [
        model.name,
        model.description,
        f"A compartment model, exported by sbmlmicro {VERSION}.",
        file_list(files),
        "To run the SED-ML file, and compare its report with the one expected:",
        "  sbmlmicro simulate ARCHIVE.omex",
        "To run the model file, from the unzipped archive:",
        f"  sbmlmicro simulate {shlex.quote(sources[0])} --by-colour",
        *wanted_blocks(model),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"
