"""A large file is read by Arrow, and must give what the reader of small files gives."""

import random

import numpy as np
import pytest

from sbmlmicro.base.errors import SbmlmicroError, collecting_warnings
from sbmlmicro.base.tables import read
from sbmlmicro.base.tables.columns import ArrowCells

PLAIN = ["1", "25", "0.5", "1.250", "950", "-3e2", "0.1234567890123456789", "-0"]
ODD = ["", " 7 ", "+4", ".5", "5.", "1e999", "NA", "5%", '"8"', '"1,5"', ' "2"', '"a\nb"', '"', "e"]
ODD += ["1.234.567", "\xa09", "\n", "Note: x", "inf", 'a"b', '"a"b', "1e", "-", ",", ";", "yes"]


def outcome(action):
    with collecting_warnings() as warned:
        try:
            return action(), list(warned)
        except SbmlmicroError as error:
            return str(error), []


def contents(path, kinds):
    table = read.read_table(path, ["a"])
    kinds.append(type(table.columns[0]))
    rest = table.only(np.arange(len(table.lines)) > 0)
    numbers = [
        outcome(lambda part=part, at=at: part.numbers(at).tobytes())
        for part in (table, rest)
        for at in range(len(table.header))
    ]
    return table.header, list(map(list, table.columns)), list(table.lines), numbers


@pytest.mark.slow
def test_both_readers_agree_on_random_files(tmp_path, monkeypatch):
    rng, path, kinds = random.Random(1), tmp_path / "table.csv", []
    for _ in range(300):
        delimiter, width = rng.choice(",,;\t"), rng.randint(1, 3)
        cells = rng.sample(PLAIN, 2) * 4 + rng.sample(ODD, 2)
        rows = ["abc"[:width], *(rng.choices(cells, k=width) for _ in range(rng.randint(1, 4)))]
        text = "\n".join(map(delimiter.join, rows)) + rng.choice(["", "\n", "\n\n"])
        path.write_text(text, encoding="utf-8")
        monkeypatch.setattr(read, "_LARGE_TEXT", 10**9)
        slow = outcome(lambda: contents(path, []))
        monkeypatch.setattr(read, "_LARGE_TEXT", 0)
        assert outcome(lambda: contents(path, kinds)) == slow, text
    assert kinds.count(ArrowCells) > 150
