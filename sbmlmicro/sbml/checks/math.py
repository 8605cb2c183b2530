"""Check math: names and calls must resolve, operands be scalars, and subscripts be valid."""

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, Location, did_you_mean
from sbmlmicro.base.graphs import in_order
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Call, Draw, Expr, Invoke, Name, Select, Vector, children, walk
from sbmlmicro.sbml.checks.subscripts import first_invalid_cell
from sbmlmicro.sbml.elements import cell_count
from sbmlmicro.sbml.namespaces import MATH, Element, kind, package_of
from sbmlmicro.sbml.problems import ProblemList, RuleError
from sbmlmicro.sbml.read.scope import ModelScope
from sbmlmicro.sbml.read.static import NotStaticError
from sbmlmicro.sbml.read.structure import ID

_VALUED = ("parameter", "compartment", "species", "reaction", "speciesReference")


def check_functions(scope: ModelScope) -> None:
    """Check that no function is recursive, or exceeds the size limit once its calls are inlined."""
    bodies = {
        name: scope.math(element)
        for name, element in scope.ids.items()
        if scope.is_core(element, "functionDefinition")
    }
    calls = {name: [each.function for each in math.invoked] for name, math in bodies.items()}

    def recursion_error(cycle: list[str]) -> RuleError:
        cause = f"the function `{cycle[0]}` calls itself: {' -> '.join(cycle)}"
        return RuleError("sbml-20303", cause, scope.source.where(scope.ids[cycle[0]]))

    order = [name for name in in_order(calls, recursion_error) if name in bodies]
    nodes: dict[str, int] = {}
    for name in order:
        body = bodies[name].expr
        own = 0 if body is None else sum(1 for _ in walk(body))
        nodes[name] = own + sum(nodes.get(callee, 0) for callee in calls[name])
        if nodes[name] > limits.EXPRESSION_NODES:
            message = f"`{name}` has over {limits.EXPRESSION_NODES:,} terms, with its calls"
            raise LimitError(message, scope.source.where(scope.ids[name]))


class MathRules:
    def __init__(self, scope: ModelScope, findings: ProblemList) -> None:
        self.scope = scope
        self.findings = findings
        self.ranks = {
            name: len(scope.dimensions(element))
            for name, element in scope.ids.items()
            if kind(element) in _VALUED or package_of(element) != "core"
        }
        self.sound: set[tuple[Expr, int, tuple[tuple[str, int], ...]]] = set()

    def check(self, owner: Element, index_size: int | None = None) -> None:
        """Check the math of an element. That of an index must lie within `index_size`."""
        math = self.scope.math(owner)
        if math.expr is None:
            return
        plain = not math.uses_arrays and all(self.ranks.get(name) == 0 for name in math.names)
        if plain and not math.invoked and kind(owner) not in ("index", "functionDefinition"):
            return
        site = _Site(self, owner, math.parameters)
        for call in math.invoked:
            self.findings.attempt(site.call, call)
        if kind(owner) == "index":
            site.subscript(math.expr, index_size, "index", (20307, 20307, 20308))
        elif site.shape(math.expr):
            site.fault(10213, f"the value of the {kind(owner)} is an array, not a single value")


class _Site:
    """One piece of math, with the names that are visible there."""

    def __init__(self, rules: MathRules, owner: Element, parameters: tuple[str, ...]) -> None:
        self.rules, self.scope, self.owner = rules, rules.scope, owner
        self.in_function = kind(owner) == "functionDefinition"
        self.loop_ids = {d.get(ID, "").strip() for d in self.scope.dimensions(owner)}
        local = self.scope.listed("listOfLocalParameters", owner)
        self.locals = {*parameters, *[each.get("id", "") for each in local]}

    def where(self, node: Expr | None = None) -> Location:
        math = self.owner.find(MATH)
        text = "" if node is None else show(node)
        return self.scope.source.where(self.owner if math is None else math, text)

    def fault(self, rule: int, cause: str, node: Expr | None = None, hint: str = "") -> None:
        self.rules.findings.add(RuleError(f"arrays-{rule}", cause, self.where(node), hint))

    def call(self, node: Invoke) -> None:
        name, count = node.function, len(node.args)
        if not self.scope.is_core(element := self.scope.ids.get(name), "functionDefinition"):
            known = [id for id, e in self.scope.ids.items() if kind(e) == "functionDefinition"]
            cause, hint = f"there is no function `{name}`", did_you_mean(name, known)
            raise RuleError("sbml-10214", cause, self.where(node), hint)
        definition = self.scope.math(element)
        if definition.expr is not None and len(definition.parameters) != count:
            cause = f"`{name}` takes {counted(len(definition.parameters), 'argument')}, not {count}"
            raise RuleError("sbml-10219", cause, self.where(node))

    def shape(self, node: Expr) -> tuple[int | None, ...]:
        """The value's shape: empty for a scalar, with None for a size that is itself invalid."""
        match node:
            case Name(name):
                return self.shape_of_name(name)
            case Select():
                self.selector(node)
            case Vector(items):
                inner = {self.shape(item) for item in items}
                if any(isinstance(item, Name) and self.shape(item) for item in items):
                    self.fault(10211, "a vector's entries must be values or vectors", node)
                elif len(inner) > 1:
                    self.fault(10212, "the entries of a vector differ in shape", node)
                return (len(items), *min(inner, key=len, default=()))
            case _ if arrays := [found for arg in children(node) if (found := self.shape(arg))]:
                hint = "choose one cell with `selector`"
                self.fault(10211, "operators take single values, not arrays", node, hint)
                if len(set(arrays)) > 1:
                    self.fault(10212, "the operands differ in shape", node)
        return ()

    def shape_of_name(self, name: str) -> tuple[int | None, ...]:
        if name in self.locals or name in self.loop_ids:
            return ()
        if self.in_function or name not in self.rules.ranks:
            rule, known = "sbml-10215", [*self.rules.ranks, *self.locals, *self.loop_ids - {""}]
            cause = f"`{name}` {'has no value' if name in self.scope.ids else 'is not defined'}"
            if self.in_function:
                rule, known = "sbml-20304", sorted(self.locals)
                cause = f"`{name}` is not an argument of the function"
            self.rules.findings.add(RuleError(rule, cause, self.where(), did_you_mean(name, known)))
            return ()
        if not (rank := self.rules.ranks[name]):
            return ()
        axes = self.rules.findings.attempt(self.scope.axes, self.scope.ids[name])
        return (None,) * rank if axes is None else tuple(axis.size for axis in axes)

    def selector(self, node: Select) -> None:
        sizes, count = self.shape(node.array), len(node.subscripts)
        if not sizes:
            self.fault(10206, f"`{show(node.array)}` is not an array or a vector", node)
        elif len(sizes) != count:
            takes = counted(len(sizes), "subscript")
            self.fault(10207, f"the array takes {takes}, not {count}", node)
        label = f"subscript of `{node.array.id}`" if isinstance(node.array, Name) else "subscript"
        for position, subscript in enumerate(node.subscripts):
            size = sizes[position] if len(sizes) == count else None
            self.subscript(subscript, size, label, (10209, 10208, 10210))

    def subscript(
        self, node: Expr, size: int | None, label: str, rules: tuple[int, int, int]
    ) -> None:
        scalar_rule, static_rule, range_rule = rules
        before = len(self.rules.findings.problems)
        try:
            self.require_static(node)
            if self.holds_array(node):
                self.fault(scalar_rule, f"the {label} is an array, not a single value", node)
                return
            self.shape(node)
            if size is not None and len(self.rules.findings.problems) == before:
                self.in_range(node, size, label, range_rule)
        except NotStaticError as error:
            cause = f"the {label} must be known before the run, but {error.message}"
            self.fault(static_rule, cause, node, error.hint)
        except RuleError as error:
            self.rules.findings.add(error)
        except LimitError as error:
            self.rules.findings.add(LimitError(error.message, self.where(node)))
        except InputError as error:  # in the definition of a constant that it uses
            self.fault(range_rule, f"the {label} cannot be worked out: {error.message}", node)

    def holds_array(self, node: Expr) -> bool:
        if isinstance(node, Name):
            return bool(self.shape_of_name(node.id))
        if isinstance(node, Vector | Select):
            return isinstance(node, Vector)
        return any(map(self.holds_array, children(node)))

    def require_static(self, subscript: Expr) -> None:
        for node in walk(subscript):
            if isinstance(node, Draw):
                raise NotStaticError("it depends on a random draw")
            if isinstance(node, Call) and node.op in ("time", "delay", "rateOf"):
                raise NotStaticError(f"it depends on `{node.op}`")
            if not isinstance(node, Name) or node.id in self.loop_ids:
                continue
            if node.id in self.locals:
                if self.in_function:
                    raise NotStaticError(f"`{node.id}` is an argument of the function")
            elif (symbol := self.scope.symbol(node.id)) is None:
                raise NotStaticError(f"`{node.id}` is neither a constant nor a dimension id here")
            elif not symbol.constant:
                hint = "to choose by state, use `piecewise`"
                raise NotStaticError(f"`{node.id}` is not constant", hint=hint)

    def in_range(self, node: Expr, size: int, label: str, rule: int) -> None:
        scope, axes = self.scope, self.scope.axes(self.owner)
        node = scope.without_locals(node, self.owner)
        key = node, size, tuple((axis.id, axis.size) for axis in axes)
        if not cell_count(axes) or key in self.rules.sound:
            return
        if not (invalid := first_invalid_cell(node, size, dict(key[2]), scope.constants, scope)):
            self.rules.sound.add(key)
            return
        cell = ", ".join(f"{name} = {value}" for name, value in invalid.cell.items())
        found = f"the {label} is {shortest(invalid.value)}{' where ' + cell if cell else ''}"
        allowed = f"a whole number from 0 to {size - 1}" if size else "within an empty array"
        self.fault(rule, f"{found}, which is not {allowed}", node)
