"""Sima's stroke and diabetes model, a day at a time for ten years, and its survey.

    python -m benchmarks.sima [PEOPLE]

Each job is a command in a fresh process, on all cores, with starting and compiling included.
"""

import sys

from benchmarks.common import machine, show, whole_process
from sbmlmicro.running.examples import FOLDER

MODEL, DESIGN = FOLDER / "sima.yaml", FOLDER / "surveys/sima.yaml"
PEOPLE, DAYS, SAMPLE = 1_000_000, 3650, 10_000


def main(people: int) -> None:
    print(machine(), end="\n\n")
    size = ("--population", people)
    time, memory = whole_process("-m", "sbmlmicro", "run", MODEL, *size)
    show(f"run, {people:,} people x {DAYS:,} days", f"{time:.1f} s, {memory:.0f} MB")
    show("  person-days a second, the dead included", f"{people * DAYS / time / 1e6:,.0f} million")
    if people >= SAMPLE:
        time, memory = whole_process("-m", "sbmlmicro", "survey", MODEL, DESIGN, *size)
        show(f"survey of {SAMPLE:,} of them", f"{time:.1f} s, {memory:.0f} MB")


if __name__ == "__main__":
    main(int(float(sys.argv[1])) if sys.argv[1:] else PEOPLE)
