import math as floats

import libsbml
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from lxml import etree

from sbmlmicro.base.errors import InputError, LimitError
from sbmlmicro.expr.operators import ARITY, DISTRIBUTIONS
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import Draw, Invoke, Name, Number, Select, Vector, call, number
from sbmlmicro.sbml.mathml import to_mathml
from sbmlmicro.sbml.read.mathml import MathmlReader
from sbmlmicro.sbml.read.source import parse_xml
from tests.sbml.samples import apply, math

SYMBOL = '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/{}"> x </csymbol>'


def read(content):
    return MathmlReader().math(parse_xml(math(content).encode(), "m.xml").root)


def round_trip(tree):
    return MathmlReader().math(etree.fromstring(etree.tostring(to_mathml(tree))))


def branches(inner):
    some = st.lists(inner, min_size=1, max_size=3).map(tuple)
    return st.one_of(
        st.builds(
            lambda op, args: call(op, *args), st.sampled_from(["+", "*", "and", "min"]), some
        ),
        st.builds(call, st.sampled_from(["-", "^", "<", "logbase", "root"]), inner, inner),
        st.builds(call, st.just("if"), inner, inner, inner),
        st.builds(Invoke, st.just("f"), some),
        st.builds(Select, st.builds(Vector, some), some),
    )


LEAVES = st.floats().map(number) | st.sampled_from([Name("x"), Number(2), Number(10), call("time")])


@given(st.recursive(LEAVES, branches, max_leaves=12))
def test_any_tree_is_read_back_as_it_was(tree):
    assert round_trip(tree) == tree


@pytest.mark.parametrize("op", sorted(ARITY))
def test_every_operator_is_read_back_also_after_libsbml_rewrites_it(op):
    tree = call(op, *[Name("a"), Number(2), Name("c")][: min(ARITY[op].most, 3)])
    assert round_trip(tree) == tree
    theirs = libsbml.readMathMLFromString(etree.tostring(to_mathml(tree)).decode())
    assert (
        MathmlReader().math(etree.fromstring(libsbml.writeMathMLToString(theirs).encode())) == tree
    )


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_every_draw_is_read_back(name):
    draw = Draw(name, tuple(map(Name, DISTRIBUTIONS[name])))
    assert round_trip(draw) == draw


@given(st.floats(allow_nan=False, allow_infinity=False).filter(bool))
@settings(max_examples=500)
@example(2.0**31)
@example(1.1e-7)
@example(5e-324)
@example(1.7976931348623157e308)
def test_libsbml_reads_a_number_to_the_last_bit(value):
    element = to_mathml(Number(value))
    assert "e" not in element[0].text.lower()
    assert round_trip(Number(value)) == Number(value)
    assert libsbml.readMathMLFromString(etree.tostring(element).decode()).getValue() == value


@pytest.mark.parametrize(
    "formula",
    ["a - -b", "a / b ^ c", "log10(a)", "ln(a)", "sqrt(a)", "ceil(a) <= 3", "rem(a, 2) != 1.5e-9"],
)
def test_what_libsbml_writes_is_read(formula):
    text = libsbml.writeMathMLToString(libsbml.parseL3Formula(formula))
    assert MathmlReader().math(etree.fromstring(text.encode())) == parse(formula)


@pytest.mark.parametrize(
    ("content", "meaning"),
    [
        ('<cn type="rational"> 1 <sep/> 4 </cn>', "0.25"),
        ('<cn type="e-notation"> 1.1 <sep/> -7 </cn>', "1.1e-7"),
        ("<ci> a<!-- and -->b </ci>", "ab"),
        (apply("log", "<logbase><cn>3</cn></logbase>", "x"), "log(x, 3)"),
        (apply("root", "<degree><cn>3</cn></degree>", "x"), "root(x, 3)"),
        ("<piecewise><piece><cn>1</cn><ci>c</ci></piece></piecewise>", "if(c, 1, nan())"),
        ("<semantics><ci>x</ci><annotation>text</annotation></semantics>", "x"),
        (apply("plus", "a", apply("plus", "b", "c")), "a + (b + c)"),
        (SYMBOL.format("avogadro"), "avogadro()"),
        (apply(SYMBOL.format("distrib/cauchy"), 2), "cauchy(0, 2)"),
        (apply(SYMBOL.format("distrib/normal"), 0, 1, -2, 2), "normal(0, 1, -2, 2)"),
    ],
)
def test_spellings(content, meaning):
    assert read(content) == parse(meaning)


def test_infinity():
    assert read("<infinity/>") == Number(floats.inf)


def test_a_sum_nested_to_the_left_may_be_long():
    content = "<apply><plus/>" * 1500 + "<cn>0</cn>"
    content += "".join(f"<cn>{n}</cn></apply>" for n in range(1, 1501))
    assert read(content) == call("+", *range(1501))


def test_other_nesting_has_a_limit():
    with pytest.raises(LimitError, match="nested more than"):
        read("<apply><minus/>" * 1500 + "<cn>0</cn>" + "</apply>" * 1500)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<cn>1,5</cn>", "`1,5` is not a number"),
        ("<cn>1_0</cn>", "`1_0` is not a number"),
        ('<cn type="integer">1.5</cn>', "of type `integer`"),
        ('<cn type="rational">1<sep/>0</cn>', "of type `rational`"),
        ("<cn>1<sep/>2</cn>", "`1<sep/>2` is not a number"),
        (apply("<plus><cn>1</cn></plus>", 2), "does not allow `cn` here"),
        ("<apply/>", "`apply` is empty"),
        (apply("divide", 1), "`divide` takes 2 arguments, not 1"),
        (apply("diff", "x"), "does not allow `diff`"),
        ("<piecewise><piece><cn>1</cn></piece></piecewise>", "a value and a condition"),
        (SYMBOL.format("tide"), "is not known"),
        (apply(SYMBOL.format("distrib/uniform"), 1), r"uniform\(min, max\)"),
        ("<cn>1</cn><cn>2</cn>", "more than one expression"),
    ],
)
def test_bad_math_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
