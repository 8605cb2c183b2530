"""Reading users' files, and writing files whole or not at all."""

import codecs
import errno
import io
import os
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from sbmlmicro.base import limits
from sbmlmicro.base.errors import FileError, InputError, LimitError, Location, did_you_mean, warn

PathLike: TypeAlias = str | os.PathLike[str]
STANDARD_OUTPUT = "-"
_IN_USE_ON_WINDOWS = (5, 32, 33)  # access denied, sharing violation, lock violation
_INPUTS: ContextVar[set[Path] | None] = ContextVar("files that a command has read", default=None)

# UTF-32 comes first: its little-endian byte order mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: PathLike, limit: int = limits.FILE_BYTES) -> bytes:
    file, where = _named(path), Location(str(path))
    try:
        with file.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            # A pipe or a device reports no size, so it is read up to the limit.
            data = stream.read(size or limit + 1) if size <= limit else b""
    except FileNotFoundError:
        raise FileError("no such file", where, _similar_file_hint(file)) from None
    except OSError as error:
        raise FileError(f"cannot read the file: {error.strerror}", where) from None
    if max(size, len(data)) > limit:
        raise LimitError(f"the file is larger than the limit of {limit:,} bytes", where)
    return data


def _named(path: PathLike) -> Path:
    if path == "":
        raise FileError("a file's name is empty")
    return Path(path)


def _similar_file_hint(file: Path) -> str:
    siblings = [path.name for path in file.parent.glob(f"*{file.suffix}")] if file.suffix else []
    return did_you_mean(file.name, siblings)


def decode(data: bytes, file: str) -> str:
    """Decode by the byte order mark, or else as UTF-8, and normalise the line endings."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or _unmarked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        where = Location(file, data.count(b"\n", 0, error.start) + 1)
        if encoding != "utf-8" or b"\0" in data:
            raise FileError(f"this is not {encoding.upper()} text", where) from None
        text = data.decode("cp1252", errors="replace")
        warn(
            "the text is not UTF-8, and was read as Windows-1252",
            where,
            "save it as UTF-8",
            code="encoding",
        )
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unmarked_encoding(data: bytes) -> str:
    """Detect UTF-16 without a byte order mark, by the zero byte beside each ASCII letter."""
    head = data[:4]
    if len(head) == 4 and head[1::2] == b"\0\0" and 0 not in head[0::2]:
        return "utf-16-le"
    if len(head) == 4 and head[0::2] == b"\0\0" and 0 not in head[1::2]:
        return "utf-16-be"
    return "utf-8"


@contextmanager
def write_whole(path: PathLike, outdates: PathLike | None = None) -> Iterator[BinaryIO]:
    """A stream whose bytes replace `path` only if the block ends without an error.

    `outdates` is a file that describes the old bytes. It is deleted as they are replaced.
    """
    if str(path) == STANDARD_OUTPUT:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with _as_file_error(path):
        file = _named(path)
        _refuse_an_input(path)
        if file.exists() and not file.is_file():  # a device or a pipe must not be replaced
            with file.open("wb") as stream:
                yield stream
        else:
            with _draft_of(path) as (draft, stream):
                yield stream
                stream.close()
                _replace(path, draft, outdates)


def check_writable(path: PathLike) -> None:
    """Raise any error that `write_whole` would, before the long work that fills the file."""
    with _as_file_error(path):
        if str(path) != STANDARD_OUTPUT and not _named(path).exists():
            with _draft_of(path):
                return
    check_replaceable(path)


def check_replaceable(path: PathLike) -> None:
    """Refuse an existing file that is read-only, or that Windows holds for another program."""
    with _as_file_error(path):
        if str(path) == STANDARD_OUTPUT or not Path(path).is_file():
            return
        _refuse_an_input(path)
        file = Path(path).resolve()
        # Renaming would get round a file's own protection.
        if not (os.access(file, os.W_OK) and file.stat().st_mode & 0o222):
            raise PermissionError(errno.EACCES, "it is read-only")
        file.rename(file)  # changes nothing, but Windows refuses it for a file that is open


def is_closed_pipe(error: OSError) -> bool:
    """Whether the reader of standard output has left, which Windows reports as EINVAL."""
    if sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None:
        with suppress(OSError, ValueError):
            return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)


@contextmanager
def _as_file_error(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if is_closed_pipe(error):
            raise
        raise _unwritable(error, path) from None


def _unwritable(error: OSError, path: PathLike) -> InputError:
    if getattr(error, "winerror", None) in _IN_USE_ON_WINDOWS:
        message = "cannot write the file: it is open in another program, or protected"
        hint = "close it there, or choose another name for the output"
        return InputError(message, Location(str(path)), hint, code="file-in-use")
    return FileError(f"cannot write the file: {error.strerror or error}", Location(str(path)))


class _Draft(io.FileIO):
    """A temporary file whose errors name its destination, since several may be open at once."""

    path: PathLike

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            raise _unwritable(error, self.path) from None


@contextmanager
def _draft_of(path: PathLike) -> Iterator[tuple[Path, BinaryIO]]:
    """A hidden file beside `path`, which is deleted at the end unless it has been renamed."""
    check_replaceable(path)
    file = Path(path).resolve()
    draft = _hidden_beside(file)
    try:
        raw = _Draft(draft, "xb")
        raw.path = path
        with io.BufferedWriter(raw) as stream:
            if file.exists():
                shutil.copymode(file, draft)
            yield draft, stream
    finally:
        draft.unlink(missing_ok=True)


def _hidden_beside(file: Path) -> Path:
    return file.with_name(f".{file.name[:100]}.{os.urandom(4).hex()}.part")


def _replace(path: PathLike, draft: Path, outdated: PathLike | None) -> None:
    """Rename the draft to `path`, and delete `outdated`.

    `outdated` is never beside the new file. After a failure, both old files remain.
    """
    if outdated is None or not Path(outdated).is_file():
        draft.replace(Path(path).resolve())
        return
    record = Path(outdated).resolve()
    aside = _hidden_beside(record)
    try:
        with _as_file_error(outdated):
            record.replace(aside)
        draft.replace(Path(path).resolve())
    finally:
        if draft.exists() and aside.exists():
            aside.replace(record)
        aside.unlink(missing_ok=True)


def refuse_overwriting(output: PathLike | None, *inputs: PathLike | None) -> None:
    """Refuse an output that is one of the inputs, or a file that cannot be replaced."""
    if output is None or str(output) == STANDARD_OUTPUT:
        return
    if any(other and Path(other).resolve() == Path(output).resolve() for other in inputs):
        raise _in_use(output)
    check_replaceable(output)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Within the block, refuse to write over any file that was given to `note_input`."""
    outer = _INPUTS.get()
    token = _INPUTS.set(set() if outer is None else outer)
    try:
        yield
    finally:
        _INPUTS.reset(token)


def note_input(path: PathLike) -> None:
    if (inputs := _INPUTS.get()) is not None:
        inputs.add(Path(path).absolute())


def _refuse_an_input(output: PathLike) -> None:
    for other in _INPUTS.get() or ():
        if other.is_file() and Path(output).is_file() and other.samefile(output):
            raise _in_use(output)


def _in_use(output: PathLike) -> FileError:
    return FileError(
        "this file is in use by the same command, and would be overwritten",
        Location(str(output)),
        "choose another name for the output",
    )
