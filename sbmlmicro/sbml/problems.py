"""Violations of SBML's rules. `validate` collects them all; other callers raise the first."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, ParamSpec, TypeVar

from sbmlmicro.base.errors import NOWHERE, InputError, LimitError, Location, SbmlError, located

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


class RuleError(SbmlError):
    """The document breaks a numbered rule of SBML or of one of its packages."""

    def __init__(self, rule: str, cause: str, where: Location = NOWHERE, hint: str = "") -> None:
        super().__init__(cause, where, hint, code=rule)
        self.rule = rule
        self.args = (rule, cause, where, hint)  # so that it can be pickled


def as_problem(error: InputError) -> Problem:
    rule = error.code if isinstance(error, RuleError | LimitError) else "sbml"
    message = "; ".join(filter(None, (error.message, error.hint)))
    return Problem("error", rule, message, error.where, error.code)


class ProblemList:
    """Receives the problems that checks find. Unless `collecting`, it raises the first error."""

    def __init__(self, *, collecting: bool = False) -> None:
        self.collecting = collecting
        self.problems: dict[Problem, None] = {}  # several checks may find the same fault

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
