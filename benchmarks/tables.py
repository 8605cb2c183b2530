"""Load people and posterior draws from CSV, beside pandas' `read_csv` on the same files."""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import sbmlmicro
from benchmarks.common import best_times, machine, show
from sbmlmicro.base.tables.read import read_table

VARIABLES = {"Age": 0, "Sex": {"categories": ["F", "M"]}, "BMI": 25, "SBP": 120, "Smoker": 0}


def people(size: int, rng: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Age": rng.integers(18, 100, size),
            "Sex": rng.choice(["F", "M"], size),
            "BMI": rng.normal(27, 4, size).round(1),
            "SBP": rng.normal(130, 15, size),
            "Smoker": rng.integers(0, 2, size),
            "w": rng.lognormal(8, 1, size).round(2),
        }
    )


def processor_seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def compare(job: str, ours: Callable[[], object], path: Path) -> None:
    own, theirs = best_times(
        [lambda: processor_seconds(ours), lambda: processor_seconds(lambda: pd.read_csv(path))]
    )
    show(f"{job}: {own:.3f} s, pandas {theirs:.3f} s", f"{own / theirs:.2f} times", "2 or less")


def main(size: int) -> None:
    print(machine())
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        people(size, rng).to_csv(path, index=False)
        model = {"steps": 1, "population": {"file": path, "weight": "w"}, "variables": VARIABLES}
        compare(f"{size:,} people", lambda: sbmlmicro.load(model), path)

        titles = [f"b{at}" for at in range(13)]
        pd.DataFrame(rng.normal(size=(10_000, 13)), columns=titles).to_csv(path, index=False)
        compare(
            "10,000 draws of 13",
            lambda: list(map(read_table(path, titles).numbers, range(13))),
            path,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
