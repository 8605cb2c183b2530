"""Read a model file into a `Model`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError
from sbmlmicro.base.files import PathLike
from sbmlmicro.expr.tree import ZERO
from sbmlmicro.model.common import fields
from sbmlmicro.model.common.faults import Faults
from sbmlmicro.model.common.fields import text_or
from sbmlmicro.model.common.model_file import check_format, read_allow, read_tree
from sbmlmicro.model.common.names import check_names
from sbmlmicro.model.common.nodes import Node, from_python
from sbmlmicro.model.common.parameters import parameter_entries
from sbmlmicro.model.common.parts import Outcome
from sbmlmicro.model.common.read_formulas import read_formulas, read_signatures
from sbmlmicro.model.common.read_joint import with_dirichlet_members
from sbmlmicro.model.common.shared_keys import read_shared_keys
from sbmlmicro.model.disease.checks import faults_under_scenarios
from sbmlmicro.model.disease.definition import Model, Population
from sbmlmicro.model.disease.population import with_population
from sbmlmicro.model.disease.sections.decisions import (
    read_correction,
    read_outcomes,
    read_scenarios,
)
from sbmlmicro.model.disease.sections.expressions import ExpressionReader
from sbmlmicro.model.disease.sections.multivariate import read_normals, with_normal_variables
from sbmlmicro.model.disease.sections.population import read_population_key
from sbmlmicro.model.disease.sections.quantities import read_categories, read_quantities
from sbmlmicro.model.disease.sections.report import read_report
from sbmlmicro.model.disease.sections.rules import read_phase, read_transitions
from sbmlmicro.model.disease.sections.states import marked_states, read_start, read_states
from sbmlmicro.model.disease.vocabulary import vocabulary_of

KEYS = (
    *("format", "name", "description", "metadata", "notes", "steps", "time_unit", "step_length"),
    *("population", "states", "terminal", "events", "processes", "start"),
    *("parameters", "variables", "multivariate_normal", "redraws", "formulas", "tables"),
    *("before", "transitions", "after", "report", "outcomes", "correction", "scenarios"),
    *("joint", "allow"),
)


def read_model(path: PathLike, faults: list[InputError] | None = None) -> Model:
    """Read a model file. If `faults` is a list, collect errors in it and read on where possible.

    The model can then be run only if the list stays empty.
    """
    return disease_model(read_tree(path), str(path), Faults(faults))


def model_from_mapping(content: Mapping[str, object]) -> Model:
    """A model built in code, with the keys of the model file."""
    return disease_model(from_python(content), "", Faults())


def disease_model(root: Node, file: str, faults: Faults) -> Model:
    check_format(root)
    top = fields.entries(root, "the model", KEYS)
    for key in ("steps", "population"):
        if key not in root.entries("the model"):
            raise InputError(
                f"the model has no `{key}`", replace(root.where, text=""), code="missing"
            )
    allowed = read_allow(top["allow"])
    model, reader = _declarations(top, file, faults)
    model = replace(model, allow=allowed)
    with faults.of_one_part():
        model = read_normals(top["multivariate_normal"], model, reader)
    with faults.of_one_part():
        model = replace(model, start=read_start(top["start"], model, reader))
    model = replace(
        model,
        before=read_phase(top["before"], "`before`", reader),
        transitions=read_transitions(top["transitions"], reader),
        after=read_phase(top["after"], "`after`", reader),
        outcomes=read_outcomes(top["outcomes"].entries("`outcomes`"), reader),
        scenarios=read_scenarios(top["scenarios"], reader),
    )
    with faults.of_one_part():
        model = replace(model, correction=read_correction(top["correction"], reader))
    with faults.of_one_part():
        model = replace(model, report=read_report(top["report"], reader))
    joint, notes = read_shared_keys(top, model, faults)
    model = replace(model, joint=joint, notes=notes)
    if faults.is_whole:
        with faults.of_one_part():
            model = with_population(model, read_population_key(top["population"], model, reader))
    for fault in faults_under_scenarios(model) if faults.is_whole else ():
        faults.add(fault)
    return model


def _declarations(
    top: Mapping[str, Node], file: str, faults: Faults
) -> tuple[Model, ExpressionReader]:
    """The model with all its names, and a reader for what refers to them."""
    states, process_names, subprocesses = read_states(top)
    variables = top["variables"].entries("`variables`")
    variables = with_normal_variables(variables, top["multivariate_normal"])
    parameters = parameter_entries(top["parameters"], Path(file).parent)
    parameters = with_dirichlet_members(parameters, top["joint"])
    signatures = read_signatures(top)
    declared = [*states, *process_names]
    declared += [(name, node.where) for name, node in (*variables.items(), *parameters.items())]
    declared += [(each.name, each.node.where) for each in signatures]
    outcomes = top["outcomes"].entries("`outcomes`")
    declared += [(name, node.where) for name, node in outcomes.items()]
    check_names(declared)
    redraws = top["redraws"]
    model = Model(
        name=text_or(top, "name", Path(file).stem or "model"),
        description=text_or(top, "description"),
        metadata={key: node.plain() for key, node in top["metadata"].entries("`metadata`").items()},
        steps=fields.count(top["steps"], "`steps`", 0, limits.STEPS),
        time_unit=text_or(top, "time_unit", "year"),
        step_length=fields.step_length(top["step_length"]),
        redraws=fields.count(redraws, "`redraws`", 0, limits.REDRAWS) if redraws.value else 0,
        population=Population(0),
        states=tuple(name for name, _ in states),
        subprocesses=subprocesses,
        parameters=dict.fromkeys(parameters, 0.0),
        variables=tuple(variables),
        categories=read_categories(variables),
        outcomes=tuple(Outcome(name, ZERO, ZERO, ZERO) for name in outcomes),
        file=file,
        declared=dict(declared),
    )
    counts = {each.name: len(each.parameters) for each in signatures}
    vocabulary = replace(vocabulary_of(model), signatures=counts)
    formulas = read_formulas(signatures, vocabulary, Path(file).parent, faults)
    reader = ExpressionReader(replace(vocabulary, formulas=formulas), model.states, faults)
    quantities = read_quantities(parameters, variables, reader)
    return replace(
        model,
        terminal=marked_states(top["terminal"], "`terminal`", reader),
        events=marked_states(top["events"], "`events`", reader),
        formulas=formulas,
        parameters=quantities.parameters,
        initial=tuple(quantities.initial),
        clocks=tuple(quantities.clocks),
        bounds=quantities.bounds,
        descriptions=quantities.descriptions,
        distributions=tuple(quantities.distributions),
    ), reader
