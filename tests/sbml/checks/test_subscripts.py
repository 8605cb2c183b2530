import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError
from sbmlmicro.sbml.checks import subscripts as ranges
from sbmlmicro.sbml.document import Document


def check(subscript, size):
    document = Document.new("m")
    document.add_parameter("n", size)
    document.add_parameter("state", 0, constant=False)
    document.add_parameter("X", 0, over={"i": "n"})
    document.add_constraint(
        f"X[{subscript}] >= 0", over={"i": "n", "j": "n"} if size < 99 else {"i": "n"}
    )
    document.model()


@pytest.fixture
def few_cells(monkeypatch):
    monkeypatch.setattr(limits, "CHECKED_CELLS", 10**6)


@pytest.mark.parametrize(
    "subscript",
    [
        *("i", "n - 1 - i", "rem(i + 1, n)", "(i + 1) % n", "floor(i / 2)", "quotient(i, 3)"),
        *("if(i == 0, n - 1, i - 1)", "if(i < n - 1 and i > 0, i + 1, 0)", "max(abs(i - 5), 1)"),
    ],
)
def test_a_trillion_cells_are_proved_in_range_without_visiting_them(few_cells, subscript):
    check(subscript, 10**12)


@pytest.mark.parametrize(
    ("subscript", "message"),
    [
        ("i + 1", r"is 1000000000000 where i = 999999999999, .*\[arrays-10210\]"),
        ("i - 1", "is -1 where i = 0"),
        ("i / 2", "is 0.5 where i = 1"),
        ("if(i == 123456789012, -1, i)", "is -1 where i = 123456789012"),
        ("0 / i", "is nan where i = 0"),
        ("state", r"`state` is not constant \[arrays-10208\]"),
        ("floor(time)", r"depends on `time` \[arrays-10208\]"),
        ("bernoulli(0.5)", r"random draw \[arrays-10208\]"),
    ],
)
def test_the_faulty_cell_among_a_trillion_is_named(few_cells, subscript, message):
    with pytest.raises(InputError, match=message):
        check(subscript, 10**12)


def test_what_bounds_cannot_prove_is_tried_up_to_a_limit(few_cells):
    check("floor(sin(i) ^ 2)", 10**5)
    with pytest.raises(LimitError, match="cell by cell"):
        check("floor(sin(i) ^ 2)", 10**12)


FORMS = [
    *("({} + {})", "({} - {})", "({} * {})", "({} / {})", "rem({}, {})", "quotient({}, {})"),
    *("({} % {})", "min({}, {})", "floor({} / {})", "abs({} - {})", "if({} < 3, {}, 1)"),
    *("if(not {} == {}, 2, -1)", "if({} >= 2 or {} != 1, 0, 9)", "ceil(-{} * {})"),
]
SUBSCRIPTS = st.recursive(
    st.sampled_from(["i", "j", "0", "1", "2", "0.5", "n"]),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=5,
)


@pytest.mark.slow
@given(SUBSCRIPTS)
@settings(max_examples=300)
def test_bounds_agree_with_trying_every_cell(subscript):
    def sound(small_box):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(ranges, "_SMALL_BOX", small_box)
            try:
                check(subscript, 6)
            except InputError as error:
                assert "arrays-10210" in str(error)
                return False
        return True

    assert sound(1) == sound(36)
