"""`download`: fetch a model from BioModels, through its REST interface."""

from pathlib import Path

from sbmlmicro.base.errors import (
    OptionError,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.formats import refuse_other_format
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.biomodels import ENTRY_ID, SERVER, fetch_entry
from sbmlmicro.running.options import real


@public_function
def download(
    id: str,
    output: PathLike | None = None,
    *,
    file: str | None = None,
    refresh: bool = False,
    server: str | None = None,
    timeout: float = 60,
) -> Path:
    """Fetch an entry's main file, or its `file`, and return the path that it was written to.

    An `output` that ends in `.omex` gets the whole entry as an archive. What has been fetched once
    comes from a cache, unless `refresh` is set. `server` is the address of a mirror.
    """
    if not ENTRY_ID.fullmatch(id := str(id).strip().upper()):
        hint = "an id is BIOMD or MODEL and ten digits, as in MODEL1803120002"
        raise OptionError(f"`{id}` is not a BioModels id", hint=hint)
    server = SERVER if server is None else server
    if not server.startswith(("http://", "https://")):
        raise OptionError(f"the server `{server}` must begin with http:// or https://")
    if not 0 < (timeout := real(timeout, "`timeout`")) < 1e7:
        raise OptionError("`timeout` must be a number of seconds above 0")
    if output is not None:
        own = [Path(file).suffix.lower()] if file else [".xml", ".sbml", ".omex", ".zip"]
        refuse_other_format(output, "the download", own, f"end the name with {own[0]}")
    return fetch_entry(server, id, file, output, refresh, timeout)
