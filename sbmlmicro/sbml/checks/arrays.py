"""Check a whole document against the rules of Arrays, following references across its models."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from sbmlmicro.base.errors import did_you_mean
from sbmlmicro.base.numbers import counted
from sbmlmicro.sbml import schema
from sbmlmicro.sbml.checks.assignments import check_overlaps
from sbmlmicro.sbml.checks.math import MathRules, check_functions
from sbmlmicro.sbml.namespaces import Element, in_comp, kind, package_of, split
from sbmlmicro.sbml.problems import ProblemList, RuleError
from sbmlmicro.sbml.read.scope import ModelScope
from sbmlmicro.sbml.read.source import Source
from sbmlmicro.sbml.read.structure import ID, read_structure


class Referent(NamedTuple):
    """The target of a reference attribute. `element` is None if it does not exist."""

    scope: ModelScope
    space: str  # `id`, `port` or `metaid`
    name: str
    element: Element | None


class CheckedDocument:
    """The scopes of a document's models. `check` reports every broken rule to `findings`."""

    def __init__(self, source: Source, findings: ProblemList, values: Mapping[str, float]) -> None:
        self.source, self.findings = source, findings
        self.structure = read_structure(source, findings)
        self.scopes = [
            ModelScope(source, self.structure, model, values if kind(model) == "model" else {})
            for model in schema.models(source.root)
        ]

    def check(self) -> None:
        for scope in self.scopes:
            rules = MathRules(scope, self.findings)
            self.findings.attempt(check_functions, scope)
            for element in scope.repeated:
                cause = f"the id `{schema.id_of(element)}` is used twice"
                self._fault("sbml-10301", cause, element)
            for element in scope.elements:
                if element in self.structure.dimensions:
                    self._check_dimensions(scope, element)
                if self.structure.dimensions or self.structure.indices:
                    self._check_references(scope, element, rules)
                if element in scope.math_elements:
                    self.findings.attempt(rules.check, element)
            if not self.findings.has_errors():
                check_overlaps(scope, self.findings)
        if self.structure.dimensions:
            self._check_metaids()

    def _check_metaids(self) -> None:
        for scope in self.scopes:
            for element in scope.elements:
                metaid = element.get("metaid", "").strip()
                if metaid and self.metaids[metaid][1] is not element:
                    self._fault("sbml-10307", f"the metaid `{metaid}` is used twice", element)

    def _fault(self, rule: str, cause: str, element: Element, hint: str = "") -> None:
        self.findings.add(RuleError(rule, cause, self.source.where(element), hint))

    def _check_dimensions(self, scope: ModelScope, owner: Element) -> None:
        taken = {each.get("id") for each in owner.iter(scope.tag("localParameter"))}
        for dimension in reversed(self.structure.dimensions[owner]):
            self.findings.attempt(scope.axis, dimension)
            if name := dimension.get(ID, "").strip():
                if name in taken or name in scope.ids:
                    self._fault("sbml-10301", f"the dimension id `{name}` is in use", dimension)
                taken.add(name)
        self.findings.attempt(scope.axes, owner)

    def _check_references(self, scope: ModelScope, element: Element, rules: MathRules) -> None:
        indexed = self.structure.indices.get(element, {})
        for attribute in dict.fromkeys([*schema.references(element), *indexed]):
            indices = indexed.get(attribute, ())
            if indices is None:
                continue
            target = self.target(scope, element, attribute)
            sizes = self._sizes(element, attribute, indices, target) if target else None
            for position, index in enumerate(indices):
                self.findings.attempt(rules.check, index, sizes[position] if sizes else None)

    def _sizes(
        self, element: Element, attribute: str, indices: tuple[Element, ...], target: Referent
    ) -> list[int] | None:
        """The sizes that the indices must keep within, if they match the target's axes."""
        name = target.name
        if target.element is None:
            if indices:
                hint = did_you_mean(name, target.scope.ids)
                self._fault("arrays-20303", f"there is no `{name}` to index", indices[0], hint)
            return None
        rank = len(target.scope.dimensions(target.element))
        has = f"`{name}` has {counted(rank, 'axis', 'axes')}"
        if rank and not indices:
            label = schema.spelled(element, attribute)
            self._fault("arrays-20115", f"{has}, so `{label}` needs an index for each", element)
        elif len(indices) > rank:
            cause = f"{has}, so it has no arrayDimension {len(indices) - 1}"
            self._fault("arrays-20305", cause, indices[0])
        if indices and rank and len(indices) != rank:
            given = counted(len(indices), "index", "indices")
            self._fault("arrays-20116", f"{has}, but is given {given}", element)
        if len(indices) != rank:
            return None
        axes = self.findings.attempt(target.scope.axes, target.element)
        return [axis.size for axis in axes or ()]

    @cached_property
    def metaids(self) -> dict[str, tuple[ModelScope, Element]]:
        return {
            metaid: (scope, element)
            for scope in self.scopes
            for element in scope.elements
            if (metaid := element.get("metaid", "").strip())
        }

    def target(self, scope: ModelScope, element: Element, attribute: str) -> Referent | None:
        """Resolve a reference attribute. None if it points into a model outside this document."""
        if schema.points_into_submodel(element, attribute):
            if (inner := self._submodel_scope(scope, element)) is None:
                return None
            scope = inner
        name, local = element.get(attribute, "").strip(), split(attribute)[1]
        if local.lower() == "metaidref":
            home, found = self.metaids.get(name, (scope, None))
            return Referent(home, "metaid", name, found)
        if local == "portRef":
            return Referent(scope, "port", name, scope.ports.get(name))
        return Referent(scope, "id", name, scope.ids.get(name))

    def _submodel_scope(self, scope: ModelScope, element: Element) -> ModelScope | None:
        """The model in which a deletion, a replacement or an sBaseRef looks for its target."""
        submodel = None
        if kind(element) == "deletion":
            submodel = next(element.iterancestors(in_comp("submodel")), None)
        elif kind(element) != "sBaseRef":
            submodel = scope.ids.get(element.get(in_comp("submodelRef"), ""))
        elif (parent := element.getparent()) is not None:
            submodel = self._pointee(scope, parent, hops=len(self.scopes))
        wanted = None if submodel is None else submodel.get(in_comp("modelRef"))
        return next((each for each in self.scopes if schema.id_of(each.model) == wanted), None)

    def _pointee(self, scope: ModelScope, element: Element, hops: int) -> Element | None:
        """What a comp reference names, looking through ports."""
        keys = map(in_comp, ("idRef", "portRef", "metaIdRef"))
        attribute = next((key for key in keys if element.get(key) is not None), None)
        target = self.target(scope, element, attribute) if attribute else None
        if target is None or (found := target.element) is None:
            return None
        if package_of(found) == "comp" and kind(found) == "port" and hops:
            innermost = [found, *found.iter(in_comp("sBaseRef"))][-1]
            return self._pointee(target.scope, innermost, hops - 1)
        return found
