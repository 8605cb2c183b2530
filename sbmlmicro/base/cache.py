"""Files kept between runs. Losing one, or having nowhere to keep it, only costs time."""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

from sbmlmicro.base.errors import InputError
from sbmlmicro.base.files import write_whole


def cache_folder() -> Path:
    if given := os.environ.get("SBMLMICRO_CACHE"):
        return Path(given)
    if sys.platform == "darwin":
        return Path.home() / "Library/Caches/sbmlmicro"
    folder = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(folder or Path.home() / ".cache") / "sbmlmicro"


def _path(kind: str, key: str) -> Path:
    return cache_folder() / kind / hashlib.sha256(key.encode()).hexdigest()


def recall(kind: str, key: str) -> bytes | None:
    """The stored bytes, or None if they are missing or damaged."""
    try:
        stored = _path(kind, key).read_bytes()
    except (OSError, RuntimeError):  # RuntimeError if there is no home folder
        return None
    digest, data = stored[:32], stored[32:]
    return data if hashlib.sha256(data).digest() == digest else None


def keep(kind: str, key: str, data: bytes) -> None:
    with suppress(OSError, RuntimeError, InputError):
        _path(kind, key).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with write_whole(_path(kind, key)) as stream:
            stream.write(hashlib.sha256(data).digest() + data)
