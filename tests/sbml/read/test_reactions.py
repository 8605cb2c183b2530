import pytest

from sbmlmicro.base.errors import InputError
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import Call, Name, Number, Select
from sbmlmicro.sbml.elements import Axis
from sbmlmicro.sbml.flatten.names import cell_names
from tests.sbml.samples import (
    apply,
    at,
    compartment,
    csymbol,
    dimension,
    dimensions,
    event,
    flat_model,
    function,
    listed,
    load,
    math,
    over,
    parameter,
    reaction,
    reference,
    rule,
    select,
    species,
    variable,
)

BASE = (
    listed("Parameters", parameter("n", 2), parameter("k", 3), variable("y"))
    + listed("Compartments", compartment("c"))
    + listed("Species", species("A"), species("B"), species("S", content=over(i="n")))
)


def with_reaction(*parts, **options):
    return load(BASE, listed("Reactions", reaction("R", *parts, **options)))


def test_a_reaction_and_its_symbols():
    model = with_reaction(
        reference("A", 2),
        reference("B", 3, extra='id="made"'),
        apply("times", "k", "A", "n"),
        local={"k": 0.5},
        extra='fast="true"',
    ).model()
    (found,) = model.reactions
    assert found.rate == Call("*", (Name("R.k"), Name("A"), Name("n")))
    assert (found.fast, found.reversible, found.where.line) == (True, False, 4)
    assert [(p.species.id, p.stoichiometry, p.is_product) for p in found.participants] == [
        ("A", Number(2), False),
        ("B", Name("made"), True),
    ]
    assert [(s.id, s.kind, s.value, s.constant) for s in model.symbols.values()][-3:] == [
        ("R", "reaction", None, False),
        ("made", "speciesReference", 3, True),
        ("R.k", "parameter", 0.5, True),
    ]
    assert model.other_features == ()


def test_a_local_parameter_hides_a_global_within_csymbols_but_not_a_function():
    rate = apply(csymbol("delay"), apply(csymbol("rateOf"), "k"), apply("<ci>f</ci>", "k"))
    model = load(
        BASE,
        listed("FunctionDefinitions", function("f", "k", apply("plus", "k", csymbol("time")))),
        listed("Reactions", reaction("R", "", "", rate, local={"k": 1})),
    ).model()
    change, lag = model.reactions[0].rate.args
    assert (change, lag.args) == (Call("rateOf", (Name("R.k"),)), (Name("R.k"),))
    assert model.functions["f"].body == Call("+", (Name("k"), Call("time")))


def test_a_local_parameter_can_be_set_and_is_then_checked_as_a_subscript():
    document = with_reaction("", "", select("S", "k"), local={"k": 0})
    symbols = document.model({"R.k": 1}).symbols
    assert (symbols["R.k"].value, symbols["k"].value) == (1, 3)
    with pytest.raises(InputError, match="arrays-10210"):
        document.model({"R.k": 2})
    with pytest.raises(InputError, match=r"did you mean `R\.k`"):
        document.model({"R.K": 1})


def test_anonymous_axes_are_named_and_cells_are_those_of_the_flat_file():
    nameless = dimensions(dimension("", "n")).replace('arrays:id=""', "")
    document = with_reaction(reference("A", 1, nameless, 'id="used"'), "", 1, content=nameless)
    model = document.model()
    assert model.symbols["used"].axes == (Axis("#0", "n", 2), Axis("#1", "n", 2))
    (used,) = model.reactions[0].participants
    assert used.stoichiometry == Select(Name("used"), (Name("#0"), Name("#1")))
    assert cell_names(model, "used") == ["used_0_0", "used_0_1", "used_1_0", "used_1_1"]
    cells = {name for id in model.symbols for name in cell_names(model, id)}
    assert cells == set(flat_model(document).symbols)


def test_an_axis_that_hides_its_parents_is_renamed():
    inner = over(i="n") + at("species", "i")
    model = with_reaction(reference("S", 1, inner), "", 1, content=over(i="k")).model()
    (used,) = model.reactions[0].participants
    assert (used.axes, used.species.subscripts) == ((Axis("#1", "n", 2),), (Name("#1"),))
    setting = event(("S", "i", over(i="n") + at("variable", "i")), content=over(i="k"))
    (found,) = load(BASE, listed("Events", setting)).model().events[0].assignments
    assert (found.axes[0].id, found.math, *found.target.subscripts) == ("#1", *[Name("#1")] * 2)


def test_rate_rules_and_algebraic_rules():
    rate = f'<rateRule variable="S">{math("y")}{over(i="n")}{at("variable", "i")}</rateRule>'
    balance = f"<algebraicRule>{math(apply('minus', 'y', 'k'))}</algebraicRule>"
    model = load(BASE, listed("Rules", rate, balance, '<rateRule variable="A"/>')).model()
    assert [(r.target, r.math) for r in model.rate_rules] == [(parse("S[i]"), Name("y"))]
    assert [r.math for r in model.algebraic_rules] == [parse("y - k")]


def test_what_a_species_takes_from_its_compartment_and_its_model():
    symbols = (
        load(
            listed("Parameters", parameter("all"), parameter("own")),
            listed("Compartments", compartment("c"), compartment("dot", dimensions=0)),
            listed(
                "Species",
                species("A", boundary="true"),
                species("B", "dot", extra='conversionFactor="own"'),
            ),
            model='conversionFactor="all"',
        )
        .model()
        .symbols
    )
    found = [symbols[id] for id in "AB"]
    assert [(s.has_only_substance_units, s.boundary, s.conversion_factor) for s in found] == [
        (False, True, Name("all")),
        (True, False, Name("own")),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (reaction("R", '<speciesReference species="A" constant="true"/>'), "no stoichiometry"),
        (reaction("R", reference("a")), "(?s)no species `a`.*did you mean `A`"),
        (reaction("R", reference("k")), "no species `k`"),
        (reaction("R", reference("B")), "both a rule and a reaction"),
        (reaction("R", content="<kineticlaw/>"), "did you mean `kineticLaw`"),
        (reaction("R", rate=1, content="<kineticLaw/>"), "a second `kineticLaw`"),
        (reaction("R", reference("A", 1, "<stoichiometryMath/>")), "cannot hold"),
        (reaction("R", rate="q", local={"q": 1}) + reaction("Q", rate="q"), "`q` is not defined"),
    ],
)
def test_faults_are_located(content, message):
    with pytest.raises(InputError, match=message) as caught:
        load(BASE + listed("Rules", rule("B", 1)), listed("Reactions", content)).model()
    assert str(caught.value.where) == "m.xml:4"
