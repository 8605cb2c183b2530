"""Read `multivariate_normal`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.model.common.fields import entries, number
from sbmlmicro.model.common.formulas import names_used
from sbmlmicro.model.common.language import Place
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.multivariate import ROUNDING, MultivariateNormal, initial_values
from sbmlmicro.model.disease.sections.expressions import ExpressionReader

_KEYS = ("variables", "mean", "sd", "correlation", "covariance")
_CONSTANT_HINT = "declare a value that does not vary under `variables`"


def _blocks(node: Node) -> list[dict[str, Node]]:
    blocks = [node] if isinstance(node.value, dict) else node.items("`multivariate_normal`")
    return [entries(block, "a multivariate normal", _KEYS) for block in blocks]


def with_normal_variables(variables: Mapping[str, Node], node: Node) -> dict[str, Node]:
    """Add the variables that only a multivariate normal declares."""
    named: dict[str, Node] = {}
    for parts in _blocks(node):
        for item in parts["variables"].items("`variables`"):
            if (name := item.text("a variable's name")) in named:
                item.fail(f"`{name}` is named twice in `multivariate_normal`", code="duplicate")
            named[name] = Node(None, item.where)
    return {**variables, **{name: blank for name, blank in named.items() if name not in variables}}


def read_normals(node: Node, model: Model, reader: ExpressionReader) -> Model:
    blocks = tuple(_block(parts, model, reader) for parts in _blocks(node))
    initial = {definition.name: definition for definition in model.initial}
    for block in blocks:
        for name, value in initial_values(block).items():
            initial[name] = Definition(name, value, block.where)
    ordered = tuple(initial[name] for name in model.variables if name in initial)
    return replace(model, initial=ordered, normals=blocks)


def _block(parts: Mapping[str, Node], model: Model, reader: ExpressionReader) -> MultivariateNormal:
    listing = parts["variables"]
    names = tuple(item.text("a variable's name") for item in listing.items("`variables`"))
    if not names:
        listing.fail("a multivariate normal needs `variables`, a list of names", code="missing")
    if len(names) > limits.NORMAL_VARIABLES:
        message = f"a multivariate normal has at most {limits.NORMAL_VARIABLES} variables"
        raise LimitError(message, listing.where)
    if twice := [definition.name for definition in model.initial if definition.name in names]:
        listing.fail(f"`{twice[0]}` has an initial value as well", "remove that one")
    if categorical := [name for name in names if name in model.categories]:
        listing.fail(f"`{categorical[0]}` has `categories`, so it cannot be normal")
    means = []
    for item in _one_each(parts["mean"], "`mean`", names):
        means.append(reader.expression(item, "a mean", Place.MEAN))
        if own := [name for name in names_used(means[-1], model.formulas) if name in names]:
            hint = "the correlations say how these variables depend on each other"
            item.fail(
                f"a mean cannot use `{own[0]}`, of its own multivariate normal",
                hint,
                code="not-allowed-here",
            )
    given = [key for key in ("sd", "correlation", "covariance") if parts[key].value is not None]
    if given not in (["sd", "correlation"], ["covariance"]):
        listing.fail("a multivariate normal takes `sd` and `correlation`, or else `covariance`")
    spread = _from_covariance if given == ["covariance"] else _from_correlation
    sds, correlations = spread(parts, names)
    matrix = parts[given[-1]]
    _check_correlations(correlations, matrix, names)
    lower = tuple(
        tuple(1.0 if i == j else correlations[max(i, j)][min(i, j)] for j in range(len(names)))
        for i in range(len(names))
    )
    return MultivariateNormal(names, tuple(means), tuple(sds), lower, matrix.where)


def _one_each(node: Node, what: str, names: Sequence[str]) -> tuple[Node, ...]:
    items = node.items(what)
    if len(items) != len(names):
        found, wanted = counted(len(items), "entry", "entries"), counted(len(names), "variable")
        has_commas = any(str(i.value).count("(") > str(i.value).count(")") for i in items)
        hint = "inside `[...]`, quote an expression that holds a comma" if has_commas else ""
        node.fail(f"{what} has {found}, for {wanted}", hint)
    return items


def _numbers(node: Node, what: str, names: Sequence[str]) -> list[float]:
    values = [number(item, f"an entry of {what}") for item in _one_each(node, what, names)]
    if not all(map(math.isfinite, values)):
        node.fail(f"the entries of {what} must be finite")
    return values


def _matrix(node: Node, what: str, names: Sequence[str]) -> list[list[float]]:
    return [_numbers(row, f"a row of {what}", names) for row in _one_each(node, what, names)]


def _from_correlation(
    parts: Mapping[str, Node], names: Sequence[str]
) -> tuple[list[float], list[list[float]]]:
    sds, node = _numbers(parts["sd"], "`sd`", names), parts["correlation"]
    matrix = _matrix(node, "`correlation`", names)
    for at, (name, row) in enumerate(zip(names, node.items("rows"), strict=True)):
        if sds[at] <= 0:
            parts["sd"].fail(f"the sd of `{name}` must be above 0", _CONSTANT_HINT)
        if abs(matrix[at][at] - 1) > ROUNDING:
            row.fail(f"the correlation of `{name}` with itself is 1, not {matrix[at][at]:.15g}")
    return sds, matrix


def _from_covariance(
    parts: Mapping[str, Node], names: Sequence[str]
) -> tuple[list[float], list[list[float]]]:
    node = parts["covariance"]
    matrix = _matrix(node, "`covariance`", names)
    for at, (name, row) in enumerate(zip(names, node.items("rows"), strict=True)):
        if matrix[at][at] <= 0:
            row.fail(f"the variance of `{name}` must be above 0", _CONSTANT_HINT)
    sds = [math.sqrt(row[at]) for at, row in enumerate(matrix)]
    scaled = [
        [cell / (own * other) for cell, other in zip(row, sds, strict=True)]
        for row, own in zip(matrix, sds, strict=True)
    ]
    return sds, scaled


def _check_correlations(matrix: list[list[float]], node: Node, names: Sequence[str]) -> None:
    for i, row in enumerate(node.items("rows")):
        for j in range(i):
            pair = f"`{names[j]}` and `{names[i]}`"
            if abs(matrix[i][j] - matrix[j][i]) > ROUNDING:
                row.fail(f"the matrix is not symmetric: it has two values for {pair}")
            if abs(matrix[i][j]) > 1 + ROUNDING:
                row.fail(f"{pair} have a correlation of {shortest(matrix[i][j])}, outside [-1, 1]")
