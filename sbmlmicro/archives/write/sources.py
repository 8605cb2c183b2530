"""The model file and its data, as an archive carries them."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

from sbmlmicro.archives.combine.read import inside
from sbmlmicro.base.errors import InputError, Location, SbmlmicroWarning
from sbmlmicro.base.files import read_bytes
from sbmlmicro.model.common.model_file import read_tree
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.running.inputs import is_model_file, read_model_file
from sbmlmicro.running.kinds.choose import kind_of


def source_files(model: Model | FlowModel) -> tuple[dict[str, bytes], bool]:
    """The files, model file first, and whether they are the author's own, with their comments."""
    if own := _own_files(model):
        return own, True
    return {name: text.encode() for name, text in kind_of(model).files().items()}, False


def _own_files(model: Model | FlowModel) -> dict[str, bytes] | None:
    """The author's files, if a copy of them elsewhere reads as this same model without a warning.

    That test ensures that no option is lost, and that an unused column, which might identify a
    person, is never published.
    """
    path = Path(model.file)
    if not (path.is_file() and is_model_file(path)):
        return None
    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("error", SbmlmicroWarning)
            root = read_tree(model.file)
            names = [inside(name, Location()) for name in (path.name, *_data_files(root, model))]
            files = {name: read_bytes(path.parent / name) for name in names}
            if any(data.startswith(b"PK") for data in files.values()):
                return None  # a workbook may hold other sheets, comments and its author's name
            for name, data in files.items():
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, name).write_bytes(data)
            copy = read_model_file(Path(folder, names[0]))
            return files if kind_of(copy).is_same_as(kind_of(model)) else None
    except (InputError, SbmlmicroWarning, OSError):
        return None


def _data_files(root: Node, model: Model | FlowModel) -> Iterator[str]:
    top = root.entries("the model")
    has_people = kind_of(model).has_population_table
    if has_people and isinstance(people := top["population"].value, str):
        yield people
    for table in top["tables"].entries("`tables`").values() if "tables" in top else ():
        if (file := table.entries("a table").get("file")) and isinstance(file.value, str):
            yield file.value
