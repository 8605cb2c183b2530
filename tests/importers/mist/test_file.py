"""The zip and its pickles: nothing in them runs, and damage gives only our own errors."""

import random
import warnings
import zipfile

import pytest

from sbmlmicro import import_, load
from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, SbmlmicroWarning, UnsupportedError
from tests.cli.program import program
from tests.importers.mist.projects import OPENS, SPLIT, Instance, macro, members, pickled, write


@pytest.fixture
def changed(tmp_path):
    return lambda **changes: write(tmp_path / "trial.zip", members() | changes)


@pytest.mark.parametrize("member", members())
@pytest.mark.parametrize("form", ["cos\nmkdir\n(V{}\ntR.", "(V{}\nios\nmkdir\n."])
def test_a_pickle_that_names_anything_else_is_refused_and_not_run(changed, tmp_path, member, form):
    marker = tmp_path / "marker"
    with pytest.raises(InputError, match=f"trial.zip!{member}.txt: the file names 'os.mkdir'"):
        load(changed(**{member: form.format(marker).encode()}))
    assert not marker.exists()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "cut short"),
        (b"(dp0\nI1\n", "cut short"),
        (b"\x80\x04\x8c\x02os\x8c\x05mkdir\x93.", "not a pickle as MIST writes it"),
        (b"cDataDef\nState.__class__\n.", "never stores"),
        (b"c__builtin__\nstr\n(I1\ntR.", "damaged at byte"),
        (b"g7\n.", "damaged at byte 0"),
        (b"Ione\n.", "damaged at byte"),
        (b"S'\\x'\n.", "damaged at byte"),
        (b"(d((ttI1\ns.", "damaged at byte"),
        (b"(lp99999999999\n.", "not a table of records"),
        (b"(" * 10_000, "nested too deep"),
        (b"(dI1\nI2\ns.", "is not a `Project`"),
        (b"(d.", "holds no project"),
    ],
    ids=range(13),
)
def test_a_damaged_pickle(changed, data, message):
    with pytest.raises(InputError, match=f"trial.zip.*{message}"):
        load(changed(Projects=data))


def test_a_missing_member_and_a_truncated_zip(tmp_path):
    content = members()
    del content["Projects"]
    path = write(tmp_path / "trial.zip", content)
    with pytest.raises(InputError, match=r"has no `Projects.txt`"):
        load(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="not a readable zip"):
        load(path)


def test_other_members_any_file_name_and_windows_line_ends_are_accepted(tmp_path):
    content = {name: pickled(value).replace(b"\n", b"\r\n") for name, value in members().items()}
    path = write(tmp_path / "trial.backup", content)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("stray.zip", b"anything")
    assert load(path).name == "Trial"


def test_versions(changed):
    with pytest.raises(UnsupportedError, match=r"version 0\.85\.0"):
        load(changed(Version=(0, 85, 0, 0, "IEST")))
    with pytest.warns(SbmlmicroWarning, match=r"from MIST 1\.2\.0"):
        load(changed(Version=(1, 2, 0, 0, "MIST")))


def test_a_project_is_picked_by_id_or_by_name(tmp_path, capsys):
    content = members()
    projects = content["Projects"].entries
    for key, name in {2: "Second try", 3: "Twin", 4: "Twin"}.items():
        projects[key] = Instance("Project", projects[1].fields | {"Name": name})
    path = write(tmp_path / "trial.zip", content)
    for wanted in ("2", "Second try", "second TRY"):
        assert load(path, project=wanted).name == "Second try"
    code, _, error = program(capsys, "run", path)
    assert code == 2 and "holds 4 projects" in error and "2  Second try" in error
    for wanted, message in {"Twin": "2 projects of that name", "Secnd try": "did you mean"}.items():
        with pytest.raises(InputError, match=message):
            load(path, project=wanted)
    assert program(capsys, "export", path, "--project", 3, "-o", tmp_path / "twin.xml")[0] == 0


def test_notes_are_kept(tmp_path):
    content = members(transitions={"Alive": {"Dead": 0.1}}, rules=[(1, "X", "1")])
    project = content["Projects"].entries[1].fields
    project["Notes"] = "Étude:\r\n# two\0 lines"
    project["SimulationRules"][0].fields["Notes"] = "of a rule"
    content["Params"].entries["X"].fields["Notes"] = "of a variable"
    content["States"].entries[2].fields["Notes"] = "of a state"
    content["Transitions"].entries[1, 2, 3].fields["Notes"] = "of a transition"
    import_(write(tmp_path / "trial.zip", content), tmp_path / "model.yaml")
    model = load(tmp_path / "model.yaml")
    assert model.description == "Étude:\n# two lines"
    assert model.notes == {"Alive": "of a state", "X": "of a variable"}
    assert (model.before[0].note, model.transitions[0].note) == ("of a rule", "of a transition")


def chain(length, body):
    parameters = {f"M{at}": macro(body.format(f"M{at + 1}")) for at in range(length)}
    return {"rules": [(1, "X", "M0")], "parameters": parameters | {f"M{length}": macro("X")}}


def nested(length):
    states = {f"P{at}": [f"P{at + 1}"] for at in range(length)}
    return {"states": states | {f"P{length}": ""}}


@pytest.mark.parametrize(
    "parts",
    [
        {"rules": [(1, "X", "(" * 5000 + "1" + ")" * 5000)]},
        {"rules": [(1, "X", "Abs(" * 5000 + "1" + ")" * 5000)]},
        {"rules": [(1, "X", "-" * 5000 + "1")]},
        {"rules": [(1, "X", "1" + "-1" * 5000)]},
        {"rules": [(1, "X", "1" + "**1" * 5000)]},
        {"rules": [(1, "X", "1+" * 2_000_000 + "1")]},
        {"rules": [(1, "X", "Gr(Sqrt(X - " * 25 + "1" + "), 1)" * 25)]},
        chain(500, "{0}"),
        chain(50, "{0} + {0}"),
        nested(100),
        {"people": {"Alive": [1, 1], "X": [1, 2]}, "repetitions": 10**9},
        {"steps": 10**9},
    ],
    ids=range(12),
)
def test_limits(mist, parts):
    with pytest.raises(LimitError, match=r"trial\.zip, project 1"):
        load(mist(**parts))


def test_an_expression_near_the_limit_of_depth_loads(mist):
    load(mist(rules=[(1, "X", "Abs(" * 118 + "X" + ")" * 118)]))
    load(mist(**chain(55, "Abs({0})")))


@pytest.mark.parametrize("limit", ["MIST_MEMBER_BYTES", "MIST_PICKLE_STEPS"])
def test_a_member_that_is_too_large(mist, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(LimitError, match=r"trial\.zip!Params\.txt"):
        load(mist())


def test_too_many_rules(mist, monkeypatch):
    monkeypatch.setattr(limits, "MIST_RECORDS", 2)
    with pytest.raises(LimitError, match="more than 2 rules"):
        load(mist(rules=[(1, "X", "1")] * 3))


def test_macros_in_a_circle(mist):
    parameters = {"A": macro("1 + B"), "B": macro("2 * A")}
    with pytest.raises(InputError, match=r"parameter `A`: .* circle: A -> B -> A"):
        load(mist(rules=[(1, "X", "A")], parameters=parameters))


def _places(value):
    """Each list or dict within `value`, with each of its keys."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _places(value[key])
    elif isinstance(value, tuple):
        for item in value:
            yield from _places(item)


@pytest.mark.slow
@pytest.mark.parametrize("people", [{"Well": [1, 1], "X": [1, 2]}, {"Well": "1", "X": "Half"}])
def test_any_field_of_any_type_gives_only_our_errors(tmp_path, people):
    whole = members(
        states=SPLIT,
        transitions=OPENS,
        people=people,
        rules=[(0, "X", "Half"), (1, "X", "X + Half", "Sound")],
        parameters={"X": ("Number", "[0,9]"), "Half": macro("0.5")},
    )
    junk = [None, -1, 2, 10**400, float("nan"), "", "X", "[", [], [[]], [None], (1, 2), {}]
    chance = random.Random(1)
    for holder, key in chance.sample(list(_places(whole)), 80):
        sound, holder[key] = holder[key], chance.choice(junk)
        path = write(tmp_path / "trial.zip", whole)
        holder[key] = sound
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SbmlmicroWarning)
            try:
                load(path)
            except InputError as error:
                assert "trial.zip" in str(error.where)
