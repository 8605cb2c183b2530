"""Distributions with named arguments, such as `gamma(mean = 900, sd = 90)`.

Each is reduced to the distribution's own arguments, so nothing after the parser knows of them.
"""

import math
from collections.abc import Callable, Mapping

from sbmlmicro.base.errors import InputError, Location
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.expr.operators import DRAWS
from sbmlmicro.expr.tree import Expr, call, draws, number

_Z = 1.959963984540054  # the standard normal's 97.5% quantile
_TAILS = (0.025, 0.975)
_SUPPORT = {"lognormal": (0, math.inf), "gamma": (0, math.inf), "beta": (0, 1)}
BY_MEAN_OR_INTERVAL = ("normal", "lognormal", "gamma", "beta")


def own_arguments(distribution: str, given: Mapping[str, Expr], where: Location) -> list[Expr]:
    """The positional arguments that the named ones stand for."""
    forms = [DRAWS[distribution]]
    if distribution in BY_MEAN_OR_INTERVAL:
        forms += [("mean", "sd"), ("low", "high")]
    if distribution == "exponential":
        forms.append(("mean",))
    if not (form := next((each for each in forms if set(each) == given.keys()), None)):
        usages = (", ".join(f"{key} = ..." for key in each) for each in dict.fromkeys(forms))
        hint = "write " + " or ".join(f"`{distribution}({usage})`" for usage in usages)
        message = f"`{distribution}` is not given by {' and '.join(f'`{key}`' for key in given)}"
        raise InputError(message, where, hint, code="argument-count")
    args = [given[key] for key in form]
    if form == DRAWS[distribution]:
        return args
    if any(map(draws, args)):
        message = f"a draw in the `{'` or `'.join(form)}` of `{distribution}` would be made twice"
        raise InputError(message, where, "give it a name of its own first", code="repeated-draw")
    known = {key: value for key in form if (value := _constant(given[key])) is not None}
    if problem := _problem(distribution, known):
        raise InputError(f"in `{distribution}`, {problem}", where)
    if distribution == "exponential":
        return [call("/", 1, args[0])]
    if form == ("mean", "sd"):
        return _from_moments(distribution, *args)
    if distribution in ("normal", "lognormal"):
        low, high = args if distribution == "normal" else (call("log", end) for end in args)
        return [call("/", call("+", low, high), 2), call("/", call("-", high, low), 2 * _Z)]
    if len(known) < 2:
        message = f"the `low` and `high` of `{distribution}` must be numbers"
        raise InputError(message, where, "`mean` and `sd` may use names", code="not-a-constant")
    fit = _gamma_between if distribution == "gamma" else _beta_between
    try:
        # Rounded, so that the last digits of a system's special functions do not reach the draws.
        return [number(float(f"{each:.9g}")) for each in fit(known["low"], known["high"])]
    except (ValueError, RuntimeError):
        message = f"no `{distribution}` was found with this 95% interval"
        raise InputError(message, where, "give its `mean` and `sd`") from None


def _constant(node: Expr) -> float | None:
    nothing: dict[Expr, float] = {}
    try:
        return float(evaluate(node, nothing.__getitem__))
    except KeyError:
        return None


def _problem(distribution: str, known: Mapping[str, float]) -> str:
    """What is wrong with the arguments that are numbers. The run checks the others."""
    default = (0 if distribution == "exponential" else -math.inf, math.inf)
    for key, value in known.items():
        least, most = (0, math.inf) if key == "sd" else _SUPPORT.get(distribution, default)
        if not math.isfinite(value):
            return f"`{key}` must be finite"
        if not least < value < most:
            return f"`{key}` must be above {least}" + f" and below {most}" * math.isfinite(most)
    if known.get("low", -math.inf) >= known.get("high", math.inf):
        return "`low` must be below `high`"
    if distribution == "beta" and known.keys() == {"mean", "sd"}:
        widest = math.sqrt(known["mean"] * (1 - known["mean"]))
        if known["sd"] >= widest:
            return f"`sd` must be below {widest:.6g} for this mean"
    return ""


def _from_moments(distribution: str, mean: Expr, sd: Expr) -> list[Expr]:
    variance = call("^", sd, 2)
    if distribution == "gamma":
        return [call("^", call("/", mean, sd), 2), call("/", variance, mean)]
    if distribution == "beta":
        rest = call("-", 1, mean)
        size = call("-", call("/", call("*", mean, rest), variance), 1)
        return [call("*", mean, size), call("*", rest, size)]
    of_log = call("log", call("+", 1, call("^", call("/", sd, mean), 2)))
    return [call("-", call("log", mean), call("/", of_log, 2)), call("sqrt", of_log)]


def _positive_root(function: Callable[[float], float], least: float, most: float) -> float:
    from scipy.optimize import brentq

    ends = math.log(least), math.log(most)
    return math.exp(brentq(lambda x: function(math.exp(x)), *ends, xtol=1e-13))


def _gamma_between(low: float, high: float) -> tuple[float, float]:
    """The ratio of two quantiles depends on the shape alone."""
    from scipy.special import gammaincinv

    def gap(shape: float) -> float:
        lower, upper = gammaincinv(shape, _TAILS)
        return float(lower / upper - low / high)

    shape = _positive_root(gap, 0.01, 1e12)
    return shape, high / float(gammaincinv(shape, _TAILS[1]))


def _beta_between(low: float, high: float) -> tuple[float, float]:
    """For each a, one b puts the lower quantile at `low`. Then a decides the upper one."""
    from scipy.special import betainc

    def b_for(a: float) -> float:
        return _positive_root(lambda b: float(betainc(a, b, low)) - _TAILS[0], 1e-12, 1e24)

    a = _positive_root(lambda a: float(betainc(a, b_for(a), high)) - _TAILS[1], 0.01, 1e9)
    return a, b_for(a)
