"""The checks made during a run, and the error that a failed check raises."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

from sbmlmicro.base.errors import LimitError, Location, SimulationError, listed
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.expr.expansions import CHECKED
from sbmlmicro.expr.tree import TIME, Call, Expr, Invoke, Name, children, substitute
from sbmlmicro.model.common.bounds import bounds_problem
from sbmlmicro.model.common.formulas import names_used, parts_used, written_out
from sbmlmicro.model.common.lookup import Lookup
from sbmlmicro.model.common.parts import Bounds, Definition
from sbmlmicro.model.disease.categories import value_text
from sbmlmicro.model.disease.definition import Grouping, Model, Transition
from sbmlmicro.model.disease.probabilities import exits_problem, start_problem

MOST_NAMES = 30  # in one message
_NAN_HINT = (
    "NaN comes from 0 / 0, the log or root of a negative number, a rule's probability outside "
    "[0, 1], or a draw with impossible arguments"
)


def who_and_when(person: int, step: int, repetition: int = 0) -> str:
    return f"person {person}, step {step}" + (f", repetition {repetition}" if repetition else "")


def value_for(variable: str) -> str:
    """The `subject` of a fault in which NaN is assigned to a variable."""
    return f"the value for `{variable}`"


@dataclass(frozen=True)
class Fault:
    """What went wrong for one person. A caller whose rows are not people words its own message."""

    person: int
    step: int
    repetition: int
    problem: str  # a whole clause, or what is said of `subject`
    subject: str = ""  # what is NaN, if that is the problem
    cause: str = ""  # what led to the problem, if known
    values: Mapping[str, str] = field(default_factory=dict)  # of the names used, as text
    variable: str = ""  # the SBML array concerned, in the interpreter

    @property
    def who(self) -> str:
        return who_and_when(self.person, self.step, self.repetition)

    @property
    def description(self) -> str:
        """The message, without the person and the step."""
        text = f"{self.subject} {self.problem}" if self.subject else self.problem
        if self.cause:
            text = f"{self.cause}, so {text}"
        shown = ", ".join(f"{name} = {value}" for name, value in self.values.items())
        return f"{text}, with {shown}" if shown else text


class PersonError(SimulationError):
    """An engine could not take a person through a step."""

    fault: Fault

    @classmethod
    def of(cls, fault: Fault, where: Location, hint: str, code: str) -> Self:
        error = cls(f"{fault.who}: {fault.description}", where, hint, code=code)
        error.fault = fault  # not an argument, since exceptions are copied and pickled by `args`
        return error

    @property
    def person(self) -> int:
        return self.fault.person

    @property
    def step(self) -> int:
        return self.fault.step

    @property
    def repetition(self) -> int:
        return self.fault.repetition

    @property
    def variable(self) -> str:
        return self.fault.variable


@dataclass(frozen=True)
class RuntimeCheck:
    uses: tuple[Expr, ...]  # the message gives the values of the names in these expressions
    # From the checked values to the problem, its location and a hint.
    explain: Callable[[Sequence[float]], tuple[str, Location, str]]
    code: str
    subject: str = ""

    def names(self, model: Model) -> list[Name]:
        return list(map(Name, names_used(Call("+", self.uses), model.formulas)))[:MOST_NAMES]

    def failure(
        self, model: Model, values: Sequence[float], person: int, step: int, repetition: int = 0
    ) -> PersonError:
        """`values` holds the values of `names(model)`, then the values that were checked."""
        names, cause = self.names(model), ""
        problem, where, hint = self.explain(values[len(names) :])
        named = list(zip(names, values, strict=False))
        shown = {n.id: value_text(model, v, n.id in model.categories) for n, v in named}
        if hint == _NAN_HINT:
            known: dict[Expr, float] = {TIME: step, **dict(named)}
            hint = self._table_hint(model) or hint
            with suppress(KeyError, LimitError):  # some values, such as a draw's, are not known
                if missed := _missed_table(Call("+", self.uses), model, known):
                    cause, hint = missed
        fault = Fault(person, step, repetition, problem, self.subject, cause, shown)
        return PersonError.of(fault, where, hint, self.code)

    def _table_hint(self, model: Model) -> str:
        parts = parts_used(Call("+", self.uses), model.formulas)
        used = dict.fromkeys(part.function for part in parts if isinstance(part, Invoke))
        tables = [name for name in used if isinstance(model.formulas[name], Lookup)]
        return f"{_NAN_HINT}; or from an argument outside {listed(tables)}" if tables else ""


def _missed_table(node: Expr, model: Model, known: Mapping[Expr, float]) -> tuple[str, str] | None:
    """Trace a NaN to its source. If that is a table lookup, return the cause and a hint."""

    def value(part: Expr) -> float:
        return float(evaluate(written_out(part, model.formulas, Location()), known.__getitem__))

    parts: Sequence[Expr] = children(node)
    if isinstance(node, Call) and node.op in ("if", CHECKED["if"]):
        taken = (parts[at : at + 2] for at in range(0, len(parts) - 1, 2) if value(parts[at]))
        parts = next(taken, parts[-1:])
    for part in parts:
        if math.isnan(value(part)):
            return _missed_table(part, model, known)
    if not isinstance(node, Invoke):
        return None
    formula = model.formulas[node.function]
    if not isinstance(formula, Lookup):
        arguments = dict(zip(formula.parameters, node.args, strict=True))
        return _missed_table(substitute(formula.body, arguments), model, known)
    for dimension, given in zip(formula.dimensions, map(value, node.args), strict=True):
        if not dimension.covers(given):
            shown = value_text(model, given, bool(dimension.labels))
            problem = f"{dimension.name.rstrip('.')} = {shown} is outside `{formula.name}`"
            return problem, f"the table has {dimension.extent}"
        if dimension.kind == "left" and (gap := formula.gap_at(dimension, given)):
            name = dimension.name.rstrip(".")
            problem = f"{name} = {value_text(model, given, False)} is outside `{formula.name}`"
            return problem, f"the table has no band over {gap}"
    return None


def nan_check(subject: str, value: Expr, where: Location) -> RuntimeCheck:
    return RuntimeCheck((value,), lambda _: ("is NaN", where, _NAN_HINT), "not-a-number", subject)


def exits_check(exits: Sequence[Transition], must_leave: bool) -> RuntimeCheck:
    def explain(probabilities: Sequence[float]) -> tuple[str, Location, str]:
        problem = exits_problem(exits, probabilities[: len(exits)], must_leave)
        problem = problem or (0, f"the rates of leaving `{exits[0].source}` are too large to add")
        return problem[1], exits[problem[0]].where, _NAN_HINT if "NaN" in problem[1] else ""

    return RuntimeCheck(
        tuple(transition.probability for transition in exits), explain, "probability"
    )


def start_check(shares: Sequence[Definition]) -> RuntimeCheck:
    def explain(values: Sequence[float]) -> tuple[str, Location, str]:
        problem = start_problem(shares, values[: len(shares)])
        assert problem
        return problem[1], shares[problem[0]].where, ""

    return RuntimeCheck(tuple(share.value for share in shares), explain, "probability")


def bounds_check(
    name: str, bounds: Bounds, value: Expr, where: Location, redraws: int = 0
) -> RuntimeCheck:
    hint = f"the step was tried {counted(redraws + 1, 'time')}; see `redraws`" if redraws else ""
    return RuntimeCheck(
        (value,),
        lambda new: (str(bounds_problem(name, new[0], bounds)), where, hint),
        "out-of-bounds",
    )


def overlap_check(grouping: Grouping) -> RuntimeCheck:
    def explain(matches: Sequence[float]) -> tuple[str, Location, str]:
        both = [label for label, match in zip(grouping.labels, matches, strict=False) if match]
        problem = (
            f"the labels {listed(label.name for label in both)} of `{grouping.column}` overlap"
        )
        return problem, both[-1].where, ""

    return RuntimeCheck(
        tuple(label.value for label in grouping.labels), explain, "overlapping-strata"
    )
