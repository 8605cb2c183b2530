"""One-way analysis, partial rank correlation (PRCC) and Sobol indices: designs and statistics."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.analysis.sensitivity.factors import Factor
from sbmlmicro.base import progress
from sbmlmicro.base.errors import OptionError
from sbmlmicro.expr.evaluate import Floats

_ROUNDING = 1e-12


@dataclass(frozen=True)
class SensitivityMethod:
    # [set, factor], from the number of draws and the seed
    design: Callable[[Sequence[Factor], int, int], Floats]
    # Each statistic as [cell, factor], from the design, the outputs as [set, cell] and the seed
    statistics: Callable[[Floats, Floats, int], dict[str, Floats]]
    draws: int  # by default
    note: str


def _one_way_design(factors: Sequence[Factor], draws: int, seed: int) -> Floats:
    """The model's own values, then each factor at its low end, then each at its high end."""
    own, *ends = np.array([(each.value, each.low, each.high) for each in factors], float).T
    alone = np.eye(len(factors), dtype=bool)
    return np.vstack([own, *(np.where(alone, end, own) for end in ends)])


@np.errstate(invalid="ignore")
def _one_way(design: Floats, outputs: Floats, seed: int) -> dict[str, Floats]:
    (lows, highs), (at_low, at_high) = np.split(design[1:], 2), np.split(outputs[1:].T, 2, axis=1)
    return {
        "low": np.broadcast_to(np.diag(lows), at_low.shape),
        "high": np.broadcast_to(np.diag(highs), at_low.shape),
        "base": np.broadcast_to(outputs[:1].T, at_low.shape),
        "at_low": at_low,
        "at_high": at_high,
        "swing": np.abs(at_high - at_low),
    }


def _at_quantiles(factors: Sequence[Factor], shares: Floats) -> Floats:
    return np.array([each.quantiles(s) for each, s in zip(factors, shares.T, strict=True)]).T


def _hypercube(factors: Sequence[Factor], draws: int, seed: int) -> Floats:
    from scipy.stats import qmc

    if draws < len(factors) + 3:
        raise OptionError(f"`draws` must be at least {len(factors) + 3} for these parameters")
    sampler = qmc.LatinHypercube(len(factors), seed=np.random.default_rng(seed))
    design = _at_quantiles(factors, sampler.random(draws))
    if np.linalg.matrix_rank(_centred_ranks(design)) < len(factors):
        message = f"in {draws:,} draws, the parameters do not all vary apart from each other"
        raise OptionError(message, hint="raise --draws")
    return design


def _centred_ranks(values: Floats) -> Floats:
    from scipy.stats import rankdata

    return np.asarray(rankdata(values, axis=0) - (len(values) + 1) / 2)


@np.errstate(invalid="ignore")
def _varying(outputs: Floats) -> NDArray[np.intp]:
    """Return the cells that are defined in every set, and differ by more than rounding."""
    return np.flatnonzero(np.ptp(outputs, axis=0) > _ROUNDING * np.abs(outputs).max(axis=0))


def _prcc(design: Floats, outputs: Floats, seed: int) -> dict[str, Floats]:
    """Compute every partial rank correlation from one regression of ranks on all factors."""
    from scipy.special import betainc

    cells, found = _varying(outputs), np.full((outputs.shape[1], design.shape[1]), np.nan)
    x, y = _centred_ranks(design), _centred_ranks(outputs[:, cells])
    # Ranks are multiples of 1/2, so these sums hardly round, however the threads split them.
    inverse, products, total = np.linalg.inv(x.T @ x), y.T @ x, (y**2).sum(axis=0)[:, np.newaxis]
    slopes = np.einsum("cf,fg->cg", products, inverse)
    unexplained = np.maximum(total - (slopes * products).sum(axis=1, keepdims=True), 0)
    own = slopes**2 / np.diag(inverse)  # what each factor explains that the others do not
    left = own + unexplained
    left[left <= _ROUNDING * total] = np.nan  # the others explain it all
    found[cells] = np.sign(slopes) * np.sqrt(own / left)
    degrees_of_freedom = len(design) - design.shape[1] - 1
    return {"prcc": found, "p_value": betainc(degrees_of_freedom / 2, 0.5, 1 - found**2)}


def _problem(count: int) -> dict[str, Any]:
    return {"num_vars": count, "names": [*map(str, range(count))], "bounds": [[0, 1]] * count}


def _saltelli(factors: Sequence[Factor], draws: int, seed: int) -> Floats:
    if draws < 2 or draws & (draws - 1):
        hint = f"give {1 << draws.bit_length()}"
        raise OptionError(
            f"Sobol's sequence needs `draws` to be a power of 2, not {draws}", hint=hint
        )
    from SALib.sample.sobol import sample

    shares = sample(_problem(len(factors)), draws, calc_second_order=False, seed=seed)
    return _at_quantiles(factors, shares)


def _sobol(design: Floats, outputs: Floats, seed: int) -> dict[str, Floats]:
    from SALib.analyze.sobol import analyze
    from scipy.special import ndtr

    count = design.shape[1]
    keys = {"first": "S1", "first_se": "S1_conf", "total": "ST", "total_se": "ST_conf"}
    found = {title: np.full((outputs.shape[1], count), np.nan) for title in keys}
    one_se = 2 * ndtr(1) - 1

    def analyse(cell: int) -> None:
        # SALib treats a seed of 0 as no seed.
        indices = analyze(
            _problem(count), outputs[:, cell], False, conf_level=one_se, seed=seed + 1
        )
        for title, key in keys.items():
            found[title][cell] = indices[key]

    # The variance comes from the first and last set of each draw alone.
    ends = np.vstack([outputs[:: count + 2], outputs[count + 1 :: count + 2]])
    progress.mapped(
        "analysing", analyse, np.intersect1d(_varying(outputs), _varying(ends)).tolist()
    )
    return found


METHODS = {
    "one-way": SensitivityMethod(
        _one_way_design,
        _one_way,
        0,
        "Each parameter goes to its `low` and its `high` while the others keep their values.",
    ),
    "prcc": SensitivityMethod(
        _hypercube,
        _prcc,
        1000,
        "A partial rank correlation near 1 or -1 means that the result rises or falls steadily "
        "with the parameter. It misses an effect that goes both ways. It is empty where the "
        "result does not vary, or where the other parameters explain all of its order.",
    ),
    "sobol": SensitivityMethod(
        _saltelli,
        _sobol,
        1024,
        "`first` is the share of the result's variance that the parameter explains alone, and "
        "`total` adds its interactions. They are estimates, so they may stray outside [0, 1]. "
        "They are empty where the result does not vary.",
    ),
}
