"""Checkpoints: the outputs of finished runs, saved so that an interrupted analysis can resume.

A page (one file) holds a checksum, then the digests and outputs of some sets. The checksum also
covers the journal's key, so a page that is damaged or from another analysis is ignored, and its
sets are run again.
"""

import hashlib
import platform
import shutil
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from sbmlmicro.base.cache import cache_folder
from sbmlmicro.base.errors import InputError, warn
from sbmlmicro.base.files import write_whole
from sbmlmicro.base.version import VERSION
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.jit.random import GENERATOR
from sbmlmicro.running.sweeps.solver import Set

_SECONDS_IN_A_PAGE = 5.0
_SECONDS_KEPT = 30 * 24 * 3600
_DIGEST = 32


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def _digest_of_set(values: Set) -> bytes:
    return _digest(repr(values).encode())


class Journal:
    """Stores `size` outputs for each set. `key` identifies everything else that they depend on."""

    def __init__(self, key: str, size: int) -> None:
        setting = key, size, VERSION, GENERATOR, np.__version__, platform.machine()
        self._key = _digest(repr(setting).encode())
        self._entry_size = _DIGEST + 8 * size
        self._earlier: dict[bytes, bytes] = {}
        self._unsaved: list[bytes] = []
        self._saved_at = time.monotonic()
        self._can_save = True
        with suppress(OSError, RuntimeError):  # the second if there is no home folder
            _remove_abandoned(self._folder.parent)
            for page in self._folder.glob("*.page"):
                self._read(page.read_bytes())

    @property
    def _folder(self) -> Path:
        return cache_folder() / "journals" / self._key.hex()

    def _read(self, page: bytes) -> None:
        if page[:_DIGEST] == _digest(self._key + page[_DIGEST:]):
            for start in range(_DIGEST, len(page), self._entry_size):
                entry = page[start : start + self._entry_size]
                self._earlier[entry[:_DIGEST]] = entry[_DIGEST:]

    def recall(self, values: Set) -> Floats | None:
        stored = self._earlier.get(_digest_of_set(values)) if self._earlier else None
        return None if stored is None else np.frombuffer(stored, "<f8")

    def add(self, values: Set, outputs: Floats) -> None:
        self._unsaved.append(_digest_of_set(values) + outputs.astype("<f8").tobytes())
        if time.monotonic() - self._saved_at >= _SECONDS_IN_A_PAGE:
            self.save()

    def save(self) -> None:
        entries, self._unsaved, self._saved_at = b"".join(self._unsaved), [], time.monotonic()
        if not (entries and self._can_save):
            return
        checksum = _digest(self._key + entries)
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with write_whole(self._folder / f"{checksum.hex()}.page") as stream:
                stream.write(checksum + entries)
        except (OSError, RuntimeError, InputError):
            self._can_save = False
            message = "finished runs cannot be kept, so an interruption would lose them"
            warn(
                message,
                hint="set SBMLMICRO_CACHE to a folder that can be written to",
                code="no-cache",
            )

    def discard(self) -> None:
        with suppress(RuntimeError):
            shutil.rmtree(self._folder, ignore_errors=True)


def _remove_abandoned(journals: Path) -> None:
    for folder in journals.glob("[0-9a-f]" * 2 * _DIGEST):
        if time.time() - folder.stat().st_mtime > _SECONDS_KEPT:
            shutil.rmtree(folder, ignore_errors=True)
