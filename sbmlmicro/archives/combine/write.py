"""Write a COMBINE archive. Its bytes depend on its files alone: not on the clock or the system."""

import zipfile
from collections.abc import Mapping
from io import BytesIO
from pathlib import PurePosixPath

from sbmlmicro.archives.combine.read import MANIFEST
from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError
from sbmlmicro.sbml.markup import as_file, element

_STANDARD = "http://identifiers.org/combine.specifications/"
_MEDIA = "http://purl.org/NET/mediatypes/"
_FORMATS = {
    ".xml": f"{_STANDARD}sbml",
    ".sedml": f"{_STANDARD}sed-ml",  # with a level and a version, COPASI would not know it
    ".rdf": f"{_STANDARD}omex-metadata",
    ".csv": f"{_MEDIA}text/csv",
    ".txt": f"{_MEDIA}text/plain",
    ".png": f"{_MEDIA}image/png",
    ".json": f"{_MEDIA}application/json",
    ".yaml": f"{_MEDIA}application/yaml",
    ".yml": f"{_MEDIA}application/yaml",
}
# BioSimulators refuses a whole archive if it cannot run one file that has SED-ML's COMBINE
# identifier. It leaves a file alone that is listed by this media type.
_OTHER_SEDML = f"{_MEDIA}application/sedml+xml"
_EARLIEST = (1980, 1, 1, 0, 0, 0)  # that a zip file can hold
_UNIX, _PLAIN_FILE = 3, 0o100644


def packed(files: Mapping[str, bytes], master: str) -> bytes:
    if sum(map(len, files.values())) > limits.UNZIPPED_BYTES:
        message = f"the archive would unzip to more than {limits.UNZIPPED_BYTES:,} bytes"
        raise LimitError(message, hint="export fewer people or repetitions")
    stream = BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in {MANIFEST: _manifest(files, master), **files}.items():
            entry = zipfile.ZipInfo(name, _EARLIEST)
            entry.create_system, entry.external_attr = _UNIX, _PLAIN_FILE << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def _manifest(files: Mapping[str, bytes], master: str) -> bytes:
    namespace = f"{_STANDARD}omex-manifest"
    formats = {".": f"{_STANDARD}omex"} | {f"./{name}": _format(name, master) for name in files}
    root = element(namespace, "omexManifest")
    for location, format in formats.items():
        root.append(content := element(namespace, "content"))
        is_master = str(location == f"./{master}").lower()
        content.attrib.update({"location": location, "format": format, "master": is_master})
    return as_file(root)


def _format(name: str, master: str) -> str:
    suffix = PurePosixPath(name).suffix.lower()
    if suffix == ".sedml" and name != master:
        return _OTHER_SEDML
    return _FORMATS.get(suffix, f"{_MEDIA}application/octet-stream")
