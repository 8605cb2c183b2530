"""`compare` on the Sick-Sicker models, beside NumPy.

    python -m benchmarks.decisions

Our times include reading the model, and the standard errors; compiled code is reused after the
first turn, but for the whole command. The published times are from other machines.
"""

from functools import partial

import numpy as np

import sbmlmicro
from benchmarks.common import best_times, machine, seconds, show, whole_process
from sbmlmicro.running.examples import FOLDER

SIMPLE, STRATEGIES = FOLDER / "sick_sicker.yaml", FOLDER / "sick_sicker_strategies.yaml"
PEOPLE, STEPS, DRAWS, PEOPLE_IN_A_DRAW = 100_000, 30, 1_000, 1_000
PUBLISHED = {"vectorised R": 5.9, "Sima": 1.6}
VALUES = {"p_onset": 0.15, "p_recovery": 0.5, "p_progression": 0.105, "cost_treatment": 12_000}
SHAPES = {"p_onset": 30, "p_recovery": 60, "p_progression": 84, "cost_treatment": 73.5}


def in_numpy(people: int, seed: int = 0, **changed: float) -> np.ndarray:
    """The extra cost and QALYs, and their standard errors. Both arms are simulated, as a treatment
    that changed a transition would need, with the same random numbers."""
    given = VALUES | changed
    chances = np.array(
        [
            [0, given["p_onset"], 0, 0.005],
            [given["p_recovery"], 0, given["p_progression"], 1 - 0.995**3],
            [0, 0, 0, 1 - 0.995**10],
            [0, 0, 0, 0],
        ]
    )
    edges = (chances + np.diag(1 - chances.sum(axis=1))).cumsum(axis=1).T[:3].copy()
    arms = []
    for treated in (0, 1):
        rng, state = np.random.default_rng(seed), np.zeros(people, np.intp)
        price = treated * given["cost_treatment"]
        costs = np.array([2_000.0, 4_000 + price, 15_000 + price, 0])
        utilities = np.array([1, 0.95 if treated else 0.75, 0.5, 0])
        cost, qalys = costs[state], utilities[state]
        for time in range(1, STEPS + 1):
            u = rng.random(people)
            passed = [(u >= edge[state]).view(np.int8) for edge in edges]
            state = (passed[0] + passed[1] + passed[2]).astype(np.intp)
            cost += (costs * 1.03**-time)[state]
            qalys += (utilities * 1.03**-time)[state]
        arms.append([cost, qalys])
    extra = np.subtract(arms[1], arms[0])
    return np.array([extra.mean(axis=1), extra.std(axis=1, ddof=1) / np.sqrt(people)])


def draws_in_numpy() -> np.ndarray:
    rng = np.random.default_rng(0)
    extra = []
    for draw in range(DRAWS):
        values = {name: rng.gamma(k, VALUES[name] / k) for name, k in SHAPES.items()}
        extra.append(in_numpy(PEOPLE_IN_A_DRAW, draw, **values)[0])
    return np.array([np.mean(extra, axis=0), np.std(extra, axis=0, ddof=1) / np.sqrt(DRAWS)])


def uncertain_model() -> dict[str, object]:
    from ruamel.yaml import YAML

    model = YAML(typ="safe").load(SIMPLE)
    for name, k in SHAPES.items():
        distribution = f"gamma({k}, {VALUES[name] / k})"
        model["parameters"][name] = {"value": VALUES[name], "distribution": distribution}
    return model | {"population": PEOPLE_IN_A_DRAW}


def assert_agreement(result: object, theirs: np.ndarray) -> None:
    for name, (mean, error) in zip(("Cost", "QALYs"), theirs.T, strict=True):
        assert abs(result[f"{name}_diff"][1] - mean) < 5 * np.sqrt(2) * error, name
        assert abs(result[f"{name}_diff_se"][1] / error - 1) < 0.2, name


def ours(model: object, threads: int = 1, **options: object) -> float:
    return seconds(lambda: sbmlmicro.compare(model, threads=threads, **options))


def main() -> None:
    print(machine(), end="\n\n")
    assert_agreement(sbmlmicro.compare(SIMPLE), in_numpy(PEOPLE))
    one, two, numpy, whole = best_times(
        [
            partial(ours, SIMPLE),
            partial(ours, SIMPLE, threads=2),
            partial(seconds, partial(in_numpy, PEOPLE)),
            lambda: whole_process("-m", "sbmlmicro", "compare", SIMPLE)[0],
        ]
    )
    show("100,000 people x 30 cycles x 2 arms, one thread", f"{one:.3f} s")
    show("  two threads", f"{two:.3f} s")
    show(f"  against NumPy, {numpy:.3f} s", f"{numpy / one:.1f}")
    show("  the whole command, with starting and compiling", f"{whole:.2f} s")
    for name, time in PUBLISHED.items():
        show(f"  published, {name}", f"{time} s")
    large = [partial(ours, SIMPLE, population=10**6), partial(seconds, partial(in_numpy, 10**6))]
    one, numpy = best_times(large, turns=2)
    show("1 million people, one thread", f"{one:.2f} s")
    show(f"  against NumPy, {numpy:.2f} s", f"{numpy / one:.1f}")

    model = uncertain_model()
    assert_agreement(sbmlmicro.compare(model, draws=DRAWS), draws_in_numpy())
    one, two, numpy = best_times(
        [
            partial(ours, model, draws=DRAWS),
            partial(ours, model, threads=2, draws=DRAWS),
            partial(seconds, draws_in_numpy),
        ],
        turns=2,
    )
    show("1,000 draws of 1,000 people x 30 cycles x 2 arms, one thread", f"{one:.2f} s")
    show("  two threads", f"{two:.2f} s")
    show(f"  against NumPy, {numpy:.2f} s", f"{numpy / one:.1f}")
    exact = ours(STRATEGIES, engine="exact", draws=DRAWS)
    show("1,000 draws of 75 cycles x 4 strategies, exactly", f"{exact:.2f} s")


if __name__ == "__main__":
    main()
