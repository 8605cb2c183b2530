"""Read `outcomes`, `correction` and `scenarios`."""

from collections.abc import Collection, Mapping

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, did_you_mean, listed
from sbmlmicro.expr.tree import ZERO, Expr
from sbmlmicro.model.common.fields import count, entries, long_form, text_or
from sbmlmicro.model.common.language import Place, Vocabulary
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Definition, Outcome
from sbmlmicro.model.disease.definition import Scenario
from sbmlmicro.model.disease.outcomes import CORRECTIONS, named_correction
from sbmlmicro.model.disease.sections.expressions import ExpressionReader
from sbmlmicro.model.disease.sections.rules import read_phase

_PLACES = {"value": Place.OUTCOME, "once": Place.OUTCOME, "discount": Place.SETTING}
_SCENARIO_KEYS = ("set", "from", "before", "after", "force", "note")


def read_outcomes(outcomes: Mapping[str, Node], reader: ExpressionReader) -> tuple[Outcome, ...]:
    found = []
    for name, node in outcomes.items():
        with reader.faults.of_one_part():
            parts = long_form(node, "an outcome", tuple(_PLACES))
            if parts["value"].value is None and parts["once"].value is None:
                node.fail(f"the outcome `{name}` needs a `value` or a `once`", code="missing")
            value, once, discount = (
                ZERO if parts[key].value is None else reader.expression(parts[key], key, place)
                for key, place in _PLACES.items()
            )
            found.append(Outcome(name, value, once, discount, node.where))
    return tuple(found)


def read_correction(node: Node, reader: ExpressionReader) -> str | Expr | None:
    if node.value is None:
        return None
    if is_correction_name(text := node.text("`correction`"), reader.vocabulary):
        return text
    try:
        return named_correction(reader.vocabulary.read(text, Place.CORRECTION, node.where))
    except InputError as error:
        hint = f"it is one of {listed(CORRECTIONS)}, or an expression in `time` and `steps`"
        raise error.reworded(where=node.where, hint=hint) from None


def is_correction_name(text: str, known: Vocabulary) -> bool:
    """A parameter or formula named `start` or `end` wins over the correction of that name."""
    is_own = text in known.parameters or text in known.signatures
    return text in CORRECTIONS and not (is_own and text in ("start", "end"))


def read_scenarios(node: Node, reader: ExpressionReader) -> tuple[Scenario, ...]:
    found = []
    for name, entry in node.entries("`scenarios`").items():
        with reader.faults.of_one_part():
            if not name:
                entry.fail("a scenario needs a name", code="missing")
            found.append(_scenario(name, entry, reader))
    return tuple(found)


def _scenario(name: str, node: Node, reader: ExpressionReader) -> Scenario:
    known, what = reader.vocabulary, f"the scenario `{name}`"
    given = node.entries(what)
    if key := next((k for k in given if k in known.parameters and k in ("from", "note")), None):
        given[key].fail(
            f"`{key}` could be the parameter or the scenario's own key",
            "rename it",
            code="duplicate",
        )
    direct = {
        k: e
        for k, e in given.items()
        if k not in _SCENARIO_KEYS or (isinstance(e.value, str) and k in known.parameters)
    }
    own = Node({key: entry for key, entry in given.items() if key not in direct}, node.where)
    parts = entries(own, what, _SCENARIO_KEYS)
    settings = parts["set"].entries("`set`")
    if twice := [key for key in settings if key in direct]:
        settings[twice[0]].fail(f"`{twice[0]}` is set twice", code="duplicate")
    variables = [n for n in known.columns if n not in known.states and n not in known.outcomes]
    for key, entry in (direct | settings).items():
        if key in variables:
            entry.fail(
                f"`{key}` is a variable, and not a parameter", f"write `force: {{{key}: ...}}`"
            )
        if key not in known.parameters:
            entry.fail(
                f"unknown parameter `{key}`",
                did_you_mean(key, [*known.parameters, *_SCENARIO_KEYS]),
                code="unknown-name",
            )
    since = count(parts["from"], "`from`", 0, limits.STEPS) if "from" in given else 0
    return Scenario(
        name,
        _definitions(direct | settings, known.parameters, Place.SETTING, reader),
        since,
        read_phase(parts["before"], "`before`", reader),
        read_phase(parts["after"], "`after`", reader),
        _definitions(
            parts["force"].entries("`force`"),
            variables,
            Place.STEP if since else Place.INITIAL,
            reader,
        ),
        node.where,
        text_or(parts, "note"),
    )


def _definitions(
    given: Mapping[str, Node], names: Collection[str], place: Place, reader: ExpressionReader
) -> tuple[Definition, ...]:
    for name, entry in given.items():
        if name not in names:
            entry.fail(f"unknown variable `{name}`", did_you_mean(name, names), code="unknown-name")
    return tuple(
        Definition(name, reader.value_of(name, entry, f"the value of `{name}`", place), entry.where)
        for name, entry in given.items()
    )
