import numpy as np
import pytest
from scipy import stats

from sbmlmicro.jit import random
from sbmlmicro.jit.code import INT, Module
from sbmlmicro.jit.machine import compile_module, processor
from tests.jit.elementwise import IDENTITY, compute

N = 400_000
FALSE_ALARM = 1e-6


def test_the_generator_gives_the_published_splitmix64_outputs():
    module = Module()
    fn = module.function("output")
    fn.give(random.output(fn.scalar_parameter(INT), fn.scalar_parameter(INT)))
    output = compile_module(module, processor())["output"]
    assert [output(1234567, n) % 2**64 for n in range(3)] == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
    ]


def assert_independent_and_uniform(first, second):
    cells = np.histogram2d(first, second, bins=32, range=[[0, 1], [0, 1]])[0]
    assert stats.chisquare(cells.ravel()).pvalue > FALSE_ALARM
    assert stats.pearsonr(first, second).pvalue > FALSE_ALARM


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("along", IDENTITY)
@pytest.mark.parametrize("shifted", IDENTITY)
def test_neighbouring_draws_are_independent(along, shifted):
    here = dict.fromkeys(IDENTITY, 0) | {along: 2 * np.arange(N)}
    there = here | {shifted: here[shifted] + 1}
    assert_independent_and_uniform(
        compute("uniform(0, 1)", **here), compute("uniform(0, 1)", **there)
    )


def test_draws_with_neighbouring_names_are_independent():
    assert_independent_and_uniform(
        compute("uniform(0, 1, 'before.X.0')", size=N),
        compute("uniform(0, 1, 'before.X.1')", size=N),
    )


def test_no_two_identities_in_a_grid_share_a_draw():
    grid = dict(zip(IDENTITY, np.indices((20, 20, 20, 20)).reshape(4, -1), strict=True))
    assert len(np.unique(compute("uniform(0, 1)", **grid))) == 20**4
