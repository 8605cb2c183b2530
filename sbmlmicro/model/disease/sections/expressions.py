"""Read the expressions of a disease model's file."""

from dataclasses import dataclass

from sbmlmicro.base.errors import InputError, Location, did_you_mean
from sbmlmicro.expr.tree import TIME, Expr
from sbmlmicro.model.common.faults import Faults
from sbmlmicro.model.common.language import Place, Vocabulary
from sbmlmicro.model.common.nodes import Node


@dataclass(frozen=True)
class ExpressionReader:
    """Reads expressions that refer to the model's names, and collects their errors."""

    vocabulary: Vocabulary
    states: tuple[str, ...]
    faults: Faults

    def expression(self, node: Node, what: str, place: Place) -> Expr:
        return self.parsed(node.text(what), place, node.where)

    def value_of(self, variable: str, node: Node, what: str, place: Place) -> Expr:
        """Read a variable's value. It may be any label, as YAML unquotes `"never smoked"`."""
        text, known = node.text(what), self.vocabulary
        if text in known.categories.get(variable, ()) and not known.is_declared(text):
            return known.category(text, node.where)
        return self.parsed(text, place, node.where)

    def parsed(self, text: str, place: Place, where: Location) -> Expr:
        try:
            return self.vocabulary.read(text, place, where)
        except InputError as error:
            self.faults.add(error)
            return TIME  # a placeholder that is not constant, so no later check reports it

    def state(self, name: str, node: Node) -> str:
        if name not in self.states:
            node.fail(
                f"unknown state `{name}`", did_you_mean(name, self.states), code="unknown-name"
            )
        return name
