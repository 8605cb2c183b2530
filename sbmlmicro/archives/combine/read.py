"""Read a COMBINE archive: a zip with a manifest."""

import hashlib
import io
import lzma
import posixpath
import re
import zipfile
import zlib
from functools import cached_property
from urllib.parse import unquote

from sbmlmicro.base import limits
from sbmlmicro.base.errors import ArchiveError, InputError, LimitError, Location, did_you_mean
from sbmlmicro.base.files import PathLike, read_bytes
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.namespaces import RDF, kind, qualified
from sbmlmicro.sbml.read.load import from_bytes
from sbmlmicro.sbml.read.parse import Neighbour
from sbmlmicro.sbml.read.source import parse_xml

MANIFEST = "manifest.xml"
_METADATA = "metadata.rdf"
_SBML_FORMAT = re.compile(r"(?:specifications[/:]sbml(?:\..*)?|application/sbml\+xml)$")
_SEDML_FORMAT = re.compile(r"(?:specifications[/:]sed-?ml(?:\..*)?|application/sed-?ml\+xml)$")
_BROKEN = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)


class Archive:
    """Entries are read into memory. Nothing is ever unpacked to the disk."""

    def __init__(self, path: PathLike) -> None:
        self.file = str(path)
        where = Location(self.file)
        self._bytes = read_bytes(path)
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(self._bytes))
        except (*_BROKEN, NotImplementedError) as error:
            raise ArchiveError(f"this is not a readable zip archive: {error}", where) from None
        entries = self._zip.infolist()
        if len(entries) > limits.ARCHIVE_ENTRIES:
            raise LimitError(f"the archive has over {limits.ARCHIVE_ENTRIES:,} entries", where)
        # zipfile never yields more than an entry's stated size, so this sum is a true bound.
        if sum(entry.file_size for entry in entries) > limits.UNZIPPED_BYTES:
            message = f"the archive unzips to more than {limits.UNZIPPED_BYTES:,} bytes"
            raise LimitError(message, where)
        self._entries = {inside(entry.filename, where): entry for entry in entries}
        if MANIFEST not in self._entries:
            raise ArchiveError(f"this is not a COMBINE archive: it has no `{MANIFEST}`", where)
        self.names = self._entries.keys()
        self._models = self._in_manifest(_SBML_FORMAT)
        self.sbml_files: list[str] = sorted(self._models)

    @cached_property
    def sedml_files(self) -> dict[str, bool]:
        """Each SED-ML file, and whether the manifest marks it as a master."""
        return self._in_manifest(_SEDML_FORMAT)

    @cached_property
    def master(self) -> str | None:
        """The SBML file that is marked as master, or else the one that all others derive from."""
        if chosen := [name for name in self.sbml_files if self._models[name]]:
            return chosen[0] if len(chosen) == 1 else None
        origins = self._origins() if len(self.sbml_files) > 1 and _METADATA in self.names else {}
        for name in dict.fromkeys(origins.values()):
            others = [other for other in self.sbml_files if other != name]
            if name in self._models and all(origins.get(other) == name for other in others):
                return name
        return None

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self._bytes).hexdigest()

    def _origins(self) -> dict[str, str]:
        """What the metadata says that each file is derived from."""
        try:
            root = parse_xml(self.read(_METADATA), self.label(_METADATA)).root
        except InputError:  # with broken metadata, the user is asked to pick a model
            return {}
        about, resource = qualified(RDF, "about"), qualified(RDF, "resource")
        return {
            subject.get(about, "").partition(".omex/")[2]: uri.partition(".omex/")[2]
            for subject in root.iterchildren("{*}Description")
            for origin in subject.iterfind("{*}isDerivedFrom//{*}identifier")
            if (uri := origin.get(resource))
        }

    def _in_manifest(self, format: re.Pattern[str]) -> dict[str, bool]:
        manifest = parse_xml(self.read(MANIFEST), self.label(MANIFEST))
        if kind(manifest.root) != "omexManifest":
            raise ArchiveError("this is not an OMEX manifest", manifest.where(manifest.root))
        masters = {}
        for content in manifest.root.iterchildren("{*}content"):
            where = manifest.where(content)
            name = self._entry_name(content.get("location", ""), where)
            if format.search(content.get("format", "").strip()):
                if name not in self._entries:
                    raise ArchiveError(f"the manifest lists `{name}`, which is missing", where)
                masters[name] = content.get("master", "").strip() in ("true", "1")
        return masters

    def _entry_name(self, path: str, where: Location, folder: str = "") -> str:
        """The entry's name for a path, which may be plain or percent-encoded."""
        name = inside(path, where, folder)
        return name if name in self._entries else inside(unquote(path), where, folder)

    def locate(self, path: str, where: Location, folder: str) -> str:
        """The entry that `path` refers to, from a file in `folder`."""
        if (name := self._entry_name(path, where, folder)) not in self._entries:
            raise ArchiveError(
                f"the archive has no `{name}`", where, did_you_mean(name, self.names)
            )
        return name

    def label(self, name: str) -> str:
        return f"{self.file}!{name}"

    def read(self, name: str) -> bytes:
        where = Location(self.file)
        if (entry := self._entries.get(inside(name, where))) is None:
            hint = did_you_mean(name, self._entries)
            raise ArchiveError(f"the archive has no `{name}`", where, hint)
        try:
            with self._zip.open(entry) as stream:
                return stream.read(entry.file_size + 1)
        except (*_BROKEN, RuntimeError) as error:
            cause = "it is encrypted" if entry.flag_bits & 1 else error
            raise ArchiveError(f"cannot unzip `{name}`: {cause}", where) from None

    def document(self, name: str) -> Document:
        return from_bytes(self.read(name), self.label(name), self.beside(name))

    def beside(self, name: str) -> Neighbour:
        folder = posixpath.dirname(name)
        return lambda other: self.document(posixpath.normpath(posixpath.join(folder, other))).source


def inside(path: str, where: Location, folder: str = "") -> str:
    """The path from the archive's root, which is safe to join to any folder on any system."""
    plain = path.strip().replace("\\", "/")
    name = posixpath.normpath(posixpath.join(folder, plain))
    has_drive = any(re.match(r"[A-Za-z]:", each) for each in (plain, name))
    if name.startswith("/") or name.split("/")[0] == ".." or has_drive:
        raise ArchiveError(f"the path `{path}` leaves the archive", where)
    return name
