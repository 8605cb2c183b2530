"""An interactive chart: its lines as data, cut to a size that a page can carry.

A line has a key for each facet, such as its measure and its stratum. The reader picks keys, and
which facet is spread over panels. `assets/chart.js` does the drawing.
"""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.report.html.blocks import notice
from sbmlmicro.report.markup import Markup, markup, tag

_VALUES = 100_000  # of one chart
MOST_LINES = 2_000
_FEWEST_POINTS, _MOST_POINTS = 50, 1_500  # of a line that is thinned


@dataclass(frozen=True)
class Facet:
    name: str
    chosen: str | None = None  # the key that is shown first; by default all are
    is_single: bool = False  # its keys are never shown together
    # A `line`, `circle` or `plus` for each key, which then has no colour of its own.
    marks: Mapping[str, str] = field(default_factory=dict)
    captions: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ChartLine:
    keys: tuple[str, ...]
    x: Floats
    y: Floats
    spread: Mapping[str, Floats] = field(default_factory=dict)  # `sd`, `min` and `max`


def chart(
    facets: Sequence[Facet],
    lines: Iterable[ChartLine],
    total: int,
    x_label: str,
    *,
    y_label: str = "",
    panels: bool = True,
    sd_meaning: str = "across repetitions",
    share: float = 1.0,
) -> Markup:
    """Make a chart of as many `lines` as fit, out of `total`. The most important come first.

    With `panels`, each key of the first facet starts in a panel of its own. On a page of many
    charts, each takes a `share` of the size limit.
    """
    rest = iter(lines)
    if (first := next(rest, None)) is None:
        return markup()
    room = int(share * _VALUES) // (2 + len(first.spread))  # in points
    most = max(1, min(int(share * MOST_LINES), room // max(1, min(len(first.x), _FEWEST_POINTS))))
    shown = list(islice(chain([first], rest), most))
    points = max(_FEWEST_POINTS, min(_MOST_POINTS, room // len(shown)))
    data = {
        "facets": [asdict(facet) for facet in facets],
        "xLabel": x_label,
        "yLabel": y_label,
        "panels": panels,
        "isThinned": any(len(line.x) > points for line in shown),
        "sdMeaning": sd_meaning,
        "lines": [_packed(line, points) for line in shown],
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return tag(
        "div",
        map(notice, _omissions(shown, total, points)),
        tag("noscript", notice("The plots need JavaScript.")),
        tag("script", Markup(text), type="application/json"),
        class_="chart",
    )


def _omissions(shown: Sequence[ChartLine], total: int, points: int) -> Iterable[str]:
    if len(shown) < total:
        yield f"To keep this page small, it holds the first {len(shown):,} of {total:,} lines."
    if (longest := max(len(line.x) for line in shown)) > points:
        yield (
            f"To keep this page small, a line keeps at most {points:,} of its {longest:,} points: "
            "the first, the last, and the lowest and highest of each stretch. Bands are given at "
            "those points alone."
        )
    if infinite := sum(int(np.isinf(line.y).sum()) for line in shown):
        yield f"Infinite values leave gaps in the lines: there are {infinite:,}."


def _packed(line: ChartLine, points: int) -> dict[str, Any]:
    kept = kept_points(line.y, points)
    arrays = {"x": line.x, "y": line.y, **line.spread}
    useful = {n: v for n, v in arrays.items() if n in ("x", "y") or np.isfinite(v).any()}
    return {"keys": line.keys} | {name: _rounded(values[kept]) for name, values in useful.items()}


def kept_points(y: Floats, most: int) -> list[int]:
    """Thin a line to the extremes of each stretch. Every n-th point would miss peaks and alias."""
    if len(y) <= most:
        return list(range(len(y)))
    missing = ~np.isfinite(y)
    stretches = (most - 2) // (3 if missing.any() else 2)
    kept, low, high = {0, len(y) - 1}, np.where(missing, np.inf, y), np.where(missing, -np.inf, y)
    for stretch in range(stretches):
        start, stop = (len(y) * edge // stretches for edge in (stretch, stretch + 1))
        found = [low[start:stop].argmin(), high[start:stop].argmax()]
        if missing[start:stop].any():  # keep a missing point, so that the line still shows a gap
            found.append(missing[start:stop].argmax())
        kept |= {start + int(at) for at in found}
    return sorted(kept)


def _rounded(values: Floats) -> list[float | None]:
    """Round to seven digits, or more where values differ only in later ones. Counts stay whole."""
    finite, digits = values[np.isfinite(values)].tolist(), 7
    if finite and (half := max(finite) / 2 - min(finite) / 2):
        digits = min(17, digits + int(math.log10(max(1, max(map(abs, finite)) / half / 2))))

    def rounded(value: float) -> float | None:
        if not math.isfinite(value):
            return None
        if value.is_integer():
            return int(value) if abs(value) < 2**53 else value
        return float(f"{value:.{max(digits, 15 if abs(value) >= 1e5 else 0)}g}")

    return [rounded(value) for value in values.astype(float).tolist()]
