"""`reports.h5`, as BioSimulators defines it: an array for each output, with a row for each set."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbmlmicro.archives.run.series import check_size, padded
from sbmlmicro.archives.sedml.experiment import DataSet
from sbmlmicro.base.errors import ArchiveError, Location
from sbmlmicro.expr.evaluate import Floats


@dataclass(frozen=True)
class Sheet:
    path: str  # the SED-ML file, then the output's id
    kind: str
    name: str
    data_sets: Sequence[DataSet]
    values: Sequence[Floats]


def reports_file(sheets: Iterable[Sheet]) -> bytes:
    import h5py

    stream = io.BytesIO()
    with h5py.File(stream, "w") as file:
        for sheet in sheets:
            # BioSimulators lines up the first axes, where `padded` would line up the last.
            depth = max(array.ndim for array in sheet.values)
            rows = [a.reshape(a.shape + (1,) * (depth - a.ndim)) for a in sheet.values]
            array = file.create_dataset(sheet.path, data=padded(rows), compression="gzip")
            array.attrs.update(_attributes(sheet))
            while (array := array.parent).name != "/":
                array.attrs.update(dict.fromkeys(("uri", "combineArchiveLocation"), array.name[1:]))
    return stream.getvalue()


def _attributes(sheet: Sheet) -> dict[str, object]:
    return {
        "_type": sheet.kind,
        "uri": sheet.path,
        "sedmlId": sheet.path.rpartition("/")[2],
        "sedmlName": sheet.name,
        "sedmlDataSetIds": [each.id for each in sheet.data_sets],
        "sedmlDataSetNames": [each.name for each in sheet.data_sets],
        "sedmlDataSetLabels": [each.label for each in sheet.data_sets],
        "sedmlDataSetDataTypes": ["float64"] * len(sheet.values),
        "sedmlDataSetShapes": [",".join(map(str, array.shape)) for array in sheet.values],
    }


def read_report(data: bytes, file: str, path: str) -> Mapping[str, Floats] | None:
    """Each data set by its id, or None if the file does not have this report."""
    import h5py

    try:
        with h5py.File(io.BytesIO(data), "r") as node:
            for step in path.split("/"):
                if (link := node.get(step, getlink=True)) is None:
                    return None
                if not isinstance(link, h5py.HardLink):
                    raise ArchiveError(f"`{path}` is a link, which is not followed", Location(file))
                node = node[step]
            if node.is_virtual or node.external:
                raise ArchiveError(f"`{path}` is stored outside the archive", Location(file))
            check_size(math.prod(node.shape))
            ids, shapes = (node.attrs[f"sedmlDataSet{key}"] for key in ("Ids", "Shapes"))
            rows = zip(ids, shapes, np.asarray(node[()], float), strict=True)
            return {_text(id): _unpadded(row, _text(shape)) for id, shape, row in rows}
    except (OSError, KeyError, ValueError, TypeError, AttributeError, IndexError) as error:
        raise ArchiveError(f"cannot read the report `{path}`: {error}", Location(file)) from None


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _unpadded(row: Floats, shape: str) -> Floats:
    sizes = [int(size) for size in shape.split(",") if size]
    kept = sizes + [1] * (row.ndim - len(sizes))
    return row[tuple(map(slice, kept))].reshape(sizes) if kept else row
