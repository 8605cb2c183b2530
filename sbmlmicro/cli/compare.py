from typing import Annotated

from sbmlmicro.base.files import STANDARD_OUTPUT
from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Option


def command(
    model: shared.AnyModel,
    engine: Annotated[
        str | None,
        Option(
            metavar="native|sbml|exact",
            help="For a disease model: compiled code (the default), the SBML interpreter, or "
            "expected values.",
        ),
    ] = None,
    method: Annotated[
        str | None, Option(metavar="ode|ssa|tau|hybrid", help="For a flow model; ode by default.")
    ] = None,
    population: shared.Population = None,
    steps: shared.Steps = None,
    rtol: shared.Rtol = None,
    atol: shared.Atol = None,
    epsilon: shared.Epsilon = None,
    repetitions: shared.Repetitions = 1,
    seed: shared.Seed = 0,
    settings: shared.Settings = None,
    scenario: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A scenario to compare. May be repeated. By default, all."),
    ] = None,
    cost: Annotated[
        str | None, Option(metavar="OUTCOME", help="The cost. By default, Cost.")
    ] = None,
    effect: Annotated[
        str | None, Option(metavar="OUTCOME", help="The effect. By default, QALYs.")
    ] = None,
    harm: Annotated[
        str | None, Option(metavar="OUTCOME", help="An effect of which less is better.")
    ] = None,
    wtp: Annotated[
        float | None, Option(help="The willingness to pay for a unit of effect, for net benefit.")
    ] = None,
    draws: Annotated[
        int | None, Option(help="Draw this many sets of parameters from their distributions.")
    ] = None,
    threads: shared.Threads = None,
    cluster: shared.Cluster = None,
    output: shared.TableOutput = None,
    per_draw: Annotated[
        str | None, Option(metavar="FILE", help="Write each draw's outcomes and parameters.")
    ] = None,
    curves: Annotated[
        str | None, Option(metavar="FILE", help="Write the acceptability curves and EVPI.")
    ] = None,
    report: shared.Report = None,
    project: shared.Project = None,
    strict: shared.Strict = False,
) -> None:
    """Compare a model's scenarios: outcomes, ICERs and their uncertainty."""
    from sbmlmicro.api.compare import compare

    result = compare(
        model,
        engine=engine,
        method=method,
        population=shared.people(population),
        steps=steps,
        rtol=rtol,
        atol=atol,
        epsilon=epsilon,
        repetitions=repetitions,
        seed=seed,
        set=shared.values(settings),
        scenario=scenario,
        cost=cost,
        effect=effect,
        harm=harm,
        wtp=wtp,
        draws=draws,
        threads=threads,
        cluster=cluster,
        output=output,
        per_draw=per_draw,
        curves=curves,
        report=report,
        project=project,
        strict=strict,
    )
    if output is None and STANDARD_OUTPUT not in (per_draw, curves):
        print(result)
