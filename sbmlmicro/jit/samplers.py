"""Random bits to draws from each distribution. Arguments outside its domain give NaN."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import cache

from sbmlmicro.expr.operators import DISTRIBUTIONS
from sbmlmicro.jit.code import Value, choose, intrinsic, is_finite, is_nan, least, most, subroutine
from sbmlmicro.jit.densities import DENSITIES, TINY, Density
from sbmlmicro.jit.maths import exp, log, log_factorial, power, sine_of_small
from sbmlmicro.jit.random import output, unit

MOST_PROPOSALS = 1_000_000  # seeded results depend on it
_SMALL_MEAN = 10.0  # below it, counts are drawn by inversion
_HUGE_COUNT = 1e12  # beyond it, the usual methods for counts lose their precision
_COUNTS = ("binomial", "poisson")
_NEGLIGIBLE = -1600.0  # a log density that no width of a block makes up for


def sample(distribution: str, bits: Value, args: Sequence[Value]) -> Value:
    """A draw by the standard method, falling back to `_by_blocks` where that gives NaN."""
    value, fn = usual_sample(distribution, bits, args), bits.fn
    if len(args) == len(DISTRIBUTIONS[distribution]):
        size = args[0].constant
        if distribution not in _COUNTS or (size is not None and size <= _HUGE_COUNT):
            return value
        args = [*args, fn.of(-math.inf), fn.of(math.inf)]
    result = fn.variable(value)
    with fn.when(is_nan(value).any()):
        spread = [each.spread(value.width) for each in (bits, *args)]
        result.set(_fallback(distribution)(value, *spread))
    return result.get()


def usual_sample(distribution: str, bits: Value, args: Sequence[Value]) -> Value:
    """A draw by the standard method. NaN for a huge count, or if truncation rejects every try."""
    bits = bits.spread(max(value.width for value in (bits, *args)))
    sampler, count = _SAMPLERS[distribution], len(DISTRIBUTIONS[distribution])
    if len(args) == count:
        return sampler(bits, *args)
    low, high = args[count:]

    def propose(fresh: Value) -> tuple[Value, Value]:
        value = sampler(fresh, *args[:count])
        rejected = (value < low) | ((value > high) if distribution in _COUNTS else (value >= high))
        return choose(low <= high, value, math.nan), ~(rejected & (low <= high))

    return _first_accepted(bits, propose, MOST_PROPOSALS)


@cache
def _fallback(distribution: str) -> Callable[..., Value]:
    @subroutine
    def instead_of_nan(value: Value, bits: Value, *args: Value) -> Value:
        *own, low, high = args
        density, whole = DENSITIES[distribution](*own), distribution in _COUNTS
        if whole:
            low, high = intrinsic("ceil", low), intrinsic("floor", high)
        is_closed = (low == high) | whole
        low, high = most(low, density.lowest), least(high, density.highest)
        has_values = (low < high) | (is_closed & (low == high) & is_finite(low))
        wanted = is_nan(value) & density.valid & has_values
        drawn = _by_blocks(output(bits, MOST_PROPOSALS), density, low, high, whole, wanted)
        return choose(wanted, drawn, value)

    return instead_of_nan


def _by_blocks(
    bits: Value, density: Density, low: Value, high: Value, whole: bool, wanted: Value
) -> Value:
    """Rejection under steps that double in width away from the peak of the truncated density.

    A step is as high as the density at its near end, so half of all proposals or more are
    accepted, whatever the distribution and however far out or narrow the window is.
    """
    fn, peak = bits.fn, least(most(density.mode, low), high)

    def log_height(offset: Value) -> Value:
        return choose(offset == 0, 0.0, density.log_ratio(peak, offset))

    def pick_block(fresh: Value) -> list[Value]:
        """Choose a block, and return its near end, signed width and log height.

        It wins a race of exponential times, so masses are needed only as logarithms.
        """
        best = fn.variable(-math.inf, bits.width)
        picked = [fn.variable(0.0, bits.width) for _ in range(3)]
        with fn.range(0, 2) as side:
            sign, room = choose(side == 0, 1.0, -1.0), choose(side == 0, high - peak, peak - low)
            end = least(room + 1 if whole else room, sys.float_info.max)
            # For counts, the peak itself belongs to the upper side.
            near = fn.variable(side.to_real() if whole else 0.0)
            number, going = fn.variable(0), fn.variable(wanted)
            with fn.loop() as leave_if:
                far = most(2 * near.get(), 1.0 if whole else TINY)
                offset = (sign * near.get()).spread(bits.width)
                height, width = log_height(offset), least(end, far) - near.get()
                going.set(going.get() & (width > 0) & (height > _NEGLIGIBLE))
                leave_if(~going.get().any())
                time = -log(unit(output(output(fresh, side), number.get())))
                score = height + log(width) - log(time)
                wins = going.get() & (score > best.get())
                for kept, new in zip(
                    (best, *picked), (score, offset, sign * width, height), strict=True
                ):
                    kept.set(choose(wins, new, kept.get()))
                near.set(far)
                number.add(1)
        return [kept.get() for kept in picked]

    def propose(fresh: Value) -> tuple[Value, Value]:
        near, width, height = pick_block(fresh)
        within = width * unit(output(fresh, 2))
        if whole:
            within = choose(width > 0, intrinsic("floor", within), intrinsic("ceil", within))
        offset = near + within
        rejected = log(unit(output(fresh, 3))) > log_height(offset) - height
        return peak + offset, ~(rejected & wanted)

    value = _first_accepted(bits, propose)
    # Rounding must not carry a value out of the window, which for reals leaves out its maximum.
    return most(least(value, high if whole else high - abs(high) * 2.0**-52), low)


def _first_accepted(
    bits: Value, propose: Callable[[Value], tuple[Value, Value]], most_tries: int = 1000
) -> Value:
    """Rejection sampling. Each lane keeps its first accepted proposal, whatever the others do.

    The default number of tries is ample for a method that accepts about half.
    """
    fn = bits.fn
    result, waiting = fn.variable(math.nan, bits.width), fn.variable(True, bits.width)
    tries = fn.variable(0)
    with fn.loop() as leave_if:
        value, accepted = propose(output(bits, tries.get()))
        result.set(choose(waiting.get() & accepted, value, result.get()))
        waiting.set(waiting.get() & ~accepted)
        leave_if(~waiting.get().any() | (tries.add(1).get() >= most_tries))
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
    valid = (mean >= 0) & (mean <= _HUGE_COUNT)
    safe = choose(valid, mean, 0.0)
    small, large = choose(safe < _SMALL_MEAN, safe, 0.0), most(safe, _SMALL_MEAN)
    result = bits.fn.variable(_by_inversion(bits, exp(-small), lambda k: small / k))
    with bits.fn.when((safe >= _SMALL_MEAN).any()):
        b = 0.931 + 2.53 * intrinsic("sqrt", large)
        a, height, log_mean = 0.02483 * b - 0.059, 1.1239 + 1.1328 / (b - 3.4), log(large)
        count = _transformed_rejection(
            bits, a, b, large + 0.43, height, lambda k: k * log_mean - large - log_factorial(k)
        )
        result.set(choose(safe >= _SMALL_MEAN, count, result.get()))
    return _only_if(valid, result.get())


@subroutine
def _binomial(bits: Value, trials: Value, p: Value) -> Value:
    whole = (trials >= 0) & (trials <= _HUGE_COUNT) & (intrinsic("floor", trials) == trials)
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
    at_mode = log_factorial(mode) + log_factorial(n - mode)

    def log_mass(k: Value) -> Value:
        relative = at_mode - log_factorial(k) - log_factorial(n - k) + (k - mode) * log_odds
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
