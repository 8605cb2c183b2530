"""What comes before the first step: starting the program, and compiling a model.

python -m benchmarks.startup
"""

import json
import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import sbmlmicro
from benchmarks.common import SHARED, best_times, machine, show, whole_process, with_bytecode
from sbmlmicro.model.disease.write import model_content

DIABETES = Path(__file__).resolve().parents[1] / "biomodels_examples/diabetes.yaml"

COMPILE = """
import sys, time, sbmlmicro
from sbmlmicro.engine.native.engine import NativeEngine
model = sbmlmicro.load(sys.argv[1])
start = time.perf_counter()
NativeEngine(model, 0)
print(time.perf_counter() - start)
"""


def side_by_side(copies: int) -> dict:
    """That many diabetes models as parallel processes of one person."""
    model = sbmlmicro.load(DIABETES)
    content = model_content(model)
    names = "|".join([*model.declared, *content["report"]["measures"]])
    whole = {"steps": model.steps, "population": 1, "states": ["All"], "processes": {"All": {}}}
    for number in range(copies):
        own = json.loads(re.sub(rf"\b({names})\b", rf"\1_{number}", json.dumps(content)))
        whole["processes"]["All"][f"Copy{number}"] = own["states"]
        whole.setdefault("report", {"measures": {}})["measures"] |= own["report"]["measures"]
        for key in (
            "processes",
            "start",
            "parameters",
            "variables",
            "formulas",
            "tables",
            "transitions",
        ):
            whole[key] = whole.get(key, {}) | own[key]
        for key in ("events", "before", "after"):
            whole[key] = whole.get(key, []) + own[key]
    return whole


def compiling(file: Path) -> float:
    done = subprocess.run([sys.executable, "-c", COMPILE, file], capture_output=True, check=True)
    return float(done.stdout)


def main() -> None:
    print(machine(), end="\n\n")
    with tempfile.TemporaryDirectory() as folder:
        env = with_bytecode(folder)
        commands = [
            ("-m", "sbmlmicro", "run", SHARED / "baselines/example5.yaml"),
            ("-c", "import numpy, llvmlite.binding"),
        ]
        ours, bare = best_times([lambda c=c: whole_process(*c, env=env)[0] for c in commands], 10)
        show(
            f"`sbmlmicro run`, {ours:.2f} s, against the imports, {bare:.2f} s",
            f"{ours / bare:.2f}",
            "at most 3",
        )

        files = [DIABETES, Path(folder, "1.yaml"), Path(folder, "10.yaml")]
        for copies, file in zip((1, 10), files[1:], strict=True):
            file.write_text(json.dumps(side_by_side(copies)))
        itself, once, tenfold = best_times([partial(compiling, file) for file in files], 3)
    show("compiling the diabetes model", f"{itself:.2f} s", "under 1 s")
    show(f"ten of it in one model, {tenfold:.1f} s, against one", f"{tenfold / once:.1f}", "linear")


if __name__ == "__main__":
    main()
