import pytest

from sbmlmicro import InputError, SbmlmicroWarning, load, run
from tests.models import model


def people_at_start(tmp_path, text, **options):
    path = tmp_path / "people.csv"
    path.write_text(text)
    subject = model(variables={"Age": 99, "Twice": "2 * Age"})
    start = run(subject, population=path, individuals=True, **options).individuals.where(time=0)
    return {name: start[name].tolist() for name in ("Dead", "Age", "Twice")}


@pytest.mark.parametrize("engine", ["native", "sbml"])
@pytest.mark.parametrize(
    "text",
    ["Age,state\n1,Alive\n2,dead\n", "age,Alive,Dead\n1,1,0\n2,0,1\n", "Dead,Age\n0,1\n1,2\n"],
)
def test_columns_give_variables_and_starting_states(tmp_path, text, engine):
    expected = {"Dead": [0, 1], "Age": [1, 2], "Twice": [2, 4]}
    assert people_at_start(tmp_path, text, engine=engine) == expected


def test_a_column_that_matches_nothing_gets_a_warning(tmp_path):
    with pytest.warns(SbmlmicroWarning, match="(?s)`Agee` matches no.*did you mean `Age`"):
        assert people_at_start(tmp_path, "Agee,Dead\nold,0\n")["Age"] == [99]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Alive,Dead\n1,0\n1,1\n", ":3: .*`Alive` as well"),
        ("Alive,Dead\n0,0\n", ":2: .*in no state"),
        ("Dead\n0.5\n", ":2: .*only 0 and 1"),
        ("state\nAlvie\n", "(?s):2: .*did you mean `Alive`"),
        ("Age,age\n1,2\n", "two columns give `Age`"),
        ("state,Dead\nAlive,0\n", "both `state` and `Dead`"),
        ("Age\n", "no people"),
        ("id,Age\n1,40\n2,50\nTotal,90\n", ":4: .*sum up the others"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        people_at_start(tmp_path, text)


def test_a_path_is_relative_to_the_model_file(tmp_path):
    (tmp_path / "p.csv").write_text("Age\n4\n5\n")
    (tmp_path / "m.yaml").write_text("steps: 1\npopulation: p.csv\nstates: [A]\nvariables:\n  Age:")
    assert load(tmp_path / "m.yaml").population.columns["Age"].tolist() == [4, 5]


def test_a_table_can_be_cut_short_but_not_stretched():
    subject = model(variables={"Age": None}, population={"Age": [1, 2, 6]})
    assert run(subject, population=2).where(measure="Age", time=0)["mean"] == 1.5
    with pytest.raises(InputError, match="the data describe 3"):
        run(subject, population=4)


def test_a_mapping_that_names_no_column_is_not_one_person():
    with pytest.raises(InputError, match=r"(?s)no column.*give a number of people"):
        load(model(population={"size": 1000}))


def test_an_unused_column_of_weights_is_told_the_key(shared):
    with pytest.warns(SbmlmicroWarning, match="write `weight: .weights` beside `file`"):
        load(shared / "cases/files/weights/model.yaml")
