"""`flatten`: SBML with Arrays as core SBML."""

from contextlib import ExitStack
from pathlib import Path

from sbmlmicro.api.arguments import public_function
from sbmlmicro.base.errors import Location, OptionError, UnsupportedError
from sbmlmicro.base.files import STANDARD_OUTPUT, PathLike, refuse_overwriting, write_whole
from sbmlmicro.base.formats import refuse_other_format
from sbmlmicro.running.documents import flattened
from sbmlmicro.running.inputs import open_input, path_of
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.flatten import stream as flattening


@public_function()
def flatten(
    file: PathLike | Document,
    output: PathLike | None = None,
    *,
    map: PathLike | None = None,
    project: str | None = None,
    strict: bool = False,
) -> Document | None:
    """Write out every cell of an arrayed model as core SBML.

    `map` names a CSV file for each flat name's array and subscripts. Without `output`, the
    document is returned.
    """
    document = open_input(file, project)
    if not isinstance(document, Document):
        hint = "`export --flat` writes a model file as flat SBML"
        raise OptionError("only SBML can be flattened", Location(document.file), hint)
    if output is None:
        if map is not None:
            raise OptionError("`map` needs an `output`")
        return flattened(document)
    check_sbml_name(output)
    if map is not None:
        refuse_other_format(map, "a CSV table", (".csv",), "use .csv")
    if str(output) == str(map) == STANDARD_OUTPUT:
        raise OptionError("the SBML and the map cannot both go to standard output")
    refuse_overwriting(output, path_of(file), map)
    refuse_overwriting(map, path_of(file))
    with ExitStack() as files:
        stream = files.enter_context(write_whole(output))
        flattening.flatten(document, stream, files.enter_context(write_whole(map)) if map else None)
        stream.flush()  # so that a full disk is met before the map is replaced
    return None


def check_sbml_name(output: PathLike) -> None:
    if Path(output).suffix.lower() in (".omex", ".zip"):
        hint = "use .xml; `export` writes an archive of a disease model to an .omex file"
        raise UnsupportedError("this is an archive's name", Location(str(output)), hint)
    hint = "use .xml. Tables of results come from `run`, `simulate` or `compare`, with -o"
    refuse_other_format(output, "SBML", (".xml", ".sbml"), hint)
