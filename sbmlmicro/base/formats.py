"""File extensions that imply a format, so that no file gets a misleading name."""

from collections.abc import Collection
from pathlib import Path

from sbmlmicro.base.errors import InputError, Location
from sbmlmicro.base.files import PathLike

_EXTENSIONS = frozenset(
    {
        *(".xml", ".sbml", ".sedml", ".cellml", ".cps", ".ant", ".pnpro", ".pnml", ".trex"),
        *(".yaml", ".yml", ".json", ".toml"),
        *(".csv", ".tsv", ".parquet", ".feather", ".arrow", ".h5", ".hdf5"),
        *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".sqlite", ".sqlite3", ".db"),
        *(".rds", ".rda", ".rdata", ".dta", ".sav", ".sas7bdat", ".xpt", ".mat", ".pkl", ".npz"),
        *(".r", ".rmd", ".py", ".ipynb", ".m", ".jl", ".c", ".cpp", ".stan"),
        *(".html", ".htm", ".pdf", ".docx", ".doc", ".pptx", ".odt", ".rtf", ".md", ".tex"),
        *(".svg", ".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".eps"),
        *(".omex", ".zip", ".gz", ".tgz", ".tar", ".bz2", ".xz", ".7z"),
    }
)


def refuse_other_format(path: PathLike, what: str, own: Collection[str], hint: str) -> None:
    """Refuse to write `what` under a known extension that is not one of its `own`."""
    if (suffix := Path(path).suffix.lower()) in _EXTENSIONS and suffix not in own:
        message = f"this would put {what} under another format's name"
        raise InputError(message, Location(str(path)), hint, code="output-format")
