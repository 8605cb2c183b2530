import pytest
from scipy import stats

from sbmlmicro import InputError, SbmlmicroWarning, load, simulate
from sbmlmicro.expr.show import show
from sbmlmicro.model.flows.checks import unfilled
from tests.importers.pnpro.nets import (
    AGE,
    SIR,
    constant,
    flows,
    marking,
    place,
    takes,
    transition,
    with_list,
)

DYING = (AGE, place("P", "<All>", "Age"), transition("Die", "0.5"), takes("Die", "P", "<a>"))


def test_numbers_replace_markings_and_rates():
    model = with_list('# tag; name\n\n  m; S ;100;\nm;R;2.5;;\n"c";"Cure";4e-2\r\n', *SIR)
    assert marking(model) == {"S": 100, "I": 10, "R": 2.5}
    assert model.parameters == {"Infect_rate": 0.001, "Cure_rate": 0.04}


def test_cells_and_bindings_go_by_their_unfolded_names():
    model = with_list("m; P_a2; 6\nc; Die_a_a3; 7", *DYING)
    assert flows(model) == {"Die_a1": 0.5, "Die_a2": 3, "Die_a3": 7}


@pytest.mark.parametrize(
    ("call", "ours", "reference"),
    [
        ("runif; min = 1/4; max=2", "uniform(0.25, 2)", stats.uniform(0.25, 1.75)),
        ("runif", "uniform(0, 1)", stats.uniform()),
        ("rnorm; sd = 0.1; mean = 3", "normal(3, 0.1)", stats.norm(3, 0.1)),
        ("rlnorm; sdlog = 0.5", "lognormal(0, 0.5)", stats.lognorm(0.5)),
        ("rexp; rate = 4", "exponential(4)", stats.expon(scale=0.25)),
        ("rgamma; shape = 3; rate = 4", "gamma(3, 0.25)", stats.gamma(3, scale=0.25)),
        ("rgamma; shape = 3; scale = 4", "gamma(3, 4)", stats.gamma(3, scale=4)),
        ("rbeta; shape1 = 2; shape2 = 6", "beta(2, 6)", stats.beta(2, 6)),
        ("rweibull; shape = 2; scale = 3", "weibull(2, 3)", stats.weibull_min(2, scale=3)),
        ("stats::rpois; lambda = 4", "poisson(4)", stats.poisson(4)),
        ("rbinom; size = 8; prob = 0.25", "binomial(8, 0.25)", stats.binom(8, 0.25)),
    ],
)
def test_a_draw_becomes_a_distribution_with_its_mean_for_a_value(call, ours, reference):
    with pytest.warns(SbmlmicroWarning, match="takes the mean"):
        model = with_list(f"c; Cure; {call}; n = 1", *SIR)
    assert [(each.name, show(each.value)) for each in model.distributions] == [("Cure_rate", ours)]
    assert model.parameters["Cure_rate"] == pytest.approx(reference.mean())


def test_a_uniform_marking_gets_a_parameter_with_bounds():
    with pytest.warns(SbmlmicroWarning, match="takes the mean"):
        model = with_list("m; P_a1; runif; n=1; min=10; max=30", *DYING)
    bounds = model.bounds["P_a1_initial"]
    assert (bounds.low, bounds.high, marking(model)["P_a1"]) == (10, 30, 20)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("c; Die_a_a1; fun.death;", ["Die_a_a1_rate"]),
        ("m; P_a1; runif; n = 1; max = most", ["P_a1_initial"]),
        ("g; Die; make_rates; file = 'x.RData'", ["Die_data"]),
        ("i; init; start", ["P_initial"]),
        ("i; init; start\nm; P_a1; 3", ["P_initial"]),
    ],
)
def test_what_only_r_can_tell_stops_the_run_until_it_is_filled_in(text, names):
    with pytest.warns(SbmlmicroWarning, match="must be filled in"):
        model = with_list(text, *DYING)
    assert unfilled(model) == names
    with pytest.raises(InputError, match=r"(?s)list\.csv:1: .*filled in.*R gave"):
        simulate(model)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("c,Cure,0.04", "semicolons"),
        ("c; Cure; 0,04", "decimal mark"),
        ("c; Cure; 1/7", "neither a number nor an R function"),
        ("c; Cure; NA", "neither a number nor an R function"),
        ("c; Cure; 0; 04", "no arguments"),
        ("c; Cure; -1", "not negative"),
        ("x; Cure; 1", "unknown tag"),
        ("m; I; 2", "given twice"),
        ("c; cure; 1", "did you mean `Cure`"),
        ("c; k; 1", "neither sets a constant"),
        ("c; Die; 1", "Die_a_young"),
        ("m; P; 1", "no place `P`"),
        ("c; Cure; runif; min = 0", "n = 1"),
        ("c; Cure; runif; n = 1; 0; 2", "`name = value`"),
        ("c; Cure; runif; n = 1; max = 0,5", "decimal mark"),
        ("c; Cure; runif; n = 1; mx = 2", "did you mean `max`"),
        ("c; Cure; runif; n = 1; min = 2", "no uniform distribution"),
        ("c; Cure; rbeta; n = 1; shape1 = 2", "needs `shape2`"),
    ],
)
def test_a_bad_line_is_refused(line, message):
    with pytest.raises(InputError, match=f"(?s)list.csv:2: .*{message}"):
        with_list(f"m; I; 1\n{line}", *SIR, *DYING, constant("k", 1))


def test_a_binding_that_the_guard_rules_out_cannot_be_given_a_rate():
    young_only = transition("Die", "0.5", guard="a in Young")
    with pytest.raises(InputError, match="no transition `Die_a_a2`"):
        with_list("c; Die_a_a2; 1", *DYING[:2], young_only, DYING[3])


def test_only_a_net_takes_a_list():
    with pytest.raises(InputError, match="this is not one"):
        load({"end": 1, "species": {"S": 1}}, parameters="list.csv")
