"""Hold a result of the package to what the plain evaluator gives."""

import math

import numpy as np
import pytest

from sbmlmicro.verify.crosscheck.rounding import Compared
from sbmlmicro.verify.plain.report import PlainReport
from sbmlmicro.verify.plain.simulation import PlainSimulation
from tests.verify.plain.reading import plainly_read


def plain_simulation(content, **options):
    return PlainSimulation(plainly_read(content), Compared(), **options)


def assert_as_plain(result, content, seed=0, repetitions=1, **options):
    simulation = plain_simulation(content, **options)
    histories = [list(simulation.history(seed, repetition)) for repetition in range(repetitions)]
    assert not simulation.compiler.arithmetic.unchecked_draws
    _assert_same_lives(result.individuals, _individuals(simulation.model, histories))
    report = PlainReport(simulation.compiler)
    rows = [
        {(time, *labels, name): each[:2] for (time, labels, name), each in found.items()}
        for found in map(report.rows, histories)
    ]
    _assert_same_summary(result, content, rows)


def _individuals(model, histories):
    rows = [
        (repetition, person)
        for repetition, history in enumerate(histories)
        for life in zip(*history, strict=True)
        for person in life
        if person.active
    ]

    def shown(name, value):
        return list(model.category_numbers)[int(value)] if name in model.categories else value

    title = "row_weight" if "weight" in model.columns else "weight"
    weights = {title: [person.weight for _, person in rows]}
    return {
        "repetition": [repetition for repetition, _ in rows],
        "individual": [person.index for _, person in rows],
        "time": [person.time for _, person in rows],
        **{state: [person.is_in(state) for _, person in rows] for state in model.states},
        **{
            name: [shown(name, person.values[name]) for _, person in rows]
            for name in model.columns[len(model.states) :]
        },
        **({} if model.population.weights is None else weights),
    }


def _assert_same_lives(table, expected):
    assert set(table.columns) == set(expected)
    rows = zip(*(table[name].tolist() for name in expected), strict=True)
    for found, wanted in zip(rows, zip(*expected.values(), strict=True), strict=True):
        differences = {n: (a, b) for n, a, b in zip(expected, found, wanted, strict=True) if a != b}
        assert not differences, f"repetition, person and step {wanted[:3]}: {differences}"


def _assert_same_summary(table, content, repetitions):
    titles = ["time", *content.get("report", {}).get("by", {}), "measure"]
    keys = list(zip(*(table[title].tolist() for title in titles), strict=True))
    assert len(set(keys)) == len(keys)
    for key in repetitions[0].keys() - set(keys):  # only an empty `other` may be left out
        assert "other" in key, key
        assert not any(np.nan_to_num(cells[key][0]) for cells in repetitions), key
    texts = content.get("report", {}).get("measures", {})
    inexact = ["cumulative"] + ["person_time"] * (content.get("step_length", 1) % 0.25 != 0)
    if isinstance(people := content.get("population"), dict) and "rows" in people:
        inexact += ["person_time", "incidence"]  # weights make their terms fractions
    for row, key in enumerate(keys):
        defined = [cells[key] for cells in repetitions if not math.isnan(cells[key][0])]
        assert table["n"][row] == len(defined), key
        values, weights = zip(*defined, strict=True) if defined else ([math.nan], [1])
        extremes = [min(values), max(values)]
        # The manual fixes the order of a sum over people, and not of one over steps.
        slack = 1e-11 if any(name in texts.get(key[-1], "") for name in inexact) else 0
        found = [table["min"][row], table["max"][row]]
        assert found == pytest.approx(extremes, rel=0, abs=slack, nan_ok=True), (key, found, values)
        if np.isfinite(values).all():
            slack += 1e-14 * max(map(abs, values))
            mean, sd = np.average(values, weights=weights), _sd(values)
            found = [table["mean"][row], table["sd"][row]]
            assert found == pytest.approx([mean, sd], rel=0, abs=slack, nan_ok=True), key
        elif not defined:
            assert math.isnan(table["mean"][row]), key


def _sd(values):
    return np.std(values, ddof=1) if len(values) > 1 else math.nan
