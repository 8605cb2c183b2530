"""libSBML's experimental build reads Arrays. It has the stable build's import name, so it needs an
environment of its own, whose Python `EXPERIMENTAL_LIBSBML_PYTHON` names."""

import json
import subprocess

import pytest

from sbmlmicro import export
from tests.models import EXAMPLE_PATHS
from tests.peers import python_named_by
from tests.random_models import random_model
from tests.translate.to_sbml.test_miriam import SOURCE as ANNOTATED

READER = """
import json, sys, libsbml
found = []
for path in sys.argv[1:]:
    document = libsbml.readSBMLFromFile(path)
    errors = [document.getError(n) for n in range(document.getNumErrors())]
    events = document.getModel().getListOfEvents()
    found.append({
        "errors": [error.getMessage() for error in errors],
        "arrayed": sum(event.getPlugin("arrays").getNumDimensions() for event in events),
    })
print(json.dumps(found))
"""


@pytest.fixture
def read_all():
    python = python_named_by("EXPERIMENTAL_LIBSBML_PYTHON")

    def read(paths):
        command = [python, "-c", READER, *map(str, paths)]
        return json.loads(
            subprocess.run(command, capture_output=True, check=True, timeout=300).stdout
        )

    return read


@pytest.mark.slow
def test_our_arrayed_exports_are_read_without_errors(tmp_path, read_all):
    with_table = random_model(0) | {"population": {"A": [1, 0], "B": [0, 1]}}
    sources = (*EXAMPLE_PATHS, with_table, ANNOTATED, *map(random_model, range(20)))
    documents = [export(source) for source in sources]
    paths = [tmp_path / f"{number}.xml" for number in range(len(documents))]
    for document, path in zip(documents, paths, strict=True):
        document.write(path)
    axes = [sum(len(event.axes) for event in document.model().events) for document in documents]
    assert read_all(paths) == [{"errors": [], "arrayed": count} for count in axes]


def test_that_reader_does_notice_broken_arrays(tmp_path, read_all):
    text = export(EXAMPLE_PATHS[0]).to_bytes().replace(b"arrays:size=", b"arrays:sise=", 1)
    (tmp_path / "broken.xml").write_bytes(text)
    assert read_all([tmp_path / "broken.xml"])[0]["errors"]
