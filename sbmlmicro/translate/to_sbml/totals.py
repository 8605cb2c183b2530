"""Totals over people as parameters of the SBML, for the reports of an archive's flat copy.

SED-ML could add the people up itself, but COPASI would report the first of them as the sum.
"""

from collections.abc import Mapping
from dataclasses import replace

from sbmlmicro.expr.tree import Expr, Name, Number, Select, call, joined
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.semantics import spell_out
from sbmlmicro.model.disease.weights import WEIGHT, is_weighted
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import SbmlModel, referenced_id
from sbmlmicro.translate.ids import PERSON, SIZE, Ids, is_numbered, numbered


def total_id(position: int) -> str:
    return numbered("Reported", position)


def total_name(model: Model, name: str) -> str:
    return f"people in {name}" if name in model.position else f"mean of {name} over everyone"


def weight_id(model: Model) -> str:
    return Ids(spell_out(model)).of[WEIGHT]


def add_weighted_terms(document: Document, columns: Mapping[str, str], weight: str) -> None:
    """For each of `columns`, an array of values times weights, for SED-ML to add up."""
    everyone = {PERSON: SIZE}

    def own(id: str) -> Select:
        return Select(Name(id), (Name(PERSON),))

    for position, (id, name) in enumerate(columns.items()):
        term, title = total_id(position), f"{name} times the weight"
        document.add_parameter(term, 0, constant=False, over=everyone, name=title)
        document.add_assignment_rule(own(term), call("*", own(id), own(weight)), over=everyone)


def add_totals(document: Document, model: Model, columns: Mapping[str, str]) -> None:
    """The count of each state and the mean of each variable in `columns`, which is by id."""
    size = model.population.size

    def cells(id: str) -> list[Expr]:
        return [Select(Name(id), (Number(person),)) for person in range(size)]

    weights = cells(weight_id(model)) if is_weighted(model) else []
    people = joined("+", weights) if weights else Number(size)
    for position, (id, name) in enumerate(columns.items()):
        terms = cells(id)
        if weights:
            terms = [call("*", *pair) for pair in zip(terms, weights, strict=True)]
        total = joined("+", terms)
        value = total if name in model.position else call("/", total, people)
        document.add_parameter(total_id(position), constant=False, name=total_name(model, name))
        document.add_assignment_rule(total_id(position), value)


def without_totals(sbml: SbmlModel) -> SbmlModel:
    """The model without the rules of totals. Import refuses math that uses one, as unknown."""
    rules = sbml.assignment_rules
    kept = tuple(rule for rule in rules if not is_numbered("Reported", referenced_id(rule.target)))
    return replace(sbml, assignment_rules=kept)
