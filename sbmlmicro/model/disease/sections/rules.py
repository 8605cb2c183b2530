"""Read `before`, `after` and `transitions`."""

import re
from dataclasses import replace

from sbmlmicro.base.errors import did_you_mean
from sbmlmicro.expr.parse import NAME
from sbmlmicro.model.common.fields import entries, long_form, text_or
from sbmlmicro.model.common.language import Place
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.disease.definition import Phase, RandomOrder, Rule, Transition
from sbmlmicro.model.disease.sections.expressions import ExpressionReader
from sbmlmicro.model.disease.sections.matrix import names_a_matrix, read_matrix

_ASSIGNMENT = re.compile(rf"({NAME})\s*=(?!=)(.*)", re.DOTALL)
_RULE_KEYS = ("do", "when", "probability", "note")
_RANDOM_ORDER = "random_order"


def read_phase(node: Node, what: str, reader: ExpressionReader) -> Phase:
    found: list[Rule | RandomOrder] = []
    for item in node.items(what):
        with reader.faults.of_one_part():
            found.append(_random_order(item, reader) if _is_group(item) else _rule(item, reader))
    return tuple(found)


def _is_group(node: Node) -> bool:
    return isinstance(node.value, dict) and _RANDOM_ORDER in node.value


def _random_order(node: Node, reader: ExpressionReader) -> RandomOrder:
    listing = entries(node, "a random order", [_RANDOM_ORDER])[_RANDOM_ORDER]
    groups = [_rules(group, reader) for group in listing.items(f"`{_RANDOM_ORDER}`")]
    if len(groups) < 2 or not all(groups):
        listing.fail(f"`{_RANDOM_ORDER}` needs two or more groups, each of at least one rule")
    return RandomOrder(tuple(groups))


def _rules(node: Node, reader: ExpressionReader) -> tuple[Rule, ...]:
    items = (node,) if isinstance(node.value, dict) else node.items("the rules")
    return tuple(_rule(item, reader) for item in items)


def _rule(node: Node, reader: ExpressionReader) -> Rule:
    if _is_group(node):
        node.fail(
            f"`{_RANDOM_ORDER}` stands only directly in `before` or `after`",
            code="not-allowed-here",
        )
    if isinstance(node.value, dict) and node.value.keys().isdisjoint(_RULE_KEYS):
        node.fail("a rule is written `X = expression`", code="syntax")
    parts = long_form(node, "a rule", _RULE_KEYS)
    action = parts["do"]
    if not (match := _ASSIGNMENT.fullmatch(action.text("the rule's `do`"))):
        action.fail("a rule is written `X = expression`", code="syntax")
    _check_target(match[1], action, reader)
    # Padding keeps the character positions that an error gives true to the rule's text.
    value = reader.parsed(" " * match.start(2) + match[2], Place.STEP, action.where)
    given = node.value if isinstance(node.value, dict) else {}
    when, probability = (
        reader.expression(parts[key], f"`{key}`", Place.STEP) if key in given else None
        for key in ("when", "probability")
    )
    return Rule(match[1], value, when, probability, action.where, text_or(parts, "note"))


def _check_target(target: str, node: Node, reader: ExpressionReader) -> None:
    known = reader.vocabulary
    if target in known.states:
        node.fail(
            f"a rule cannot assign the state `{target}`",
            "use a transition",
            code="not-allowed-here",
        )
    if target in known.outcomes:
        node.fail(
            f"a rule cannot assign the outcome `{target}`",
            "assign a variable that it uses",
            code="not-allowed-here",
        )
    for kind, names in (("parameter", known.parameters), ("formula", known.signatures)):
        if target in names and target not in known.columns:
            node.fail(
                f"a rule cannot assign the {kind} `{target}`",
                "make it a variable",
                code="not-allowed-here",
            )
    if target not in known.columns:
        variables = [name for name in known.columns if name not in known.states]
        hint = did_you_mean(target, variables) or "declare it under `variables`"
        node.fail(f"unknown variable `{target}`", hint, code="unknown-name")


def read_transitions(node: Node, reader: ExpressionReader) -> tuple[Transition, ...]:
    if names_a_matrix(node):
        return read_matrix(node, reader.states)
    found = []
    for source, exits in node.entries("`transitions`").items():
        with reader.faults.of_one_part():
            reader.state(source, exits)
            for target, entry in exits.entries(f"the transitions from `{source}`").items():
                with reader.faults.of_one_part():
                    found.append(_transition(source, reader.state(target, entry), entry, reader))
    position = {state: at for at, state in enumerate(reader.states)}
    return tuple(sorted(found, key=lambda transition: position[transition.source]))


def _transition(source: str, target: str, node: Node, reader: ExpressionReader) -> Transition:
    parts = long_form(node, "a transition", ("probability", "rate", "do", "note"))
    is_rate = parts["rate"].value is not None
    if is_rate and parts["probability"].value is not None:
        parts["rate"].fail("a transition has a `probability` or a `rate`, not both")
    given = parts["rate" if is_rate else "probability"]
    value = reader.expression(given, "the rate" if is_rate else "the probability", Place.STEP)
    bare = Transition(source, target, value, given.where, is_rate)
    return replace(bare, rules=_rules(parts["do"], reader), note=text_or(parts, "note"))
