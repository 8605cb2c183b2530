"""Sums over people in SBML Arrays, which has no sum over an array.

Before each step one event records every person's term. Assignment rules then add the terms up
in the native engine's order: along each lane of a block, and through a binary tree of the lanes.
That takes fewer than 1.2 rules for each person and sum.
"""

from collections.abc import Sequence

from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import ONE, TIME, ZERO, Expr, Name, Select, call
from sbmlmicro.model.disease.definition import BLOCK, LANES
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import Assignment, Axis
from sbmlmicro.translate.ids import CENSUS_DUE, CENSUSES, PERSON, SIZE, STEP, STEPS, numbered

CALLING, TAKING = "CallCensus", "TakeCensus"
WAS_ACTIVE = call("==", Name(STEP), Name(CENSUSES))

# The quarter keeps rounding in the logarithm from mattering.
_SIZES = {
    "SumCells": f"{SIZE} + 1",
    "SumLeaves": f"{LANES} * 2 ^ ceil(log(ceil({SIZE} / {BLOCK}) - 0.25) / log(2))",
    "SumBranches": "SumLeaves - 1",
    "SumNodes": "2 * SumLeaves - 1",
}
# Cell 0 of the lanes stays 0, and cell i + 1 holds the total of person i's lane up to them.
_EARLIER = f"if(rem(d0, {BLOCK}) < {LANES}, 0, d0 - {LANES - 1})"
_FIRST = f"({BLOCK} * floor(d0 / {LANES}) + rem(d0, {LANES}))"
_LATER = f"min({BLOCK // LANES - 1}, floor(({SIZE} - 1 - {_FIRST}) / {LANES}))"
_LAST = f"if({_FIRST} < {SIZE}, {_FIRST} + 1 + {LANES} * {_LATER}, 0)"


def terms_id(position: int) -> str:
    return f"{numbered('Sum', position)}Terms"


def declare_sums(document: Document, names: Sequence[str]) -> None:
    """Declare the arrays and rules of the sums. `names` are their SBML names."""
    for size, math in _SIZES.items():
        document.add_parameter(size, name="Size of the arrays that add up over people")
        document.add_initial_assignment(size, math)
    document.add_parameter(CENSUSES, 0, constant=False, name="Censuses taken")
    document.add_parameter(CENSUS_DUE, 0, constant=False, name="Whether a census has been called")
    for position, name in enumerate(names):
        total, terms = numbered("Sum", position), terms_id(position)
        lanes, tree = f"{total}Lanes", f"{total}Tree"
        document.add_parameter(total, constant=False, name=name)
        for array, size in ((terms, SIZE), (lanes, "SumCells"), (tree, "SumNodes")):
            document.add_parameter(array, 0, constant=False, over={PERSON: size})
        for target, math, size in (
            (f"{lanes}[d0 + 1]", f"{lanes}[{_EARLIER}] + {terms}[d0]", SIZE),
            (f"{tree}[SumBranches + d0]", f"{lanes}[{_LAST}]", "SumLeaves"),
            (f"{tree}[d0]", f"{tree}[2 * d0 + 1] + {tree}[2 * d0 + 2]", "SumBranches"),
        ):
            document.add_assignment_rule(parse(target), parse(math), over={PERSON: size})
        document.add_assignment_rule(total, f"{tree}[0]")


def add_sum_events(document: Document, terms: Sequence[Expr], tick: float) -> None:
    """Add the events that record the terms, half a tick into each unit of time, before the step."""
    taken, everyone = Name(CENSUSES), (Axis(PERSON, SIZE, 0),)
    written = [
        Assignment(Select(Name(terms_id(position)), (Name(PERSON),)), term, everyone)
        for position, term in enumerate(terms)
    ]
    written += [Assignment(taken, call("+", taken, 1)), Assignment(Name(CENSUS_DUE), ZERO)]
    for identifier, name, trigger, delay, assignments in (
        (
            CALLING,
            "Call a census",
            call("and", call("==", Name(CENSUS_DUE), 0), call("<", taken, Name(STEPS))),
            call("-", call("+", taken, tick / 4), TIME),
            [Assignment(Name(CENSUS_DUE), ONE)],
        ),
        (TAKING, "Write down everyone's terms", call("==", Name(CENSUS_DUE), 1), tick / 4, written),
    ):
        document.add_event(
            identifier,
            trigger,
            assignments,
            name=name,
            delay=delay,
            initial_value=False,
            persistent=False,
            use_values_from_trigger_time=False,
        )
