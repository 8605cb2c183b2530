"""The density of each distribution that can be truncated, for draws by `samplers._by_blocks`.

All are unimodal. The log density is given at an offset from a point, and relative to that point,
since far in a tail the densities themselves underflow and their logarithms cancel.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from sbmlmicro.jit.code import Operand, Value, choose, intrinsic, is_finite, most, subroutine
from sbmlmicro.jit.maths import exp, log, log_factorial

TINY = 2.0**-1022  # the smallest double with full precision


class Density(NamedTuple):
    valid: Value
    lowest: Operand
    highest: Operand
    mode: Value
    log_ratio: Callable[[Value, Value], Value]  # of x and d: log f(x + d) - log f(x)


def _positive(value: Value) -> Value:
    return (value > 0) & is_finite(value)


@subroutine
def _log_growth(x: Value, d: Value) -> Value:
    """log((x + d) / x), also where d is lost in x + d, or d / x overflows."""
    r = d / x
    near = abs(r) < 1e-4
    return choose(near, r * (1 - r * (1 / 2 - r * (1 / 3 - r / 4))), log(x + d) - log(x))


def _normal_log_ratio(z: Value, step: Value) -> Value:
    return -step * (z + step / 2)


def _location_scale(
    location: Value, scale: Value, shape: Callable[[Value, Value], Value]
) -> Density:
    valid = is_finite(location) & _positive(scale)
    return Density(
        valid, -math.inf, math.inf, location, lambda x, d: shape((x - location) / scale, d / scale)
    )


def _normal(mean: Value, sd: Value) -> Density:
    return _location_scale(mean, sd, _normal_log_ratio)


def _laplace(location: Value, scale: Value) -> Density:
    """Offsets lead away from the peak, never across it."""
    return _location_scale(location, scale, lambda _, step: -abs(step))


def _cauchy(location: Value, scale: Value) -> Density:
    def negative_log_density(z: Value) -> Value:
        is_huge = abs(z) > 1e100
        return choose(is_huge, 2.0, 1.0) * log(choose(is_huge, abs(z), 1 + z * z))

    return _location_scale(
        location, scale, lambda z, step: negative_log_density(z) - negative_log_density(z + step)
    )


def _exponential(rate: Value) -> Density:
    return Density(_positive(rate), 0.0, math.inf, rate.fn.of(0.0), lambda _, d: -rate * d)


def _rayleigh(scale: Value) -> Density:
    def log_ratio(x: Value, d: Value) -> Value:
        return _log_growth(x, d) + _normal_log_ratio(x / scale, d / scale)

    return Density(_positive(scale), TINY, math.inf, scale, log_ratio)


def _lognormal(mu: Value, sigma: Value) -> Density:
    def log_ratio(x: Value, d: Value) -> Value:
        growth = _log_growth(x, d)
        return _normal_log_ratio((log(x) - mu) / sigma, growth / sigma) - growth

    valid = is_finite(mu) & _positive(sigma)
    return Density(valid, TINY, math.inf, exp(mu - sigma * sigma), log_ratio)


def _gamma(shape: Value, scale: Value) -> Density:
    def log_ratio(x: Value, d: Value) -> Value:
        return (shape - 1) * _log_growth(x, d) - d / scale

    valid = _positive(shape) & _positive(scale)
    return Density(valid, TINY, math.inf, (shape - 1) * scale, log_ratio)


def _chisquare(degrees: Value) -> Density:
    return _gamma(degrees / 2, degrees.fn.of(2.0))


@subroutine
def _poisson_ratio(k: Value, d: Value, mean: Value) -> Value:
    """log(mean^d k! / (k + d)!). For large counts, Stirling's formula with its large terms
    cancelled by hand."""
    x = k + 1
    r, growth = d / x, _log_growth(x, d)
    series = d * r * (1 / 2 - r * (1 / 6 - r / 12))
    curve = choose(abs(r) < 1e-4, series, (x + d) * growth - d)
    large = growth / 2 - curve - d * _log_growth(mean, x - mean)
    small = d * log(mean) + log_factorial(k) - log_factorial(k + d)
    return choose(most(k, k + d) < 1e6, small, large)


def _poisson(mean: Value) -> Density:
    valid, highest = (mean >= 0) & is_finite(mean), choose(mean > 0, math.inf, 0.0)
    mode = intrinsic("floor", mean)
    return Density(valid, 0.0, highest, mode, lambda k, d: _poisson_ratio(k, d, mean))


def _binomial(n: Value, p: Value) -> Density:
    valid = (n >= 0) & is_finite(n) & (intrinsic("floor", n) == n) & (p >= 0) & (p <= 1)
    # Beyond 2^53, this must be rounded just as n - k is.
    failures = choose(n < 2.0**53, n * (1 - p), n - n * p)

    def log_ratio(k: Value, d: Value) -> Value:
        return _poisson_ratio(k, d, n * p) + _poisson_ratio(n - k, -d, failures)

    mode = intrinsic("floor", (n + 1) * p)
    return Density(valid, choose(p == 1, n, 0.0), choose(p == 0, 0.0, n), mode, log_ratio)


DENSITIES: dict[str, Callable[..., Density]] = {
    "normal": _normal,
    "binomial": _binomial,
    "cauchy": _cauchy,
    "chisquare": _chisquare,
    "exponential": _exponential,
    "gamma": _gamma,
    "laplace": _laplace,
    "lognormal": _lognormal,
    "poisson": _poisson,
    "rayleigh": _rayleigh,
}
