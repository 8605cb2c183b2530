"""What the text of one cell of a table means."""

import math
import re
from collections.abc import Collection

MISSING = ("", "NA", ".")  # as a spreadsheet, R, and Stata or SAS write no value
_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0, "inf": math.inf, "-inf": -math.inf}
_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?")
_TYPESET = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
        "\N{MULTIPLICATION SIGN}": "x",
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{THIN SPACE}": " ",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    }
)
_SUPERSCRIPTS = "\u207b\u2070\xb9\xb2\xb3\u2074\u2075\u2076\u2077\u2078\u2079"
_FROM_SUPERSCRIPTS = str.maketrans(_SUPERSCRIPTS, "-0123456789")
# Not `2 x 103`, which is what pasting makes of a superscript 3.
_POWER_OF_TEN = re.compile(rf" ?[x*] ?10(?:\^([-+]?[0-9]+)|(-[0-9]+|[{_SUPERSCRIPTS}]+))$")
_THOUSANDS = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?P<gap>[., '])[0-9]{3}(?:(?P=gap)[0-9]{3})*(?![0-9])"
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Labelled(str):
    """A value label from Stata or SPSS. Where a number is needed, its code is taken."""

    __slots__ = ("code",)
    code: str

    @classmethod
    def of(cls, label: str, code: str) -> "Labelled":
        cell = cls(label)
        cell.code = code
        return cell


def folded(text: str) -> str:
    """Normalise a title or a label: fold its case, and treat underscores as spaces."""
    return " ".join(text.casefold().replace("_", " ").split())


def matching(text: str, known: Collection[str]) -> str | None:
    """The known word itself, or else the only one that is the same once folded."""
    if text in known:
        return text
    bare = unescaped(text)
    alike = [name for name in known if folded(name) == folded(bare)]
    return bare if bare in known else alike[0] if len(alike) == 1 and folded(bare) else None


def unescaped(text: str) -> str:
    """Remove the apostrophe that `text_cell` adds."""
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text


def text_cell(text: str) -> str:
    """Quote text for CSV, with an apostrophe before what a spreadsheet would run as a formula."""
    if text.startswith(_FORMULA_STARTS):
        text = f"'{text}"
    if any(special in text for special in ',;"\n\r\t'):
        return '"' + text.replace('"', '""') + '"'
    return text


def thousands_separator(cell: str) -> str:
    """The separator, if it is unambiguous: as in `1,234.5` and `1 234`, but not `1,234`."""
    text = cell.translate(_TYPESET)
    if not (found := _THOUSANDS.match(text)):
        return ""
    gap, after = found["gap"], text[found.end() : found.end() + 1]
    return gap if gap in " '" or found[0].count(gap) > 1 or after in (".", ",") else ""


def number(cell: str, mark: str = ".", separator: str = "") -> float | None:
    """Parse a cell with this decimal mark and thousands separator. None if it is not a number."""
    text = cell.lower() if cell.isascii() else cell.lower().translate(_TYPESET)
    if text in _WORDS:
        return _WORDS[text]
    if separator and (found := _THOUSANDS.match(text)) and found["gap"] == separator:
        text = found[0].replace(separator, "") + text[found.end() :]
    if mark == ",":
        text = "" if "." in text else text.replace(",", ".")
    if text.endswith("%"):
        text = text[:-1].rstrip() + "e-2"
    elif ("x" in text or "*" in text) and (power := _POWER_OF_TEN.search(text)):
        text = f"{text[: power.start()]}e{(power[1] or power[2]).translate(_FROM_SUPERSCRIPTS)}"
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None
