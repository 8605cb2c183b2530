"""Read a survey's design file. Its expressions use the names of one model."""

import hashlib
import itertools
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, Location
from sbmlmicro.base.files import PathLike
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ONE, ZERO, Call, Draw, Expr, draws, rewrite
from sbmlmicro.model.common import fields
from sbmlmicro.model.common.formulas import inlined_without_copying_draws, plain_functions
from sbmlmicro.model.common.language import Place
from sbmlmicro.model.common.model_file import read_tree
from sbmlmicro.model.common.names import check_names
from sbmlmicro.model.common.nodes import Node, from_python
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.vocabulary import vocabulary_of

DesignInput: TypeAlias = PathLike | Mapping[str, Any]

_KEYS = (
    *("name", "description", "sample", "baseline", "follow_up"),
    *("eligible", "refusal", "dropout", "measurements", "registers"),
)
_ITEM_KEYS = ("value", "observed", "missing", "when")


@dataclass(frozen=True)
class Item:
    """One column of the data."""

    name: str
    is_register: bool  # it needs no visit
    value: Definition
    observed: Definition
    missing: Definition
    when: Definition
    labels: Mapping[str, float]  # with their numbers, if it records categories


@dataclass(frozen=True)
class Design:
    """A survey's design. Each definition is named for its key, as in `refusal` or `SBP.missing`."""

    name: str
    description: str
    size: int | None  # of a simple random sample
    invitation: Definition  # without a `size`, each person's probability of being invited
    times: tuple[int, ...]  # the baseline, then the follow-ups
    eligible: Definition
    refusal: Definition
    dropout: Definition
    items: tuple[Item, ...]
    last_time_where: Location

    @property
    def definitions(self) -> list[Definition]:
        of_items = [d for i in self.items for d in (i.value, i.observed, i.missing, i.when)]
        return [self.invitation, self.eligible, self.refusal, self.dropout, *of_items]

    @property
    def digest(self) -> str:
        """A hash of all that can change the data. Comments and descriptions do not count."""
        kinds = [item.is_register for item in self.items]
        texts = [(each.name, show(each.value)) for each in self.definitions]
        return hashlib.sha256(repr((self.size, self.times, kinds, texts)).encode()).hexdigest()


def read_design(given: DesignInput, model: Model) -> Design:
    root = _root(given)
    if "steps" in root.entries("a survey's design"):
        message = "this is a model, and not a survey's design"
        raise InputError(
            message, Location(root.where.file), "give the model first", code="survey-design"
        )
    top = fields.entries(root, "the design", _KEYS)
    _refuse_blanks(root.entries("the design"))
    whole = replace(root.where, text="")
    if top["sample"].value is None:
        hint = "give a number of people, or `{probability: ...}`"
        raise InputError("the design has no `sample`", whole, hint, code="survey-design")
    size, invitation = _sample(top["sample"], model)
    times, last_time_where = _times(top)
    if top["dropout"].value is not None and len(times) == 1:
        top["dropout"].fail(
            "nobody can drop out of a survey that has no `follow_up`", code="survey-design"
        )
    entries = [
        (name, entry, key == "registers")
        for key in ("measurements", "registers")
        for name, entry in _named(top[key], f"`{key}`")
    ]
    if not entries:
        raise InputError(
            "the design has no `measurements` or `registers`", whole, code="survey-design"
        )
    check_names((name, entry.where) for name, entry, _ in entries)
    return Design(
        fields.text_or(top, "name"),
        fields.text_or(top, "description"),
        size,
        invitation,
        times,
        _definition("eligible", top["eligible"], ONE, model),
        _definition("refusal", top["refusal"], ZERO, model),
        _definition("dropout", top["dropout"], ZERO, model),
        tuple(_item(*entry, model) for entry in entries),
        last_time_where,
    )


def _root(given: DesignInput) -> Node:
    if isinstance(given, str | os.PathLike):
        return read_tree(given)
    if not isinstance(given, Mapping):
        raise InputError(
            f"a design is a path or a dict, not {type(given).__name__}", code="survey-design"
        )
    return from_python(given, "design")


def _refuse_blanks(entries: Mapping[str, Node]) -> None:
    """Refuse a key with no value, which a wrong indent causes, and do not use the default."""
    for key, entry in entries.items():
        if entry.value is None:
            entry.fail(
                f"`{key}` has no value", "give it one, or leave the key out", code="survey-design"
            )


def _sample(node: Node, model: Model) -> tuple[int | None, Definition]:
    if isinstance(node.value, dict):
        chance = fields.entries(node, "`sample`", ("probability",))["probability"]
        chance.text("the `probability` of `sample`")
        return None, _definition("sample", chance, ONE, model)
    try:
        size = fields.count(node, "`sample`", 1, limits.PEOPLE)
    except InputError as error:
        hint = "for a share of the people, write `sample: {probability: ...}`"
        raise error.reworded(hint=hint) from None
    return size, Definition("sample", ONE, node.where)


def _times(top: Mapping[str, Node]) -> tuple[tuple[int, ...], Location]:
    first, last = top["baseline"], top["baseline"]
    times = [0 if first.value is None else fields.count(first, "`baseline`", 0, limits.STEPS)]
    for last in top["follow_up"].items("`follow_up`"):
        times.append(fields.count(last, "a time of `follow_up`", 0, limits.STEPS))
        if times[-1] <= times[-2]:
            hint = "times count steps from the start of the run, and not from the baseline"
            last.fail(
                f"the follow-up at {times[-1]} does not come after {times[-2]}",
                hint,
                code="survey-design",
            )
    return tuple(times), last.where


def _named(node: Node, what: str) -> list[tuple[str, Node]]:
    """Return the entries of a mapping, or of a list of the model's own names."""
    if isinstance(node.value, dict):
        return list(node.value.items())
    return [(each.text(f"a name in {what}"), each) for each in node.items(what)]


def _item(name: str, node: Node, is_register: bool, model: Model) -> Item:
    if isinstance(node.value, dict):
        _refuse_blanks(node.value)
    parts = fields.long_form(node, f"`{name}`", _ITEM_KEYS)
    given = Node(name, node.where) if parts["value"].value is None else parts["value"]
    value = _expression(f"{name}.value", given, ZERO, model)
    observed = _expression(f"{name}.observed", parts["observed"], value.value, model)
    if draws(value.value):
        hint = f"an error of measurement goes under `observed`, as in `{name} + normal(0, 1)`"
        given.fail(
            f"the true value of `{name}` cannot hold a random draw", hint, code="survey-design"
        )
    kinds = vocabulary_of(model).kinds
    true, seen = kinds.of(value.value, value.where), kinds.of(observed.value, observed.where)
    if bool(true) != bool(seen):
        parts["observed"].fail(
            f"`{name}` must be a category both true and observed, or a number", code="survey-design"
        )
    return Item(
        name,
        is_register,
        value,
        observed,
        _definition(f"{name}.missing", parts["missing"], ZERO, model),
        _definition(f"{name}.when", parts["when"], ONE, model),
        {label: model.category_numbers[label] for label in true + seen},
    )


def _definition(name: str, node: Node, default: Expr, model: Model) -> Definition:
    found = _expression(name, node, default, model)
    vocabulary_of(model).kinds.require_number(found.value, found.where)
    return found


def _expression(name: str, node: Node, default: Expr, model: Model) -> Definition:
    """Read an expression about one person, as in a report, but with draws, named after `name`."""
    if node.value is None:
        return Definition(name, default, node.where)
    vocabulary, where = vocabulary_of(model), node.where
    value = vocabulary.resolve(parse(node.text(f"`{name}`"), where), where)
    plain = plain_functions(model.formulas)
    placed = {key: formula for key, formula in model.formulas.items() if key not in plain}
    value = inlined_without_copying_draws(value, placed, where)
    undrawn = rewrite(value, lambda part: Call("+", part.args) if isinstance(part, Draw) else part)
    vocabulary.check(undrawn, Place.REPORT, where)
    ordinals = itertools.count()

    def named(part: Expr) -> Expr:
        if not isinstance(part, Draw):
            return part
        return replace(part, name=f"survey.{part.name or f'{name}.{next(ordinals)}'}")

    return Definition(name, rewrite(value, named), where)
