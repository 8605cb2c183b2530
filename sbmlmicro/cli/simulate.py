import sys
from typing import Annotated

from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Argument, Option

_MOST_COLUMNS_ON_A_TERMINAL = 12
_METHODS = {
    "events": "events, since nothing has to be integrated",
    "ode": "ode, with CVODE",
}


def command(
    file: Annotated[
        str,
        Argument(metavar="FILE", help="SBML, OMEX, a model file, a PNPRO net or OFFL's tables."),
    ],
    start: Annotated[float, Option(help="The first time to record. The run begins at 0.")] = 0,
    end: Annotated[
        float | None, Option(help="The last time. By default the model's own, or else 100.")
    ] = None,
    points: Annotated[
        int | None,
        Option(help="How many times to record. By default the model's own, or else 101."),
    ] = None,
    select: Annotated[
        str | None, Option(metavar="A,B", help="Symbols, or single cells such as X_3.")
    ] = None,
    amount: Annotated[str | None, Option(metavar="A,B", help="Species to give as amounts.")] = None,
    concentration: Annotated[
        str | None, Option(metavar="A,B", help="Species to give as concentrations.")
    ] = None,
    by_colour: Annotated[
        bool, Option("--by-colour", help="Name a flow model's columns as in S_young, not S_0.")
    ] = False,
    method: Annotated[
        str,
        Option(
            metavar="auto|ode|ssa|tau|hybrid",
            help="auto or ode: reactions flow. ssa: they fire one at a time. tau: in leaps."
            " hybrid: only the rare ones fire.",
        ),
    ] = "auto",
    rtol: shared.Rtol = None,
    atol: shared.Atol = None,
    epsilon: shared.Epsilon = None,
    substance: Annotated[
        str,
        Option(
            metavar="auto|molecules|individuals",
            help="Where SBML declares moles, a stochastic method converts them to molecules,"
            " or takes the numbers for individuals. auto: the likelier.",
        ),
    ] = "auto",
    repetitions: shared.Repetitions = 1,
    seed: shared.Seed = 0,
    stats: Annotated[
        bool, Option("--stats", help="Give the mean and sd across repetitions.")
    ] = False,
    settings: shared.Settings = None,
    scenario: shared.Scenario = None,
    threads: shared.Threads = None,
    cluster: shared.Cluster = None,
    output: Annotated[
        str | None,
        Option(
            "-o",
            "--output",
            metavar="FILE|DIR",
            help="A .csv or .parquet file, or - for standard output. For SED-ML, a folder.",
        ),
    ] = None,
    report: shared.Report = None,
    project: shared.Project = None,
    strict: shared.Strict = False,
) -> None:
    """Give the time course of an SBML or a flow model, or run an archive's SED-ML."""
    from sbmlmicro.api.simulate import simulate
    from sbmlmicro.results.text import as_text
    from sbmlmicro.running.results import TimeCourse

    result = simulate(
        file,
        start=start,
        end=end,
        points=points,
        select=select,
        amount=amount,
        concentration=concentration,
        by_colour=by_colour,
        method=method,
        rtol=rtol,
        atol=atol,
        epsilon=epsilon,
        substance=substance,
        repetitions=repetitions,
        seed=seed,
        stats=stats,
        set=shared.values(settings),
        scenario=scenario,
        threads=threads,
        cluster=cluster,
        output=output,
        report=report,
        project=project,
        strict=strict,
    )
    if not isinstance(result, TimeCourse):
        print(result.text(with_tables=output is None))
        raise SystemExit(0 if result.ok else shared.DIFFERS)
    if method == "auto":
        print(f"method: {_METHODS[result.provenance['method']]}", file=sys.stderr)
    if output is None:
        cut = sys.stdout.isatty() and len(result.columns) > _MOST_COLUMNS_ON_A_TERMINAL
        print(as_text(result.columns, most_columns=_MOST_COLUMNS_ON_A_TERMINAL if cut else None))
        if cut:
            print(f"\n{len(result.columns):,} columns in all: use --select, or -o for a file")
