import libsbml
import pytest

from sbmlmicro.base.errors import NOWHERE, InputError, LimitError, UnsupportedError
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import Name, Number
from sbmlmicro.sbml.read.level1_formulas import parse_formula
from sbmlmicro.sbml.read.load import from_bytes
from tests.sbml.samples import apply, listed, math


def old(level, version, *content):
    """Each item of `content` begins a line, the first of them line 2."""
    uri = f"http://www.sbml.org/sbml/level{level}"
    uri += f"/version{version}" if level == 2 and version > 1 else ""
    head = f'<sbml xmlns="{uri}" level="{level}" version="{version}"><model name="m">'
    return from_bytes("\n".join([head, *content, "</model></sbml>"]).encode(), "m.xml")


def level_2(version, reactant='<speciesReference species="A"/>'):
    law = math(apply("times", "k", "A")) + listed("Parameters", '<parameter id="k" value="2"/>')
    firing = f"<trigger>{math(apply('lt', 'A', 1))}</trigger><delay>{math(2)}</delay>" + listed(
        "EventAssignments", f'<eventAssignment variable="A">{math(5)}</eventAssignment>'
    )
    return old(
        2,
        version,
        listed("Compartments", '<compartment id="c" size="3"/>'),
        listed("Species", '<species id="A" compartment="c" initialConcentration="4"/>'),
        listed("Parameters", '<parameter id="k" value="7"/>'),
        listed(
            "Reactions",
            f'<reaction id="R">{listed("Reactants", reactant)}',
            f"<kineticLaw>{law}</kineticLaw></reaction>",
        ),
        listed("Events", f"<event>{firing}</event>"),
    )


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_level_2_means_what_libsbml_converts_it_to(version):
    document = level_2(version)
    before = document.to_bytes()
    converted = libsbml.readSBMLFromString(before.decode())
    assert converted.setLevelAndVersion(3, 1, False)
    expected = from_bytes(libsbml.writeSBMLToString(converted).encode(), "new.xml").model()
    model = document.model()
    assert model == expected
    assert (model.reactions[0].where.line, model.symbols["R.k"].value) == (5, 2)
    assert document.to_bytes() == before


def test_stoichiometry_math():
    varying = f"<stoichiometryMath>{math(apply('plus', 'k', 1))}</stoichiometryMath>"
    entry = f'<speciesReference species="A" {{}}>{varying}</speciesReference>'
    model = level_2(4, entry.format("")).model()
    assert model.reactions[0].participants[0].stoichiometry == parse("k + 1")  # not the local `k`
    model = level_2(4, entry.format('id="used"')).model()
    assert model.reactions[0].participants[0].stoichiometry == Name("used")
    assert [(r.target.id, r.math, r.where.line) for r in model.assignment_rules] == [
        ("used", parse("k + 1"), 5)
    ]


def level_1(*rules, version=2, formula="k * A"):
    word = "species" if version == 2 else "specie"
    entries = [f'<{word} name="{id}" compartment="c" initialAmount="4"/>' for id in "AB"]
    used = f'<{word}Reference {word}="A" stoichiometry="3" denominator="2"/>'
    return old(
        1,
        version,
        listed("Compartments", '<compartment name="c"/>', '<compartment name="d" volume="2"/>'),
        listed("Species", *entries),
        listed("Parameters", *[f'<parameter name="{id}" value="1"/>' for id in "kpq"]),
        listed("Rules", *rules),
        listed(
            "Reactions",
            f'<reaction name="R">{listed("Reactants", used)}',
            f'<kineticLaw formula="{formula}"/></reaction>',
        ),
    )


@pytest.mark.parametrize(("version", "word"), [(1, "specie"), (2, "species")])
def test_level_1(version, word):
    model = level_1(
        f'<{word}ConcentrationRule {word}="B" formula="2 * A"/>',
        '<compartmentVolumeRule compartment="d" formula="k" type="rate"/>',
        '<parameterRule name="p" formula="log(q)" type="scalar"/>',
        version=version,
    ).model()
    assert [(r.target.id, r.math) for r in (*model.assignment_rules, *model.rate_rules)] == [
        ("B", parse("2 * A")),
        ("p", parse("ln(q)")),
        ("d", Name("k")),
    ]
    assert len(model.rate_rules) == 1
    assert [id for id, symbol in model.symbols.items() if symbol.constant] == ["c", "k", "q"]
    assert [model.symbols[id].value for id in "cd"] == [1, 2]
    assert model.reactions[0].participants[0].stoichiometry == Number(1.5)


@pytest.mark.parametrize(
    ("formulas", "varying"),
    [(["k * B - A"], ""), (["p - A * c"], "p"), (["B - p", "B - A"], "p")],
)
def test_an_algebraic_rule_of_level_1_determines_a_species_if_it_can(formulas, varying):
    symbols = level_1(*[f'<algebraicRule formula="{text}"/>' for text in formulas]).model().symbols
    assert "".join(id for id in "cdkpq" if not symbols[id].constant) == varying


def test_a_free_choice_of_unknown_is_not_made_in_silence():
    with pytest.warns(UserWarning, match="m.xml:5: the rule could determine `p` or `q`"):
        level_1('<algebraicRule formula="p - q"/>').model()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", 4),
        ("2^3^2", 64),
        ("2^-1", 0.5),
        ("8 - 2 - 1 + 12/3/2*5", 15),
        ("sqr(3) + sqrt(16) + pow(2, 3) + ceil(.5) + floor(1.5e0) + abs(-1)", 24),
        ("log(exp(2)) + log10(1000) + log(2, 8) + root(3, 27)", 11),
        ("acos(-1) / pi + asin(0) + atan(0)", 1),
        ("piecewise(1, lt(2, 1), 2, gt(2, 1), 3)", 2),
    ],
)
def test_formulas(text, value):
    assert evaluate(parse_formula(text, (), NOWHERE), None) == pytest.approx(value)


def test_a_name_of_the_model_wins_over_a_constant():
    assert parse_formula("pi", ["pi"], NOWHERE) == Name("pi")


@pytest.mark.parametrize(
    ("formula", "error", "message"),
    [
        ("k *", InputError, "its end where a value should be"),
        ("k A", InputError, "`A` at column 3"),
        ("(k", InputError, r"where `\)` should be"),
        ("sqrt(k, A)", InputError, "`sqrt` takes"),
        ("sqtr(k)", InputError, "did you mean `sqrt?`"),
        ("K * A", InputError, "`K` is not defined"),
        ("massi(A, k)", UnsupportedError, "rate law `massi`"),
        pytest.param("(" * 5000, LimitError, "nested", id="brackets"),
        pytest.param("k" + "-k" * 5000, LimitError, "nested", id="chain"),
    ],
)
def test_faults_in_a_formula_are_located(formula, error, message):
    with pytest.raises(error, match=message) as caught:
        level_1(formula=formula).model()
    assert str(caught.value.where) == "m.xml:6"


def test_an_unknown_level_is_refused_by_name():
    with pytest.raises(UnsupportedError, match="Level 4"):
        old(4, 1).model()
