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
from sbmlmicro.model.disease.write import model_content, model_hash, model_yaml, population_csv
from sbmlmicro.model.flows import write as flows
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.running.inputs import is_model_file, read_model_file

_PEOPLE = "population.csv"


def source_files(model: Model | FlowModel) -> tuple[dict[str, bytes], bool]:
    """The model file first, and whether these are the author's own files, with their comments."""
    if own := _own_files(model):
        return own, True
    if isinstance(model, FlowModel):
        return {"model.yaml": flows.model_yaml(model).encode()}, False
    table = {_PEOPLE: population_csv(model).encode()} if model.population.is_table else {}
    return {"model.yaml": model_yaml(model, "".join(table)).encode(), **table}, False


def _own_files(model: Model | FlowModel) -> dict[str, bytes] | None:
    """Only if a copy of them, anywhere else, is read as this very model without a warning.

    So an option is never lost, and a column that the model does not use, which may say who
    somebody is, is never published.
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
            return files if _are_alike(read_model_file(Path(folder, names[0])), model) else None
    except (InputError, SbmlmicroWarning, OSError):
        return None


def _data_files(root: Node, model: Model | FlowModel) -> Iterator[str]:
    top = root.entries("the model")
    has_people = isinstance(model, Model) and model.population.is_table
    if has_people and isinstance(people := top["population"].value, str):
        yield people
    for table in top["tables"].entries("`tables`").values() if "tables" in top else ():
        if (file := table.entries("a table").get("file")) and isinstance(file.value, str):
            yield file.value


def _are_alike(first: Model | FlowModel, second: Model | FlowModel) -> bool:
    """The hash covers the people, and the content covers the words."""
    if isinstance(first, FlowModel) or isinstance(second, FlowModel):
        return first == second
    contents = [model_content(model, _PEOPLE) for model in (first, second)]
    return model_hash(first) == model_hash(second) and contents[0] == contents[1]
