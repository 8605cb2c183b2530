import itertools
import math
import random
from fractions import Fraction

import pytest

from sbmlmicro.analysis.compare.frontier import frontier_statuses


def told(*points):
    found = frontier_statuses(*map(list, zip(*points, strict=True)))
    return [(s.status, s.versus, None if math.isnan(s.icer) else s.icer) for s in found]


def test_extended_dominance_reaches_back_over_several_scenarios():
    assert told((100, 10), (0, 0), (20, 1), (50, 2), (400, 12), (150, 9)) == [
        ("efficient", 1, 10),
        ("efficient", None, None),
        ("extendedly dominated", 1, None),
        ("extendedly dominated", 1, None),
        ("efficient", 0, 150),
        ("dominated", 0, None),
    ]


def test_ties():
    assert told((5, 1), (5, 2), (5, 2), (5, 1), (9, 2)) == [
        ("dominated", 1, None),
        ("efficient", None, None),
        ("tied", 1, None),
        ("dominated", 1, None),
        ("dominated", 1, None),
    ]


def test_rounding_makes_no_icer_and_breaks_no_line():
    assert [row[0] for row in told((1, 0.3), (2, 0.1 + 0.2))] == ["efficient", "dominated"]
    assert [row[0] for row in told((0, 0), (0.1 + 0.2, 1), (0.6, 2))] == ["efficient"] * 3
    assert told((1, 0.3), (2, 0.3 + 1e-10))[1][2] == pytest.approx(1e10, rel=1e-5)


def test_the_efficient_are_the_best_at_some_price_and_icers_are_where_that_changes():
    rng, seen = random.Random(0), set()
    for _ in range(300):
        points = [(rng.randint(-3, 6), rng.randint(-2, 5)) for _ in range(rng.randint(1, 7))]
        pairs = itertools.permutations(points, 2)
        slopes = {Fraction(c - d, e - f) for (c, e), (d, f) in pairs if c > d and e > f}
        prices = sorted({Fraction(1, 100), *slopes})
        for at, (status, _, icer) in enumerate(told(*points)):
            cost, effect = points[at]
            wins = [p for p in prices if p * effect - cost == max(p * e - c for c, e in points)]
            is_beaten = any(c <= cost and e >= effect for c, e in set(points) - {points[at]})
            best = "tied" if points[at] in points[:at] else "efficient"
            assert status == (
                best if wins else "dominated" if is_beaten else "extendedly dominated"
            )
            if status == "efficient":
                assert icer == (None if wins[0] == prices[0] else float(wins[0]))
            seen.add(status)
    assert len(seen) == 4
