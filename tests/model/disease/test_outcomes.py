import pytest

from sbmlmicro import InputError, crosscheck, export, import_, load, run
from sbmlmicro.model.disease.write import model_content
from tests.manual import blocks
from tests.models import ENGINES, model

# Death in step 3 of 4, each half a year long.
LIFE = model(
    steps=4,
    step_length=0.5,
    population=1,
    transitions={"Alive": {"Dead": "time == 3"}},
    outcomes={
        "Cost": {
            "value": "10 + time",
            "once": "7 * entered(Dead) + entered(Alive)",
            "discount": 0.1,
        }
    },
)
WEIGHTS = {
    "none": [1, 1, 1, 1, 1],
    "half-cycle": [0.5, 1, 1, 1, 0.5],
    "simpson": [1 / 3, 4 / 3, 2 / 3, 4 / 3, 1 / 3],
    "steps - time": [4, 3, 2, 1, 0],
}


def total(subject, **options):
    return run(subject, **options).where(measure="Cost")["mean"][-1]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("correction", WEIGHTS)
def test_a_total_is_discounted_and_only_its_value_is_corrected(engine, correction):
    lived = sum(w * (10 + t) * 0.5 / 1.1 ** (t / 2) for t, w in enumerate(WEIGHTS[correction][:3]))
    expected = lived + 1 + 7 / 1.1**1.5
    assert total(LIFE | {"correction": correction}, engine=engine) == pytest.approx(
        expected, rel=1e-14
    )


@pytest.mark.parametrize("steps", [2, 6])
def test_the_last_weight_follows_the_steps_of_an_export(steps):
    subject = LIFE | {"transitions": {}, "outcomes": {"Cost": "time ^ 2"}, "correction": "simpson"}
    assert total(export(subject), engine="sbml", steps=steps) == pytest.approx(steps**3 / 3 / 2)


def test_simpson_needs_even_steps():
    subject = LIFE | {"correction": "simpson"}
    with pytest.raises(InputError, match="even number of steps, not 3"):
        run(subject, steps=3)
    with pytest.raises(InputError, match="even number of steps, not 3"):
        run(export(subject), engine="sbml", steps=3)


def test_an_export_that_is_run_as_it_is_checks_its_discount_and_names_its_correction():
    outcomes = {"Cost": {"value": 1, "discount": "d"}}
    keys = {"parameters": {"d": 0}, "outcomes": outcomes, "correction": "half-cycle"}
    document = export(LIFE | keys)
    assert run(document, engine="sbml").provenance["correction"] == "half-cycle"
    with pytest.raises(InputError, match="write 3% as"):
        run(document, engine="sbml", set={"d": 3})


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("correction", WEIGHTS)
def test_outcomes_import_as_outcomes(flat, correction):
    subject = LIFE | {"correction": correction, "population": 2, "variables": {"x": 1}}
    subject["outcomes"] = LIFE["outcomes"] | {"Years": "x > 0"}
    assert model_content(import_(export(subject, flat=flat))) == model_content(load(subject))


def test_results_say_which_correction_was_used():
    result = run(LIFE)
    assert result.provenance["correction"] == "none"
    assert "correction `none`" in result.notes[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"outcomes": {"Cost": {"value": 1, "discount": 3}}}, "write 3% as 0.03"),
        ({"outcomes": {"Cost": {"discount": 0.1}}}, "needs a `value`"),
        ({"outcomes": {"Cost": {"value": 1, "discount": "Alive"}}}, "same for everyone"),
        ({"outcomes": {"Cost": "normal(0, 1)"}}, "cannot hold a random draw"),
        ({"outcomes": {"Cost": 1, "Twice": "2 * Cost"}}, "cannot use the outcome"),
        ({"after": ["Cost = 0"]}, "cannot assign the outcome"),
        ({"variables": {"x": "steps"}}, "only in a `correction`"),
        ({"correction": "half cycle"}, "`half-cycle`"),
    ],
)
def test_a_fault_is_named(keys, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        load(LIFE | keys)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", [None, "drug", "ban"])
def test_the_manuals_example_passes_the_cross_check(tmp_path, scenario):
    (tmp_path / "m.yaml").write_text(blocks("docs/outcomes.md", "yaml")[0])
    result = crosscheck(tmp_path / "m.yaml", scenario=scenario, population=20, repetitions=50)
    assert [check.verdict for check in result.checks] == [
        "identical",
        "identical",
        "agrees",
        "agrees",
    ]


@pytest.mark.parametrize("engine", ["native", "sbml", "exact"])
@pytest.mark.parametrize(("correction", "times"), [("start", range(4)), ("end", range(1, 5))])
def test_start_and_end_count_one_time_of_each_step(engine, correction, times):
    subject = {"steps": 4, "population": 1, "correction": correction}
    subject["outcomes"] = {"X": {"value": "10 + time", "discount": 0.05}}
    total = run(subject, engine=engine).where(time=4)["mean"].item()
    assert total == pytest.approx(sum((10 + t) / 1.05**t for t in times))


def test_a_parameter_named_as_a_correction_wins():
    subject = {"steps": 4, "population": 1, "outcomes": {"X": 1}, "correction": "start"}
    assert run(subject | {"parameters": {"start": 3}}).where(time=4)["mean"].item() == 15


@pytest.mark.parametrize("correction", [None, "none", "start", "end", "half-cycle"])
def test_import_finds_the_correction_that_was_named(correction, tmp_path):
    subject = {"steps": 4, "population": 1, "outcomes": {"X": 1}, "correction": correction}
    export(subject | {"allow": ["no-correction"]}, tmp_path / "m.xml")
    assert load(tmp_path / "m.xml").correction == correction
