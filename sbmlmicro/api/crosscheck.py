"""`crosscheck`: prove, person by person, that the SBML says what the model says."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sbmlmicro.api.arguments import checking_arguments
from sbmlmicro.base import progress
from sbmlmicro.base.errors import (
    LimitError,
    Location,
    OptionError,
    UnsupportedError,
    warn,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.numbers import counted
from sbmlmicro.engine.exact.expectation import solve
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.population import with_first_people
from sbmlmicro.model.disease.write import model_hash
from sbmlmicro.results.table import Table
from sbmlmicro.running import options
from sbmlmicro.running.cluster.option import Cluster, address_of, on_cluster
from sbmlmicro.running.documents import exported, flattened
from sbmlmicro.running.inputs import Input, as_model, is_archive, open_disease, path_of
from sbmlmicro.running.microsimulation.sbml_engine import SbmlEngine, changed_outline
from sbmlmicro.running.microsimulation.summaries import summarise
from sbmlmicro.running.options import Changes, Names, People, Sampling, Values
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.provenance import provenance
from sbmlmicro.sbml.document import Document
from sbmlmicro.translate.from_sbml.outline import Outline
from sbmlmicro.translate.ids import STEP
from sbmlmicro.verify.crosscheck.checks import Check
from sbmlmicro.verify.crosscheck.exact import FALSE_ALARM, Agreement, compare_with_exact
from sbmlmicro.verify.crosscheck.plain import both_readings, compare_with_plain
from sbmlmicro.verify.crosscheck.same_math import find_rewording
from sbmlmicro.verify.crosscheck.sbml import Difference, first_difference
from sbmlmicro.verify.peers.compare import compare_with_tool
from sbmlmicro.verify.peers.tools import tools_named

_LIVES_BY_DEFAULT = 10_000
_MOST_RUNS_OF_A_TOOL = 1_000
_FLATTENED_EVENTS = 5_000  # about as many are flattened, since flat files grow large


@dataclass(frozen=True, repr=False)
class Crosscheck:
    checks: tuple[Check, ...]
    provenance: Mapping[str, Any]

    @property
    def ok(self) -> bool:
        return not any(check.verdict == "differs" for check in self.checks)

    @property
    def difference(self) -> Difference | None:
        """The first that was found, with its `person`, `step` and `variable`."""
        return next((check.difference for check in self.checks if check.difference), None)

    def __repr__(self) -> str:
        width = max(len(check.against) for check in self.checks) + 1
        return "\n".join(
            f"native against {check.against + ':':<{width}} {check.verdict}: {check.detail}"
            for check in self.checks
        )


@checking_arguments()
def crosscheck(
    model: Input,
    *,
    sbml: PathLike | Document | None = None,
    with_: Names = None,
    with_command: str | Sequence[str] | None = None,
    timeout: float = 300,
    population: People = None,
    steps: int | None = None,
    repetitions: int | None = None,
    seed: int = 0,
    set: Values = None,
    scenario: str | None = None,
    threads: int | None = None,
    cluster: Cluster = None,
    report: PathLike | None = None,
    project: str | None = None,
    strict: bool = False,
) -> Crosscheck:
    """Compare the native engine with the interpreter, on arrayed and on flattened SBML, with the
    exact solver and with the plain evaluator.

    The SBML is `sbml` if that is given, or else `model` itself if that is SBML, or else a fresh
    export. By default there are enough repetitions for 10,000 lives. `with_` names other
    simulators and `with_command` gives their command lines; each gets `timeout` seconds a call.
    `report` is a path for an HTML page. `cluster` is a Dask scheduler's address, or `local`.
    """
    page = report_request(crosscheck, locals())
    tools = tools_named(options.listed_names(with_, "with"), with_command or ())
    if not 0 < (timeout := options.real(timeout, "`timeout`")) < 1e7:
        raise OptionError("`timeout` must be a number of seconds above 0")
    runs, address = repetitions, address_of(cluster, threads)
    changes = options.changes(population, steps, set, scenario)
    source, given = _open_both(model, sbml, project)
    subject, written = both_readings(as_model(source), changes)
    if repetitions is None:
        repetitions = -(-_LIVES_BY_DEFAULT // subject.population.size)
    sampling = options.sampling(repetitions, seed, threads)
    document = given or (None if isinstance(source, Model) else source)
    changes = replace(changes, scenario=None)  # a given file is held to be of the scenario
    if document is None or (scenario is not None and not given):
        document, changes = exported(subject)[0], Changes()
    elif given and changes.population is not None:  # the file should hold the same people
        changes = replace(changes, population=subject.population.size)
    with progress.stage("cross-checking"), on_cluster(sampling, address) as spread:
        checks = [*compare_with_sbml(subject, document, changes, spread)]
        if given and not any(check.difference for check in checks):
            checks += _compare_wording(subject, given, changes)
        with_exact, summaries = _compare_with_exact(subject, spread)
        checks.append(with_exact)
    for tool in tools:
        count = None if runs is None else min(sampling.repetitions, _MOST_RUNS_OF_A_TOOL)
        with progress.stage("running another simulator"):
            checks += compare_with_tool(
                tool, subject, sampling, population is not None, count, timeout
            )
    checks.append(compare_with_plain(written, subject, sampling))
    record = provenance(subject.name, model_hash(subject), sampling.seed, repetitions=repetitions)
    result = Crosscheck(tuple(checks), record)
    if page:
        from sbmlmicro.verify.reproduce.page import write_crosscheck_report

        write_crosscheck_report(page, result, source, subject, summaries)
    return result


def _open_both(
    model: Input, sbml: PathLike | Document | None, project: str | None
) -> tuple[Model | Document, Document | None]:
    """`project` goes to whichever of the two is an archive."""
    if sbml is None:
        return open_disease(model, project), None
    in_archive = [is_archive(path) if (path := path_of(item)) else False for item in (model, sbml)]
    source = open_disease(model, project if in_archive[0] or not in_archive[1] else None)
    given = open_disease(sbml, project if in_archive[1] else None)
    if isinstance(given, Model):
        raise OptionError("`sbml` must name an SBML file", Location(given.file))
    return source, given


def compare_with_sbml(
    model: Model, document: Document, changes: Changes, sampling: Sampling
) -> Iterator[Check]:
    native, outline = (
        NativeEngine(model, sampling.seed, Histories.WRITE),
        changed_outline(document, changes),
    )
    against = "flattened SBML" if outline.roster.is_flat else "arrayed SBML"
    if (size := outline.model.population.size) != model.population.size:
        message = f"the model has {model.population.size:,} people, and the SBML has {size:,}"
        yield Check(against, "differs", f"{message}; --population sets both", Difference(message))
        return
    yield _compare(against, native, outline, sampling)
    if not outline.roster.is_flat:
        people = min(size, max(100, _FLATTENED_EVENTS // max(1, len(outline.sbml.events))))
        smaller = document.copy()
        smaller.set_value(outline.roster.arrays[STEP][0].axes[0].size_id, people)
        flat = changed_outline(flattened(smaller), replace(changes, population=None))
        if people < size and native.model.sums:  # the first people live otherwise on their own
            fewer = with_first_people(model, people)
            native = NativeEngine(fewer, sampling.seed, Histories.WRITE)
        yield _compare("flattened SBML", native, flat, sampling)


def _compare(against: str, native: NativeEngine, outline: Outline, sampling: Sampling) -> Check:
    if difference := first_difference(native, SbmlEngine(outline, sampling.seed), sampling):
        return Check(against, "differs", difference.message, difference)
    size, model = outline.model.population.size, native.model
    extent = (
        ("the first " if size < model.population.size else "") + counted(size, "person", "people"),
        counted(model.steps, "step"),
        counted(sampling.repetitions, "repetition"),
    )
    return Check(against, "identical", f"every state and variable of {' x '.join(extent)}")


def _compare_wording(model: Model, document: Document, changes: Changes) -> Iterator[Check]:
    """Silent where the math is the same."""
    if not (found := find_rewording(model, document, changes.values)):
        return
    if found.is_certain:
        detail = f"{found.message} ({found.where}), though none of these lives shows it"
        yield Check("the SBML's math", "differs", detail, Difference(found.message))
    else:
        hint = "the two are known to agree only for the lives that were simulated"
        warn(
            f"the SBML is not written as the model is: {found.message}",
            found.where,
            hint,
            code="reworded-sbml",
        )


def _compare_with_exact(model: Model, sampling: Sampling) -> tuple[Check, dict[str, Table]]:
    """The verdict, and the summaries that were compared."""
    try:
        exact = solve(model)
    except (UnsupportedError, LimitError) as refusal:
        return Check("exact solver", "not checked", refusal.message), {}
    summary = summarise(NativeEngine(model, sampling.seed), sampling)
    both = {"exact": Table(exact.summary.columns()), "native engine": Table(summary.columns())}
    return _judged(compare_with_exact(summary, exact, sampling.repetitions)), both


def _judged(agreement: Agreement) -> Check:
    if not agreement.cells:
        return Check("exact solver", "not checked", "no measure is a plain count, sum or mean")
    if not agreement.ok:
        return Check("exact solver", "differs", agreement.outlier, Difference(agreement.outlier))
    detail = f"{counted(agreement.cells, 'mean')}, at a false-alarm rate below {FALSE_ALARM:g}"
    return Check("exact solver", "agrees", detail)
