import pytest

from sbmlmicro import LimitError
from sbmlmicro.base.errors import NOWHERE
from sbmlmicro.expr.inline import inline
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import draws
from sbmlmicro.sbml.elements import FunctionDefinition

FUNCTIONS = {
    "twice": FunctionDefinition("twice", ("a",), parse("a + a")),
    "noise": FunctionDefinition("noise", ("a",), parse("normal(a, 1)")),
    "minus": FunctionDefinition("minus", ("a", "b"), parse("a - b")),
}


def draw_names(text):
    return [draw.name for draw in draws(inline(parse(text), FUNCTIONS, NOWHERE))]


def test_arguments_are_not_captured():
    assert inline(parse("minus(b, a)"), FUNCTIONS, NOWHERE) == parse("b - a")


def test_a_random_argument_stays_one_draw():
    assert draw_names("twice(uniform(0, 1))") == ["0", "0"]


def test_each_call_of_a_random_function_draws_anew():
    assert draw_names("noise(0) + noise(0)") == ["0", "1"]


def test_calls_that_would_expand_without_end_are_refused():
    with pytest.raises(LimitError):
        draw_names("twice(" * 40 + "1" + ")" * 40)
