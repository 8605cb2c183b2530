"""The native engine against the SBML interpreter and the exact solver."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from sbmlmicro.base.errors import (
    LimitError,
    UnsupportedError,
    warn,
)
from sbmlmicro.base.numbers import counted
from sbmlmicro.engine.exact.expectation import solve
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.population import with_first_people
from sbmlmicro.results.table import Table
from sbmlmicro.running.documents import flattened
from sbmlmicro.running.microsimulation.sbml_engine import SbmlEngine, changed_outline
from sbmlmicro.running.microsimulation.summaries import summarise
from sbmlmicro.running.options import ModelChanges, Sampling
from sbmlmicro.sbml.document import Document
from sbmlmicro.translate.from_sbml.outline import Outline
from sbmlmicro.translate.ids import STEP
from sbmlmicro.verify.crosscheck.checks import Check
from sbmlmicro.verify.crosscheck.exact import FALSE_ALARM, Agreement, compare_with_exact
from sbmlmicro.verify.crosscheck.same_math import find_rewording
from sbmlmicro.verify.crosscheck.sbml import Difference, first_difference

_FLATTENED_EVENTS = 5_000  # about as many are flattened, since flat files grow large


def compare_with_sbml(
    model: Model, document: Document, changes: ModelChanges, sampling: Sampling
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


def _compare_wording(model: Model, document: Document, changes: ModelChanges) -> Iterator[Check]:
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
