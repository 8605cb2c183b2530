"""The scenarios of a disease model, for one of its engines."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sbmlmicro.analysis.compare.draws import Basis, ScenarioRuns
from sbmlmicro.analysis.compare.exact import expectation_of
from sbmlmicro.analysis.compare.native import simulation_of
from sbmlmicro.analysis.compare.scenarios import arm_of
from sbmlmicro.base.errors import OptionError, did_you_mean
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.model.disease.definition import LEAST_REPORT
from sbmlmicro.results.paired import Axes
from sbmlmicro.running.microsimulation.generation import warn_of_settled_people
from sbmlmicro.running.microsimulation.run import ENGINES
from sbmlmicro.running.sweeps.disease import (
    DiseaseSubject,
    check_engine,
    warn_of_settled_parameters,
)


def check_engine_for(engine: str, has_cluster: bool, has_draws: bool) -> None:
    if engine not in ENGINES:
        raise OptionError(f"unknown engine `{engine}`", hint=did_you_mean(engine, ENGINES))
    if has_draws:
        check_engine(engine)
    elif engine == "exact" and has_cluster:
        raise OptionError("without draws, the exact solver has no work to share with a cluster")


def contest_of_people(
    subject: DiseaseSubject,
    names: Sequence[str],
    drawn: Mapping[str, Floats],
    count: int,
    axes: Axes | None,
) -> ScenarioRuns:
    """`count` is the number of draws, which is 1 if nothing is `drawn`."""
    written, engine = subject.written, subject.engine
    scenarios = [scenario_named(written, name) for name in names]
    if drawn:
        warn_of_settled_parameters(written, drawn)
    for each in scenarios:
        warn_of_settled_people(written, each)
    model = subject.model
    arms = [arm_of(replace(model, report=LEAST_REPORT), s, subject.kept, drawn) for s in scenarios]
    shown = replace(model, population=replace(model.population, recipe=written.population.recipe))
    record = subject.record(engine != "exact")
    if engine == "exact":
        return ScenarioRuns(expectation_of(arms, drawn, count), Basis.EXACT, record, shown)
    simulation = simulation_of(arms, engine, drawn, axes, subject.sampling)
    return ScenarioRuns(simulation, simulation.basis, record, shown)
