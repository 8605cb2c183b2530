import pytest

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError
from sbmlmicro.sbml.checks.validate import validate, validate_bytes
from tests.sbml.samples import (
    ARRAYS,
    apply,
    at,
    dimension,
    dimensions,
    event,
    function,
    index,
    indices,
    initial,
    listed,
    load,
    math,
    over,
    parameter,
    rule,
    sbml,
    select,
    variable,
    vector,
)

I = dimension("i", "n")  # noqa: E741
AT_I = index("variable", "i")
KNOWN = (
    parameter("n", 3),
    parameter("half", 0.5),
    variable("y"),
    variable("state"),
    variable("X", over(i="n")),
    variable("M", over(i="n", j="n")),
)


def model(*content, **options):
    """With the usual parameters on line 3, so that `content` begins on line 4."""
    return sbml(listed("Parameters", *KNOWN), *content, **options)


def with_parameter(content):
    return sbml(
        f"<listOfParameters>{''.join(KNOWN)}", variable("Z", content), "</listOfParameters>"
    )


def with_math(value):
    return model(listed("Rules", rule("y", value)))


def with_indices(content, target="X"):
    return model(listed("Rules", rule(target, 1, over(i="n") + content)))


FAILING = {
    10101: model(head=""),
    10102: with_parameter("<listOfDimensions/>"),
    10201: model(head=f'xmlns:arrays="{ARRAYS}"'),
    10202: model(head=f'xmlns:arrays="{ARRAYS}" arrays:required="yes"'),
    10203: model(head=f'xmlns:arrays="{ARRAYS}" arrays:required="false"'),
    10204: with_math(apply("<arrays:selector/>", "y", 0)),
    10205: with_math(apply("sum", "X")),
    10206: with_math(select("n", 0)),
    10207: with_math(select("M", 0)),
    10208: with_math(select("X", "state")),
    10209: with_math(select("X", vector(0, 1))),
    10210: with_math(select("X", 3)),
    10211: with_math(apply("plus", "X", 1)),
    10212: with_math(select(vector(vector(1, 2), vector(3)), 0, 0)),
    10213: with_math("X"),
    20101: with_parameter(dimensions(I) * 2),
    20102: with_parameter(dimensions(I, "<parameter/>")),
    20103: with_parameter(dimensions(dimension("i", "n", 1))),
    20104: with_parameter(dimensions(I, dimension("j", "n"))),
    20105: with_parameter(dimensions(I, extra='size="n"')),
    20106: model(listed("Rules", dimensions(I))),
    20107: model(dimensions(I)),
    20108: with_parameter(dimensions(dimension("j", "n", content=dimensions(I)))),
    20109: with_indices(indices(AT_I) * 2),
    20110: with_indices(indices(AT_I, I)),
    20111: with_indices(indices(index("variable", "i", 1))),
    20112: with_indices(indices(AT_I, AT_I)),
    20113: with_indices(indices(AT_I, extra='arrays:size="n"')),
    20114: with_parameter(at("value", 0)),
    20115: with_indices(""),
    20116: with_indices(indices(AT_I), target="M"),
    20201: with_parameter(dimensions(dimension("i", "n", extra='units="item"'))),
    20202: with_parameter(dimensions('<arrays:dimension arrays:arrayDimension="0"/>')),
    20203: with_parameter(dimensions(dimension("i", "n", "-1"))),
    20204: with_parameter(over(i="3")),
    20205: with_parameter(over(i="half")),
    20301: with_indices(indices(index("variable", "i", extra='name="a"'))),
    20302: with_indices(indices(index("variable", "i", extra='arrays:size="n"'))),
    20303: with_indices(indices(AT_I), target="nothing"),
    20304: with_indices(indices(index("variable", "i", "first"))),
    20305: with_indices(indices(AT_I), target="y"),
    20306: with_indices(indices(AT_I.replace(math("i"), math("i") * 2))),
    20307: with_indices(at("variable", "state")),
    20308: with_indices(at("variable", apply("plus", "i", 1))),
}
# Faults of the `sbml` element, and those that lie with the usual parameters.
LINES = {10101: 3, 10201: 1, 10202: 1, 10203: 1, 20205: 3}


def found(data):
    return [(problem.rule, problem.where.line) for problem in validate_bytes(data, "m.xml")]


def test_all_44_rules_have_a_file():
    assert len(FAILING) == 44


def test_what_the_failing_files_are_made_from_is_valid():
    assert found(with_parameter(dimensions(I))) == []
    assert found(with_math(select("M", 2, select(vector(0, 1), 1)))) == []
    assert found(with_indices(indices(AT_I))) == []


@pytest.mark.parametrize("number", FAILING)
def test_a_file_that_breaks_one_rule_of_arrays(number):
    problems = [each for each in found(FAILING[number]) if each[0].startswith("arrays-")]
    assert problems == [(f"arrays-{number}", LINES.get(number, 4))]


def test_problems_come_all_at_once_with_core_checks_on_the_users_lines():
    data = model(
        "<listOfRules>\n\n",
        rule("y", select("X", 7)),
        rule("X", "unknown", over(i="n") + at("variable", "i")),
        f"{rule('n', 1)}</listOfRules>",
    )
    assert found(data) == [("arrays-10210", 7), ("sbml-10215", 8), ("sbml-20903", 9)]


def test_a_core_fault_in_an_array_of_a_billion_is_reported_once():
    parameters = parameter("n", 10**9), parameter("X", 0, over(i="n"), extra='units="furlong"')
    assert found(sbml("<listOfParameters>", *parameters, "</listOfParameters>")) == [
        ("sbml-10313", 5)
    ]


def test_a_core_fault_beyond_line_65535():
    assert found(model("\n" * 70_000, listed("Rules", rule("n", 1)))) == [("sbml-20903", 70_005)]


def test_a_file_without_arrays_gets_libsbmls_checks():
    content = listed("Parameters", variable("y")), listed("Rules", rule("y", "y"))
    assert found(sbml(*content, head="")) == [("sbml-20906", 4)]


def test_level_2_is_checked():
    head = '<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>'
    body = '\n<listOfParameters><parameter id="k"/>{}</listOfParameters></model></sbml>'
    assert found((head + body.format("")).encode()) == []
    assert found((head + body.format('\n<parameter id="k"/>')).encode()) == [("sbml-10301", 3)]


def test_broken_xml_is_a_problem_and_a_missing_file_an_error(tmp_path):
    assert found(b"<sbml>\n<model>\n</sbml>") == [("xml", 3)]
    with pytest.raises(InputError, match="no such file"):
        validate(tmp_path / "absent.xml")


def test_the_published_files_break_two_rules(shared):
    problems = validate(shared / "published/sbml/Example1.xml")
    assert [(p.severity, p.rule, p.where.line) for p in problems] == [
        ("error", "distrib-20101", 2),
        ("error", "sbml-10102", 28),
    ]


FIRST, SECOND = at("variable", 0), at("variable", 1)
EVERY = over(i="n") + at("variable", "i")
HALVED = over(i="n") + at("variable", apply("floor", apply("divide", "i", 2)))


@pytest.mark.parametrize(
    ("content", "broken", "text"),
    [
        (listed("Rules", rule("X", 1, FIRST), rule("X", select("X", 0), SECOND)), None, ""),
        (listed("Rules", rule("X", 1, EVERY), rule("X", 2, SECOND)), 10304, "`X[1]` has two"),
        (listed("Rules", rule("X", 1, HALVED)), 10304, "`X[0]` has two rules"),
        (listed("Rules", rule("y", "i", over(i="n"))), 10304, "`y` has two rules"),
        (listed("InitialAssignments", *[initial("X", 1, at("symbol", 2))] * 2), 20802, "`X[2]`"),
        (listed("Events", event(("y", "i", ""), content=over(i="n"))), None, ""),
        (listed("Events", event(("y", "i", over(i="n")))), 10305, "`y` is assigned twice"),
        (listed("Events", event(("X", 1, FIRST), ("X", 1, SECOND))), None, ""),
        (
            listed("InitialAssignments", initial("X", 1, at("symbol", 1)))
            + listed("Rules", rule("X", 1, EVERY)),
            20803,
            "`X[1]`",
        ),
        (
            listed("Rules", rule("X", 1, FIRST)) + listed("Events", event(("X", 1, EVERY))),
            10306,
            "`X[0]`",
        ),
        (
            listed("Rules", rule("X", select("X", 1), FIRST), rule("X", select("X", 0), SECOND)),
            20906,
            "X[0] -> X[1]",
        ),
    ],
)
def test_assignments_are_judged_cell_by_cell(content, broken, text):
    problems = validate_bytes(model(content), "m.xml")
    assert [problem.rule for problem in problems] == ([f"sbml-{broken}"] if broken else [])
    assert all(text in problem.message for problem in problems)


def test_a_check_that_is_left_out_for_size_is_a_warning(monkeypatch):
    monkeypatch.setattr(limits, "COMPARED_CELLS", 2)
    (problem,) = validate_bytes(model(listed("Rules", rule("X", 1, HALVED))), "m.xml")
    assert (problem.severity, problem.rule) == ("warning", "sbml-10304")


def test_a_dimension_id_may_not_hide_another_id():
    assert found(with_parameter(over(y="n"))) == [("sbml-10301", 4)]


def test_functions_that_double_at_each_call_are_refused_unexpanded():
    twice = [apply("plus", *[apply(f"<ci>f{n}</ci>", "x")] * 2) for n in range(40)]
    functions = [function(f"f{n}", "x", body) for n, body in enumerate(["x", *twice])]
    content = listed("FunctionDefinitions", *functions)
    assert found(sbml(content)) == [("limit", 3)]
    with pytest.raises(InputError, match="terms"):
        load(content).model()
