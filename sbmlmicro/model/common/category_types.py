"""Type checking of text categories, which must not be mixed with numbers."""

from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

from sbmlmicro.base.errors import InputError, Location, did_you_mean, listed
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import NAN, Call, Category, Expr, Invoke, Name, children
from sbmlmicro.model.common.formulas import Formulas
from sbmlmicro.model.common.lookup import Lookup

Labels: TypeAlias = tuple[str, ...]  # the categories that a value may have; none for a number
_Arguments: TypeAlias = Mapping[str, Labels]


class CategoryTypes:
    """Infers the categories that an expression may give, and refuses their use as numbers."""

    def __init__(self, categories: Mapping[str, Labels], formulas: Formulas) -> None:
        self._categories, self._formulas = categories, formulas
        self._calls: dict[tuple[str, tuple[Labels, ...]], Labels] = {}

    def of(self, node: Expr, where: Location) -> Labels:
        return self._of(node, {}, where) if self._categories else ()

    def require_number(self, node: Expr, where: Location) -> None:
        if self._categories:
            self._number(node, {}, where)

    def require_fit(self, variable: str, node: Expr, where: Location) -> None:
        """Check that the expression can be assigned to the variable."""
        if not (own := self._categories.get(variable)):
            self.require_number(node, where)
            return
        if not (given := self.of(node, where)):
            message = f"`{variable}` holds a category, and `{show(node)}` is a number"
            raise InputError(message, where, _choices(own), code="category")
        if unknown := [label for label in given if label not in own]:
            message = f"`{unknown[0]}` is not a category of `{variable}`"
            raise InputError(message, where, did_you_mean(unknown[0], own), code="category")

    def _of(self, node: Expr, arguments: _Arguments, where: Location) -> Labels:
        match node:
            case Category():
                return (node.label,)
            case Name(name):
                return arguments.get(name, self._categories.get(name, ()))
            case Call("==" | "!=", (left, right)):
                self._compare(left, right, arguments, where)
                return ()
            case Call("at_start", (value,)):
                return self._of(value, arguments, where)
            case Call("if", args):
                for condition in args[:-1:2]:
                    self._number(condition, arguments, where)
                return self._branch_labels([*args[1::2], args[-1]], arguments, where)
            case Invoke(name, args):
                key = name, tuple(self._of(arg, arguments, where) for arg in args)
                if key not in self._calls:
                    self._calls[key] = self._call(*key, where)
                return self._calls[key]
        for child in children(node):
            self._number(child, arguments, where)
        return ()

    def _number(self, node: Expr, arguments: _Arguments, where: Location) -> None:
        if labels := self._of(node, arguments, where):
            hint = f'compare it with `==` or `!=`, as in `{show(node)} == "{labels[0]}"`'
            message = f"`{show(node)}` is a category, where a number is needed"
            raise InputError(
                message, where, "" if isinstance(node, Category) else hint, code="category"
            )

    def _branch_labels(
        self, values: Sequence[Expr], arguments: _Arguments, where: Location
    ) -> Labels:
        found = [self._of(value, arguments, where) for value in values if value != NAN]
        if any(found) and not all(found):
            raise InputError(
                "some of the values are categories, and some are numbers", where, code="category"
            )
        return tuple(dict.fromkeys(label for labels in found for label in labels))

    def _compare(self, left: Expr, right: Expr, arguments: _Arguments, where: Location) -> None:
        first, second = self._of(left, arguments, where), self._of(right, arguments, where)
        if bool(first) != bool(second):
            category, other = (left, right) if first else (right, left)
            message = f"`{show(category)}` is a category, and `{show(other)}` is a number"
            raise InputError(message, where, _choices(first or second), code="category")
        # A formula that serves any category of a variable may be given just one of them.
        is_direct = any(isinstance(s, Name) and s.id not in arguments for s in (left, right))
        if (
            first
            and set(first).isdisjoint(second)
            and (is_direct or not self._of_one_variable(first + second))
        ):
            message = f"`{show(left)}` is never `{show(right)}`"
            raise InputError(message, where, _choices(max(first, second, key=len)), code="category")

    def _of_one_variable(self, labels: Collection[str]) -> bool:
        return any(set(labels) <= set(own) for own in self._categories.values())

    def _call(self, name: str, given: Sequence[Labels], where: Location) -> Labels:
        formula = self._formulas[name]
        arguments = dict(zip(formula.parameters, given, strict=True))
        if not isinstance(formula, Lookup):
            try:
                return self._of(formula.body, arguments, formula.where)
            except InputError as error:
                if not any(given) or not str(where):
                    raise
                raise error.reworded(f"in `{name}`, {error.message}", where) from None
        for dimension, labels in zip(formula.dimensions, given, strict=True):
            if (labels or dimension.labels) and set(labels).isdisjoint(dimension.labels):
                what = f"one of {listed(labels)}" if labels else "a number"
                message = f"`{name}` has {dimension.extent} for `{dimension.name}`"
                raise InputError(f"{message}, and is given {what}", where, code="category")
        for value in formula.values if formula.interpolates else ():
            self._number(value, arguments, formula.where)
        return self._branch_labels(formula.values, arguments, formula.where)


def _choices(labels: Labels) -> str:
    return f"its categories are {listed(labels)}. Put one in quotes if it is not a name of its own"
