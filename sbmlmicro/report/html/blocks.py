"""The building blocks of a report: prose, notices, tables, and folding or switchable parts."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Expr
from sbmlmicro.report.markup import Content, Markup, markup, tag
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.text import readable

VERDICTS = {"identical": True, "agrees": True, "differs": False}
MOST_ROWS = 500
_MOST_COLUMNS = 30
_MOST_CELLS = 5_000
_LONGEST_CODE = 4_000
_OPEN_ROWS = 25  # a longer table starts folded


def prose(text: str) -> Markup:
    """Format text in which backticks mark names and commands. It is not for a user's text."""
    parts = text.split("`")
    return markup(tag("code", part) if at % 2 else part for at, part in enumerate(parts))


def paragraph(text: str) -> Markup:
    return tag("p", prose(text))


def notice(text: str) -> Markup:
    """A highlighted paragraph, for something important such as omitted data."""
    return tag("p", prose(text), class_="notice")


def code(text: str) -> Markup:
    if (more := len(text) - _LONGEST_CODE) > 0:
        return markup(
            tag("code", text[:_LONGEST_CODE]), tag("em", f" and {more:,} more characters")
        )
    return tag("code", text) if text else markup()


def verdict(words: str, is_good: bool | None = None) -> Markup:
    """Colour a verdict. Without `is_good` the word decides, and an inconclusive one is grey."""
    is_good = VERDICTS.get(words) if is_good is None else is_good
    return tag("span", words, class_={True: "good", False: "bad", None: "open"}[is_good])


def facts(entries: Mapping[str, Content]) -> Markup:
    rows = [(tag("dt", name), tag("dd", value)) for name, value in entries.items() if value]
    return tag("dl", rows) if rows else markup()


def table(
    titles: Sequence[str],
    rows: Iterable[Sequence[Content]],
    total: int | None = None,
    numeric: Sequence[int] = (),
) -> Markup:
    """A table without its empty columns. With `total`, only the rows shown are consumed."""
    most = max(1, min(MOST_ROWS, _MOST_CELLS // len(titles)))
    if total is None:
        rows = list(rows)
        total = len(rows)
    cells = [[markup(cell) for cell in row] for row in islice(rows, most)]
    if not cells:
        return markup()
    kept = {
        at: "number" if at in numeric else None
        for at in range(len(titles))
        if any(row[at] for row in cells)
    }
    head = tag("tr", [tag("th", titles[at], class_=kind) for at, kind in kept.items()])
    body = [tag("tr", [tag("td", r[at], class_=kind) for at, kind in kept.items()]) for r in cells]
    cut = (
        notice(f"These are the first {len(cells):,} of {total:,} rows.")
        if total > len(cells)
        else None
    )
    whole = tag("table", tag("thead", head), tag("tbody", body))
    return markup(cut, tag("div", whole, class_="scroll"))


def result_table(columns: Columns, total: int | None = None, nan: str = "") -> Markup:
    """A table of results, with six significant digits as on the terminal."""
    arrays = list(columns.values())[:_MOST_COLUMNS]
    wide = f"These are the first {_MOST_COLUMNS} of {len(columns):,} columns."
    numeric = [at for at, column in enumerate(arrays) if column.dtype.kind in "fiu"]
    rows = (
        [(readable(cell) or nan) if at in numeric else str(cell) for at, cell in enumerate(row)]
        for row in zip(*arrays, strict=True)
    )
    cells = table(list(columns)[:_MOST_COLUMNS], rows, total or len(arrays[0]), numeric)
    return markup(notice(wide) if len(columns) > _MOST_COLUMNS else None, cells)


def part(title: str, *content: Content, is_open: bool = True) -> Markup:
    """A titled part that folds, or nothing if it has no content."""
    if not (inner := markup(*content)):
        return inner
    return tag("details", tag("summary", title), inner, open="" if is_open else None)


def listing(
    title: str, titles: Sequence[str], rows: Iterable[Sequence[Content]], remark: str = ""
) -> Markup:
    """A titled table, or nothing if it has no rows."""
    if not (found := list(rows)):
        return markup()
    is_short = len(found) <= _OPEN_ROWS
    heading = title if is_short else f"{title} ({counted(len(found), 'row')})"
    return part(heading, remark and paragraph(remark), table(titles, found), is_open=is_short)


def switch(label: str, options: Mapping[str, Content]) -> Markup:
    """A menu that shows one of the options at a time."""
    if len(options) < 2:
        return markup(options.values())
    menu = tag("select", [tag("option", name) for name in options], aria_label=label)
    control = tag("div", tag("label", label, menu), class_="controls")
    panes = [tag("div", content, class_="pane") for content in options.values()]
    return tag("div", control, panes, class_="switch")


def image(svg: Markup, name: str) -> Markup:
    """Embed an SVG image, with a button that saves it as `name`."""
    return tag("figure", tag("div", svg, class_="scroll"), data_save=name)


def expression(node: Expr | None) -> Content:
    return code(show(node)) if node else None
