"""`simulate ARCHIVE` as a command: expected results, the output folder, and hostile paths."""

import io
import math
from pathlib import Path

import h5py
import numpy as np
import pytest
from ruamel.yaml import YAML

from sbmlmicro import InputError, SbmlmicroWarning, simulate, validate
from sbmlmicro.base import limits
from tests.archives.run.samples import DECAY, pack, repeat, sedml, set_value
from tests.cli.program import program

SOLUTION = [10 * math.exp(-0.5 * time) for time in range(3)]
PLOT = """<plot2D id="p" name="$\\bad$"><listOfCurves>
  <curve id="c" logY="true" xDataReference="time" yDataReference="S"/></listOfCurves></plot2D>"""


def in_columns(values):
    return {"out.csv": "time,S\n" + "".join(f"{t},{s}\n" for t, s in enumerate(values))}


def in_rows(values):
    return {"out.csv": f"time,0,1,2\nS,{','.join(map(str, values))}\n"}


def in_hdf5(values):
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file["a.sedml/out"] = [values, [0, 1, 2]]
        file["a.sedml/out"].attrs["sedmlDataSetIds"] = ["d_S", "d_time"]
        file["a.sedml/out"].attrs["sedmlDataSetShapes"] = ["3", "3"]
    return {"reports.h5": stream.getvalue()}


@pytest.mark.parametrize("form", [in_columns, in_rows, in_hdf5])
@pytest.mark.parametrize(
    ("last", "code", "words"),
    [
        (round(SOLUTION[2], 4), 0, "agrees, in 6 values"),
        (SOLUTION[2] * 1.001, 1, "differs, `S` is 3.6787"),
        (math.nan, 1, "in row 3, and nan is expected"),
    ],
)
def test_expected_results(tmp_path, capsys, form, last, code, words):
    ended, out, _ = program(
        capsys, "simulate", pack(tmp_path, sedml(), form([*SOLUTION[:2], last]))
    )
    assert ended == code and words in out


def test_an_archive_can_be_run_strictly():
    stored = Path(__file__).parents[2] / "promises/0.1.0/flows.omex"
    assert {each.verdict for each in simulate(stored, strict=True).comparisons} == {"agrees"}


def test_results_of_another_length_differ(tmp_path):
    assert not simulate(pack(tmp_path, sedml(), in_columns(SOLUTION[:2]))).ok


@pytest.mark.parametrize(
    ("text", "files", "reason"),
    [(sedml(kisao=29), in_columns(SOLUTION), "random"), (sedml(), {"out.csv": "a\n1"}, "label")],
    ids=["random", "labels"],
)
def test_what_cannot_be_compared_is_said(tmp_path, text, files, reason):
    with pytest.warns(SbmlmicroWarning, match=f"was not compared with out.csv, since .*{reason}"):
        (comparison,) = simulate(pack(tmp_path, text, files)).comparisons
    assert comparison.verdict == "not compared"


def test_expected_results_may_not_point_out_of_the_archive(tmp_path):
    (tmp_path / "other.h5").write_bytes(in_hdf5(SOLUTION)["reports.h5"])
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file["a.sedml"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "a.sedml")
    with pytest.raises(InputError, match="is a link"):
        simulate(pack(tmp_path, sedml(), {"reports.h5": stream.getvalue()}))


def test_the_biosimulators_command_line(tmp_path, capsys):
    text = sedml(tasks=repeat(changes=set_value()), task="rt", outputs=PLOT)
    files = {"in/b.sedml": text.replace("decay.xml", "../decay.xml")}
    archive, out = pack(tmp_path, sedml(), files, master="in/b.sedml"), tmp_path / "new/out"
    assert program(capsys, "-q", "-i", archive, "-o", out) == (0, "", "")
    with h5py.File(out / "reports.h5") as file:
        assert list(file) == ["in"] and file["in"].attrs["combineArchiveLocation"] == "in"
        report = file["in/b.sedml/out"]
        assert report.shape == file["in/b.sedml/p"].shape == (2, 2, 1, 3)
        assert report[1, 1, 0] == pytest.approx(10 * np.exp([0, -2, -4]))
        assert list(report.attrs["sedmlDataSetLabels"]) == ["time", "S"]
        assert list(report.attrs["sedmlDataSetShapes"]) == ["2,1,3"] * 2
    log = YAML().load(out / "log.yml")
    run, skipped = log["sedDocuments"]
    assert (log["status"], run["status"], skipped["status"]) == ("SUCCEEDED",) * 2 + ("SKIPPED",)
    assert run["tasks"][1]["algorithm"] == "KISAO_0000019"
    assert run["outputs"][1]["curves"] == [{"id": "c", "status": "SUCCEEDED"}]
    assert (out / "in/b.sedml/out.csv").read_text().startswith("run,time,S\n0,0,10\n")
    assert (out / "in/b.sedml/p.png").read_bytes().startswith(b"\x89PNG")
    assert simulate(archive, project="b").plot().axes[0].get_yscale() == "log"


def test_a_refusal_is_logged(tmp_path, capsys):
    archive = pack(tmp_path, sedml(outputs='<plot3D id="p"/>'))
    code, _, error = program(capsys, "simulate", "-i", archive, "-o", tmp_path / "out")
    log = YAML().load(tmp_path / "out/log.yml")
    assert (code, log["status"]) == (2, "FAILED") and log["exception"]["message"] in error
    assert [problem.severity for problem in validate(archive).problems][-1] == "warning"


def test_options_of_a_time_course_need_a_model(tmp_path):
    archive = pack(tmp_path, sedml())
    with pytest.raises(InputError, match=r"(?s)`seed` cannot be used here.*--project"):
        simulate(archive, seed=1)
    with pytest.raises(InputError, match="go to a folder"):
        simulate(archive, output=tmp_path / "x.csv")
    assert simulate(archive, project="decay", end=2)["S"][-1] == pytest.approx(SOLUTION[2])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"decay.xml"', '"../decay.xml"', "leaves the archive"),
        ('"decay.xml"', '"%2e%2e/decay.xml"', "leaves the archive"),
        ('"decay.xml"', '"{}/decay.xml"', "leaves the archive"),
        ('"decay.xml"', '"C:decay.xml"', "leaves the archive"),
        ('report id="out"', 'report id="../../escaped"', "not a SED-ML id"),
        ('plot2D id="p"', 'plot2D id="{}/escaped"', "not a SED-ML id"),
    ],
)
def test_no_path_in_the_sedml_leaves_the_archive(tmp_path, capsys, old, new, message):
    (tmp_path / "decay.xml").write_text(DECAY)
    (tmp_path / "in").mkdir()
    archive = pack(tmp_path / "in", sedml(outputs=PLOT).replace(old, new.format(tmp_path)))
    code, _, error = program(capsys, "simulate", archive, "-o", tmp_path / "out")
    assert code == 2 and message in error
    written = {path.name for path in tmp_path.rglob("*") if path.is_file()}
    assert written == {"decay.xml", "a.omex", "log.yml"}
    assert not validate(archive).ok


def test_hostile_zips_are_refused(tmp_path, capsys, monkeypatch):
    archive = pack(tmp_path, sedml(), {"../b.sedml": sedml()})
    code, _, error = program(capsys, "-i", archive, "-o", tmp_path / "out")
    assert code == 2 and "`../b.sedml` leaves the archive" in error
    monkeypatch.setattr(limits, "UNZIPPED_BYTES", 10**6)
    archive = pack(tmp_path, sedml(), {"out.csv": "0" * 10**6})
    assert archive.stat().st_size < 10**4
    code, _, error = program(capsys, "simulate", archive)
    assert code == 2 and "unzips to more than" in error
