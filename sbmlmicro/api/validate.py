"""`validate`: list the errors and warnings of a file."""

from dataclasses import replace

from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.inputs import (
    Input,
)
from sbmlmicro.running.validation import Validation, problems_of


@public_function
def validate(file: Input, *, strict: bool = False) -> Validation:
    """Check a model, SBML, a net, OFFL's tables, or each model of an archive or MIST zip.

    With `strict`, warnings count as errors.
    """
    problems = problems_of(file)
    if strict:
        problems = [replace(problem, severity="error") for problem in problems]
    return Validation(tuple(problems))
