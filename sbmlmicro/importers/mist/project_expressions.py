"""Parse a project's expressions once each, and look up its macros and System Options.

A macro is a parameter of MIST's type Expression.
"""

from collections.abc import Callable, Collection

from sbmlmicro.base import limits
from sbmlmicro.base.errors import Location, MistError, did_you_mean
from sbmlmicro.base.graphs import reachable
from sbmlmicro.expr.tree import Expr, Name, children, names
from sbmlmicro.importers.mist.budget import expression_parts
from sbmlmicro.importers.mist.intervals import UNBOUNDED, Interval, IntervalAnalysis
from sbmlmicro.importers.mist.records import INTEGER, MACRO, OPTION, START, MistExpression, Project
from sbmlmicro.importers.mist.syntax import constant, parse, parse_list, too_deep

TIME, PERSON, REPETITION = BUILT_IN = ("Time", "IndividualID", "Repetition")


class ProjectExpressions:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.macros: dict[str, Expr] = {}  # those that are used
        self._trees: dict[MistExpression, Expr] = {}
        self._extents: dict[str, tuple[int, int]] = {}
        self._parts = expression_parts()

    def is_a(self, name: str, kind: str) -> bool:
        return name in self.project.parameters and self.project.parameters[name].kind == kind

    def tree(self, source: MistExpression) -> Expr:
        """Parse an expression and its macros, and check its expanded depth and size."""
        if source not in self._trees:
            waiting = [tree := parse(source.text, source.where)]
            while waiting:
                for name in names(waiting.pop()):
                    if self.is_a(name, MACRO) and name not in self.macros:
                        formula = self.project.parameters[name].formula
                        self.macros[name] = parse(formula.text, formula.where)
                        waiting.append(self.macros[name])
            self._parts.spend(self._extent(tree, 1, (), source.where)[1], source.where)
            self._trees[source] = tree
        return self._trees[source]

    def _extent(
        self, node: Expr, level: int, within: tuple[str, ...], where: Location
    ) -> tuple[int, int]:
        """The depth and the size of a tree with its macros expanded."""
        if level > limits.EXPRESSION_DEPTH:
            too_deep(where)
        if isinstance(node, Name) and (name := node.id) in self.macros:
            if name in within:
                circle = " -> ".join([*within[within.index(name) :], name])
                message = f"Expression parameters use each other in a circle: {circle}"
                raise MistError(message, self.project.parameters[name].formula.where)
            if name not in self._extents:
                inner = self._extent(self.macros[name], level + 1, (*within, name), where)
                self._extents[name] = inner
            parts = [self._extents[name]]
        else:
            parts = [self._extent(child, level + 1, within, where) for child in children(node)]
        below = max((depth for depth, _ in parts), default=0)
        if level + below > limits.EXPRESSION_DEPTH:
            too_deep(where)
        return 1 + below, 1 + sum(size for _, size in parts)

    def free_names(self, source: MistExpression) -> dict[str, MistExpression]:
        """Map each name read, directly or through macros, to an expression that mentions it."""
        found = dict.fromkeys(names(self.tree(source)) if source.text else (), source)
        for macro in reachable(found, self._names_in_macro):
            for name in self._names_in_macro(macro):
                found.setdefault(name, self.project.parameters[macro].formula)
        return {name: owner for name, owner in found.items() if name not in self.macros}

    def _names_in_macro(self, name: str) -> Collection[str]:
        return names(self.macros[name]) if name in self.macros else ()

    def check_names(self, source: MistExpression, known: Collection[str]) -> None:
        for name, owner in self.free_names(source).items():
            if name in known or name in BUILT_IN or self.is_a(name, OPTION):
                continue
            if name in self.project.parameters:
                hint = "it needs a column in the population, or a rule that assigns it"
                raise MistError(f"`{name}` has no value here", owner.where, hint)
            hint = did_you_mean(name[:100], known)
            raise MistError(f"unknown name `{name[:100]}`", owner.where, hint)

    def intervals(self, leaf: Callable[[str], Interval]) -> Callable[[MistExpression], Interval]:
        """Make a function that bounds an expression, with System Options at their set values."""
        intervals = IntervalAnalysis(
            self.macros, lambda n: self.option(n) if self.is_a(n, OPTION) else leaf(n)
        )
        return lambda source: intervals(self.tree(source))

    def option(self, name: str) -> Interval:
        """The value that expressions see for a System Option, which must be constant."""
        source = self.project.parameters[name].formula
        interval = self._fixed(source)
        if interval is None:
            raise MistError("a System Option must be a constant", source.where)
        return interval

    def setting(self, name: str, default: float | None) -> float | None:
        """An option of the run, which a rule of phase 0 may override. None stands for NaN."""
        if not self.is_a(name, OPTION):
            return default
        rules = (r for r in self.project.rules if r.phase == START and r.target == name)
        given = [self.option(name), *filter(None, (self._fixed(rule.formula) for rule in rules))]
        return given[-1].low if given[-1].low == given[-1].high else None

    def _fixed(self, source: MistExpression) -> Interval | None:
        if self.free_names(source):
            return None
        interval = IntervalAnalysis(self.macros, lambda _: UNBOUNDED)(self.tree(source))
        return None if interval.drawn else interval

    def allowed(self, name: str) -> Interval:
        """The values that pass a parameter's validation rule."""
        parameter = self.project.parameters[name]
        source, whole = parameter.bounds, parameter.kind == INTEGER
        if not source.text:
            return Interval(whole=whole)
        items = parse_list(source.text, source.where)
        ends = [constant(item, "a bound", source.where) for item in items]
        if len(ends) != 2 or not ends[0] <= ends[1]:
            raise MistError("this is not a lowest and a highest value", source.where)
        return Interval(ends[0], ends[1], whole)
