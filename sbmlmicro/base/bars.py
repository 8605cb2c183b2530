"""Progress bars on the terminal."""

import threading
from collections.abc import Callable, Sequence

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

# A stage's label, the fraction of it that is done, and the seconds since it began.
Bar = tuple[str, float, float]

_SECONDS_BETWEEN_FRAMES = 0.2
_BAR_WIDTH = 24
_UNITS = (("years", 365 * 86400), ("days", 86400), ("h", 3600), ("min", 60))


def show_bars(bars: Callable[[], Sequence[Bar]], ended: threading.Event) -> None:
    """Draw the bars until `ended` is set, then erase them. Warnings appear above them."""
    console = Console(stderr=True)
    if not console.is_interactive:
        return
    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        console.show_cursor()  # a process that is killed or suspended could not restore it
        while not ended.is_set():
            live.update(_frame(bars()), refresh=True)
            ended.wait(_SECONDS_BETWEEN_FRAMES)


def _frame(bars: Sequence[Bar]) -> Table:
    table = Table.grid(padding=(0, 1))
    for label, done, seconds in bars:
        text = status(done, seconds)
        bar = ProgressBar(1, done, _BAR_WIDTH, pulse=not done)
        table.add_row(Text(label, no_wrap=True), bar, Text(text, no_wrap=True))
    return table


def status(done: float, seconds: float) -> str:
    """The percentage done and the time left, assuming the mean speed so far."""
    if done <= 0:
        return f"{_duration(seconds)} so far"
    return f"{int(100 * done)}%, {_duration(seconds * (1 - done) / done)} left"


def _duration(seconds: float) -> str:
    if seconds > 100 * _UNITS[0][1]:
        return "over 100 years"
    unit, length = next((each for each in _UNITS if seconds >= 2 * each[1]), ("s", 1))
    return f"{seconds / length:.0f} {unit}"
