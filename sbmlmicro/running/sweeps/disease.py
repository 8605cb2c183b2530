"""Parameter sweeps of a disease model, with the native engine or the exact solver."""

import itertools
import math
from collections.abc import Collection, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from sbmlmicro.base import progress
from sbmlmicro.base.errors import (
    NOWHERE,
    Location,
    OptionError,
    SimulationError,
    did_you_mean,
    listed,
    warn,
)
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.engine.exact.expectation import solve
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.summary.table import by_titles, summary_shape
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import ONE, Call
from sbmlmicro.model.common.bounds import check_values
from sbmlmicro.model.common.formulas import names_used
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.model.disease.checks import check_model, outcome_faults
from sbmlmicro.model.disease.definition import Model, Scenario, rules_of
from sbmlmicro.model.disease.scenarios import values_under, with_scenario
from sbmlmicro.model.disease.semantics import with_default_measures
from sbmlmicro.model.disease.totals import corrected_measures, runs_for_totals, times_without_total
from sbmlmicro.model.disease.traversal import expressions
from sbmlmicro.model.disease.weights import head_count
from sbmlmicro.model.disease.write import correction_text, model_hash
from sbmlmicro.running.microsimulation.generation import generated, warn_of_idle_changes
from sbmlmicro.running.microsimulation.run import ENGINES as ALL_ENGINES
from sbmlmicro.running.microsimulation.run import exact_summary, run_provenance, time_label
from sbmlmicro.running.microsimulation.summaries import sweep
from sbmlmicro.running.options import ModelChanges, Sampling
from sbmlmicro.running.sweeps.model import ConfiguredModel
from sbmlmicro.running.sweeps.solver import OutputAxes, Set, Solver

_SHORT_STEP = 0.25  # with longer steps, times early in the run are too common to warn of


def warn_of_time_in_units(
    model: Model, times: Collection[float], where: Location = NOWHERE
) -> None:
    """Warn if times seem to be in the model's time unit, though they count steps.

    With monthly steps, times that would all fit the run as years probably are years.
    """
    if model.step_length > _SHORT_STEP:
        return
    if 0 < (last := max(times)) <= round(model.steps * model.step_length, 9):
        message = (
            f"times count steps, so the last one asked for, {shortest(last)}, is "
            f"{last * model.step_length:.3g} {model.time_unit} into {counted(model.steps, 'step')}"
        )
        hint = f"for {model.time_unit} {shortest(last)}, write {last / model.step_length:.9g}"
        warn(message, where, hint, code="time-in-steps")


ENGINES = ("native", "exact")
_SETS_IN_A_BATCH = 256


def _check_sweep_engine(engine: str) -> None:
    if engine == "sbml":
        hint = "use `native`, which gives the same numbers, or `exact`"
        raise OptionError("the `sbml` engine does not run many sets of values", hint=hint)
    if engine not in ENGINES:
        raise OptionError(f"unknown engine `{engine}`", hint=did_you_mean(engine, ENGINES))


def warn_of_generation_parameters(adjusted: Model, varied: Collection[str]) -> None:
    """Warn of varied parameters that shape the generated people, who are generated only once.

    `adjusted` is the model before its people are generated.
    """
    if recipe := adjusted.population.recipe:
        from sbmlmicro.engine.generation.screening import plan_screening

        if names := [n for n in plan_screening(adjusted, recipe).parameters if n in varied]:
            message = f"all sets of values share the generated people, so {listed(names)} will not "
            warn(message + "change them", recipe.where, code="generated-people")


class _Run:
    """A compiled model that can be run for any parameter values."""

    def __init__(self, model: Model, engine: str, seed: int) -> None:
        self._model = model
        self.engine = NativeEngine(model, seed) if engine == "native" else None

    def solve(
        self, sets: Sequence[Set], sampling: Sampling
    ) -> Generator[Floats | SimulationError, None, None]:
        if self.engine:
            return sweep(self.engine, sampling, sets)
        work = partial(_exactly, self._model)
        return sampling.workers.spread(work, sets, "solving exactly", lambda _: 1 / len(sets))


class DiseaseSolver:
    """Compiles a model once. `model` has its people generated, and `--set` applied.

    The scenario applies on top of each set, but leaves the `kept` parameters alone.
    """

    def __init__(
        self,
        model: Model,
        engine: str,
        sampling: Sampling,
        scenario: Scenario | None = None,
        kept: Collection[str] = (),
    ) -> None:
        _check_sweep_engine(engine)
        self._own, self._scenario, self._kept = model, scenario, frozenset(kept)
        self.model, self.is_random = model, engine != "exact"
        if scenario:
            self.model = with_scenario(model, scenario, kept)
            check_model(self.model)
        self.run_of = partial(_Run, engine=engine, seed=sampling.seed)
        self._run = self.run_of(self.model)
        # Solving once also refuses an unsupported model, with an error that names no set.
        tally = (self._run.engine or exact_summary(self.model)).tally
        summary_shape(tally)
        self.layout = OutputAxes(
            tally.times,
            tuple(by_titles(tally)),
            tuple(itertools.product(*tally.labels)),
            tuple(measure.name for measure in tally.measures),
            totals=(totals := corrected_measures(self.model)),
            without_totals=times_without_total(self.model, tally.times) if totals else (),
        )
        self.key = repr((model_hash(self.model), engine, sampling.seed, sampling.repetitions))
        discounts = [names_used(o.discount, self.model.formulas) for o in self.model.outcomes]
        self._in_discounts = frozenset(itertools.chain.from_iterable(discounts))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.layout.shape

    def checked(self, values: Set) -> Set:
        """Check only the values. The model is checked already, and engines check probabilities."""
        model = self._own
        ModelChanges(values=values).check_names(model.parameters, model.columns)
        check_values(values, model.bounds, model.where)
        if scenario := self._scenario:
            changed = values_under(scenario, model, {**model.parameters, **values}, self._kept)
            values = values if scenario.since else {**values, **changed}
        if not self._in_discounts.isdisjoint(values):
            error = next(iter(outcome_faults(_with_values(self.model, values))), None)
            if error:
                raise error
        return values

    def solve(
        self, sets: Sequence[Set], sampling: Sampling
    ) -> Generator[Floats | SimulationError, None, None]:
        return self._run.solve(sets, sampling)


class _TotalsSolver:
    """Gives each outcome at time t as the corrected total of a run that ends at t.

    Where no such run is possible or asked for, a measure that reads an outcome is NaN.
    """

    def __init__(self, plain: DiseaseSolver, times: tuple[float, ...]) -> None:
        self.layout = layout = replace(plain.layout, totals_at=times)
        self.is_random, self._plain = plain.is_random, plain
        wanted = [int(time) for time in times if time not in layout.without_totals]
        self.key = repr((plain.key, wanted))
        whole, shorter = runs_for_totals(plain.model, wanted)
        self._whole = plain.run_of(whole)
        self._shorter = {layout.times.index(t): plain.run_of(each) for t, each in shorter.items()}
        lacking = layout.times[:-1] if whole is plain.model else layout.without_totals
        self._totals = np.isin(layout.measures, layout.totals)
        self._lacking = np.isin(layout.times, lacking)[:, np.newaxis, np.newaxis] & self._totals

    @property
    def shape(self) -> tuple[int, ...]:
        return self.layout.shape

    def checked(self, values: Set) -> Set:
        return self._plain.checked(values)

    def solve(
        self, sets: Sequence[Set], sampling: Sampling
    ) -> Generator[Floats | SimulationError, None, None]:
        size = _SETS_IN_A_BATCH if self._shorter else max(1, len(sets))
        for first in range(0, len(sets), size):
            batch = sets[first : first + size]
            ends = {
                row: [_last_row(found) for found in run.solve(batch, sampling)]
                for row, run in self._shorter.items()
            }
            with closing(self._whole.solve(batch, sampling)) as solved:
                for at, found in enumerate(solved):
                    yield self._joined(found, {row: each[at] for row, each in ends.items()})

    def _joined(
        self, whole: Floats | SimulationError, ends: Mapping[int, Floats | SimulationError]
    ) -> Floats | SimulationError:
        if isinstance(whole, SimulationError):
            return whole
        outputs = np.where(self._lacking, np.nan, whole)
        for row, end in ends.items():
            if isinstance(end, SimulationError):
                return end
            outputs[row] = np.where(self._totals, end, outputs[row])
        return outputs


def _last_row(found: Floats | SimulationError) -> Floats | SimulationError:
    return found if isinstance(found, SimulationError) else found[-1].copy()


@dataclass(frozen=True, kw_only=True)
class ConfiguredDiseaseModel(ConfiguredModel[Model]):
    engine: str

    def varying(self, names: Collection[str]) -> Self:
        _check_sweep_engine(self.engine)
        warn_of_generation_parameters(self.adjusted, names)
        return super().varying(names)

    @cached_property
    def model(self) -> Model:
        """The model with its people generated."""
        return generated(self.adjusted)[0]

    @property
    def files(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.original.population.file, self.adjusted.population.file)))

    @property
    def starts(self) -> tuple[str, ...]:
        return self.adjusted.states

    @property
    def time_label(self) -> str:
        return time_label(self.adjusted)

    @property
    def layout(self) -> OutputAxes:
        return self._plain.layout

    @cached_property
    def _plain(self) -> DiseaseSolver:
        return self._compiled("", "", None)

    def solver(
        self, layout: OutputAxes, scenario: str = "", start: str = "", seed: int | None = None
    ) -> Solver:
        is_plain = not (scenario or start) and seed is None
        plain = self._plain if is_plain else self._compiled(scenario, start, seed)
        return _TotalsSolver(plain, layout.totals_at) if layout.totals_at else plain

    def _compiled(self, scenario: str, start: str, seed: int | None) -> DiseaseSolver:
        model, name = self.model, scenario or self.changes.scenario
        chosen = None if name is None else scenario_named(model, name)
        if chosen and seed is None:
            warn_of_idle_changes(model, self.adjusted, chosen)
            uses = ((each, names_used(each.value, model.formulas)) for each in chosen.values)
            self.warn_of_overridden(chosen.name, uses)
        model = _starting_in(model, start) if start else model
        sampling = self.sampling if seed is None else replace(self.sampling, seed=seed)
        return DiseaseSolver(model, self.engine, sampling, chosen, self.kept)

    def check_engine(self, *, many_sets: bool, on_cluster: bool) -> None:
        if self.engine not in ALL_ENGINES:
            hint = did_you_mean(self.engine, ALL_ENGINES)
            raise OptionError(f"unknown engine `{self.engine}`", hint=hint)
        if many_sets:
            _check_sweep_engine(self.engine)
        elif self.engine == "exact" and on_cluster:
            raise OptionError("without draws, the exact solver has no work to share with a cluster")

    def warn_of_times(self, times: Collection[float], where: Location = NOWHERE) -> None:
        warn_of_time_in_units(self.adjusted, times, where)

    def head_counts(self) -> dict[str, int]:
        return {
            measure.name: math.ceil(head_count(self.adjusted.population))
            for measure in with_default_measures(self.adjusted).measures
            if isinstance(measure.value, Call) and measure.value.op == "count"
        }

    def used_by_other_scenarios(self) -> list[str]:
        model, chosen = self.adjusted, self.changes.scenario
        everything = Call("+", tuple(node for node, _, _ in expressions(model)))
        by_scenario = {each.name: _used_by(each, model) for each in model.scenarios}
        used = set(names_used(everything, model.formulas))
        used.update(() if chosen is None else by_scenario[chosen])
        unused = set().union(*by_scenario.values()) - used
        return [name for name in self.varied if name in unused]

    def record(self, is_random: bool) -> dict[str, Any]:
        model, scenario = self.model, self.changes.scenario
        record = run_provenance(model, model, self.engine, self.sampling)
        record |= {"scenario": scenario} if scenario is not None else {}
        return record | ({"correction": correction_text(model)} if model.outcomes else {})


def _starting_in(model: Model, state: str) -> Model:
    """Return the model with everyone starting in `state`."""
    if model.population.states:
        message = f"a study cannot start in `{state}`, since the population gives people's states"
        raise OptionError(message, Location(model.population.file or model.file))
    inner: str | None = state
    while inner:
        process = model.process_of[inner]
        others = [share for share in model.start if share.name not in process.states]
        model = replace(model, start=(Definition(inner, ONE, model.where(inner)), *others))
        inner = process.splitter
    check_model(model)
    return model


def _with_values(model: Model, values: Set) -> Model:
    return replace(model, parameters={**model.parameters, **values})


def _exactly(model: Model, values: Set, stop: StopFlag) -> Floats | SimulationError:
    try:
        with progress.hidden():
            return solve(_with_values(model, values)).summary.statistics["mean"]
    except SimulationError as error:
        return error


def _used_by(scenario: Scenario, model: Model) -> list[str]:
    """Return the names that the scenario's rules and values use."""
    rules = rules_of((*scenario.before, *scenario.after))
    parts = [part for rule in rules for part in (rule.value, rule.when, rule.probability) if part]
    parts += [each.value for each in (*scenario.values, *scenario.forced)]
    return names_used(Call("+", tuple(parts)), model.formulas)
