import pytest

from sbmlmicro import LimitError, SbmlmicroWarning, SimulationError, export, flatten, run, validate
from sbmlmicro.expr.operators import DRAWS
from tests.cli.program import program
from tests.models import EXAMPLE_PATHS, assert_same_table, model
from tests.random_models import random_model
from tests.translate.from_sbml.test_checks import WHOLE

ARGUMENTS = {
    "uniform": "x, 2 * x",
    "bernoulli": "x / 3",
    "binomial": "9, x / 3",
    "geometric": "x / 3",
}
EVERY_DRAW = model(
    variables={"x": "uniform(1, 2)", "cut": 0, **{f"a_{name}": 0 for name in DRAWS}},
    after=[
        *(f"a_{n} = {n}({ARGUMENTS.get(n) or ', '.join('x' * len(a))})" for n, a in DRAWS.items()),
        "cut = if(x > 1.5, poisson(normal(x, 1, 0, 9) * (x - 1.5)), 0)",
    ],
)
REDRAWN = WHOLE | {"redraws": 40, "population": 12, "after": ["x = x + 8 * bernoulli(0.6)"]}


@pytest.mark.slow
@pytest.mark.parametrize("source", [EVERY_DRAW, REDRAWN, *map(random_model, range(8))])
def test_a_replay_draws_nothing_and_lives_the_same_lives(source):
    document = export(source, replay=True, seed=7)
    assert b"distrib" not in document.to_bytes()
    expected = run(source, seed=7, individuals=True).individuals
    for each in (document, flatten(document)):
        assert_same_table(run(each, engine="sbml", seed=1, individuals=True).individuals, expected)


def test_the_command_writes_a_valid_file_that_says_what_it_is(tmp_path, capsys):
    path = tmp_path / "m.xml"
    options = ["--replay", "--seed", 3, "--flat", "--population", 4]
    assert program(capsys, "export", EXAMPLE_PATHS[1], *options, "-o", path)[0] == 0
    assert validate(path).problems == ()
    assert "draws of seed 3 are written in" in path.read_text()


def test_a_run_that_fails_or_is_too_large_is_not_replayed():
    with pytest.raises(SimulationError, match="outside"):
        export(model(transitions={"Alive": {"Dead": "index"}}), replay=True)
    with pytest.raises(LimitError, match="fewer people"):
        export(model(), replay=True, population=10**9)


def test_a_seed_without_replay_is_not_dropped_in_silence():
    with pytest.warns(SbmlmicroWarning, match="`seed` has no effect"):
        export(EXAMPLE_PATHS[0], seed=3)
