"""Carry out `compare`: choose the scenarios and outcomes, run the draws and write the results."""

import hashlib
import math
import re
from collections.abc import Collection, Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sbmlmicro.analysis.compare.disease import disease_runs
from sbmlmicro.analysis.compare.findings import ComparisonFindings, Draws
from sbmlmicro.analysis.compare.reliability import warn_of_errors
from sbmlmicro.analysis.compare.result import Comparison, notes
from sbmlmicro.analysis.compare.scenarios import (
    Basis,
    Estimator,
    ScenarioRuns,
    in_scenario_and_draw,
)
from sbmlmicro.base import limits
from sbmlmicro.base.errors import (
    InputError,
    LimitError,
    Location,
    OptionError,
    SimulationError,
    did_you_mean,
    listed,
    warn,
)
from sbmlmicro.base.files import STANDARD_OUTPUT, PathLike, refuse_overwriting
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.common.joint import Sample, members
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.read_joint import sample_of as sample_in
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.model.common.table_file import read_table_file
from sbmlmicro.results.paired import Axes, flat_size, from_flat, sample_of
from sbmlmicro.results.table import Table
from sbmlmicro.results.writing import check_table_output, table_writer
from sbmlmicro.running import options
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.provenance import recorded_values
from sbmlmicro.running.sweeps.disease import ConfiguredDiseaseModel
from sbmlmicro.running.sweeps.draws import drawn
from sbmlmicro.running.sweeps.model import ConfiguredModel
from sbmlmicro.running.sweeps.runner import running
from sbmlmicro.running.sweeps.solver import AnyModel, Set

_BASELINE = "`usual care: {}` is a scenario that changes nothing"
_DEFAULT_NAMES = {"cost": "costs?", "effect": "qalys?"}
_HARMS = "(daly|death|yll|yld|infection|case|admission)s?|lost|loss|mortality"
_GAINS = {"averted", "avoided", "prevented", "saved", "free", "detected", "treated", "cured"}
_HINT = "name them with --cost and --effect, or --harm for an effect of which less is better"


def run_comparison(
    configured: ConfiguredModel[AnyModel],
    names: Sequence[str],
    axes: Axes | None,
    *,
    wtp: float | None,
    draws: int | None,
    paths: Mapping[str, PathLike | None],
    address: str | None,
    request: ReportRequest | None,
) -> Comparison:
    """Run the named scenarios. `paths` says where `output`, `per_draw` and `curves` go."""
    adjusted, sampling, values = configured.adjusted, configured.sampling, configured.changes.values
    count = draws or 1
    parameters = _drawn(adjusted, draws, sampling.seed, values) if draws else {}
    runs = _scenario_runs(configured, names, parameters, count, axes)
    outcomes = [outcome.name for outcome in adjusted.outcomes]
    uncertain = [*(each.name for each in adjusted.distributions), *members(adjusted.joint)]
    record = {
        **runs.record,
        "cost": axes and outcomes[axes.cost],
        "harm" if axes and axes.sign < 0 else "effect": axes and outcomes[axes.effect],
        "scenarios": names,
        "set": recorded_values(values) or None,
        "wtp": wtp,
        "draws": draws,
        "not_drawn": [name for name in uncertain if draws and name not in parameters] or None,
        "standard_errors": (Basis.DRAWS if draws else runs.basis).value,
    }
    with ExitStack() as files:
        writers = {k: files.enter_context(table_writer(p, record)) for k, p in paths.items() if p}
        key = repr(record | {"wtp": None})  # all that decides the estimates
        if adjusted.joint:
            key += hashlib.sha256(np.concatenate([*parameters.values(), []]).tobytes()).hexdigest()
        with running(sampling, address) as runner:
            job = _Draws(runs.estimator, (flat_size(len(names), len(outcomes)),), key)
            flat = runner.run(job, [{"draw": float(draw)} for draw in range(count)])
        findings = _findings(flat, configured, names, parameters, axes, wtp, runs.of_people)
        warn_of_errors(findings, runs.basis)
        result = _result(findings, record)
        tables = {"output": result, "per_draw": result.per_draw, "curves": result.curves}
        for name, write in writers.items():
            if (table := tables[name]) is not None:
                write(table.columns)
    if request:
        from sbmlmicro.analysis.compare.page import write_comparison_report

        write_comparison_report(request, result, findings, runs)
    return result


def checked_draws(draws: Any, sampling: Sampling) -> int:
    count = options.whole(draws, "draws", 2, limits.SETS)
    if count * sampling.repetitions > limits.REPETITIONS:
        raise LimitError(f"all draws together would have over {limits.REPETITIONS:,} repetitions")
    return count


def with_draws_from(
    configured: ConfiguredModel[AnyModel], path: PathLike
) -> tuple[ConfiguredModel[AnyModel], int]:
    """Put a table's columns in place of their parameters' distributions, and count its rows."""
    model, where = configured.adjusted, Location(str(path))
    table = read_table_file(Node(str(path), where), Path(), model.parameters)
    sample = sample_in(table, model.parameters, where)
    if sample.size < 2:
        raise OptionError("a table of draws needs two or more rows", where, "for one, use --set")
    groups = [group for group in model.joint if not set(group.names) <= set(sample.names)]
    for group in groups:
        if given := [name for name in group.names if name in sample.names]:
            others = listed(name for name in group.names if name not in given)
            message = f"the table has `{given[0]}` without {others}, which `joint` draws with it"
            hint = "give a column for all of them, or for none"
            raise OptionError(message, where, hint, code="dependent-parameters")
    own = tuple(each for each in model.distributions if each.name not in sample.names)
    adjusted = replace(model, distributions=own, joint=(*groups, sample))
    return replace(configured, adjusted=adjusted), sample.size


def files_of_draws(model: AnyModel) -> list[str]:
    return [group.file for group in model.joint if isinstance(group, Sample) and group.file]


def chosen_names(model: AnyModel, names: Sequence[str]) -> list[str]:
    """Return the names of the scenarios to compare: those given, or else all."""
    where = Location(model.file)
    if not model.outcomes:
        hint = "add some, as in `outcomes: {Cost: {value: 100, discount: 0.03}}`"
        raise InputError(
            "the model has no `outcomes` to compare", where, hint, code="cannot-analyse"
        )
    if not model.scenarios:
        raise InputError(
            "the model has no `scenarios` to compare", where, _BASELINE, code="cannot-analyse"
        )
    if twice := [name for at, name in enumerate(names) if name in names[:at]]:
        raise OptionError(f"the scenario `{twice[0]}` is named twice")
    known, first = [each.name for each in model.scenarios], model.scenarios[0]
    for name in names:
        scenario_named(model, name)  # refuses an unknown one
    if len(known) == 1:
        warn(
            f"`{first.name}` has nothing to be compared with",
            first.where,
            _BASELINE,
            code="one-scenario",
        )
    return list(names) or known


def axes_of(
    model: AnyModel, cost: str | None, effect: str | None, harm: str | None, is_needed: bool
) -> Axes | None:
    """Find the cost and the effect among the outcomes.

    One that is not named must have its default name, `Cost` or `QALYs`. Nothing else is guessed.
    """
    if effect is not None and harm is not None:
        raise OptionError("give `effect` or `harm`, and not both")
    names, where = [outcome.name for outcome in model.outcomes], Location(model.file)
    given = {"cost": cost, "effect": effect if harm is None else harm}
    for name in given.values():
        if name is not None and name not in names:
            raise OptionError(f"unknown outcome `{name}`", where, did_you_mean(name, names))
    found = {
        role: name or _by_default_name(names, _DEFAULT_NAMES[role]) for role, name in given.items()
    }
    if found["cost"] is None or found["effect"] is None:
        unknown = " and which is the ".join(role for role, name in found.items() if name is None)
        message = f"it is not clear which outcome is the {unknown}"
        if is_needed or any(given.values()):
            raise OptionError(message, where, _HINT)
        if len(names) > 1:
            warn(f"{message}, so there are no ICERs", where, _HINT, code="no-icer")
        return None
    if found["cost"] == found["effect"]:
        raise OptionError(f"`{found['cost']}` cannot be both the cost and the effect", where, _HINT)
    if effect and _is_harm(effect):
        message, hint = f"more `{effect}` are taken to be better", f"if not, use --harm {effect}"
        warn(message, where, hint, code="harm-or-effect")
    if harm and re.fullmatch("(qaly|ly|life_?year)s?", harm, re.IGNORECASE):
        message, hint = f"fewer `{harm}` are taken to be better", f"if not, use --effect {harm}"
        warn(message, where, hint, code="harm-or-effect")
    return Axes(names.index(found["cost"]), names.index(found["effect"]), -1 if harm else 1)


def _is_harm(name: str) -> bool:
    """Whether the name suggests a harm: `total_deaths` and `QALYsLost`, not `DALYs_averted`."""
    words = re.sub("(?<=[a-z])(?=[A-Z])", "_", name).casefold().split("_")
    return any(re.fullmatch(_HARMS, word) for word in words) and _GAINS.isdisjoint(words)


def _by_default_name(names: Sequence[str], pattern: str) -> str | None:
    matches = [name for name in names if re.fullmatch(pattern, name, re.IGNORECASE)]
    return matches[0] if len(matches) == 1 else None


@dataclass(frozen=True)
class _Draws:
    """The draws as a job for the runner, so that an interrupted analysis can resume.

    A set holds only the number of its draw. The estimator has the values, and has checked them.
    """

    estimator: Estimator
    shape: tuple[int]
    key: str

    def checked(self, values: Set) -> Set:
        return values

    def solve(self, sets: Sequence[Set], sampling: Sampling) -> Generator[Floats, None, None]:
        draws = [int(values["draw"]) for values in sets]
        with closing(self.estimator.estimates(draws, sampling)) as estimates:
            yield from (estimate.flat() for estimate in estimates)


def _scenario_runs(
    configured: ConfiguredModel[AnyModel],
    names: Sequence[str],
    parameters: Mapping[str, Floats],
    count: int,
    axes: Axes | None,
) -> ScenarioRuns[AnyModel]:
    """Choose the code for this kind of model. The interpreter is loaded only for flows."""
    if isinstance(configured, ConfiguredDiseaseModel):
        return disease_runs(configured, names, parameters, count, axes)
    from sbmlmicro.analysis.compare.flows import flow_runs
    from sbmlmicro.running.sweeps.flows import ConfiguredFlowModel

    assert isinstance(configured, ConfiguredFlowModel)
    return flow_runs(configured, names, parameters, count, axes)


def check_outputs(tables: Sequence[PathLike | None], *others: PathLike | None) -> None:
    """Refuse outputs that would overwrite each other or an input.

    The first of the `others` is the report, and the rest are inputs.
    """
    if [str(path) for path in tables].count(STANDARD_OUTPUT) > 1:
        raise OptionError("only one table can go to standard output")
    for at, path in enumerate(tables):
        check_table_output(path, *tables[:at], *others)
    refuse_overwriting(*others)


def _drawn(model: AnyModel, count: int, seed: int, kept: Collection[str]) -> dict[str, Floats]:
    if not (parameters := drawn(model, count, seed, kept)):
        which = " that is not set" if model.distributions or model.joint else ""
        hint = 'give one, as in `risk: {value: 0.05, distribution: "beta(5, 95)"}`'
        message = f"no parameter{which} has a `distribution` to draw from"
        raise InputError(message, Location(model.file), hint, code="cannot-analyse")
    return parameters


def _findings(
    flat: Floats,
    configured: ConfiguredModel[AnyModel],
    scenarios: Sequence[str],
    parameters: Mapping[str, Floats],
    axes: Axes | None,
    wtp: float | None,
    of_people: bool,
) -> ComparisonFindings:
    outcomes = configured.adjusted.outcomes
    shape = len(scenarios), len(outcomes)
    means = flat[:, : math.prod(shape)].reshape(-1, *shape)
    if not np.isfinite(means).all():
        draw, scenario, outcome = np.argwhere(~np.isfinite(means))[0].tolist()
        error = SimulationError(
            f"`{outcomes[outcome].name}` is infinite", outcomes[outcome].where, code="not-a-number"
        )
        raise in_scenario_and_draw(error, scenarios[scenario], parameters, draw)
    estimate, each_draw = from_flat(flat.mean(axis=0), *shape), None
    if parameters:
        each_draw = Draws(parameters, means, estimate.variances)
        by_draw = np.ascontiguousarray(means.transpose(1, 2, 0))
        estimate = sample_of(by_draw[:, :, np.newaxis], axes).estimate()
    names = [outcome.name for outcome in outcomes]
    precision = configured.precision.relative
    return ComparisonFindings(
        scenarios, names, estimate, axes, wtp, each_draw, of_people, precision
    )


def _result(findings: ComparisonFindings, record: Mapping[str, Any]) -> Comparison:
    per_draw, curves = findings.per_draw(), findings.curves()
    return Comparison(
        findings.comparison(),
        record,
        differences=Table(findings.differences(), record),
        per_draw=Table(per_draw, record) if per_draw else None,
        curves=Table(curves, record) if curves else None,
        notes=tuple(notes(findings, record)),
        _findings=findings,
    )
