"""`calibrate`: the values of some parameters with which a model comes closest to targets."""

from collections.abc import Sequence

from sbmlmicro.analysis.calibrate.fitted import fitted_writer
from sbmlmicro.analysis.calibrate.losses import check_loss
from sbmlmicro.analysis.calibrate.result import Calibration
from sbmlmicro.analysis.calibrate.run import (
    run_calibration,
)
from sbmlmicro.analysis.calibrate.search import METHODS
from sbmlmicro.analysis.calibrate.targets import Targets
from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError
from sbmlmicro.base.files import PathLike, refuse_overwriting
from sbmlmicro.results.writing import check_table_output
from sbmlmicro.running import options
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.cluster.option import Cluster, address_of
from sbmlmicro.running.inputs import Input, open_model, path_of
from sbmlmicro.running.options import People, Values
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.sweeps.configure import EngineOptions, configure, split_methods
from sbmlmicro.running.sweeps.ranges import Vary, ranges_of, ranges_text

_EVALUATIONS_FOR_A_PARAMETER = 1000


@public_function
def calibrate(
    model: Input,
    targets: Targets,
    *,
    vary: Vary,
    loss: str = "squares",
    method: str | Sequence[str] = "nelder-mead",
    evaluations: int | None = None,
    fitted: PathLike | None = None,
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
) -> Calibration:
    """Fit the parameters in `vary` to `targets`: a table's path, a dict of columns or a frame.

    `vary` lists names, or maps each to (low, high), or to None for its `bounds`. `loss` is
    `squares`, `log`, `normal`, `binomial` or `poisson`, and `method` is `nelder-mead` or
    `annealing`. `fitted` is a path for the fitted model. The other options are `run`'s.

    A flow model takes `rtol`, `atol` and `epsilon` in place of `engine`, `population` and `steps`,
    and `method` may add one of `simulate`'s, as in `annealing,ssa`.
    """
    arguments, ranges = dict(locals()), ranges_of(vary)
    shown = {"vary": ranges_text(ranges), "targets": path_of(targets) or "targets.csv"}
    request = report_request(calibrate, arguments | shown)
    check_loss(loss)
    searching, simulating = split_methods(method, METHODS)
    if not ranges:
        raise InputError(
            "there is no parameter to fit", hint="name one with --vary", code="cannot-analyse"
        )
    most = _EVALUATIONS_FOR_A_PARAMETER * len(ranges) if evaluations is None else evaluations
    most = options.whole(most, "evaluations", 1, limits.SETS)
    sampling, address = options.sampling(repetitions, seed, threads), address_of(cluster, threads)
    changes = options.changes(population, steps, set, scenario)
    how = EngineOptions(engine, simulating, rtol, atol, epsilon)
    configured = configure(open_model(model, project=project), how, sampling, changes)
    inputs = (path_of(model), path_of(targets), *configured.files)
    check_table_output(output, *inputs)
    refuse_overwriting(fitted, *inputs)
    write_model = (
        None if fitted is None else fitted_writer(fitted, configured.original, path_of(model))
    )
    return run_calibration(
        configured,
        targets,
        ranges,
        loss=loss,
        method=searching,
        evaluations=most,
        write_model=write_model,
        output=output,
        address=address,
        request=request,
    )
