"""Whether an SBML file is written with the same math as a model.

A small edit to a probability, or one in a branch that is seldom taken, may change none of the
lives that a cross-check simulates. It still shows here.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest

from sbmlmicro.base.errors import (
    NOWHERE,
    InputError,
    Location,
    warn,
)
from sbmlmicro.expr.operators import COMPARISONS
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import (
    ONE,
    TRUE,
    ZERO,
    Call,
    Draw,
    Expr,
    Name,
    Number,
    draws,
    number,
    rewrite,
    substitute,
)
from sbmlmicro.model.common.bounds import within
from sbmlmicro.model.common.formulas import written_out
from sbmlmicro.model.common.language import Vocabulary
from sbmlmicro.model.disease.definition import Model, rules_of
from sbmlmicro.running.options import ModelChanges
from sbmlmicro.sbml.document import Document
from sbmlmicro.translate.from_sbml.disease import from_sbml
from sbmlmicro.translate.to_sbml.disease import to_sbml
from sbmlmicro.verify.crosscheck.result import Check, Difference


@dataclass(frozen=True)
class MathDifference:
    message: str
    where: Location
    is_certain: bool = False  # only a number or a comparison has changed, so the meaning has


@dataclass(frozen=True)
class _Part:
    subject: str
    math: Expr
    where: Location


def _math_difference(
    model: Model, document: Document, values: Mapping[str, float]
) -> MathDifference | None:
    """Find a difference in the math, preferring one that certainly changes the meaning.

    `values` are the parameters that were set in both.
    """
    try:
        theirs = from_sbml(document)
    except InputError as refusal:
        return MathDifference(refusal.message, refusal.where)
    theirs = replace(theirs, parameters={**theirs.parameters, **values})
    ours = from_sbml(to_sbml(model).document)  # so that both are spelled as import spells them
    found = [*_compare(list(_parts(ours)), list(_parts(theirs)))]
    return max(found, key=lambda difference: difference.is_certain, default=None)


def _compare(ours: list[_Part], theirs: list[_Part]) -> Iterator[MathDifference]:
    for mine, other in zip_longest(ours, theirs):
        if not (mine and other and mine.subject == other.subject):
            subjects = [part.subject if part else "nothing" for part in (mine, other)]
            message = f"where the model has {subjects[0]}, the SBML has {subjects[1]}"
            yield MathDifference(message, other.where if other else NOWHERE)
            return
        if mine.math != other.math:
            message = (
                f"{mine.subject} is `{show(mine.math)}` in the model, "
                f"and `{show(other.math)}` in the SBML"
            )
            yield MathDifference(message, other.where, _shape(mine.math) == _shape(other.math))


def _parts(model: Model) -> Iterator[_Part]:
    """Yield the expressions whose changes a simulation can miss.

    Initial values without draws are left out, since they show at time 0.
    """
    values = {name: number(value) for name, value in model.parameters.items()}
    vocabulary = Vocabulary(columns=model.columns)

    def part(subject: str, math: Expr, where: Location) -> _Part:
        math = rewrite(substitute(written_out(math, model.formulas, where), values), _unnamed)
        return _Part(subject, vocabulary.spelled(math), where)

    for share in model.start if len(model.start) > 1 else ():
        yield part(f"the probability of starting in `{share.name}`", share.value, share.where)
    for initial in sorted(model.initial, key=lambda definition: definition.name):
        if draws(initial.value):
            yield part(f"the initial value of `{initial.name}`", initial.value, initial.where)
    for exit_ in sorted(model.transitions, key=lambda transition: transition.source):
        kind = "rate" if exit_.is_rate else "probability"
        subject = f"the {kind} of `{exit_.source}` to `{exit_.target}`"
        yield part(subject, exit_.probability, exit_.where)
    for name, bounds in sorted(model.bounds.items()):
        yield part(f"what the bounds of `{name}` allow", within(Name(name), bounds), bounds.where)
    for outcome in model.outcomes:
        for key in ("value", "once", "discount"):
            yield part(f"the `{key}` of `{outcome.name}`", getattr(outcome, key), outcome.where)
    phases = [("`before`", model.before), ("`after`", model.after)]
    phases += [(f"`{t.source}` to `{t.target}`", t.rules) for t in model.transitions]
    for phase, rules in phases:
        for rule in rules_of(rules):
            subject = f"the {phase} rule for `{rule.target}`"
            yield part(subject, rule.value, rule.where)
            yield part(f"the condition of {subject}", rule.when or TRUE, rule.where)
            yield part(f"the probability of {subject}", rule.probability or ONE, rule.where)


def _unnamed(node: Expr) -> Expr:
    return replace(node, name="") if isinstance(node, Draw) else node


def _shape(math: Expr) -> Expr:
    """Return the expression with all numbers alike, and all comparisons alike."""

    def blur(node: Expr) -> Expr:
        if isinstance(node, Call) and node.op in COMPARISONS:
            return Call("==", node.args)
        return ZERO if isinstance(node, Number) else node

    return rewrite(math, blur)


def check_same_math(model: Model, document: Document, changes: ModelChanges) -> Iterator[Check]:
    """Yield a failed check if the math certainly differs, and warn if it may."""
    if not (found := _math_difference(model, document, changes.values)):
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
