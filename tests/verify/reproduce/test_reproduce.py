import numpy as np
import pytest
from matplotlib.image import imread

from sbmlmicro import InputError, SbmlmicroWarning, reproduce
from sbmlmicro.running.documents import exported
from sbmlmicro.running.examples import EXAMPLES
from sbmlmicro.verify.reproduce import run as module
from tests.cli.program import program

IDS = [f"MODEL180312000{n}" for n in range(2, 7)]


@pytest.mark.slow
def test_the_command_runs_all_five_and_writes_tables_and_figures(tmp_path, capsys):
    code, out, err = program(capsys, "reproduce", "-o", tmp_path / "new")
    assert (code, err) == (0, "")
    assert out.count("identical   identical     agrees") == 15
    for name in IDS:
        rows = (tmp_path / "new" / f"{name}.csv").read_text().splitlines()[1:]
        assert {tuple(row.split(",")[:2]) for row in rows} == {("exact", "")} | {
            (engine, count)
            for engine in ("native", "arrayed", "flattened")
            for count in ("1", "10", "100")
        }
        for kind in ("results", "convergence"):
            assert imread(tmp_path / "new" / f"{name}_{kind}.png").std() > 0.01


def test_the_authors_files_agree_and_their_biased_cells_are_pointed_out(shared):
    with pytest.warns(SbmlmicroWarning, match="not quite valid") as caught:
        result = reproduce(published=shared / "published")
    assert len(caught) == 1
    assert result.ok
    assert (
        set(result.checks["vs_their_sbml"])
        == set(result.checks["vs_their_archive"])
        == {"identical"}
    )
    assert "Of 290 means of counts" in repr(result)
    means = result.published.where(repetitions=100, statistic="mean")
    assert [np.char.count(means["biased"], tool).sum() for tool in ("iBioSim", "MIST")] == [29, 3]
    old_men = means.where(example=5, stratum="male old", measure="Healthy", time=10)
    assert (old_men["iBioSim"], old_men["exact"].round(2), old_men["biased"]) == (
        1,
        0.09,
        "iBioSim MIST",
    )
    ages = means.where(example=4, stratum="male", measure="Age", time=2)
    assert [ages[name].round(2) for name in ("exact", "exact_survivors", "iBioSim")] == [
        27.29,
        24.43,
        24.6,
    ]


def test_a_wrong_export_is_not_reproduced(monkeypatch, capsys):
    def wrong_export(model):
        document, origins = exported(model)
        document.set_value("Dead", 1)
        return document, origins

    monkeypatch.setattr(module, "EXAMPLES", EXAMPLES[:1])
    monkeypatch.setattr(module, "exported", wrong_export)
    code, out, _ = program(capsys, "reproduce")
    assert code == 1
    assert "NOT reproduced" in out


def test_a_folder_without_the_authors_files_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"no `Example1\.xml`"):
        reproduce(published=tmp_path)
