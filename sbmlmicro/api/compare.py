"""`compare`: cost-effectiveness analysis of a model's scenarios."""

import os
from collections.abc import Sequence

from sbmlmicro.analysis.compare.result import Comparison
from sbmlmicro.analysis.compare.run import (
    axes_of,
    check_outputs,
    checked_draws,
    chosen_names,
    files_of_draws,
    run_comparison,
    with_draws_from,
)
from sbmlmicro.base.errors import (
    OptionError,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.numbers import shortest
from sbmlmicro.running import options
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.cluster.option import Cluster, address_of
from sbmlmicro.running.inputs import Input, open_model, path_of
from sbmlmicro.running.options import People, Values
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.sweeps.configure import EngineOptions, configure


@public_function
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
    draws: int | PathLike | None = None,
    threads: int | None = None,
    cluster: Cluster = None,
    output: PathLike | None = None,
    per_draw: PathLike | None = None,
    curves: PathLike | None = None,
    report: PathLike | None = None,
    project: str | None = None,
    strict: bool = False,
) -> Comparison:
    """Compute each scenario's outcomes per person, their paired differences, and ICERs.

    `scenario` lists those to compare; by default all. `cost` and `effect` name two outcomes, by
    default `Cost` and `QALYs`, and `harm` an effect of which less is better. `wtp` is the
    willingness to pay for a unit of it. `draws` is how many sets of parameters to draw from their
    distributions, or the path of a table with a set in each row; `per_draw` and `curves` are paths
    for the two tables that this adds. The other options are those of `run`.

    A flow model takes `method`, `rtol`, `atol` and `epsilon` as `simulate` does, in place of
    `engine`, `population` and `steps`. Its outcomes are totals for the population.
    """
    if isinstance(scenario, str):  # not split, since a scenario's name may hold a comma
        scenario = [scenario]
    scenario = [] if scenario is None else list(map(str, scenario))
    request = report_request(compare, locals())
    sampling, address = options.sampling(repetitions, seed, threads), address_of(cluster, threads)
    table = draws if isinstance(draws, str | os.PathLike) else None
    count = None if draws is None or table is not None else checked_draws(draws, sampling)
    if wtp is not None and not 0 <= (wtp := options.real(wtp, "`wtp`")) < 1e100:
        raise OptionError(f"`wtp` must be a finite number, 0 or more, not {shortest(wtp)}")
    if draws is None and not (per_draw is curves is None):
        raise OptionError("`per_draw` and `curves` come from draws", hint="add --draws 1000")
    changes = options.changes(population, steps, set)
    how = EngineOptions(engine, method, rtol, atol, epsilon)
    configured = configure(open_model(model, project=project), how, sampling, changes)
    if table is not None:
        configured, rows = with_draws_from(configured, table)
        count = checked_draws(rows, sampling)
    configured.check_engine(many_sets=draws is not None, on_cluster=cluster is not None)
    paths = {"output": output, "per_draw": per_draw, "curves": curves}
    inputs = (path_of(model), *configured.files, *files_of_draws(configured.adjusted))
    check_outputs([*paths.values()], report, *inputs)
    names = chosen_names(configured.adjusted, scenario)
    axes = axes_of(
        configured.adjusted, cost, effect, harm, is_needed=wtp is not None or bool(curves)
    )
    return run_comparison(
        configured, names, axes, wtp=wtp, draws=count, paths=paths, address=address, request=request
    )
