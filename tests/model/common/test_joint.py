"""Parameters that are drawn together, held to closed forms."""

import math
import zipfile
from pathlib import Path

import numpy as np
import pytest

from sbmlmicro import InputError, SbmlmicroWarning, compare, export, import_, load, sensitivity
from sbmlmicro.running.kinds.choose import kind_of
from sbmlmicro.running.sweeps.draws import drawn

COUNT = 40_000
ROWS = "alpha,public\n1.9,-0.5\n1.7,-0.2\n2.2,-0.9\n1.6,-0.4\n"
MEAN_COST = sum(map(math.exp, [1.4, 1.5, 1.3, 1.2])) / 4
NORMAL = {"normal": ["alpha", "public"], "covariance": [[0.04, -0.03], [-0.03, 0.09]]}
SHARES = {"dirichlet": {"p": 6, "q": 3, "r": 1, "never": 0}}
KINDS = {
    "disease": {"steps": 1, "population": 1, "correction": "half-cycle"},
    "flows": {"end": 1, "species": {"X": 1}, "interactions": {"go": {"from": "X", "rate": 1}}},
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("post.csv").write_text(ROWS)


def model(*joint, kind="disease", **parameters):
    return KINDS[kind] | {
        "parameters": {"alpha": 1.8, "public": -0.4} | parameters,
        "joint": list(joint),
        "outcomes": {"Cost": "exp(alpha + public)", "QALYs": 1},
        "scenarios": {"a": {}, "b": {"public": 0}},
        "allow": ["unused", "monte-carlo-error"],
    }


def mean_cost(result):
    return result.where(scenario="a")["Cost"][0]


@pytest.mark.parametrize("kind", KINDS)
def test_a_dirichlet_has_its_moments_and_declares_its_members(kind):
    loaded = load(model(SHARES, kind=kind))
    assert [loaded.parameters[name] for name in "pqr"] == [0.6, 0.3, 0.1]
    found = drawn(loaded, COUNT, 0)
    assert not found["never"].any()
    shares, mean = np.array([found[name] for name in "pqr"]), np.array([0.6, 0.3, 0.1])
    np.testing.assert_allclose(shares.sum(axis=0), 1, rtol=1e-15)
    np.testing.assert_allclose(shares.mean(axis=1), mean, atol=0.003)
    np.testing.assert_allclose(
        np.cov(shares), (np.diag(mean) - np.outer(mean, mean)) / 11, atol=6e-4
    )


def test_a_normal_has_its_moments_and_other_distributions_see_its_draws():
    twice = {"value": 3.6, "distribution": "2 * alpha"}
    found = drawn(load(model(NORMAL, twice=twice)), COUNT, 0)
    both = np.array([found["alpha"], found["public"]])
    np.testing.assert_allclose(both.mean(axis=1), [1.8, -0.4], atol=0.006)
    np.testing.assert_allclose(np.cov(both), NORMAL["covariance"], atol=0.0026)
    np.testing.assert_array_equal(found["twice"], 2 * found["alpha"])


def test_a_singular_covariance_ties_its_parameters():
    found = drawn(load(model(NORMAL | {"covariance": [[0.04, 0.06], [0.06, 0.09]]})), 9, 0)
    np.testing.assert_allclose(found["public"] + 0.4, 1.5 * (found["alpha"] - 1.8), atol=1e-14)


def test_a_draw_depends_on_neither_the_order_nor_the_count_nor_other_groups():
    first = drawn(load(model(NORMAL, SHARES)), 9, 3)
    turned = {"normal": ["public", "alpha"], "covariance": [[0.09, -0.03], [-0.03, 0.04]]}
    for group in (turned, {"dirichlet": {"r": 1, "q": 3, "p": 6}}):
        for name, values in drawn(load(model(group)), 5, 3).items():
            np.testing.assert_array_equal(values, first[name][:5])


@pytest.mark.parametrize(
    "text",
    [
        "public,alpha\n0.09,-0.03\n-0.03,0.04\n",
        ",public,z,alpha\nalpha,-0.03,0,0.04\nz,0,1,0\npublic,0.09,0,-0.03\n",
    ],
)
def test_a_covariance_file_is_read_by_name(text):
    Path("v.csv").write_text(text)
    assert load(model(NORMAL | {"covariance": "v.csv"})).joint == load(model(NORMAL)).joint


@pytest.mark.parametrize("kind", KINDS)
def test_each_draw_takes_its_row(kind):
    for result in (
        compare(model({"file": "post.csv"}, kind=kind), draws=4),
        compare(model(NORMAL, kind=kind), draws="post.csv"),
    ):
        assert mean_cost(result) == pytest.approx(MEAN_COST, rel=1e-6)


def test_other_draws_give_another_record():
    first = compare(model(), draws="post.csv")
    Path("post.csv").write_text(ROWS.replace("1.9", "2.9"))
    assert compare(model(), draws="post.csv").provenance != first.provenance


def test_a_column_that_names_no_parameter_gets_a_warning():
    Path("post.csv").write_text(ROWS.replace("public", "pubic"))
    with pytest.warns(SbmlmicroWarning, match="pubic"):
        compare(model(), draws="post.csv")


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (model(NORMAL), {"draws": 4, "set": {"alpha": 1}}, "`alpha` is set"),
        (model(), {"draws": "post.csv", "set": {"alpha": 1}}, "`alpha` is set"),
        (model(), {"draws": "post.csv", "per_draw": "post.csv"}, "overwrit"),
        (model({"file": "post.csv"}), {"draws": 5}, "the table has 4"),
        (model(NORMAL | {"normal": ["alpha", "k"]}, k=0), {"draws": "post.csv"}, "without `k`"),
        (model(alpha={"value": 1, "bounds": [0, 2]}), {"draws": "post.csv"}, "draw 2: `alpha`"),
        (model(NORMAL, {"file": "post.csv"}), {}, "drawn twice"),
        (model(NORMAL | {"normal": ["alpha", "alpha"]}), {}, "drawn twice"),
        (model(SHARES, p=0.6), {}, "unknown parameter `q`"),
        (model({"dirichlet": {"p": -1, "q": 2}}), {}, "0 or more"),
        (model(NORMAL | {"covariance": [[1, 2], [2, 1]]}), {}, "semidefinite"),
        (model(NORMAL | {"covariance": [[0, 1], [1, 1]]}), {}, "semidefinite"),
        (model(NORMAL | {"covariance": [[1, 0], [0.5, 1]]}), {}, "not symmetric"),
        (model(NORMAL | {"covariance": [[1]]}), {}, "2 rows"),
        (model({"draws": {"alpha": [1, 2], "public": [1]}}), {}, "equally many"),
    ],
)
def test_what_would_give_a_wrong_draw_is_refused(given, options, message):
    with pytest.raises(InputError, match=message):
        compare(given, **options)


def test_sensitivity_refuses_joint_parameters_unless_they_get_ranges():
    with pytest.raises(InputError, match="`alpha`, `public` together"):
        sensitivity(model(NORMAL))
    assert sensitivity(model(NORMAL), vary={"alpha": (1, 2)}).ranges["high"].tolist() == [2]
    with pytest.warns(SbmlmicroWarning, match="no longer total 1"):
        sensitivity(model(SHARES), vary={"p": (0.1, 0.2)})


@pytest.mark.parametrize("group", [NORMAL, SHARES, {"file": "post.csv"}])
def test_an_export_and_a_written_file_keep_a_group_with_its_data(group):
    disease, flows = (load(model(group, kind=kind)) for kind in KINDS)
    Path("post.csv").unlink()
    export(disease, output="m.xml")
    import_("m.xml", output="back.yaml")
    assert load("back.yaml").joint == disease.joint
    kind_of(flows).write_files("flows.yaml")
    assert load("flows.yaml").joint == flows.joint
    export(flows, output="flows.sqlite")
    assert load("flows.sqlite").joint == flows.joint


@pytest.mark.slow
def test_an_archive_keeps_the_draws():
    loaded = load(model({"file": "post.csv"}))
    export(loaded, output="m.omex")
    Path("post.csv").unlink()
    with zipfile.ZipFile("m.omex") as archive:
        name = next(name for name in archive.namelist() if name.endswith(".yaml"))
        assert load(archive.extract(name, "out")).joint == loaded.joint


@pytest.mark.parametrize("kind", KINDS)
def test_setting_one_share_gets_a_warning_and_an_unused_share_none(kind):
    given = model(SHARES, kind=kind) | {"allow": ["monte-carlo-error"]}
    compare(given, set={"p": 0.5, "q": 0.4})
    with pytest.warns(SbmlmicroWarning, match="total 0.9, not 1"):
        compare(given, set={"p": 0.5})


def test_the_export_of_a_scenario_drops_a_group_that_would_override_it():
    with pytest.warns(SbmlmicroWarning, match="no joint distribution"):
        export(model({"file": "post.csv"}), scenario="b", output="m.xml")
    assert not load("m.xml").joint
