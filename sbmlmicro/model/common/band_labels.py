"""Labels of bands as statistics offices write them, such as `<1 year`, `1-4` and `85 and over`."""

import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Literal, NoReturn

from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.tables.read import TextTable

_N = r"[0-9]{1,15}(?:\.[0-9]{1,15})?"
_EDGE = rf"[-+]?(?:{_N}(?:e[-+]?[0-9]{{1,2}})?|inf)"
_UNIT = re.compile(r"(?<=[0-9+]) ?(y|yrs?|years?|months?|weeks?|days?)\b(?: old| of age)?")
_TYPESET = str.maketrans({"\N{EN DASH}": "-", "\N{EM DASH}": "-", "\u2265": ">="})
_INF = Decimal("inf")
_Form = Literal["edge", "range", "below", "above", "left", "right"]
_FORMS: list[tuple[_Form, str]] = [
    ("edge", rf"(?P<low>{_N})"),
    ("range", rf"(?P<low>{_N}) ?(?:-|to) ?(?P<high>{_N})"),
    ("below", rf"(?:< ?|under |less than )(?P<high>{_N})"),
    ("above", rf"(?P<low>{_N}) ?(?:\+|plus|(?:and|or|&) (?:over|older|above|more))"),
    ("above", rf">= ?(?P<low>{_N})"),
    ("left", rf"\[ ?(?P<low>{_EDGE}) ?, ?(?P<high>{_EDGE}) ?\)"),
    ("left", rf"\[ ?(?P<low>{_EDGE}) ?, ?\+?inf ?\]"),
    ("right", rf"\( ?(?P<low>{_EDGE}) ?, ?(?P<high>{_EDGE}) ?\]"),
]
_EXAMPLES = "write bands as `<1`, `1-4`, `[5,10)` or `85+`, or leave the row out with `where`"
_DATE = re.compile(r"[0-9]+-[A-Za-z]{3}|[A-Za-z]{3}-[0-9]+|[0-9]{4}-[0-9]{2}-[0-9]{2}.*")


@dataclass(frozen=True)
class Band:
    form: _Form
    low: Decimal
    high: Decimal  # as written: a range may or may not include it
    unit: str  # its first letter, if the label has one


def band_of(label: str) -> Band | None:
    text = " ".join(label.casefold().translate(_TYPESET).split())
    unit = _UNIT.search(text)
    text = re.sub(r"^age[sd]? ", "", _UNIT.sub("", text, count=1))
    for form, pattern in _FORMS:
        if found := re.fullmatch(pattern, text):
            ends = found.groupdict()
            low, high = Decimal(ends.get("low", "-inf")), Decimal(ends.get("high", "inf"))
            return Band(form, low, high, unit[1][0] if unit else "")
    return None


def is_band_label(text: str) -> bool:
    """Whether the text names a band, and is more than a number."""
    band = band_of(text)
    return band is not None and (band.form != "edge" or bool(band.unit))


def colour_name(of_class: str, text: str) -> str:
    """The name of a colour that is written as a band, such as `Age_0_17`. Others are unchanged."""
    if not (band := band_of(text)):
        return text
    low, high = (shortest(float(end)) for end in (band.low, band.high))
    if band.form == "edge":
        words = [low]
    elif band.high == _INF:
        words = [low, "plus"]
    else:
        words = ["under", high] if band.low == -_INF else [low, high]
    words += [band.unit] if band.unit not in ("", "y") else []
    return "_".join([of_class, *words]).replace(".", "p").replace("-", "minus").replace("+", "")


@dataclass(frozen=True)
class LabelledBands:
    closed: Literal["left", "right"]
    starts: list[float]  # of each row
    ends: dict[float, float]  # of each band, by its start


def read_band_labels(table: TextTable, column: int) -> LabelledBands:
    """Read a column of labels. A plain number among them is a band that runs to the next."""
    cells = list(table.columns[column])

    def fail(label: str, problem: str, hint: str = "") -> NoReturn:
        raise table.error(cells.index(label), column, problem, hint, code="band-ends")

    bands: dict[str, Band] = {}
    for label in dict.fromkeys(cells):
        if not (band := band_of(label)):
            hint = "a spreadsheet may have made a date of it" if _DATE.fullmatch(label) else ""
            fail(
                label,
                f"`{label}` is not a band" if label else "the cell is empty",
                hint or _EXAMPLES,
            )
        bands[label] = band
    first = next(iter(bands))
    by_start: dict[Decimal, str] = {}
    for label, band in bands.items():
        if (band.unit or "y") != (bands[first].unit or "y"):
            fail(label, f"`{first}` and `{label}` are not in the same unit")
        if (band.form == "right") != (bands[first].form == "right"):
            fail(label, f"only one of `{first}` and `{label}` is closed on the right")
        other = by_start.setdefault(band.low, label)
        if (bands[other].form, bands[other].high) != (band.form, band.high):
            fail(label, f"`{label}` overlaps `{other}`", "pick the rows with `where`")
    labels = [by_start[start] for start in sorted(by_start)]
    ordered = [bands[label] for label in labels]
    added = _added_to_ranges(ordered)
    ends = {}
    for at, (label, band) in enumerate(zip(labels, ordered, strict=True)):
        following = ordered[at + 1].low if at + 1 < len(ordered) else _INF
        end = following if band.form == "edge" else band.high
        if band.form == "range" and band.low <= end <= following:
            if added is None:
                hint = f"write it as `[{band.low},{end})`, with the first number that it leaves out"
                fail(label, f"the other bands do not show whether `{label}` includes {end}", hint)
            end += added
        if end <= band.low:
            fail(label, f"`{label}` does not end after it begins")
        if end > following:
            fail(label, f"`{label}` overlaps `{labels[at + 1]}`")
        ends[float(band.low) + 0.0] = float(end) + 0.0
    starts = [float(bands[cell].low) + 0.0 for cell in cells]
    return LabelledBands("right" if bands[first].form == "right" else "left", starts, ends)


def _added_to_ranges(bands: list[Band]) -> Decimal | None:
    """How far a range goes past its written end: 1 in `0-4, 5-9`, 0 in `0-5, 5-10`, or unknown."""
    ranges = [band for band in bands if band.form == "range"]
    places = min((int(band.high.as_tuple().exponent) for band in ranges), default=0)
    unit = Decimal(1).scaleb(places)
    steps = {after.low - band.high for band, after in pairwise(bands) if band.form == "range"}
    return unit if unit in steps else Decimal(0) if 0 in steps else None
