"""The terms of KiSAO that a SED-ML file may use here, each by its number."""

import re
from typing import Literal, TypeAlias

Family: TypeAlias = Literal["ode", "ssa", "tau", "hybrid", "events"]

CVODE, LSODA, DIRECT, DISCRETE_EVENTS = 19, 560, 29, 491
OURS = {"ode": CVODE, "ssa": DIRECT, "tau": 39, "hybrid": 352, "events": DISCRETE_EVENTS}
_SOLVERS = {
    **{19: "CVODE", 496: "CVODES", 433: "a CVODE-like method", 535: "VODE", 283: "IDA"},
    **{71: "LSODE", 88: "LSODA", 89: "LSODAR", 560: "LSODA/LSODAR", 94: "a Livermore solver"},
    **{288: "BDF", 280: "Adams-Moulton", 304: "Radau", 33: "Rosenbrock", 694: "an ODE solver"},
    **{30: "forward Euler", 31: "backward Euler", 32: "fourth-order Runge-Kutta"},
    **{64: "Runge-Kutta", 86: "Fehlberg", 87: "Dormand-Prince", 321: "Cash-Karp"},
    **{435: "Runge-Kutta 5(4)", 436: "Dormand-Prince 8(5,3)"},
}
_JUMPS = {
    **{29: "Gillespie's direct method", 15: "Gillespie's first reaction method"},
    **{27: "Gibson-Bruck", 586: "Gibson-Bruck", 38: "the sorting direct method"},
    **{241: "a Gillespie-like method", 606: "hierarchical stochastic simulation"},
}
_LEAPS = {
    **{39: "tau-leaping", 40: "Poisson tau-leaping", 48: "adaptive tau-leaping"},
    **{84: "non-negative Poisson tau-leaping", 81: "midpoint tau-leaping"},
    **{45: "implicit tau-leaping", 46: "trapezoidal tau-leaping"},
    **{74: "binomial tau-leaping", 351: "multinomial tau-leaping"},
}
_HYBRIDS = {
    **{352: "a hybrid method", 231: "Pahle's hybrid method"},
    **{561: "Pahle's hybrid with Runge-Kutta", 562: "Pahle's hybrid with LSODA"},
    **{563: "Pahle's hybrid with Runge-Kutta 5(4)"},
}
_EVENTS = {491: "discrete event simulation", 319: "Monte Carlo"}
_FAMILIES: dict[Family, dict[int, str]] = {
    "ode": _SOLVERS,
    "ssa": _JUMPS,
    "tau": _LEAPS,
    "hybrid": _HYBRIDS,
    "events": _EVENTS,
}
ALGORITHMS = {term: name for members in _FAMILIES.values() for term, name in members.items()}

SEED, RUNS, RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE, NULL = 488, 498, 209, 211, 629
EPSILON = 228
# These only tune how a solver reaches its answer, so a run can ignore them.
TUNING = {
    **{415: "maximum number of steps", 467: "maximum step size", 485: "minimum step size"},
    **{483: "step size", 559: "initial step size", 107: "adaptive steps", 656: "adaptive steps"},
    **{219: "maximum Adams order", 220: "maximum BDF order", 484: "maximum order"},
    **{475: "integration method", 476: "iteration type", 477: "linear solver"},
    **{478: "preconditioner", 479: "upper half-bandwidth", 480: "lower half-bandwidth"},
    **{481: "interpolate solution", 216: "use reduced model", 542: "full Jacobian"},
    **{670: "use multiple steps", 671: "use stiff method"},
    **{203: "particle number lower limit", 204: "particle number upper limit"},
    **{205: "partitioning interval", 249: "critical firing threshold"},
    **{230: "minimum reactions per leap", EPSILON: "tau-leaping epsilon"},
    **{571: "absolute tolerance adjustment factor", 565: "tolerance for root finding"},
}

TIME, AMOUNT, CONCENTRATION = 832, 836, 838
SUM, MEAN = 845, 841
# By the names of NumPy's functions.
REDUCTIONS = {
    **{845: "sum", 841: "mean", 842: "std", 859: "var", 857: "median", 847: "prod"},
    **{844: "nansum", 825: "nanmean", 826: "nanstd", 858: "nanvar", 856: "nanmedian"},
    **{840: "min", 830: "max", 829: "nanmin", 828: "nanmax", 846: "nanprod"},
}


def family(algorithm: int) -> Family:
    return next(name for name, members in _FAMILIES.items() if algorithm in members)


def number(text: str) -> int | None:
    """The number of a term, which files spell with a colon or with an underscore."""
    match = re.fullmatch(r"KISAO[:_]([0-9]{7})", text.strip())
    return int(match[1]) if match else None


def term(number: int) -> str:
    return f"KISAO:{number:07}"


def described(algorithm: int) -> str:
    return f"{ALGORITHMS[algorithm]} ({term(algorithm)})"
