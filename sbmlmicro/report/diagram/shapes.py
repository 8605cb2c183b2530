"""Pieces of SVG that know their size. Styles are attributes, which every drawing program reads."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sbmlmicro.report.diagram.layout import ARROWHEAD, Point
from sbmlmicro.report.markup import Content, Markup, coordinate, markup, tag

INK, MUTED, PAPER = "#1f2933", "#52606d", "#ffffff"
NAME_SIZE, LABEL_SIZE = 14.0, 12.5
LEAST_LEGEND = 520
_ROUNDING = 8.0
_COLUMN_WIDTH = 760  # a diagram that fits it runs to the right
_FONTS = "Helvetica, Arial, 'Liberation Sans', sans-serif"  # all three have the same widths
_WIDTHS = {  # in ems, rounded up
    letter: width
    for width, letters in {
        0.28: " !',./:;I[\\]fijlt|",
        0.39: '"()*-r`{}',
        0.5: "J^cksvxyz",
        0.56: "#$0123456789?L_abdeghnopqu",
        0.62: "+<=>FTZ~",
        0.67: "&ABEKPSVXY",
        0.73: "CDHNRUw",
        0.84: "GMOQm",
    }.items()
    for letter in letters
}


@dataclass(frozen=True)
class Piece:
    """A fragment of SVG with its size. Its top left corner is at the origin."""

    width: float
    height: float
    content: Markup

    @property
    def size(self) -> Point:
        return self.width, self.height

    def at(self, x: float, y: float) -> Markup:
        return tag("g", self.content, transform=f"translate({coordinate(x)} {coordinate(y)})")

    def around(self, centre: Point) -> Markup:
        return self.at(centre[0] - self.width / 2, centre[1] - self.height / 2)


NOTHING = Piece(0, 0, markup())


def text_width(text: str, size: float) -> float:
    """Estimate from a table, not from installed fonts, so that every machine draws the same."""
    plain = (c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    return size * sum(_WIDTHS.get(letter, 1.02) for letter in plain)


def words(text: str, size: float = LABEL_SIZE, colour: str = INK, bold: bool = False) -> Piece:
    weight = "bold" if bold else None
    content = tag("text", text, y=size * 0.95, font_size=size, fill=colour, font_weight=weight)
    return Piece(text_width(text, size) * (1.08 if bold else 1), size * 1.2, content)


def symbol(letter: str, number: int) -> Piece:
    small = LABEL_SIZE * 0.8
    parts = (
        tag("tspan", letter, font_style="italic"),
        tag("tspan", str(number), dy=3, font_size=small),
    )
    content = tag("text", parts, y=LABEL_SIZE * 0.85, font_size=LABEL_SIZE, fill=INK)
    return Piece(text_width(letter, LABEL_SIZE) + text_width(str(number), small), 16, content)


def frame(
    size: Point, fill: str, stroke: str = INK, line: float = 1.1, radius: float = 6
) -> Markup:
    width, height = size
    return tag(
        "rect", width=width, height=height, rx=radius, fill=fill, stroke=stroke, stroke_width=line
    )


def diamond(size: Point, fill: str, line: float = 1.1) -> Markup:
    width, height = size
    corners = (0, height / 2), (width / 2, 0), (width, height / 2), (width / 2, height)
    return tag("polygon", points=_listed(corners), fill=fill, stroke=INK, stroke_width=line)


def centred(text: str, size: Point) -> Markup:
    x, y = size[0] / 2, size[1] / 2 + NAME_SIZE * 0.35
    return tag("text", text, x=x, y=y, font_size=NAME_SIZE, fill=INK, text_anchor="middle")


def with_background(label: Piece) -> Piece:
    """Give a label a background that hides the line under it."""
    height = 17  # the same for all, so that they line up
    backing = tag("rect", x=2, width=label.width + 6, height=height, fill=PAPER)
    content = backing, label.at(5, (height - label.height) / 2)
    return Piece(label.width + 10, height, tag("g", content, class_="label"))


def line(
    route: Sequence[Point],
    down: bool,
    has_head: bool = True,
    corner: Point | None = None,
    is_dashed: bool = False,
) -> Markup:
    """Draw a route: straight along the flow and around `corner`, and an S-curve between tracks."""
    points, head = list(route), None
    if has_head:
        (x, y), before = points[-1], next(p for p in points[::-1] if math.dist(p, points[-1]) > 1)
        dx, dy = (
            (end - start) / math.dist(before, (x, y))
            for start, end in zip(before, (x, y), strict=True)
        )
        points[-1] = base = x - dx * ARROWHEAD, y - dy * ARROWHEAD
        barbs = [(base[0] + side * dy, base[1] - side * dx) for side in (3.4, -3.4)]
        head = tag("polygon", points=_listed([(x, y), *barbs]), fill=MUTED)
    steps = [f"M{_listed(points[:1])}"]
    for (x0, y0), (x1, y1) in pairwise(points):
        if (x1, y1) == corner:
            steps.append(f"L{_listed([towards(corner, (x0, y0), _ROUNDING)])}")
        elif (x0, y0) == corner:
            steps.append(f"Q{_listed([corner, towards(corner, (x1, y1), _ROUNDING)])}")
            steps.append(f"L{_listed([(x1, y1)])}")
        elif min(abs(x1 - x0), abs(y1 - y0)) < 0.05:
            steps.append(f"L{_listed([(x1, y1)])}")
        else:
            x, y = (x0 + x1) / 2, (y0 + y1) / 2
            handles = [(x0, y), (x1, y)] if down else [(x, y0), (x, y1)]
            steps.append(f"C{_listed([*handles, (x1, y1)])}")
    path, dashes = "".join(steps), "3 3" if is_dashed else None
    stroke = tag(
        "path", d=path, fill="none", stroke=MUTED, stroke_width=1.2, stroke_dasharray=dashes
    )
    return markup(stroke, head)


def towards(start: Point, end: Point, distance: float) -> Point:
    """The point at `distance` from `start` towards `end`, but not beyond it."""
    share = distance / max(distance, math.dist(start, end))
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


def _listed(points: Sequence[Point]) -> str:
    return " ".join(f"{coordinate(x)},{coordinate(y)}" for x, y in points)


def with_tooltip(tooltip: str, *content: Content, kind: str) -> Markup:
    return tag("g", tag("title", tooltip), content, class_=kind)


def row(pieces: Sequence[Piece], gap: float, level: float = 0.5) -> Piece:
    """Place pieces side by side. A `level` of 0 aligns their tops, and 0.5 their middles."""
    height, x, parts = max((piece.height for piece in pieces), default=0), 0.0, []
    for piece in pieces:
        parts.append(piece.at(x, (height - piece.height) * level))
        x += piece.width + gap
    return Piece(max(0, x - gap), height, markup(parts))


def column(pieces: Sequence[Piece], gap: float, level: float = 0.0) -> Piece:
    width, y, parts = max((piece.width for piece in pieces), default=0), 0.0, []
    for piece in pieces:
        parts.append(piece.at((width - piece.width) * level, y))
        y += piece.height + gap
    return Piece(width, max(0, y - gap), markup(parts))


def wrapped(pieces: Sequence[Piece], width: float, gap: float = 18) -> Piece:
    """Wrap pieces into rows of at most `width`."""
    rows: list[list[Piece]] = [[]]
    for piece in pieces:
        if rows[-1] and sum(each.width + gap for each in rows[-1]) + piece.width > width:
            rows.append([])
        rows[-1].append(piece)
    return column([row(each, gap) for each in rows], 6)


def best_fitting(drawn: Callable[[bool], Piece], down: bool | None, shape: float) -> Piece:
    """Draw in the given direction, or else the one that best fits a page of aspect `shape`."""
    drawing = drawn(bool(down))
    if down is not None or drawing.width <= _COLUMN_WIDTH:
        return drawing
    return min(drawing, drawn(True), key=lambda p: max(p.width, p.height / shape))


def sheet(piece: Piece, title: str, margin: float = 10) -> Markup:
    """A whole SVG image, to stand alone or inside a page."""
    width, height = (math.ceil(side + 2 * margin) for side in piece.size)
    return tag(
        "svg",
        tag("rect", width=width, height=height, fill=PAPER),
        piece.at(margin, margin),
        xmlns="http://www.w3.org/2000/svg",
        width=width,
        height=height,
        viewBox=f"0 0 {width} {height}",
        font_family=_FONTS,
        role="img",
        aria_label=title,
    )
