import numpy as np
import pytest

from sbmlmicro.base.errors import InputError, LimitError
from sbmlmicro.expr.parse import parse
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.read.static import Constants


def constants(size, *assignments):
    """The constant array `C`, whose cells are -1 unless they are assigned."""
    document = Document.new("m")
    document.add_function("twice", ["x"], "2 * x")
    document.add_parameter("n", size)
    document.add_parameter("fewer")
    document.add_initial_assignment("fewer", "n - 1")
    document.add_parameter("state", 5, constant=False)
    document.add_parameter("C", -1, over={"i": "n"})
    for target, math, size_id in assignments:
        document.add_initial_assignment(target, math, over={"i": size_id} if size_id else {})
    return Constants(document.model())


def values(known, text, cells):
    return known.evaluate(parse(text), {"j": np.array(cells)}).tolist()


def test_the_result_has_the_shape_of_the_cells():
    known, grid = constants(4), {"i": np.arange(2)[:, None], "j": np.arange(3)}
    assert known.evaluate(parse("twice(i) + j"), grid).tolist() == [[0, 1, 2], [2, 3, 4]]
    assert known.evaluate(parse("fewer"), grid).tolist() == [[3] * 3] * 2
    assert known.evaluate(parse("{{1, 2, j}, {n, 5, 6}}[i, j]"), grid).tolist() == [
        [1, 2, 2],
        [4, 5, 6],
    ]


def test_only_the_cells_asked_for_are_worked_out():
    known = constants(10**12, ("C[i]", "twice(i)", "fewer"))
    assert values(known, "C[j]", [3, 10**12 - 2, 10**12 - 1]) == [6, 2 * 10**12 - 4, -1]


def test_an_assignment_through_a_computed_index():
    known = constants(4, ("C[n - 1 - i]", "10 * i", "fewer"))
    assert values(known, "C[j]", [0, 1, 2, 3]) == [-1, 20, 10, 0]


def test_a_cell_may_be_defined_by_another_and_by_a_first_value():
    known = constants(4, ("C[0]", "state", ""), ("C[i + 1]", "C[i] + i", "fewer"))
    assert values(known, "C[j]", [3, 0, 2]) == [8, 5, 6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("state", "`state` is not constant"),
        ("time()", "depends on `time`"),
        ("C[j]", "random draw"),
        ("C[j + 4]", "is 4, on an axis of size 4"),
    ],
)
def test_what_cannot_be_known(text, message):
    with pytest.raises(InputError, match=message):
        values(constants(4, ("C[i]", "uniform(0, 1)", "n")), text, [0])


def test_a_cycle_ends():
    with pytest.raises(LimitError, match="`C` is defined through"):
        values(constants(2, ("C[i]", "C[1 - i]", "n")), "C[j]", [0])


def test_a_size_that_depends_on_itself():
    document = Document.new("m")
    document.add_parameter("n")
    document.add_parameter("C", 1, over={"i": "n"})
    document.add_initial_assignment("n", "C[0]")
    with pytest.raises(InputError, match=r"`n` depends on itself \[arrays-20205\]"):
        document.model()
