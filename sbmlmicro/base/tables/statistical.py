"""The columns of Stata, SAS and SPSS files, with their value labels."""

import io
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, SbmlmicroError, TableError
from sbmlmicro.base.tables.cells import Labelled
from sbmlmicro.base.tables.frames import stored_text

# How each kind of file begins, with pyreadstat's reader for it.
_FORMATS = {
    "Stata": (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "read_dta"),
    "SPSS": (rb"\$FL[23]", "read_sav"),
    "SAS": (rb"\x00{12}\xc2\xea\x81\x60", "read_sas7bdat"),
    "SAS transport": (rb"HEADER RECORD\*{7}LIB", "read_xport"),
}


def statistical_format(data: bytes) -> str | None:
    return next((name for name, (start, _) in _FORMATS.items() if re.match(start, data)), None)


def statistical_columns(data: bytes, kind: str, file: str) -> dict[str, list[str]]:
    """Every kind of missing value becomes an empty cell."""
    import pyreadstat

    read, most = getattr(pyreadstat, _FORMATS[kind][1]), limits.SHEET_CELLS
    too_large = LimitError(
        f"the table has more than {most:,} cells", Location(file), "save only the columns in use"
    )
    try:
        _, about = read(io.BytesIO(data), metadataonly=True, output_format="dict")
        most_rows = most // max(about.number_columns, 1)
        if (about.number_rows or 0) > most_rows:
            raise too_large
        # A transport file does not state its count of rows, and has a byte or more for each.
        rows = 0 if about.number_rows else min(most_rows, len(data)) + 1
        columns, about = read(io.BytesIO(data), row_limit=rows, output_format="dict")
    except (SbmlmicroError, MemoryError):
        raise
    except Exception as error:  # for a damaged file, the reader raises whatever it meets
        message = f"this {kind} file cannot be read: {error}"
        raise TableError(message, Location(file), "save it again, or as CSV") from None
    if any(len(values) > most_rows for values in columns.values()):
        raise too_large
    return {
        stored_text(title): _cells(
            list(values),
            about.variable_value_labels.get(title, {}),
            about.readstat_variable_types.get(title) == "float",
        )
        for title, values in columns.items()
    }


def _cells(values: list[Any], labels: Mapping[Any, str], is_short: bool) -> list[str]:
    uses = Counter(labels.values())

    def cell(value: Any) -> str:
        is_fraction = is_short and isinstance(value, float) and not value.is_integer()
        code = stored_text(np.float32(value) if is_fraction else value)
        if not (label := stored_text(labels.get(value))):
            return code
        # Cells with the same text must have the same code.
        return Labelled.of(label if uses[labels[value]] == 1 else f"{label} ({code})", code)

    texts = {value: cell(value) for value in dict.fromkeys(values)}
    return [texts[value] for value in values]
