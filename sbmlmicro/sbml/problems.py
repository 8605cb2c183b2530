"""Broken rules: raised at the first by those who need a sound model, collected by `validate`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, ParamSpec, TypeVar

from sbmlmicro.base.errors import NOWHERE, InputError, LimitError, Location, located

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True, slots=True)
class Problem:
    severity: Literal["error", "warning"]
    rule: str  # such as `arrays-20308` or `sbml-10215`; `xml` and `limit` have no number
    message: str
    where: Location
    code: str = ""  # by default, the rule
    hint: str = ""  # what to write instead, where the message does not say

    def __post_init__(self) -> None:
        object.__setattr__(self, "code", self.code or self.rule)

    def __str__(self) -> str:
        return located(f"{self.severity}: {self.message}", self.where, self.hint, self.code)


class RuleError(InputError):
    """The document breaks a numbered rule of SBML or of one of its packages."""

    def __init__(self, rule: str, cause: str, where: Location = NOWHERE, hint: str = "") -> None:
        super().__init__(f"{cause} [{rule}]", where, hint)
        self.rule = rule
        self.cause = cause
        self.args = (rule, cause, where, hint)  # so that it can be pickled


def as_problem(error: InputError) -> Problem:
    rule, cause = "limit" if isinstance(error, LimitError) else "sbml", error.message
    if isinstance(error, RuleError):
        rule, cause = error.rule, error.cause
    return Problem("error", rule, f"{cause}; {error.hint}" if error.hint else cause, error.where)


class Findings:
    """Where checks report. Unless it is collecting, the first error is raised."""

    def __init__(self, *, collecting: bool = False) -> None:
        self.collecting = collecting
        self.problems: dict[Problem, None] = {}  # several checks may stumble on one fault

    def add(self, error: InputError) -> None:
        if not self.collecting:
            raise error
        self.problems[as_problem(error)] = None

    def warn(self, rule: str, message: str, where: Location) -> None:
        self.problems[Problem("warning", rule, message, where)] = None

    def has_errors(self) -> bool:
        return any(problem.severity == "error" for problem in self.problems)

    def attempt(
        self, check: Callable[Arguments, Result], *args: Arguments.args, **options: Arguments.kwargs
    ) -> Result | None:
        try:
            return check(*args, **options)
        except InputError as error:
            self.add(error)
            return None
