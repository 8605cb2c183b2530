"""Write the archive that suits a model's kind.

This is no method of `ModelKind`, since archives are written by a package above `running`.
"""

from collections.abc import Callable
from typing import Any

from sbmlmicro.archives.write.deposit import Deposit
from sbmlmicro.archives.write.disease import write_disease_archive
from sbmlmicro.archives.write.flows import write_flow_archive
from sbmlmicro.base.files import PathLike
from sbmlmicro.running.kinds.choose import kind_of
from sbmlmicro.running.kinds.interface import M
from sbmlmicro.running.options import Sampling

_WRITERS: dict[str, Callable[[Any, Any, PathLike, Sampling, int | None], Deposit]] = {
    "disease": write_disease_archive,
    "flows": lambda _, model, output, sampling, __: write_flow_archive(model, output, sampling),
}


def write_archive(
    written: M, model: M, output: PathLike, sampling: Sampling, flat_people: int | None
) -> Deposit:
    """`written` and `model` are the pair that `ModelKind.for_export` returns."""
    return _WRITERS[kind_of(model).name](written, model, output, sampling, flat_people)
