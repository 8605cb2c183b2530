"""Writing the fitted model."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

from sbmlmicro.base import limits
from sbmlmicro.base.errors import FileError, Location, OptionError, warn
from sbmlmicro.base.files import PathLike, decode, read_bytes, write_whole
from sbmlmicro.running.inputs import is_model_file
from sbmlmicro.running.kinds.choose import kind_of
from sbmlmicro.running.sweeps.solver import AnyModel


def fitted_writer(
    path: PathLike, model: AnyModel, source: PathLike | None
) -> Callable[[Mapping[str, float]], None]:
    """Return a function that writes the model with fitted values.

    The path is checked and the source is read now, since the search may take hours.
    """
    where, folder = Location(str(path)), Path(path).parent
    if Path(path).suffix.lower() not in (".yaml", ".yml"):
        raise OptionError("the fitted model is a model file", where, "end the name with .yaml")
    if Path(path).is_dir() or not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise FileError("cannot write the file: its folder is missing or read-only", where)
    is_text = source is not None and Path(source).is_file() and is_model_file(source)
    data = read_bytes(source, limits.MODEL_FILE_BYTES) if source and is_text else b""

    def write(values: Mapping[str, float]) -> None:
        if source and data:
            own = decode(data, str(source))
            if text := kind_of(model).edited_text(own, values, Path(source).parent, folder):
                with write_whole(path) as stream:
                    stream.write(text.replace("\n", "\r\n" if b"\r\n" in data else "\n").encode())
                return
            message = "the fitted model is written afresh, without your comments"
            hint = (
                "write each fitted value in the model file as a plain number, "
                "with no YAML anchor and not in a sheet"
            )
            warn(message, where, hint, code="comments-lost")
        kind_of(kind_of(model).with_values(values)).write_files(path)

    return write
