"""Read a `standardise` by text categories, which is short for one with a band for each."""

from collections.abc import Sequence

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, did_you_mean, listed
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Call, Invoke, call, number
from sbmlmicro.model.common.fields import entries
from sbmlmicro.model.common.language import Place, Vocabulary
from sbmlmicro.model.common.lookup import Lookup
from sbmlmicro.model.common.nodes import Node

_HINT = "write `weights: {label: weight, ...}`, or name a table whose one dimension is categories"


def categories_as_bands(node: Node, known: Vocabulary) -> Node:
    """Return the same `standardise` with bands of each category's position, if `of` has any."""
    parts = entries(node, "`standardise`", ["of", "bands", "weights"])
    of = parts["of"]
    if of.value is None:
        return node
    value = known.read(of.text("`of`"), Place.REPORT, of.where)
    if not (labels := known.kinds.of(value, of.where)):
        return node
    if parts["bands"].value is not None:
        parts["bands"].fail(f"`{of.value}` has categories, so it takes no `bands`", _HINT)
    if len(labels) > limits.STANDARD_BANDS:
        message = f"there are {len(labels):,} categories, and the limit is {limits.STANDARD_BANDS}"
        raise LimitError(message, of.where)
    weights = _weights(parts["weights"], known)
    _require_same_labels(parts["weights"], weights, labels, of)
    tests = [call("==", value, known.category(label, of.where)) for label in labels]
    branches = (part for at, test in enumerate(tests) for part in (test, number(at)))
    banded = {
        "of": Node(show(Call("if", (*branches, number(-1)))), of.where),
        "bands": Node(tuple(Node(str(at), of.where) for at in range(len(labels) + 1)), of.where),
        "weights": Node(tuple(weights[label] for label in labels), parts["weights"].where),
    }
    return Node(banded, node.where)


def _weights(node: Node, known: Vocabulary) -> dict[str, Node]:
    """Return each label's weight. A list is refused, since its order would be a guess."""
    if isinstance(node.value, dict):
        return node.value
    if not isinstance(name := node.value, str):
        node.fail("`weights` must name each category", _HINT)
    tables = {key: each for key, each in known.formulas.items() if isinstance(each, Lookup)}
    if name not in tables:
        node.fail(
            f"unknown table `{name}`", did_you_mean(name, tables) or _HINT, code="unknown-name"
        )
    dimension, *others = tables[name].dimensions
    if others or not dimension.labels:
        node.fail(f"`{name}` must have one dimension, of text categories")
    return {
        label: Node(show(Invoke(name, (category,))), node.where)
        for label, category in zip(dimension.labels, dimension.constants, strict=True)
    }


def _require_same_labels(
    node: Node, weights: dict[str, Node], labels: Sequence[str], of: Node
) -> None:
    for label, entry in weights.items():
        if label not in labels:
            hint = did_you_mean(label, labels) or f"its categories are {listed(labels)}"
            entry.fail(f"`{of.value}` has no category `{label}`", hint, code="unknown-name")
    if lacking := [label for label in labels if label not in weights]:
        hint = "a weight of 0 leaves a category out"
        node.fail(f"`weights` has no weight for {listed(lacking)}", hint, code="missing")
