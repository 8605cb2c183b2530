"""What other libraries make of an archive. Run as a program: their bindings clash in one process.

Usage: outside.py libsedml|libcombine|copasi FILE RESULT.json
"""

import json
import sys
from pathlib import Path


def _messages(document):
    found = [document.getError(at) for at in range(document.getNumErrors())]
    return [error.getMessage() for error in found if error.getSeverity() >= 2]


def libsedml(file):
    import libsedml

    document = libsedml.readSedMLFromFile(file)
    repeats, algorithm = document.getTask(1), document.getSimulation(0).getAlgorithm()
    return {
        "errors": [document.getError(at).getMessage() for at in range(document.getNumErrors())],
        "settings": {
            p.getKisaoID(): p.getValue() for p in algorithm.getListOfAlgorithmParameters()
        },
        "algorithm": algorithm.getKisaoID(),
        "repetitions": repeats.getRange(0).getNumberOfSteps() + 1 if repeats else 1,
        "outputs": [output.getId() for output in document.getListOfOutputs()],
    }


def libcombine(file):
    import libcombine

    archive = libcombine.CombineArchive()
    assert archive.initializeFromArchive(file)
    manifest = archive.getManifest()
    return {
        "errors": _messages(manifest),
        "master": archive.getMasterFile().getLocation(),
        "locations": [archive.getEntry(at).getLocation() for at in range(archive.getNumEntries())],
    }


def copasi(file):
    """Its own import picks the task, and its own report holds the result."""
    import COPASI

    data = COPASI.CRootContainer.addDatamodel()
    assert data.openCombineArchive(file), COPASI.CCopasiMessage.getAllMessageText()
    reports = {}
    for name in ("Time-Course", "Scan"):
        task, report = data.getTask(name), Path(file).with_name(f"{name}.txt")
        assert task.isScheduled()
        task.getReport().setTarget(str(report))
        task.getReport().setAppend(False)
        assert task.process(True), COPASI.CCopasiMessage.getAllMessageText()
        reports[name] = report.read_text()
    return reports


if __name__ == "__main__":
    tool, file, result = sys.argv[1:]
    Path(result).write_text(json.dumps(globals()[tool](file)))
