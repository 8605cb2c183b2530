"""Read `population`, where it says how to generate people."""

import math
import re

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, did_you_mean, listed
from sbmlmicro.expr.tree import Expr
from sbmlmicro.model.common.fields import count, entries, number
from sbmlmicro.model.common.language import Place
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.disease.definition import CANDIDATES, STATISTICS, Population, Recipe, Target
from sbmlmicro.model.disease.sections.expressions import ExpressionReader

_KEYS = ("generate", "seed", "where", "targets", "candidates")
_OPTIONS = ("where", "is", "weight", "within")
_PERCENTILE = re.compile(r"p[0-9]+(\.[0-9]+)?")
_EXAMPLE = "write a target as `{mean: Age, is: 60}`"


def is_recipe(node: Node, reader: ExpressionReader) -> bool:
    """Tell a recipe from an inline table, whose columns may be named like a recipe's keys."""
    if not isinstance(node.value, dict):
        return False
    size = node.value.get("generate")
    ours = [key for key in node.value if key in _KEYS and key not in reader.vocabulary.columns]
    if size is not None:
        return "generate" in ours or isinstance(size.value, str)
    return any(key == "targets" or isinstance(node.value[key].value, str) for key in ours)


def read_recipe(node: Node, reader: ExpressionReader) -> Population:
    parts = entries(node, "a generated population", _KEYS)
    size = count(parts["generate"], "`generate`, the number of people,", 1, limits.PEOPLE)
    targets = parts["targets"].items("`targets`")
    if len(targets) > limits.TARGETS:
        message = f"there are {len(targets):,} targets, and the limit is {limits.TARGETS:,}"
        raise LimitError(message, parts["targets"].where)
    seed, candidates = 0, CANDIDATES
    if "seed" in node.entries("`population`"):
        seed = count(parts["seed"], "`seed`", 0, limits.POPULATION_SEED)
    if "candidates" in node.entries("`population`"):
        candidates = count(parts["candidates"], "`candidates`", 1, limits.PEOPLE)
        if not targets:
            parts["candidates"].fail("`candidates` means nothing without `targets`")
    recipe = Recipe(
        seed,
        _condition(node, reader),
        tuple(_target(target, reader) for target in targets),
        candidates,
        node.where,
        parts["where"].where,
    )
    return Population(size, recipe=recipe)


def _condition(node: Node, reader: ExpressionReader) -> Expr | None:
    entry = node.entries("a mapping").get("where")
    return reader.expression(entry, "the condition of `where`", Place.RECIPE) if entry else None


def _target(node: Node, reader: ExpressionReader) -> Target:
    parts = node.entries("a target")
    statistics = [key for key in parts if key not in _OPTIONS]
    for key in statistics:
        if key not in STATISTICS and not (_PERCENTILE.fullmatch(key) and float(key[1:]) <= 100):
            hint = did_you_mean(key, [*STATISTICS, "p25", *_OPTIONS])
            if key.startswith("p"):
                hint = "percentiles run from `p0` to `p100`, and a proportion is a `mean`"
            parts[key].fail(f"unknown key `{key}` in a target", hint, code="unknown-key")
    if len(statistics) != 1:
        node.fail(f"a target takes one statistic, and has {listed(statistics) or 'none'}", _EXAMPLE)
    if "is" not in parts:
        node.fail("the target has no `is`, the value that is wanted", _EXAMPLE, code="missing")
    statistic = statistics[0]
    return Target(
        statistic,
        reader.expression(parts[statistic], f"the expression of `{statistic}`", Place.RECIPE),
        _condition(node, reader),
        _finite(parts["is"], "`is`", signed=statistic not in ("sd", "count")),
        _finite(parts["weight"], "`weight`") if "weight" in parts else 1.0,
        _finite(parts["within"], "`within`") if "within" in parts else None,
        node.where,
    )


def _finite(node: Node, what: str, signed: bool = False) -> float:
    value = number(node, what)
    if not math.isfinite(value) or (value < 0 and not signed):
        node.fail(f"{what} must be finite" + ("" if signed else ", and not negative"))
    return value
