"""A measure may be standardised by a variable with text categories."""

import pytest

import sbmlmicro
from sbmlmicro import InputError, run
from sbmlmicro.model.disease.write import model_content
from tests.models import assert_same_table, model

WEIGHTS = {"65+": 1, "0-17": 2, "18-64": 7}  # not in the variable's order


def grouped(value="mean(Age)", table=WEIGHTS, **keys):
    standard = {"of": "Group", "weights": WEIGHTS} | keys
    return model(
        population={"Age": [10, 30, 50, 70], "Group": ["0-17", "18-64", "18-64", "65+"]},
        variables={
            "Sex": {"categories": ["F", "M"], "initial": "F"},
            "Age": 0,
            "Group": {"categories": ["0-17", "18-64", "65+"]},
        },
        transitions={"Alive": {"Dead": "Age / 1000"}},
        tables={"europe": {"by": {"g": {"categories": list(table)}}, "values": [*table.values()]}}
        if standard["weights"] == "europe"
        else {},
        report={"measures": {"m": {"value": value, "standardise": standard}}},
    )


@pytest.mark.filterwarnings("ignore:.*nonlinear-measure")
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, 0.2 * 10 + 0.7 * 40 + 0.1 * 70),
        ({"weights": "europe"}, 37),
        ({"of": "at_start(Group)"}, 37),
        ({"weights": WEIGHTS | {"0-17": 0}}, (7 * 40 + 70) / 8),
    ],
)
def test_each_category_has_its_own_weight(keys, expected):
    for each in (grouped(**keys), model_content(sbmlmicro.load(grouped(**keys)))):
        assert run(each)["mean"][0] == pytest.approx(expected)
    rate = run(grouped("incidence(Dead) / person_time()", **keys), engine="exact")
    assert rate["mean"][1] == pytest.approx(expected / 1000)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"weights": [2, 7, 1]}, "must name each category"),
        ({"bands": [0, 1]}, "takes no `bands`"),
        ({"weights": {"0-17": 1, "65+": 1}}, "no weight for `?18-64"),
        ({"weights": WEIGHTS | {"F": 1}}, "`Group` has no category `F`"),
        ({"weights": WEIGHTS | {"65+": -1}}, "at least 0"),
        ({"weights": "asia"}, "unknown table"),
        ({"weights": "europe", "table": {"0-17": 1, "18-64": 1}}, "no weight for `?65"),
        ({"weights": "europe", "table": {1: 1, 2: 1, 3: 1}}, "of text categories"),
        ({"value": "count(Dead)"}, "only a rate"),
    ],
)
def test_faults(keys, message):
    with pytest.raises(InputError, match=message):
        sbmlmicro.load(grouped(**keys))


@pytest.mark.slow
@pytest.mark.parametrize("weights", [WEIGHTS, "europe"])
def test_it_survives_export_and_agrees_with_the_plain_evaluator(weights, tmp_path):
    subject = grouped(weights=weights)
    sbmlmicro.export(subject, path := tmp_path / "model.xml")
    for engine in ("native", "sbml"):
        assert_same_table(run(subject), run(path, engine=engine))
    assert sbmlmicro.crosscheck(subject).ok
