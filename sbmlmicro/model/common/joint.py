"""Groups of parameters that are drawn together: what the key `joint` holds."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from sbmlmicro.base.errors import NOWHERE, InputError, Location, listed
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.model.common.yaml_output import inline, inline_mapping, plain_number

Matrix: TypeAlias = tuple[tuple[float, ...], ...]
_ROUNDING = 1e-12  # of a correlation


@dataclass(frozen=True)
class Dirichlet:
    names: tuple[str, ...]
    counts: tuple[float, ...]
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class JointNormal:
    """A multivariate normal about the parameters' values."""

    names: tuple[str, ...]
    covariance: Matrix
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Sample:
    """Draws that were made elsewhere, as from a posterior or a bootstrap. Draw d takes row d."""

    names: tuple[str, ...]
    columns: Matrix = field(repr=False)
    where: Location = field(default=NOWHERE, compare=False)
    file: str = field(default="", compare=False)

    @property
    def size(self) -> int:
        return len(self.columns[0])


Joint: TypeAlias = Dirichlet | JointNormal | Sample


def members(groups: Iterable[Joint]) -> list[str]:
    return [name for group in groups for name in group.names]


def shares(groups: Iterable[Joint]) -> list[str]:
    """The members of Dirichlets, of which a model rightly leaves the remainder unused."""
    return members(group for group in groups if isinstance(group, Dirichlet))


def cholesky(group: JointNormal) -> dict[str, dict[str, float]]:
    """Each parameter's coefficients on independent standard normals, one named for each parameter.

    Names are taken in sorted order, so the order in which they were written changes no draw.
    """
    at = {name: position for position, name in enumerate(group.names)}
    factor: dict[str, dict[str, float]] = {}
    for name in sorted(at):
        row, own = group.covariance[at[name]], factor.setdefault(name, {})
        for other, theirs in factor.items():
            left = row[at[other]] - math.fsum(x * theirs[key] for key, x in own.items())
            scale = row[at[name]] * group.covariance[at[other]][at[other]]
            if other == name and left >= -_ROUNDING * row[at[name]]:
                own[name] = math.sqrt(left) if left > _ROUNDING * row[at[name]] else 0.0
            elif other != name and (theirs[other] or left * left <= _ROUNDING * scale):
                own[other] = left / theirs[other] if theirs[other] else 0.0
            else:
                raise InputError(
                    f"the covariance matrix of {listed(factor)} is not positive semidefinite",
                    group.where,
                    "look for a wrong sign, or for figures that were rounded",
                )
    return factor


def joint_text(group: Joint) -> str:
    """Describe a group's distribution for a reader."""
    match group:
        case Dirichlet():
            return f"Dirichlet({', '.join(map(shortest, group.counts))})"
        case JointNormal():
            rows = ", ".join(f"[{', '.join(map(shortest, row))}]" for row in group.covariance)
            return f"multivariate normal about the values, with the covariance [{rows}]"
        case Sample():
            return f"a table of {counted(group.size, 'draw')}"


def joint_content(groups: Sequence[Joint]) -> list[object]:
    """The key as a model file has it, with the data of its files in place."""
    return list(map(_content, groups))


def _content(group: Joint) -> object:
    match group:
        case Dirichlet():
            counts = zip(group.names, map(plain_number, group.counts), strict=True)
            return {"dirichlet": inline_mapping(dict(counts))}
        case JointNormal():
            rows = [inline(map(plain_number, row)) for row in group.covariance]
            return {"normal": inline(group.names), "covariance": rows}
        case Sample():  # a column is one text, since YAML is slow to read a long list
            texts = (" ".join(map(shortest, column)) for column in group.columns)
            return {"draws": dict(zip(group.names, texts, strict=True))}
