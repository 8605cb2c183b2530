"""`flatten`: SBML with Arrays as core SBML."""

from sbmlmicro.base.errors import Location, OptionError
from sbmlmicro.base.files import STANDARD_OUTPUT, PathLike, refuse_overwriting
from sbmlmicro.base.formats import refuse_other_format
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.documents import check_sbml_name, flattened, write_flat
from sbmlmicro.running.inputs import open_source, path_of
from sbmlmicro.sbml.document import Document


@public_function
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
    source = open_source(file, project)
    if (document := source.own_sbml) is None:
        hint = "`export --flat` writes a model file as flat SBML"
        raise OptionError("only SBML can be flattened", Location(source.content.file), hint)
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
    write_flat(document, output, map)
    return None
