import pytest

from sbmlmicro.base.errors import InputError, LimitError
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import FALSE
from sbmlmicro.sbml.elements import Axis
from tests.sbml.samples import (
    USES_ARRAYS,
    apply,
    at,
    declares,
    event,
    function,
    initial,
    listed,
    load,
    math,
    over,
    parameter,
    rule,
    select,
    variable,
)

PARAMETERS = listed(
    "Parameters",
    parameter("size", 2),
    parameter("k", 3),
    variable("y"),
    variable("X", over(i="size", j="k")),
)


def marked(page, parameters):
    mark = (
        '<annotation><distribution xmlns="http://sbml.org/annotations/distribution" '
        f'definition="http://en.wikipedia.org/wiki/{page}"/></annotation>'
    )
    return load(listed("FunctionDefinitions", function("f", parameters, parameters[0], mark)))


def test_axes_and_subscripts_come_highest_first():
    assignment = ("X", select("X", 1, "j"), over(j="k") + at("variable", "i", "j"))
    model = load(PARAMETERS, listed("Events", event(assignment, content=over(i="size")))).model()
    (found,) = model.events
    assert model.symbols["X"].axes == (Axis("i", "size", 2), Axis("j", "k", 3))
    assert (found.axes, found.assignments[0].axes) == (
        (Axis("i", "size", 2),),
        (Axis("j", "k", 3),),
    )
    assert found.assignments[0].target == parse("X[i, j]")
    assert (found.initial_value, found.persistent, found.where.line) == (False, True, 4)


def test_what_has_no_math_has_no_effect():
    model = load(
        PARAMETERS,
        listed("Rules", '<assignmentRule variable="y"/>', "<algebraicRule/>"),
        listed("Events", '<event useValuesFromTriggerTime="true"/>'),
    ).model()
    assert (model.assignment_rules, model.other_features) == ((), ())
    assert model.events[0].trigger == FALSE


def test_values_come_before_sizes_and_instead_of_initial_assignments():
    document = load(PARAMETERS, listed("InitialAssignments", initial("size", 5), initial("y", 1)))
    model = document.model({"size": 10**9})
    assert model.symbols["X"].axes[0].size == model.symbols["size"].value == 10**9
    assert [each.target.id for each in model.initial_assignments] == ["y"]
    assert document.model().symbols["X"].axes[0].size == 5


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"Size": 1}, "did you mean `size`"),
        ({"X": 1}, "`X` is an array"),
        ({"y": 1}, "an assignment rule gives its value"),
        ({"size": 2.5}, "arrays-20205"),
    ],
)
def test_values_that_cannot_be_set(values, message):
    with pytest.raises(InputError, match=message):
        load(PARAMETERS, listed("Rules", rule("y", 1))).model(values)


def test_a_size_past_all_reason():
    with pytest.raises(LimitError, match=r"m\.xml:3: parameter `X` has more than"):
        load(PARAMETERS).model({"size": 1e300})


@pytest.mark.parametrize(
    ("page", "parameters", "draw"),
    [
        ("Uniform_distribution_(continuous)", "ab", "uniform(a, b)"),
        ("Log-normal_distribution", "ms", "lognormal(m, s)"),
        ("Laplace_distribution", "s", "laplace(0, s)"),
    ],
)
def test_an_annotated_function_is_a_draw_and_is_written_as_it_was(page, parameters, draw):
    document = marked(page, parameters)
    assert document.model().functions["f"].body == parse(draw)
    assert b"csymbol" not in document.to_bytes()


def test_an_annotated_function_is_never_taken_for_its_stand_in():
    assert len(marked("Zeta_distribution", "s").model().other_features) == 1
    with pytest.raises(InputError, match="wrong number of arguments for a normal"):
        marked("Normal_distribution", "m").model()


def test_what_the_view_does_not_carry_is_named():
    model = load(
        PARAMETERS,
        listed("Rules", f'<rateRule variable="y">{math(1)}</rateRule>'),
        listed("Reactions", '<reaction id="R1" reversible="false"/>'),
        '<qual:listOfTransitions><qual:transition qual:id="t"/></qual:listOfTransitions>',
        '<layout:listOfLayouts><layout:layout layout:id="l"/></layout:listOfLayouts>',
        head=USES_ARRAYS + declares("qual") + declares("comp") + declares("layout", "false"),
    ).model()
    assert [(feature.description, feature.where.line) for feature in model.other_features] == [
        ("a qualitative model (the qual package)", 6),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (listed("Rules", rule("y", "sise")), "(?s)`sise` is not defined.*did you mean `size`"),
        (listed("Rules", rule("y", "i")), "`i` is not defined"),
        (listed("Rules", rule("y", apply("<ci>f</ci>", 1))), "there is no function `f`"),
        (listed("Rules", rule("z", 1)), "no parameter, compartment or species `z`"),
        (listed("Rules", rule("k", 1)), "`k` is constant"),
        (listed("Rules", '<assigmentRule variable="y"/>'), "did you mean `assignmentRule`"),
        (listed("Rules", '<assignmentRule variable="y"><math/></assignmentRule>'), "namespace"),
        (listed("Events", "<event/>"), "lacks the attribute `useValuesFromTriggerTime`"),
        (listed("Parameters", parameter("k")), "the id `k` is used twice"),
        (listed("Parameters", parameter("p", "1,5")), "`1,5`, not a number"),
        (listed("Parameters", parameter("p", constant="True")), "write `true` or `false`"),
        (listed("FunctionDefinitions", function("f", "x", "k")), "not an argument"),
        (listed("FunctionDefinitions", function("f", "x", apply("<ci>f</ci>", 1))), "calls itself"),
        (
            listed("FunctionDefinitions", function("f", "x", "x"))
            + listed("Rules", rule("y", apply("<ci>f</ci>", 1, 2))),
            "`f` takes 1 argument, not 2",
        ),
    ],
)
def test_faults_are_located(content, message):
    with pytest.raises(InputError, match=message) as caught:
        load(PARAMETERS, content).model()
    assert str(caught.value.where) == "m.xml:4"


def test_flux_balance_is_named_only_where_it_is_used():
    def features(extra):
        content = listed("Reactions", f'<reaction id="R" reversible="false" {extra}/>')
        head = declares("fbc", "false").replace("fbc/version1", "fbc/version2")
        return load(content, head=head, model='fbc:strict="true"').model().other_features

    assert features("") == ()
    (feature,) = features('fbc:lowerFluxBound="low"')
    assert (feature.description, feature.where.line) == ("flux balance (the fbc package)", 3)


def test_uncertainty_has_no_effect():
    spread = (
        '<distrib:listOfUncertainties><distrib:uncertainty distrib:id="u">'
        f'<distrib:uncertParameter distrib:type="distribution">{math(apply("plus", "k", 1))}'
        "</distrib:uncertParameter></distrib:uncertainty></distrib:listOfUncertainties>"
    )
    model = load(listed("Parameters", parameter("k", 2, spread)), head=declares("distrib")).model()
    assert model == load(listed("Parameters", parameter("k", 2))).model()
