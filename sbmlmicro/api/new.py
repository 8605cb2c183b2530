"""`new`: a model file to start from."""

from sbmlmicro.base.errors import OptionError
from sbmlmicro.base.files import PathLike
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.starter import example_titles, write_starter


@public_function
def new(
    file: PathLike | None = None, *, example: str | None = None, list: bool = False
) -> dict[str, str]:
    """Write a commented starter model, or a copy of `example`, and describe each new file.

    The data that it needs go beside it, and so does the schema for editors. A name that ends in
    .json gets only the schema. No file is overwritten. With `list`, return each example's title.
    """
    if list:
        if file is not None or example is not None:
            raise OptionError("`list` takes no file and no example")
        return example_titles()
    if file is None:
        raise OptionError("name the file to write", hint="as in `sbmlmicro new model.yaml`")
    return write_starter(file, example)
