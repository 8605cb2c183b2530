"""Time flattening the published Example 5, beside lxml parsing and writing the result.

    python -m benchmarks.flatten [../shared/published/sbml/Example5.xml]

Each measurement has a process of its own, so that its peak memory is its own too.
"""

import argparse
import copy
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

from lxml import etree

from sbmlmicro.expr.parse import parse
from sbmlmicro.sbml.edit import replace
from sbmlmicro.sbml.flatten.stream import flatten
from sbmlmicro.sbml.mathml import VECTOR, to_mathml
from sbmlmicro.sbml.read.load import read

EXAMPLE = Path(__file__).resolve().parents[2] / "shared/published/sbml/Example5.xml"
REPEATS = 3
MEGABYTE = 10**6
MOST_MEGABYTES = 300

Job = Callable[[Path, Path], None]
Result = TypeVar("Result")


def enlarge(example: Path, people: int, own_data: bool, output: Path) -> None:
    """The file has data for 100 people, in vectors. Either those grow, or people share entries."""
    with warnings.catch_warnings(action="ignore"):
        document = read(example)
    document.set_value("SimulationSize", people)
    for vector in list(document.root.iter(VECTOR)):
        entries, subscript = list(vector), next(vector.itersiblings())
        if own_data:
            more = range(len(entries), people)
            vector.extend(copy.deepcopy(entries[n % len(entries)]) for n in more)
        else:
            replace(subscript, to_mathml(parse(f"rem({subscript.text}, {len(entries)})"))[0])
    document.write(output)


def with_sbmlmicro(source: Path, output: Path) -> None:
    with output.open("wb") as stream:
        flatten(read(source), stream)


def with_lxml(source: Path, output: Path) -> None:
    etree.parse(source).write(output, encoding="utf-8")


def timed(job: Job, source: Path, output: Path) -> tuple[float, float]:
    start = time.perf_counter()
    job(source, output)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / MEGABYTE


def apart(function: Callable[..., Result], *args: object) -> Result:
    """A child starts from its parent's peak memory, so the parent does no work itself."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def measure(label: str, job: Job, source: Path, output: Path) -> tuple[float, float]:
    """The least seconds and the most megabytes of several runs."""
    runs = []
    for _ in range(REPEATS):
        output.unlink(missing_ok=True)
        runs.append(apart(timed, job, source, output))
    seconds, peak = min(run[0] for run in runs), max(run[1] for run in runs)
    sizes = "".join(f"{path.stat().st_size / MEGABYTE:8.1f}" for path in (source, output))
    print(f"  {label:26}{seconds:9.2f}{peak:9.0f}{sizes}")
    return seconds, peak


def main() -> int:
    parser = argparse.ArgumentParser(description="Time flattening beside lxml.")
    parser.add_argument("example", nargs="?", type=Path, default=EXAMPLE)
    example = parser.parse_args().example
    passed = True
    with tempfile.TemporaryDirectory() as folder:
        arrayed, flat, again = (Path(folder, name) for name in ("arrayed", "flat", "again"))
        for own_data, title in ((True, "data for each person"), (False, "data for 100 people")):
            print(f"{title:28}{'seconds':>9}{'peak MB':>9}{'in MB':>8}{'out MB':>8}")
            apart(enlarge, example, 1_000, own_data, arrayed)
            seconds, peak = measure("flatten, 1,000 people", with_sbmlmicro, arrayed, flat)
            lxml_seconds, _ = measure("lxml on that output", with_lxml, flat, again)
            apart(enlarge, example, 10_000, own_data, arrayed)
            longer, higher = measure("flatten, 10,000 people", with_sbmlmicro, arrayed, flat)
            print(
                f"  {seconds / lxml_seconds:.2f} of lxml's time (target: at most 1); 10 times the "
                f"people take {longer / seconds:.1f} times as long, in {higher / peak:.1f} times "
                "the memory"
            )
            passed &= seconds <= lxml_seconds and higher < MOST_MEGABYTES
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
