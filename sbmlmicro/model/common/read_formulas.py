"""Read the `formulas` and `tables` of a model file: first their signatures, then their bodies."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sbmlmicro.base.errors import InputError, Location
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import TIME, Draw, Expr
from sbmlmicro.model.common.faults import Faults
from sbmlmicro.model.common.fields import entries
from sbmlmicro.model.common.formulas import Formulas, in_order, mentions, parts_used
from sbmlmicro.model.common.language import RESERVED_FUNCTIONS, Vocabulary
from sbmlmicro.model.common.lookup import Lookup
from sbmlmicro.model.common.names import check_names
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Formula
from sbmlmicro.model.common.read_tables import TABLE_KEYS, draw_between_points, read_lookup

_SIGNATURE = re.compile(r"([^()]*?)\s*(?:\(([^()]*)\))?")


@dataclass(frozen=True)
class Signature:
    name: str
    parameters: tuple[str, ...]
    node: Node
    is_table: bool


def read_signatures(top: Mapping[str, Node]) -> list[Signature]:
    found = []
    for key, node in top["formulas"].entries("`formulas`").items():
        if not (match := _SIGNATURE.fullmatch(key)):
            node.fail(
                f"`{key}` cannot name a formula", "write `name` or `name(a, b)`", code="bad-name"
            )
        parameters = match[2].split(",") if (match[2] or "").strip() else []
        found.append(Signature(match[1], tuple(p.strip() for p in parameters), node, False))
    for name, node in top["tables"].entries("`tables`").items():
        if not (by := entries(node, "a table", TABLE_KEYS)["by"].entries("`by`")):
            node.fail(
                f"the table `{name}` needs `by`, with the bands or categories of each argument",
                code="missing",
            )
        found.append(Signature(name, tuple(by), node, True))
    for each in found:
        check_names((parameter, each.node.where) for parameter in each.parameters)
        if each.parameters and each.name in RESERVED_FUNCTIONS:
            each.node.fail(
                f"`{each.name}` is a built-in function", "choose another name", code="bad-name"
            )
    return found


def read_formulas(
    signatures: Sequence[Signature], vocabulary: Vocabulary, folder: Path, faults: Faults
) -> Formulas:
    formulas: dict[str, Formula | Lookup] = {}
    memberships: list[tuple[Expr, tuple[str, ...], Location]] = []
    for each in signatures:

        def read(node: Node, arguments: tuple[str, ...] = each.parameters) -> Expr:
            tree = parse(node.text("the expression"), node.where)
            resolved = vocabulary.within(arguments).resolve(tree, node.where)
            if "in" in mentions(tree):
                memberships.append((tree, arguments, node.where))
            return resolved

        where = each.node.where
        try:
            formulas[each.name] = (
                read_lookup(each.name, each.node, read, folder, vocabulary.labels)
                if each.is_table
                else Formula(each.name, each.parameters, read(each.node), where)
            )
        except InputError as error:
            faults.add(error)
            formulas[each.name] = Formula(each.name, each.parameters, TIME, where)  # a stand-in
    in_order(formulas)
    for table in formulas.values():
        if isinstance(table, Lookup) and table.interpolates:
            parts = (part for value in table.values for part in parts_used(value, formulas))
            if any(isinstance(part, Draw) for part in parts):
                faults.add(draw_between_points(table))
    for tree, arguments, where in memberships:  # only now is it known which formulas draw
        replace(vocabulary, formulas=formulas).within(arguments).resolve(tree, where)
    return formulas
