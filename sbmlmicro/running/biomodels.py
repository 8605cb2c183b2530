"""A client for the REST interface of BioModels."""

import hashlib
import io
import json
import re
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, TypeVar
from urllib.error import HTTPError, URLError
from urllib.parse import quote
from urllib.request import Request, urlopen

from sbmlmicro.base import cache, limits
from sbmlmicro.base.errors import (
    FileError,
    InputError,
    LimitError,
    Location,
    did_you_mean,
    listed,
)
from sbmlmicro.base.files import PathLike, read_bytes, write_whole
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.version import VERSION

T = TypeVar("T")

SERVER = "https://www.biomodels.org"
ENTRY_ID = re.compile(r"(BIOMD|MODEL)[0-9]{10}(\.[0-9]+)?")
_CHUNK = 2**16
_TOO_LARGE = b"BIG_FILE"  # what BioModels sends, as a success, in place of a large file
_NOT_READY = (202, 429, 503)  # accepted, too many requests, unavailable
_TRY_AGAIN = "try again in a few minutes"


class _Entry(NamedTuple):
    """A file in a listing. The size and the checksum are empty where it does not give them."""

    name: str
    size: str
    md5: str


class _BadResponse(Exception):
    """A response that fails a check. It becomes an `InputError` located at the URL."""

    def __init__(self, message: str, hint: str = "", code: str = "download-failed") -> None:
        self.message, self.hint, self.code = message, hint, code


def fetch_entry(
    server: str, id: str, file: str | None, output: PathLike | None, refresh: bool, timeout: float
) -> Path:
    """Write one file of an entry, or all of it as an archive, and return the path."""

    def get(path: str, check: Callable[[bytes], T]) -> T:
        return _cached(f"{server.rstrip('/')}/model/{path}", check, refresh, timeout)

    if file is None and Path(output or "").suffix.lower() == ".omex":
        name, data = "", get(f"download/{id}", _checked_archive)
    else:
        entry = _choose(id, *get(f"files/{id}?format=json", _listing), file)
        name = entry.name
        data = get(f"download/{id}?filename={quote(name, safe='')}", partial(_checked_file, entry))
    path = Path(output) if output is not None else _default_name(id, name, data)
    with write_whole(path) as stream:
        stream.write(data)
    return path


def _default_name(id: str, name: str, data: bytes) -> Path:
    """Only the suffix comes from the server, so it cannot choose where the file goes."""
    suffix = PurePosixPath(name).suffix
    path = Path(id + (suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,10}", suffix) else ""))
    if path.exists() and read_bytes(path) != data:
        hint = "name the output with -o, even to replace this file"
        raise FileError("a different file of this name is here already", Location(str(path)), hint)
    return path


def _choose(id: str, main: list[_Entry], additional: list[_Entry], wanted: str | None) -> _Entry:
    entries = main + additional
    names = [entry.name for entry in entries]
    if wanted is not None and wanted not in names:
        raise InputError(
            f"{id} has no file `{wanted}`", hint=did_you_mean(wanted, names), code="download-failed"
        )
    if wanted is None and len(main) != 1:
        hint = f"pick one with --file: {listed(names)}"
        raise InputError(f"{id} has {len(main)} main files", hint=hint, code="download-failed")
    return main[0] if wanted is None else entries[names.index(wanted)]


def _listing(data: bytes) -> tuple[list[_Entry], list[_Entry]]:
    try:
        files = json.loads(data)
        return [*map(_entry, files["main"])], [*map(_entry, files.get("additional") or [])]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise _BadResponse("the server's answer is not a list of files") from None


def _entry(fields: Any) -> _Entry:
    name, size, md5 = str(fields["name"]), str(fields.get("fileSize")), str(fields.get("md5sum"))
    return _Entry(
        name,
        size if re.fullmatch("[1-9][0-9]*", size) else "",
        md5.lower() if re.fullmatch("[0-9a-fA-F]{32}", md5) else "",
    )


def _refuse_placeholder(data: bytes) -> None:
    if data.strip() == _TOO_LARGE:
        message = "the file is too large for BioModels to send in this way"
        raise _BadResponse(message, "fetch it from the model's page there", "download-too-large")


def _checked_archive(data: bytes) -> bytes:
    _refuse_placeholder(data)
    if not zipfile.is_zipfile(io.BytesIO(data)):
        hint = f"BioModels may still be generating it: {_TRY_AGAIN}"
        raise _BadResponse("the server's answer is not an archive", hint, "download-not-ready")
    return data


def _checked_file(entry: _Entry, data: bytes) -> bytes:
    """Check the file, since a proxy or the site may send an error page with the status 200."""
    _refuse_placeholder(data)
    is_page = re.match(rb"\s*(<!doctype html|<html)", data[:200], re.IGNORECASE)
    if not data or (is_page and not entry.name.lower().endswith((".html", ".htm"))):
        raise _BadResponse("the server's answer is not the file")
    hint = "try again with --refresh, since the entry may have changed"
    if entry.size not in ("", str(len(data))):
        message = f"the server sent {len(data)} bytes, but lists the file with {entry.size}"
        raise _BadResponse(message, hint)
    if entry.md5 not in ("", hashlib.md5(data, usedforsecurity=False).hexdigest()):
        raise _BadResponse("the file does not have the MD5 checksum that the server lists", hint)
    return data


def _cached(url: str, check: Callable[[bytes], T], refresh: bool, timeout: float) -> T:
    if not refresh and (known := cache.recall("biomodels", url)) is not None:
        with suppress(_BadResponse):  # the entry has changed, or an earlier release cached this
            return check(known)
    data = _fetch(url, timeout)
    try:
        result = check(data)
    except _BadResponse as wrong:
        raise InputError(wrong.message, Location(url), wrong.hint, code=wrong.code) from None
    cache.keep("biomodels", url, data)
    return result


def _not_ready(status: int, where: Location) -> InputError:
    message = f"the server is not ready to send this (HTTP {status})"
    return InputError(message, where, _TRY_AGAIN, code="download-not-ready")


def _fetch(url: str, timeout: float) -> bytes:
    """`timeout` limits each wait for the server, and the whole transfer too."""
    where, deadline, data = Location(url), time.monotonic() + timeout, bytearray()
    try:
        request = Request(url, headers={"User-Agent": f"sbmlmicro/{VERSION}"})
        with urlopen(request, timeout=timeout) as answer:
            if answer.status in _NOT_READY:
                raise _not_ready(answer.status, where)
            promised = int(answer.headers.get("Content-Length") or 0)
            while promised <= limits.FILE_BYTES >= len(data) and (chunk := answer.read1(_CHUNK)):
                data += chunk
                if time.monotonic() > deadline:
                    raise TimeoutError
    except HTTPError as error:
        error.close()
        if error.code in _NOT_READY:
            raise _not_ready(error.code, where) from None
        problem = "BioModels has no such public entry" if error.code in (401, 403, 404) else ""
        raise InputError(
            f"{problem or 'the server failed'} (HTTP {error.code})", where, code="download-failed"
        ) from None
    except (OSError, HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, URLError) else error
        if isinstance(cause, TimeoutError):
            message = f"no whole answer came within {shortest(timeout)} s"
            raise InputError(
                message, where, "try again, or raise --timeout", code="download-failed"
            ) from None
        raise InputError(f"cannot fetch it: {cause}", where, code="download-failed") from None
    if max(promised, len(data)) > limits.FILE_BYTES:
        raise LimitError(f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes", where)
    if len(data) < promised:
        raise InputError(
            f"the answer broke off after {len(data):,} of {promised:,} bytes",
            where,
            code="download-failed",
        )
    return bytes(data)
