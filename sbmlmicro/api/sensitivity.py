"""`sensitivity`: how much each parameter moves each result."""

from collections.abc import Sequence

from sbmlmicro.analysis.sensitivity.methods import METHODS
from sbmlmicro.analysis.sensitivity.result import Sensitivity
from sbmlmicro.analysis.sensitivity.run import (
    run_sensitivity,
)
from sbmlmicro.base import limits
from sbmlmicro.base.errors import (
    OptionError,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.results.writing import check_table_output
from sbmlmicro.running import options
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.cluster.option import Cluster, address_of
from sbmlmicro.running.inputs import Input, open_model, path_of
from sbmlmicro.running.options import Names, People, Values, names_in
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.sweeps.configure import EngineOptions, configure, split_methods
from sbmlmicro.running.sweeps.ranges import Vary, ranges_of, ranges_text


@public_function
def sensitivity(
    model: Input,
    *,
    method: str | Sequence[str] = "one-way",
    vary: Vary = None,
    draws: int | None = None,
    select: Names = None,
    time: float | None = None,
    engine: str | None = None,
    population: People = None,
    steps: int | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    epsilon: float | None = None,
    repetitions: int = 1,
    seed: int = 0,
    set: Values = None,
    scenario: str | None = None,
    threads: int | None = None,
    cluster: Cluster = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    project: str | None = None,
    strict: bool = False,
) -> Sensitivity:
    """Vary parameters by the `method` `one-way`, `prcc` or `sobol`, and rank their effects.

    `vary` lists names, or maps each to (low, high), or to None for its `distribution` or `bounds`.
    `select` names measures. Without a `time`, `prcc` covers all and the others the last. The other
    options are `run`'s.

    A flow model takes `rtol`, `atol` and `epsilon` in place of `engine`, `population` and `steps`,
    and `method` may add one of `simulate`'s, as in `prcc,ssa`.
    """
    arguments, ranges, measures = dict(locals()), ranges_of(vary), names_in(select, "select")
    request = report_request(
        sensitivity, arguments | {"vary": ranges_text(ranges), "select": measures}
    )
    method, simulating = split_methods(method, METHODS)
    chosen = METHODS[method]
    if draws is not None and not chosen.draws:
        raise OptionError(f"`{method}` takes no `draws`", hint="choose --method prcc or sobol")
    count = chosen.draws if draws is None else options.whole(draws, "draws", 1, limits.SETS)
    sampling, address = options.sampling(repetitions, seed, threads), address_of(cluster, threads)
    changes = options.changes(population, steps, set, scenario)
    how = EngineOptions(engine, simulating, rtol, atol, epsilon)
    configured = configure(open_model(model, project=project), how, sampling, changes)
    check_table_output(output, path_of(model), *configured.files)
    return run_sensitivity(
        configured,
        ranges,
        method=method,
        count=count,
        measures=measures,
        time=time,
        output=output,
        address=address,
        request=request,
    )
