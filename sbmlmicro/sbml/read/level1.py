"""Convert Level 1 to Level 2: names become ids, formulas MathML, and `constant` is inferred."""

from sbmlmicro.base.errors import SbmlError, warn
from sbmlmicro.sbml.mathml import CI, real, to_mathml, token
from sbmlmicro.sbml.namespaces import Element, kind, qualified, split
from sbmlmicro.sbml.read.level1_formulas import parse_formula
from sbmlmicro.sbml.read.source import Source

# Version 1 has other spellings.
_TAGS = {
    "specie": "species",
    "specieReference": "speciesReference",
    "specieConcentrationRule": "speciesConcentrationRule",
    "annotations": "annotation",
}
_ATTRIBUTES = {"specie": "species", "volume": "size"}
_NAMED = ("model", "compartment", "species", "parameter", "reaction")
_RULE_TARGETS = {
    "speciesConcentrationRule": "species",
    "compartmentVolumeRule": "compartment",
    "parameterRule": "name",
}
_RULE_TYPES = {"scalar": "assignmentRule", "rate": "rateRule"}


def to_level_2(source: Source, model: Element) -> None:
    """Change the model in place."""
    core = split(model.tag)[0]
    elements = list(model.iter(qualified(core, "*")))
    for element in elements:
        element.tag = qualified(core, _TAGS.get(kind(element), kind(element)))
        for old, new in _ATTRIBUTES.items():
            if (value := element.get(old)) is not None:
                element.set(new, value)
        if kind(element) in _NAMED and (name := element.get("name")) is not None:
            element.set("id", name)
        if kind(element) == "compartment":
            element.set("size", element.get("size", "1"))
    defined = {element.get("id", "").strip() for element in elements[1:]}
    for element in elements:
        if kind(element) in (*_RULE_TARGETS, "algebraicRule", "kineticLaw"):
            text = _required(source, element, "formula")
            element.append(to_mathml(parse_formula(text, defined, source.where(element, text))))
        if attribute := _RULE_TARGETS.get(kind(element)):
            element.set("variable", _required(source, element, attribute))
            if (form := element.get("type", "scalar").strip()) not in _RULE_TYPES:
                hint = "write `scalar` or `rate`"
                raise SbmlError(f"a rule cannot be of type `{form}`", source.where(element), hint)
            element.tag = qualified(core, _RULE_TYPES[form])
    _mark_variables(source, model)


def divide_stoichiometry(source: Source, reference: Element) -> None:
    texts = reference.get("stoichiometry", "1"), reference.get("denominator", "1")
    above, below = map(real, texts)
    if above is None or not below:
        cause = f"the stoichiometry `{'/'.join(texts)}` is not a number"
        raise SbmlError(cause, source.where(reference))
    reference.set("stoichiometry", repr(above / below))


def _required(source: Source, element: Element, attribute: str) -> str:
    if (text := element.get(attribute)) is None:
        cause = f"the {kind(element)} lacks the attribute `{attribute}`"
        raise SbmlError(cause, source.where(element))
    return text.strip()


def _mark_variables(source: Source, model: Element) -> None:
    """Infer `constant`, which Level 1 lacks: a symbol varies if a rule determines it."""
    symbols = {
        element.get("id", "").strip(): element
        for listing in ("listOfSpecies", "listOfParameters", "listOfCompartments")
        for element in model.iterfind(f"{{*}}{listing}/*")
    }
    ruled = {rule.get("variable") for rule in model.iterfind("{*}listOfRules/*")}
    reacting = {each.get("species", "").strip() for each in model.iter("{*}speciesReference")}
    free = {
        id: _unknown_rank(element)
        for id, element in symbols.items()
        if id not in ruled and (id not in reacting or _is_boundary(element))
    }
    mentions = {
        rule: [id for id in dict.fromkeys(map(token, rule.iter(CI))) if id in free]
        for rule in model.iterfind("{*}listOfRules/{*}algebraicRule")
    }
    solved: dict[Element, str] = {}
    for id in sorted(free, key=free.__getitem__):
        _match(id, mentions, solved, set())
    for rule, id in solved.items():
        for other in (each for each in mentions[rule] if each not in solved.values()):
            # This leaves the simulator only one unknown to choose.
            symbols[other].set("constant", "true")
            if free[other] == free[id]:
                message = f"the rule could determine `{id}` or `{other}`; `{id}` was taken"
                warn(
                    message,
                    source.where(rule),
                    "from Level 2, `constant` says which",
                    code="algebraic-rule",
                )
    for id, element in symbols.items():
        if id in ruled or id in solved.values():
            element.set("constant", "false")


def _is_boundary(element: Element) -> bool:
    return element.get("boundaryCondition", "").strip() in ("true", "1")


def _unknown_rank(element: Element) -> int:
    """A symbol's rank as the unknown of an algebraic rule. The lowest is chosen first."""
    if kind(element) == "species":
        return 2 if _is_boundary(element) else 1
    if kind(element) == "parameter":
        return 0 if element.get("value") is None else 3
    return 4


def _match(
    id: str, mentions: dict[Element, list[str]], solved: dict[Element, str], tried: set[Element]
) -> bool:
    """Match the symbol with a rule by an augmenting path, so that earlier symbols stay matched."""
    rules = [rule for rule, ids in mentions.items() if id in ids]
    for rule in sorted(rules, key=solved.__contains__):
        if rule not in tried:
            tried.add(rule)
            if rule not in solved or _match(solved[rule], mentions, solved, tried):
                solved[rule] = id
                return True
    return False
