"""Random bits to a draw from each distribution, by the methods that the manual names."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from sbmlmicro.verify.plain.bits import output, unit
from sbmlmicro.verify.plain.functions import divide, exp, floor, log, power

Bits: TypeAlias = Callable[[str], int]  # the random bits for a suffix of the draw's name

_ROUNDING = 1e-9  # relative. A power with a large exponent magnifies the last bit of its base
_UNDERFLOW = 1e-290
_SMALL_MEAN, _HUGE_COUNT = 10, 1e12
_COUNTS = ("binomial", "poisson")
# Rejection is slow in Python, so it is bounded for each draw, and for all of them together.
_FREE_PROPOSALS, _MOST_PROPOSALS, _SPARE_PROPOSALS = 20, 5_000, 300_000


class PlainDraw(NamedTuple):
    value: float
    slack: float = 0.0  # the rounding tolerance, for another correct implementation


class OutOfReach(Exception):
    """A draw that cannot be checked: it would take too long, or rounding decides it."""


_INVALID = PlainDraw(math.nan)


class Sampler:
    def __init__(self) -> None:
        self._spare = _SPARE_PROPOSALS

    def draw(self, distribution: str, bits: Bits, args: Sequence[float]) -> PlainDraw:
        if distribution == "beta":
            return _beta(bits, *args)
        sample, arity = _SAMPLERS[distribution]
        if len(args) == arity:
            return sample(bits(""), *args)
        *own, low, high = args
        if not low <= high:
            return _INVALID
        for tries, fresh in enumerate(_stream(bits(""))):
            if tries >= _FREE_PROPOSALS:
                self._spare -= 1
                if self._spare < 0 or tries >= _MOST_PROPOSALS:
                    break
            found = sample(fresh, *own)
            is_above = found.value > high if distribution in _COUNTS else found.value >= high
            if not (found.value < low or is_above):
                return found
        raise OutOfReach


def _stream(bits: int) -> Iterator[int]:
    return (output(bits, position) for position in count())


def _real(value: float, location: float = 0.0) -> PlainDraw:
    return PlainDraw(value, _ROUNDING * (abs(value) + abs(location)) + _UNDERFLOW)


def _is_below(a: float, b: float, error: float) -> bool:
    if abs(a - b) <= error:
        raise OutOfReach
    return a < b


def _uniform(bits: int, low: float, high: float) -> PlainDraw:
    return PlainDraw(low + (high - low) * unit(bits)) if 0 <= high - low < math.inf else _INVALID


def _bernoulli(bits: int, p: float) -> PlainDraw:
    return PlainDraw(float(unit(bits) < p)) if 0 <= p <= 1 else _INVALID


def _radius(bits: int) -> float:
    return math.sqrt(-2 * math.log(unit(bits)))


def _standard_normal(bits: int) -> float:
    return _radius(bits) * math.sin(math.pi * (unit(output(bits, 0)) - 0.5))


def _normal(bits: int, mean: float, sd: float) -> PlainDraw:
    return _real(mean + sd * _standard_normal(bits), mean) if sd >= 0 else _INVALID


def _lognormal(bits: int, mu: float, sigma: float) -> PlainDraw:
    return _real(exp(_normal(bits, mu, sigma).value))


def _exponential(bits: int, rate: float) -> PlainDraw:
    return _real(divide(-math.log(unit(bits)), abs(rate))) if rate >= 0 else _INVALID


def _rayleigh(bits: int, scale: float) -> PlainDraw:
    return _real(scale * _radius(bits)) if scale >= 0 else _INVALID


def _weibull(bits: int, shape: float, scale: float) -> PlainDraw:
    if not (shape > 0 and scale > 0):
        return _INVALID
    return _real(scale * power(-math.log(unit(bits)), 1 / shape))


def _geometric(bits: int, p: float) -> PlainDraw:
    if not 0 < p < 1:
        return PlainDraw(1.0) if p == 1 else _INVALID
    failures = math.log(unit(bits)) / math.log1p(-p)
    tolerance = floor(failures * (1 + 1e-14)) - floor(failures * (1 - 1e-14))
    return PlainDraw(floor(failures) + 1, tolerance)


def _laplace(bits: int, location: float, scale: float) -> PlainDraw:
    u = unit(bits)
    standard = math.log(2 * u) if u < 0.5 else -math.log(2 * (1 - u))
    return _real(location + scale * standard, location) if scale >= 0 else _INVALID


def _cauchy(bits: int, location: float, scale: float) -> PlainDraw:
    u = unit(bits)
    if abs(u - 0.5) < 0.25:
        standard = math.tan(math.pi * (u - 0.5))
    else:  # the same, without the loss of precision near a pole
        standard = -1 / math.tan(math.pi * (u if u < 0.5 else u - 1))
    return _real(location + scale * standard, location) if scale >= 0 else _INVALID


def _gamma_from_one(bits: int, shape: float) -> float:
    """Marsaglia and Tsang (2000), for a shape of at least 1."""
    d, stream = shape - 1 / 3, _stream(bits)
    while True:
        z = _standard_normal(fresh := next(stream))
        v = (1 + z / math.sqrt(9 * d)) ** 3
        if v > 0:
            limit = z * z / 2 + d * (1 - v + math.log(v))
            if _is_below(math.log(unit(output(fresh, 1))), limit, 1e-14 * (d + 10)):
                return d * v


def _gamma(bits: int, shape: float, scale: float) -> PlainDraw:
    if not (0 < shape < math.inf and scale >= 0):
        return _INVALID
    if shape >= 1:
        return _real(_gamma_from_one(bits, shape) * scale)
    value = _gamma_from_one(bits, shape + 1) * power(unit(bits), 1 / shape) * scale
    return PlainDraw(value, _ROUNDING * value + _UNDERFLOW * max(1, scale))


def _beta(bits: Bits, a: float, b: float) -> PlainDraw:
    x, y = _gamma(bits(""), a, 1).value, _gamma(bits(".b"), b, 1).value
    if x + y == 0:  # their logarithms decide
        c, d = _exponential(bits(".small_a"), a).value, _exponential(bits(".small_b"), b).value
        value = 1 / (1 + exp(c - d))
        return PlainDraw(value, (_ROUNDING + 1e-14 * (c + d)) * value + _UNDERFLOW)
    if x + y < _UNDERFLOW:
        raise OutOfReach
    return PlainDraw(x / (x + y), _ROUNDING * x / (x + y) + 1e-30)


def _by_inversion(bits: int, mass: float, ratio: Callable[[int], float]) -> PlainDraw:
    """`mass` is P(0), and `ratio(k)` is P(k) / P(k - 1)."""
    u, k, total = unit(bits), 0, mass
    while _is_below(total, u, 1e-13) and (mass := mass * ratio(k + 1)) > 0:
        k, total = k + 1, total + mass
    return PlainDraw(float(k))


def _by_transformed_rejection(
    bits: int, hat: tuple[float, float, float, float], log_mass: Callable[[int], float], size: float
) -> PlainDraw:
    """Hormann (1993). The terms of `log_mass`, which cancel, are about `size` times its log."""
    (a, b, centre, height), stream = hat, _stream(bits)
    error = 1e-10 + 4e-15 * size * math.log(size)
    while True:
        u = unit(fresh := next(stream)) - 0.5
        margin = 0.5 - abs(u)
        k = math.floor((2 * a / margin + b) * u + centre)
        v = unit(output(fresh, 0)) * height / (a / margin**2 + b)
        if k >= 0 and _is_below(math.log(v), log_mass(k), error):
            return PlainDraw(float(k))


def _poisson(bits: int, mean: float) -> PlainDraw:
    if not 0 <= mean < math.inf:
        return _INVALID
    if mean > _HUGE_COUNT:
        raise OutOfReach
    if mean < _SMALL_MEAN:
        return _by_inversion(bits, math.exp(-mean), lambda k: mean / k)
    b = 0.931 + 2.53 * math.sqrt(mean)
    hat = (0.02483 * b - 0.059, b, mean + 0.43, 1.1239 + 1.1328 / (b - 3.4))
    return _by_transformed_rejection(
        bits, hat, lambda k: k * math.log(mean) - mean - math.lgamma(k + 1), mean
    )


def _binomial(bits: int, n: float, p: float) -> PlainDraw:
    if not (n >= 0 and n.is_integer() and 0 <= p <= 1):
        return _INVALID
    if n > _HUGE_COUNT:
        raise OutOfReach
    if p > 0.5:
        return PlainDraw(n - _binomial(bits, n, 1 - p).value)
    odds = p / (1 - p)
    if n * p < _SMALL_MEAN:
        return _by_inversion(bits, (1 - p) ** n, lambda k: odds * (n - k + 1) / k)

    def log_weight(k: float) -> float:
        return k * log(odds) - math.lgamma(k + 1) - math.lgamma(n - k + 1) if k <= n else -math.inf

    sd, at_mode = math.sqrt(n * p * (1 - p)), log_weight(floor((n + 1) * p))
    b = 1.15 + 2.53 * sd
    hat = (0.0248 * b + 0.01 * p - 0.0873, b, n * p + 0.5, (2.83 + 5.1 / b) * sd)
    return _by_transformed_rejection(bits, hat, lambda k: log_weight(k) - at_mode, n)


# Each with its number of arguments. Two more truncate it.
_SAMPLERS: dict[str, tuple[Callable[..., PlainDraw], int]] = {
    "uniform": (_uniform, 2),
    "bernoulli": (_bernoulli, 1),
    "normal": (_normal, 2),
    "lognormal": (_lognormal, 2),
    "exponential": (_exponential, 1),
    "rayleigh": (_rayleigh, 1),
    "weibull": (_weibull, 2),
    "geometric": (_geometric, 1),
    "laplace": (_laplace, 2),
    "cauchy": (_cauchy, 2),
    "gamma": (_gamma, 2),
    "chisquare": (lambda bits, degrees: _gamma(bits, degrees / 2, 2), 1),
    "poisson": (_poisson, 1),
    "binomial": (_binomial, 2),
}
