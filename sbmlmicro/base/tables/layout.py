"""Layouts of published tables: columns aligned by spaces, notes below, and R's row names."""

import re

from sbmlmicro.base.tables.cells import number
from sbmlmicro.base.tables.delimited import TextRow

_CELL = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_NOTE = re.compile(r"((data )?sources?|(foot)?notes?)( ?[0-9]*:|$)|\xa9|[*#\u2020]+ ?[^\W\d]", re.I)
_MOST_NOTES = 100  # rows
_FEWEST_WORDS = 3  # of a note that no word such as `Source:` begins


def aligned_rows(text: str) -> list[TextRow]:
    """Rows whose cells are separated by any number of spaces. Quotes keep words together."""
    return [
        TextRow(
            at, [(quoted or word).strip() for quoted, word in _CELL.findall(line)] or [""], [line]
        )
        for at, line in enumerate(text.split("\n"), start=1)
    ]


def with_row_names(header: TextRow, body: list[TextRow]) -> list[str]:
    """The titles, with an empty one for row names, which R's `write.table` leaves out."""
    is_from_r = (
        all(len(row.cells) == len(header.cells) + 1 for row in body)
        and all(row.source[0].startswith('"') for row in (header, *body))
        and any(row.cells[-1] for row in body)
        and len({row.cells[0] for row in body}) == len(body)
    )
    return ["", *header.cells] if is_from_r else header.cells


def without_notes(header: TextRow, body: list[TextRow]) -> list[TextRow]:
    """Cut the notes under a table. Nothing is cut above a row that could be data."""
    first = next((at for at, row in enumerate(body) if any(row.cells)), len(body))
    end = len(body)
    for at in range(len(body) - 1, max(first, len(body) - _MOST_NOTES), -1):
        if not any(body[at].cells):
            continue
        if not (text := prose(body[at], header)):
            break
        column = next(column for column, cell in enumerate(body[at].cells) if cell)
        is_under_numbers = bool(re.match(r"\W?[0-9]", "".join(body[first].cells[column:][:1])))
        is_set_apart = not any(body[at - 1].cells) and len(text.split()) >= _FEWEST_WORDS
        note = _NOTE.match(text)
        # Among text, `Source` or `#a` may be a label.
        is_marked = note and (is_under_numbers or note[0].endswith(":"))
        if is_marked or (is_set_apart and is_under_numbers and text[0].isalpha()):
            end = at
    while end < len(body) and not any(body[end - 1].cells):
        end -= 1
    return body[:end]


def prose(row: TextRow, header: TextRow) -> str:
    """The text of a row that is one piece of writing, even if commas or spaces split it."""
    filled = [cell for cell in row.cells if cell]
    words = sum(number(cell) is None and any(map(str.isalpha, cell)) for cell in filled)
    if len(filled) == 1:
        return filled[0] if words else ""
    is_split = len(row.cells) != len(header.cells) and row.source[0]
    begins_note = (
        filled[0].casefold() in ("source:", "note:", "notes:") and number(filled[1]) is None
    )
    if (is_split and (_NOTE.match(filled[0]) or words == len(filled) > 2)) or begins_note:
        return " ".join(filled)
    return ""
