"""`export`: a model as SBML, as an archive or as OFFL's tables."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from sbmlmicro.api.arguments import public_function
from sbmlmicro.api.flatten import check_sbml_name, flatten
from sbmlmicro.base.errors import Location, OptionError, listed, warn
from sbmlmicro.base.files import PathLike, refuse_overwriting
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.model.disease.definition import Model, Scenario
from sbmlmicro.model.flows.definition import FlowModel, FlowScenario
from sbmlmicro.running import options
from sbmlmicro.running.inputs import Input, open_model, path_of
from sbmlmicro.running.microsimulation.generation import generated, warn_of_fixed_parameters
from sbmlmicro.running.offl_tables import is_database_name, write_tables
from sbmlmicro.running.options import People, Values
from sbmlmicro.sbml.document import Document
from sbmlmicro.translate.to_sbml.disease import to_sbml

if TYPE_CHECKING:
    from sbmlmicro.archives.write.disease import Deposit

_Kind = TypeVar("_Kind", Model, FlowModel)
_REPETITIONS = 10  # of an archive's experiment


@public_function()
def export(
    model: Input,
    output: PathLike | None = None,
    *,
    flat: bool = False,
    replay: bool = False,
    tables: bool = False,
    seed: int = 0,
    repetitions: int | None = None,
    flat_population: int | None = None,
    population: People = None,
    steps: int | None = None,
    set: Values = None,
    scenario: str | None = None,
    project: str | None = None,
    strict: bool = False,
) -> Document | Deposit | None:
    """Write a model as SBML with Arrays, or with `flat` as core SBML.

    With `replay`, the draws of `seed` are written in as constants. Without `output`, the document
    is returned.

    An `output` that ends in `.omex` gets a COMBINE archive, whose experiment has `seed` and
    `repetitions`, and whose flat copy has `flat_population` people. The result's `wanted` lists
    what MIRIAM still asks for.

    With `tables`, a flow model goes to the folder `output` as OFFL's tables in CSV files. An
    `output` that ends in `.sqlite` gets them as a database.
    """
    if (tables := tables or is_database_name(output)) and flat:
        raise OptionError("`flat` is for an SBML file, and not for tables")
    is_archive = output is not None and Path(output).suffix.lower() == ".omex"
    if is_archive and (flat or replay):
        message = f"`{'flat' if flat else 'replay'}` is for an SBML file, and not for an archive"
        raise OptionError(message, Location(str(output)), "an archive holds a flat copy anyway")
    if not is_archive and not (repetitions is None and flat_population is None):
        raise OptionError(
            "`repetitions` and `flat_population` are for an output that ends in .omex"
        )
    sampling = options.sampling(_REPETITIONS if repetitions is None else repetitions, seed, None)
    if sampling.seed and not (replay or is_archive):
        hint = "give the seed to whatever runs the file, or add --replay"
        warn(
            "`seed` has no effect, since the draws are not written in",
            hint=hint,
            code="idle-option",
        )
    changes = options.changes(population, steps, set, scenario)
    if isinstance(source := open_model(model, project=project), FlowModel):
        refuse_overwriting(output, path_of(model))
        _refuse_for_flows(
            source,
            replay=replay or None,
            repetitions=repetitions,
            flat_population=flat_population,
            population=population,
            steps=steps,
        )
        return _export_flows(source, changes, output, flat, tables, sampling.seed)
    if tables:
        raise OptionError("only a flow model can be written as tables", Location(source.file))
    written = changes.written_into(source)
    refuse_overwriting(output, path_of(model), written.population.file)
    warn_of_fixed_parameters(written)
    subject = changes.under_scenario(generated(written)[0], written)
    if scenario is not None:
        subject = _standing_alone(subject, scenario_named(written, scenario), changes.values)
    if output is not None and is_archive:
        from sbmlmicro.archives.write.disease import write_archive

        return write_archive(
            written if scenario is None else subject, subject, output, sampling, flat_population
        )
    if replay:
        from sbmlmicro.running.microsimulation.replay import replayed

        document = replayed(subject, sampling.seed)
    else:
        document = to_sbml(subject).document
    return _written(document, output, flat)


def _export_flows(
    model: FlowModel,
    changes: options.ModelChanges,
    output: PathLike | None,
    flat: bool,
    tables: bool,
    seed: int,
) -> Document | Deposit | None:
    from sbmlmicro.running.time_course.flows import changed_flows
    from sbmlmicro.translate.to_sbml.flows import export as flows

    changed = changed_flows(model, changes.values, changes.scenario)
    if changes.scenario is not None:
        changed = _standing_alone(changed, scenario_named(model, changes.scenario), changes.values)
    if tables:
        write_tables(changed, output)
        return None
    if output is not None and Path(output).suffix.lower() == ".omex":
        from sbmlmicro.archives.write.flows import write_flow_archive

        return write_flow_archive(changed, output, seed)
    return _written(flows.to_sbml(changed).document, output, flat)


def _refuse_for_flows(model: FlowModel, **given: object) -> None:
    for name in [name for name, value in given.items() if value is not None][:1]:
        raise OptionError(f"`{name}` has no meaning for a flow model", Location(model.file))


def _written(document: Document, output: PathLike | None, flat: bool) -> Document | None:
    if flat:
        return flatten(document, output)
    if output is None:
        return document
    check_sbml_name(output)
    document.write(output)
    return None


def _standing_alone(
    model: _Kind, scenario: Scenario | FlowScenario, kept: Collection[str]
) -> _Kind:
    """`model` says which scenario it is, and keeps no distribution that would undo it."""
    changed = {each.name for each in scenario.values if not scenario.since} - set(kept)
    if lost := [each.name for each in model.distributions if each.name in changed]:
        message = f"`{scenario.name}` fixes {listed(lost)}, so the export has no such distribution"
        warn(
            message,
            scenario.where,
            "for analyses, export without --scenario",
            code="distribution-lost",
        )
    note = f"This is the model under its scenario `{scenario.name}`. {scenario.note}".strip()
    return replace(
        model,
        description="\n\n".join(filter(None, [model.description, note])),
        distributions=tuple(each for each in model.distributions if each.name not in lost),
    )
