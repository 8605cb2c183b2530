"""Generated code that draws how often a reaction fires in a leap, and when within it."""

from sbmlmicro.jit.code import Value, choose, intrinsic, least, most, subroutine
from sbmlmicro.jit.random import output
from sbmlmicro.jit.samplers import usual_sample

# Continuous extents are multiples of this, so that their sums are exact and can be rounded again.
GRAIN = 2.0**-16

_NORMAL_MEAN = 1e9  # beyond, the skew of a count is below 1 in 30,000
_MOST_COINS = 1024.0


def floor(value: Value) -> Value:
    return intrinsic("floor", value)


def _about(bits: Value, mean: Value, variance: Value) -> Value:
    return floor(usual_sample("normal", bits, [mean, intrinsic("sqrt", variance)]) + 0.5)


@subroutine
def firings(bits: Value, mean: Value) -> Value:
    with bits.fn.when(mean > _NORMAL_MEAN):
        bits.fn.give(_about(bits, mean, mean))
    return usual_sample("poisson", bits, [mean])


@subroutine
def flow(bits: Value, mean: Value) -> Value:
    """Draw the extent of a continuous reaction, with the mean and variance of a Poisson count.

    This is the chemical Langevin equation with a gamma distribution in place of the normal, so the
    extent is never negative.
    """
    with bits.fn.when(mean > _NORMAL_MEAN):
        bits.fn.give(_about(bits, mean, mean))
    return floor(usual_sample("gamma", bits, [mean, bits.fn.of(1.0)]) / GRAIN + 0.5) * GRAIN


@subroutine
def first_half(bits: Value, count: Value, flows: Value) -> Value:
    """Draw how many of an interval's firings fall in its first half: Binomial(count, 1/2).

    The small remainder of a continuous extent is split evenly, so that its path has no jumps.
    """
    fn, whole = bits.fn, choose(flows & (count < 2), 0.0, floor(count))
    heads = fn.variable(floor((count - whole) / (2 * GRAIN)) * GRAIN)
    with fn.when(whole > _MOST_COINS):
        fn.give(heads.get() + least(most(_about(bits, whole / 2, whole / 4), 0.0), whole))
    with fn.range(0, whole.to_int(), 64) as tossed:
        coins = output(bits, tossed) >> (64 - least(whole.to_int() - tossed, 64))
        heads.add(fn.external("llvm.ctpop.i64", coins).to_real())
    return heads.get()


@subroutine
def up_to(bits: Value, count: Value, flows: Value, share: Value) -> Value:
    """Draw how many firings fall in the first `share` of the interval, by repeated halving.

    Draws are keyed by the halves taken, so all shares lie on one sample path, whichever are asked
    for.
    """
    fn = bits.fn
    fn.give_if(share >= 1, count)
    key, inside, rest, passed = (fn.variable(v) for v in (bits, count, share, 0.0))
    with fn.loop() as leave_if:
        leave_if((inside.get() == 0) | (rest.get() <= 0))
        early, is_late = first_half(output(key.get(), 2), inside.get(), flows), rest.get() >= 0.5
        passed.add(choose(is_late, early, 0.0))
        inside.set(choose(is_late, inside.get() - early, early))
        rest.set(2 * rest.get() - is_late.to_real())
        key.set(output(key.get(), is_late.to_int()))
    return passed.get()
