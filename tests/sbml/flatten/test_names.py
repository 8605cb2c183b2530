from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from sbmlmicro.sbml.flatten.names import FlatNames, cell_names
from tests.sbml.samples import event, listed, load, over, parameter, variable

IDS = st.lists(st.sampled_from(["_", "_0", "_1", "0"]), max_size=3).map(lambda s: "X" + "".join(s))
SHAPES = st.lists(st.integers(0, 2), max_size=3).map(tuple)


@given(st.dictionaries(IDS, SHAPES, max_size=8))
@settings(max_examples=300)
def test_names_are_those_of_taking_the_first_free_one_in_order(shapes):
    names = FlatNames(shapes)
    taken = {id for id, sizes in shapes.items() if not sizes}
    for id, sizes in shapes.items():
        for cell in product(*map(range, sizes)) if sizes else ():
            suffix = "".join(f"_{subscript}" for subscript in cell)
            while id + suffix in taken:
                suffix = f"_{suffix}"
            taken.add(id + suffix)
            assert names.names(id, [cell]) == [id + suffix]


def test_the_cells_of_a_symbol_give_way_to_any_id():
    model = load(
        listed("Parameters", parameter("n", 2), variable("X", over(i="n")), variable("y")),
        listed("Events", event(("y", 1, "")).replace('id="e"', 'id="X_1"')),
    ).model()
    assert cell_names(model, "X") == ["X_0", "X__1"]
    assert cell_names(model, "y") == ["y"]
