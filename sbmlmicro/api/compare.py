"""`compare`: the options, the run and the files."""

from collections.abc import Sequence
from contextlib import ExitStack

from sbmlmicro.analysis.compare.disease import check_engine_for
from sbmlmicro.analysis.compare.reliability import warn_of_chance
from sbmlmicro.analysis.compare.result import Comparison
from sbmlmicro.analysis.compare.run import (
    _check_outputs,
    _contest,
    _drawn,
    _findings,
    _result,
    axes_of,
    chosen_names,
    run_draws,
)
from sbmlmicro.analysis.compare.scenarios import Basis
from sbmlmicro.api.arguments import public_function
from sbmlmicro.base import limits
from sbmlmicro.base.errors import (
    LimitError,
    OptionError,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.numbers import shortest
from sbmlmicro.results.writing import table_writer
from sbmlmicro.running import options
from sbmlmicro.running.cluster.option import Cluster, address_of
from sbmlmicro.running.inputs import Input, open_model, path_of
from sbmlmicro.running.options import People, Sampling, Values
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.provenance import recorded_values
from sbmlmicro.running.sweeps.configure import Computing, subject_of
from sbmlmicro.running.sweeps.disease import DiseaseSubject


@public_function(lists=["scenario"])
def compare(
    model: Input,
    *,
    engine: str | None = None,
    method: str | None = None,
    population: People = None,
    steps: int | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    epsilon: float | None = None,
    repetitions: int = 1,
    seed: int = 0,
    set: Values = None,
    scenario: str | Sequence[str] | None = None,
    cost: str | None = None,
    effect: str | None = None,
    harm: str | None = None,
    wtp: float | None = None,
    draws: int | None = None,
    threads: int | None = None,
    cluster: Cluster = None,
    output: PathLike | None = None,
    per_draw: PathLike | None = None,
    curves: PathLike | None = None,
    report: PathLike | None = None,
    project: str | None = None,
    strict: bool = False,
) -> Comparison:
    """Each scenario's outcomes for one person, their paired differences, and ICERs.

    `scenario` lists those to compare; by default all. `cost` and `effect` name two outcomes, by
    default `Cost` and `QALYs`, and `harm` an effect of which less is better. `wtp` is the
    willingness to pay for a unit of it. `draws` is how many sets of parameters to draw from their
    distributions; `per_draw` and `curves` are paths for the two tables that this adds. The other
    options are those of `run`.

    A flow model takes `method`, `rtol`, `atol` and `epsilon` as `simulate` does, in place of
    `engine`, `population` and `steps`. Its outcomes are totals for the population.
    """
    scenario = _listed(scenario)
    request = report_request(compare, locals())
    sampling, address = options.sampling(repetitions, seed, threads), address_of(cluster, threads)
    count = 1 if draws is None else _count_of(draws, sampling)
    if wtp is not None and not 0 <= (wtp := options.real(wtp, "`wtp`")) < 1e100:
        raise OptionError(f"`wtp` must be a finite number, 0 or more, not {shortest(wtp)}")
    if draws is None and not (per_draw is curves is None):
        raise OptionError("`per_draw` and `curves` come from draws", hint="add --draws 1000")
    changes = options.changes(population, steps, set)
    how = Computing(engine, method, rtol, atol, epsilon)
    subject = subject_of(open_model(model, project=project), how, sampling, changes)
    if isinstance(subject, DiseaseSubject):
        check_engine_for(subject.engine, cluster is not None, draws is not None)
    written, paths = subject.written, {"output": output, "per_draw": per_draw, "curves": curves}
    _check_outputs([*paths.values()], report, path_of(model), *subject.files)
    names = chosen_names(written, scenario)
    axes = axes_of(written, cost, effect, harm, is_needed=wtp is not None or bool(curves))
    parameters = {} if draws is None else _drawn(written, count, sampling.seed, changes.values)
    contest = _contest(subject, names, parameters, count, axes)
    outcomes = [outcome.name for outcome in written.outcomes]
    record = {
        **contest.record,
        "cost": axes and outcomes[axes.cost],
        "harm" if axes and axes.sign < 0 else "effect": axes and outcomes[axes.effect],
        "scenarios": names,
        "set": recorded_values(changes.values) or None,
        "wtp": wtp,
        "draws": None if draws is None else count,
        "not_drawn": [d.name for d in written.distributions if draws and d.name not in parameters]
        or None,
        "standard_errors": (Basis.DRAWS if draws else contest.basis).value,
    }
    with ExitStack() as files:
        writers = {k: files.enter_context(table_writer(p, record)) for k, p in paths.items() if p}
        shape, key = (len(names), len(outcomes)), repr(record | {"wtp": None})
        flat = run_draws(contest.estimator, count, shape, key, sampling, address)
        findings = _findings(flat, subject, names, parameters, axes, wtp)
        warn_of_chance(findings, contest.basis)
        result = _result(findings, record)
        tables = {"output": result, "per_draw": result.per_draw, "curves": result.curves}
        for name, write in writers.items():
            if (table := tables[name]) is not None:
                write(table.columns)
    if request:
        from sbmlmicro.analysis.compare.page import write_comparison_report

        write_comparison_report(request, result, findings, contest.shown)
    return result


def _listed(scenario: str | Sequence[str] | None) -> list[str]:
    """A scenario's name may hold a comma."""
    if scenario is None:
        return []
    return [scenario] if isinstance(scenario, str) else list(map(str, scenario))


def _count_of(draws: int, sampling: Sampling) -> int:
    count = options.whole(draws, "draws", 2, limits.SETS)
    if count * sampling.repetitions > limits.REPETITIONS:
        raise LimitError(f"all draws together would have over {limits.REPETITIONS:,} repetitions")
    return count
