import pytest

from sbmlmicro import load
from sbmlmicro.model.disease.write import model_content, model_hash, model_yaml
from tests.models import EXAMPLE_PATHS, model
from tests.random_models import random_model

AWKWARD = model(
    name="null: #1 <b>",
    description="two\nlines",
    states=["null", "No"],
    terminal=["No"],
    transitions={"null": {"No": "-(-0.5)"}},
    parameters={"index": "inf"},
    variables={"state": "index()", "x": None},
    population={"x": [0.1, 1e-7], "No": [0, 1]},
)


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("source", [*EXAMPLE_PATHS, AWKWARD, *map(random_model, range(25))])
def test_writing_and_reading_changes_nothing(tmp_path, source):
    original = load(source)
    (tmp_path / "m.yaml").write_text(model_yaml(original))
    again = load(tmp_path / "m.yaml")
    assert model_content(again) == model_content(original)
    for part in ("states", "start", "initial", "before", "transitions", "after", "report"):
        assert getattr(again, part) == getattr(original, part)


def test_the_hash_follows_the_meaning_and_not_the_prose():
    table = {"variables": {"x": 0}, "population": {"x": [1, 2]}}
    original = model_hash(load(model(**table)))
    assert model_hash(load(model(**table, description="new"))) == original
    assert model_hash(load(model(**table, steps=4))) != original
    assert model_hash(load(model(**table | {"population": {"x": [1, 3]}}))) != original
