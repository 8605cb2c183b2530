"""Random bits to draws from each distribution. Arguments outside its domain give NaN."""

import math
from collections.abc import Callable, Sequence

from sbmlmicro.expr.operators import DISTRIBUTIONS
from sbmlmicro.jit.code import subroutine
from sbmlmicro.jit.maths import exp, log, polynomial, power, sine_of_small
from sbmlmicro.jit.random import output, unit
from sbmlmicro.jit.values import Value, choose, intrinsic, is_finite, least, most

MOST_PROPOSALS = 1_000_000  # only a truncation to almost nothing needs as many
_SMALL_MEAN = 10.0  # below it, counts are drawn by inversion


def sample(distribution: str, bits: Value, args: Sequence[Value]) -> Value:
    bits = bits.spread(max(value.width for value in (bits, *args)))
    sampler, count = _SAMPLERS[distribution], len(DISTRIBUTIONS[distribution])
    if len(args) == count:
        return sampler(bits, *args)
    low, high = args[count:]
    whole = distribution in ("binomial", "poisson")

    def propose(fresh: Value) -> tuple[Value, Value]:
        value = sampler(fresh, *args[:count])
        rejected = (value < low) | ((value > high) if whole else (value >= high))
        return choose(low <= high, value, math.nan), ~(rejected & (low <= high))

    return _first_accepted(bits, propose)


def _first_accepted(bits: Value, propose: Callable[[Value], tuple[Value, Value]]) -> Value:
    """Each lane keeps its first accepted proposal, however long the other lanes take."""
    fn = bits.fn
    result, waiting = fn.variable(math.nan, bits.width), fn.variable(True, bits.width)
    tries = fn.variable(0)
    with fn.loop() as leave_if:
        value, accepted = propose(output(bits, tries.get()))
        result.set(choose(waiting.get() & accepted, value, result.get()))
        waiting.set(waiting.get() & ~accepted)
        leave_if(~waiting.get().any() | (tries.add(1).get() >= MOST_PROPOSALS))
    return result.get()


def _only_if(valid: Value, value: Value) -> Value:
    return choose(valid, value, math.nan)


def _uniform(bits: Value, low: Value, high: Value) -> Value:
    return _only_if((low <= high) & is_finite(high - low), low + (high - low) * unit(bits))


def _bernoulli(bits: Value, p: Value) -> Value:
    return _only_if((p >= 0) & (p <= 1), (unit(bits) < p).to_real())


@subroutine
def _standard_normal(bits: Value) -> Value:
    """Box and Muller's transform, over half a turn."""
    radius = intrinsic("sqrt", -2 * log(unit(bits)))
    return radius * sine_of_small(math.pi * (unit(output(bits, 0)) - 0.5))


def _normal(bits: Value, mean: Value, sd: Value) -> Value:
    return _only_if(sd >= 0, mean + sd * _standard_normal(bits))


def _lognormal(bits: Value, mu: Value, sigma: Value) -> Value:
    return exp(_normal(bits, mu, sigma))


def _exponential(bits: Value, rate: Value) -> Value:
    return _only_if(rate >= 0, -log(unit(bits)) / abs(rate))


def _rayleigh(bits: Value, scale: Value) -> Value:
    return _only_if(scale >= 0, scale * intrinsic("sqrt", -2 * log(unit(bits))))


def _laplace(bits: Value, location: Value, scale: Value) -> Value:
    u = unit(bits)
    distance = -log(2 * least(u, 1 - u))
    return _only_if(scale >= 0, location + scale * choose(u < 0.5, -distance, distance))


def _cauchy(bits: Value, location: Value, scale: Value) -> Value:
    u = unit(bits)
    tangent = sine_of_small(math.pi * (u - 0.5)) / sine_of_small(math.pi * least(u, 1 - u))
    return _only_if(scale >= 0, location + scale * tangent)


@subroutine
def _gamma(bits: Value, shape: Value, scale: Value) -> Value:
    """Marsaglia and Tsang's method (2000)."""
    valid = (shape > 0) & is_finite(shape) & (scale >= 0)
    d = choose(valid, choose(shape < 1, shape + 1, shape), 1.0) - 1 / 3
    c = 1 / intrinsic("sqrt", 9 * d)

    def propose(fresh: Value) -> tuple[Value, Value]:
        z = _standard_normal(fresh)
        root = 1 + c * z
        v = root * root * root
        return d * v, log(unit(output(fresh, 1))) < 0.5 * z * z + d * (1 - v + log(v))

    shrink = choose(shape < 1, exp(log(unit(bits)) / shape), 1.0)
    return _only_if(valid, _first_accepted(bits, propose) * shrink * scale)


def _chisquare(bits: Value, degrees: Value) -> Value:
    return _gamma(bits, degrees / 2, bits.fn.of(2.0))


@subroutine
def _log_factorial(k: Value) -> Value:
    """Stirling's series for (k + 7)!, less the seven extra factors."""
    x = k + 8
    series = polynomial(1 / (x * x), [1 / 12, -1 / 360, 1 / 1260, -1 / 1680]) / x
    extra = (k + 1) * (k + 2) * (k + 3) * (k + 4) * (k + 5) * (k + 6) * (k + 7)
    return (x - 0.5) * log(x) - x + 0.5 * math.log(2 * math.pi) + series - log(extra)


def _by_inversion(bits: Value, mass_at_zero: Value, ratio: Callable[[Value], Value]) -> Value:
    """Count up until the mass passes u. `ratio(k)` is P(k) / P(k - 1)."""
    fn = bits.fn
    count, rest = fn.variable(0.0, bits.width), fn.variable(unit(bits))
    mass = fn.variable(mass_at_zero, bits.width)
    with fn.loop() as leave_if:
        next_mass = mass.get() * ratio(count.get() + 1)
        further = (rest.get() > mass.get()) & (next_mass > 0)
        leave_if(~further.any())
        rest.set(choose(further, rest.get() - mass.get(), 0.0))
        count.add(further.to_real())
        mass.set(next_mass)
    return count.get()


def _transformed_rejection(
    bits: Value,
    a: Value,
    b: Value,
    centre: Value,
    height: Value,
    log_mass: Callable[[Value], Value],
) -> Value:
    """Hormann's method (1993) for counts with a large mean."""

    def propose(fresh: Value) -> tuple[Value, Value]:
        u = unit(fresh) - 0.5
        margin = 0.5 - abs(u)
        k = intrinsic("floor", (2 * a / margin + b) * u + centre)
        under_hat = unit(output(fresh, 0)) * height / (a / (margin * margin) + b)
        return k, (k >= 0) & (log(under_hat) <= log_mass(k))

    return _first_accepted(bits, propose)


@subroutine
def _poisson(bits: Value, mean: Value) -> Value:
    valid = (mean >= 0) & (mean <= 1e12)
    safe = choose(valid, mean, 0.0)
    small, large = choose(safe < _SMALL_MEAN, safe, 0.0), most(safe, _SMALL_MEAN)
    result = bits.fn.variable(_by_inversion(bits, exp(-small), lambda k: small / k))
    with bits.fn.when((safe >= _SMALL_MEAN).any()):
        b = 0.931 + 2.53 * intrinsic("sqrt", large)
        a, height, log_mean = 0.02483 * b - 0.059, 1.1239 + 1.1328 / (b - 3.4), log(large)
        count = _transformed_rejection(
            bits, a, b, large + 0.43, height, lambda k: k * log_mean - large - _log_factorial(k)
        )
        result.set(choose(safe >= _SMALL_MEAN, count, result.get()))
    return _only_if(valid, result.get())


@subroutine
def _binomial(bits: Value, trials: Value, p: Value) -> Value:
    whole = (trials >= 0) & (trials <= 1e12) & (intrinsic("floor", trials) == trials)
    valid = whole & (p >= 0) & (p <= 1)
    rarer = choose(valid, least(p, 1 - p), 0.0)
    is_large = valid & (trials * rarer >= _SMALL_MEAN)
    n, odds = choose(valid & ~is_large, trials, 0.0), rarer / (1 - rarer)
    count = _by_inversion(bits, power(1 - rarer, n), lambda k: odds * (n - k + 1) / k)
    result = bits.fn.variable(count)
    with bits.fn.when(is_large.any()):
        count = _large_binomial(bits, choose(is_large, trials, 20.0), choose(is_large, rarer, 0.5))
        result.set(choose(is_large, count, result.get()))
    return _only_if(valid, choose(p > 0.5, trials - result.get(), result.get()))


def _large_binomial(bits: Value, n: Value, p: Value) -> Value:
    sd = intrinsic("sqrt", n * p * (1 - p))
    b = 1.15 + 2.53 * sd
    a, height = 0.0248 * b + 0.01 * p - 0.0873, (2.83 + 5.1 / b) * sd
    mode, log_odds = intrinsic("floor", (n + 1) * p), log(p / (1 - p))
    at_mode = _log_factorial(mode) + _log_factorial(n - mode)

    def log_mass(k: Value) -> Value:
        relative = at_mode - _log_factorial(k) - _log_factorial(n - k) + (k - mode) * log_odds
        return choose(k <= n, relative, -math.inf)

    return _transformed_rejection(bits, a, b, n * p + 0.5, height, log_mass)


_SAMPLERS: dict[str, Callable[..., Value]] = {
    "uniform": _uniform,
    "normal": _normal,
    "bernoulli": _bernoulli,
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
