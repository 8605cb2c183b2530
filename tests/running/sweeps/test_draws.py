"""Drawing sets from the parameters' distributions."""

import numpy as np
import pytest
from scipy import stats

from sbmlmicro import InputError, load
from sbmlmicro.running.sweeps.draws import drawn
from tests.models import model


def uncertain(**distributions):
    parameters = {name: {"value": 0.5, "distribution": d} for name, d in distributions.items()}
    parameters["p"] = {"value": 0.5, "bounds": [0, 1], **parameters.get("p", {})}
    formulas = {"twice(x)": "2 * x", "hazard": "p * Alive * time"}
    return load(
        model(
            parameters=parameters, formulas=formulas, transitions={"Alive": {"Dead": "hazard / 99"}}
        )
    )


def test_draws_follow_their_distributions_independently():
    found = drawn(uncertain(p="beta(5, 95)", c="normal(c, twice(1))"), 5000, 0)
    assert stats.kstest(found["p"], stats.beta(5, 95).cdf).pvalue > 0.001
    assert stats.kstest(found["c"], stats.norm(0.5, 2).cdf).pvalue > 0.001
    assert stats.spearmanr(found["p"], found["c"]).pvalue > 0.001


def test_a_draw_depends_on_its_seed_number_and_name_alone():
    both = uncertain(c="gamma(2, 3)", p="beta(5, 95)")
    few, many = drawn(both, 100, 1, kept=["c"]), drawn(both, 1000, 1)
    assert list(few) == ["p"]
    assert np.array_equal(few["p"], many["p"][:100])
    assert not np.isin(drawn(both, 100, 2)["p"], many["p"]).any()


def test_a_distribution_sees_the_draws_of_other_parameters():
    found = drawn(uncertain(q="1 - p", p="uniform(0, 1)"), 10, 0)
    assert np.array_equal(found["q"], 1 - found["p"])


@pytest.mark.parametrize(
    ("distributions", "message"),
    [
        ({"p": "normal(0.5, 1)"}, r"draw \d+: `p` is .*outside its bounds"),
        ({"p": "beta(-1, 1)"}, r"draw 0: .*NaN"),
        ({"a": "normal(b, 1)", "b": "normal(a, 1)"}, "distributions use each other in a circle"),
    ],
)
def test_a_draw_that_is_not_allowed_is_an_error(distributions, message):
    with pytest.raises(InputError, match=message):
        drawn(uncertain(**distributions), 100, 0)
