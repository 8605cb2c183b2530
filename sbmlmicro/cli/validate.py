from collections import Counter
from typing import Annotated

from sbmlmicro.base.errors import located
from sbmlmicro.base.numbers import counted
from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Argument


def command(
    file: Annotated[
        str,
        Argument(
            metavar="FILE",
            help="A model file, SBML, OMEX, a MIST zip, a PNPRO net or OFFL's tables.",
        ),
    ],
    strict: shared.Strict = False,
) -> None:
    """List what is wrong with a file, by line and rule."""
    from sbmlmicro.api.validate import validate

    result = validate(file, strict=strict)
    for problem in result.problems:
        text = f"{problem.severity} {problem.code}: {problem.message}"
        print(located(text, problem.where, problem.hint))
    counts = Counter(problem.severity for problem in result.problems)
    tally = f"{counted(counts['error'], 'error')}, {counted(counts['warning'], 'warning')}"
    print(f"{file} is {'valid' if result.ok else 'not valid'}: {tally}")
    if not result.ok:
        raise SystemExit(shared.DIFFERS)
