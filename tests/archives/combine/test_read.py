import zipfile

import pytest

from sbmlmicro.archives.combine.read import Archive
from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError
from tests.sbml.comp.test_external import LEAF, outer
from tests.sbml.samples import flat, sbml, values

SBML = "http://identifiers.org/combine.specifications/sbml"


def pack(folder, files, listed=None, master=None):
    entries = [
        f'<content location="{name}" format="{SBML}" master="{str(name == master).lower()}"/>'
        for name in (files if listed is None else listed)
    ]
    with zipfile.ZipFile(folder / "a.omex", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
        archive.writestr("manifest.xml", f"<omexManifest>{''.join(entries)}</omexManifest>")
    return folder / "a.omex"


def test_the_published_archive(shared):
    archive = Archive(shared / "published/Disease.omex")
    assert archive.sbml_files == [f"Example{number}.xml" for number in range(1, 6)]
    assert archive.master is None  # its master is the SED-ML


def test_the_master_and_the_label(tmp_path):
    files = {"z.xml": sbml(), "in/a b.xml": sbml()}
    archive = Archive(pack(tmp_path, files, ["./z.xml", "in/a%20b.xml"], master="./z.xml"))
    assert (archive.sbml_files, archive.master) == (["in/a b.xml", "z.xml"], "z.xml")
    assert archive.document("z.xml").file.endswith("a.omex!z.xml")
    with pytest.raises(InputError, match=r"did you mean `z\.xml`"):
        archive.document("zz.xml")


def test_external_models_are_found_inside_the_archive(tmp_path):
    archive = Archive(pack(tmp_path, {"in/top.xml": outer("../leaf.xml"), "leaf.xml": LEAF}))
    assert "V_0" in values(flat(archive.document("in/top.xml")), "parameter", "id")


@pytest.mark.parametrize("path", ["../m.xml", "/m.xml", "a/../../m.xml", "..\\m.xml", "C:\\m.xml"])
def test_a_path_may_not_leave_the_archive(tmp_path, path):
    for files, listed in (({path: sbml()}, []), ({}, [path])):
        with pytest.raises(InputError, match="leaves the archive"):
            Archive(pack(tmp_path, files, listed))


def test_unzipping_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNZIPPED_BYTES", 10_000)
    with pytest.raises(LimitError, match="unzips to more than 10,000"):
        Archive(pack(tmp_path, {"a.xml": b" " * 6000, "b.xml": b" " * 6000}))


def test_broken_archives(tmp_path):
    path = pack(tmp_path, {"m.xml": sbml()})
    data = path.read_bytes()
    path.write_bytes(data[:50] + bytes(20) + data[70:])
    with pytest.raises(InputError, match=r"cannot unzip `m\.xml`"):
        Archive(path).document("m.xml")
    path.write_bytes(data[:-30])
    with pytest.raises(InputError, match="not a readable zip"):
        Archive(path)
    with pytest.raises(InputError, match=r"lists `m\.xml`, which is missing"):
        Archive(pack(tmp_path, {}, ["m.xml"]))
    zipfile.ZipFile(path, "w").close()
    with pytest.raises(InputError, match=r"no `manifest\.xml`"):
        Archive(path)
