"""Check which core elements each element may contain."""

from sbmlmicro.base.errors import did_you_mean
from sbmlmicro.sbml.namespaces import kind, package, package_of, split
from sbmlmicro.sbml.problems import RuleError
from sbmlmicro.sbml.read.scope import ModelScope

_SYMBOLS = ("parameter", "compartment", "species")
_ASSIGNMENTS = ("initialAssignment", "assignmentRule", "rateRule", "eventAssignment")
_CORE_CONTENT = {
    "model": "listOfFunctionDefinitions listOfUnitDefinitions listOfCompartments listOfSpecies "
    "listOfParameters listOfInitialAssignments listOfRules listOfConstraints listOfReactions "
    "listOfEvents",
    "listOfFunctionDefinitions": "functionDefinition",
    "listOfCompartments": "compartment",
    "listOfSpecies": "species",
    "listOfParameters": "parameter",
    "listOfInitialAssignments": "initialAssignment",
    "listOfRules": "assignmentRule rateRule algebraicRule",
    "listOfConstraints": "constraint",
    "listOfEvents": "event",
    "event": "trigger delay priority listOfEventAssignments",
    "listOfEventAssignments": "eventAssignment",
    "listOfReactions": "reaction",
    "reaction": "listOfReactants listOfProducts listOfModifiers kineticLaw",
    "listOfReactants": "speciesReference",
    "listOfProducts": "speciesReference",
    "kineticLaw": "listOfLocalParameters",
    "listOfLocalParameters": "localParameter",
    **dict.fromkeys(["trigger", "delay", "priority", "constraint", *_ASSIGNMENTS], ""),
    **dict.fromkeys(["algebraicRule", "speciesReference"], ""),
}
_MAY_HOLD = {parent: content.split() for parent, content in _CORE_CONTENT.items()}


def check_content(scope: ModelScope) -> None:
    """Refuse misspelt or misplaced elements, which would otherwise be silently ignored."""
    passed: set[tuple[str, str]] = set()
    for element in scope.elements[1:]:
        parent = element.getparent()
        assert parent is not None
        if (place := (parent.tag, element.tag)) in passed:
            continue
        uri, name = split(element.tag)
        if name not in (*_SYMBOLS, "functionDefinition"):
            passed.add(place)
        allowed = _MAY_HOLD.get(kind(parent)) if package_of(parent) == "core" else None
        if allowed is None or package(uri) not in ("core", ""):
            continue
        if name == "stoichiometryMath" and scope.source.root.get("level", "").strip() == "2":
            allowed = [*allowed, name] if kind(parent) == "speciesReference" else allowed
        where = scope.source.where
        if name == "math":
            raise RuleError("sbml-10201", "`math` is not in the MathML namespace", where(element))
        if package(uri) == "core" and name not in allowed:
            cause, hint = f"`{kind(parent)}` cannot hold `{name}`", did_you_mean(name, allowed)
            raise RuleError("sbml-10102", cause, where(element), hint)
        if name in allowed and uri != scope.core:
            raise RuleError("sbml-10102", f"`{name}` is in the wrong namespace", where(element))
        if name in (*_SYMBOLS, "functionDefinition"):
            scope.text(element, "id")
        if name == "species":
            compartment = scope.text(element, "compartment")
            if not scope.is_core(scope.ids.get(compartment), "compartment"):
                cause = f"there is no compartment `{compartment}`"
                raise RuleError("sbml-20601", cause, where(element))
