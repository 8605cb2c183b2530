from sbmlmicro.expr.expansions import HELPERS
from sbmlmicro.expr.operators import (
    DEFINITIONS,
    DISTRIBUTIONS,
    OPERATORS,
    TRUNCATABLE,
    UNRESERVED_FUNCTIONS,
)
from sbmlmicro.jit import densities, samplers


def test_only_the_functions_of_the_first_release_are_reserved():
    outside_mathml = {op for op, row in OPERATORS.items() if not row.is_in_mathml}
    assert outside_mathml - UNRESERVED_FUNCTIONS.keys() == {"modulo", "expit", "logit"}


def test_formulas_name_their_arguments_in_alphabetical_order():
    for op, (parameters, _) in DEFINITIONS.items():
        assert "".join(parameters) == "abcdefgh"[: len(parameters)], op


def test_no_operator_has_the_name_of_a_helper():
    assert OPERATORS.keys().isdisjoint(HELPERS)


def test_each_distribution_has_a_sampler_and_each_truncatable_one_a_density():
    assert samplers._SAMPLERS.keys() == DISTRIBUTIONS.keys()
    assert densities.DENSITIES.keys() == TRUNCATABLE
