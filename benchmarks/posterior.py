"""Load 10,000 posterior draws of 13 parameters from CSV, beside pandas.

python -m benchmarks.posterior
"""

import tempfile
import timeit
from pathlib import Path

import numpy as np
import pandas

from benchmarks.common import machine
from sbmlmicro import load

ROWS, COLUMNS, REPEATS = 10_000, 13, 7


def main() -> None:
    names = [f"b{at}" for at in range(COLUMNS)]
    values = np.random.default_rng(0).normal(size=(ROWS, COLUMNS))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "posterior.csv")
        pandas.DataFrame(values, columns=names).to_csv(path, index=False)
        model = {
            "steps": 1,
            "population": 1,
            "parameters": dict.fromkeys(names, 0),
            "joint": [{"file": str(path)}],
        }
        np.testing.assert_array_equal(np.transpose(load(model).joint[0].columns), values)
        readers = {
            "sbmlmicro": lambda: load(model),
            "pandas": lambda: pandas.read_csv(path),
        }
        times = {n: min(timeit.repeat(f, number=1, repeat=REPEATS)) for n, f in readers.items()}
    print(machine())
    for name, seconds in times.items():
        print(f"{name}: {1000 * seconds:.1f} ms")
    print(f"{times['sbmlmicro'] / times['pandas']:.2f} times pandas' time; the target is 2")


if __name__ == "__main__":
    main()
