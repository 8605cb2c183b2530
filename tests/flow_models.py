"""Flow models for tests, and random ones that come with their derivatives in plain Python."""

import itertools
import random
from math import prod

import numpy as np
from ruamel.yaml import YAML

EVERY_KEY = """
format: 1
name: all
description: Each key of the format.
metadata: {licence: CC0, terms_of: {S: {is: "taxonomy:9606"}}}
notes: {S: The susceptible., age: Growing up.}
end: 4
points: 5
time_unit: year
colours:
  Age: {members: [a1..a3], subclasses: {Young: [a1, a2]}, circular: false}
  Town: {members: [north, south], circular: true}
parameters:
  k: {value: 0.1, bounds: [0, 1], type: number, distribution: "uniform(0, 2 * k)"}
  w[Town]: {value: [1, 2], bounds: [0, 9]}
species:
  S[Age, Town]: {a1: [10, 20], a2: {south: 5, other: 0}, other: 0}
  I[a in Age]: position(a) + k
  Âgé: 0
formulas:
  N[t in Town]: sum(S[Age, t])
  twice(x): 2 * x
tables:
  risk: {by: {t: {bands: [0, 2, inf]}, a: Age}, values: [[1, 2, 3], [k, 0, 0]]}
interactions:
  age:
    for: a in Young, t in Town
    when: t == north or a not in Young
    from: S[a, t]
    to: (w[t]) S[next(a), previous(t)] + 2 Âgé
    rate: twice(k) * risk(time, a)
  leave: {for: a in Age, when: "N[north] > 1", from: "I[a]", flow: "k * I[a]"}
changes:
  move:
    at: [1, w_north + 0.5]
    every: 2
    for: t in Town
    when: time < 3
    do: ["S[a1, t] = S[a1, next(t)]"]
    once: {cost: "w[t]"}
outcomes:
  cost: {value: sum(age), discount: w_south / 100}
scenarios:
  later: {set: {k: k / 2}, from: 1, changes: {stop: {at: 3, do: k = 0}}, note: n}
"""


def from_text(text):
    return YAML(typ="safe", pure=True).load(text)


def flows(**keys):
    """Decay, unless the keys say otherwise."""
    decay = {"decay": {"from": "X", "to": "Y", "rate": "k"}}
    usual = {"parameters": {"k": 0.5}, "species": {"X": 100, "Y": 0}, "interactions": decay}
    return {"end": 4, "points": 5, **usual, **keys}


def coloured(**keys):
    colours = {
        "Age": {"members": ["a1..a3"], "subclasses": {"Young": ["a1", "a2"]}},
        "Sex": ["f", "m"],
    }
    usual = {"colours": colours, "species": {"S[Age]": [1, 2, 4], "X": 0}, "interactions": {}}
    return flows(**usual | keys)


_SIZES = {"A": 3, "B": 2, "C": 4}  # C is circular
_SHAPES = {"P": "", "Q": "A", "R": "AB", "U": "CA", "V": "CBC"}
_INDICES = {"a": "A", "e": "A", "b": "B", "c": "C", "d": "C"}
# Each is the text, the indices that it needs, and its value for their positions.
_GUARDS = [
    ("a != e", "ae", lambda a, e: a != e),
    ("e == next(a)", "ae", lambda a, e: e == a + 1),
    ("c in Even", "c", lambda c: c % 2 == 0),
    ("(c not in Even or b == B1)", "cb", lambda c, b: c % 2 == 1 or b == 1),
    ("d == previous(c)", "cd", lambda c, d: d == (c - 1) % 4),
    ("b == B0", "b", lambda b: b == 0),
    ("c < d", "cd", lambda c, d: c < d),
]
_FACTORS = [
    ("k", "", lambda x, t: 0.3),
    ("exp(-time)", "", lambda x, t: np.exp(-t)),
    ("m[a, b]", "ab", lambda x, t, a, b: 0.1 * (1 + a + 3 * b)),
    ("1 / (1 + sum(R[a, B]))", "a", lambda x, t, a: 1 / (1 + x["R"][a].sum())),
    ("share[c]", "c", lambda x, t, c: x["U"][c].sum() / x["U"].sum()),
    ("sum(if(z < e, Q[next(z)], 0), z in A)", "e", lambda x, t, e: x["Q"][1 : e + 1].sum()),
    ("sum(V[Even, B1, d])", "d", lambda x, t, d: x["V"][::2, 1, d].sum()),
    ("season(time, b)", "b", lambda x, t, b: [[1, 2], [0.5, 0]][int(t >= 0.5)][b]),
    ("apart(c, d)", "cd", lambda x, t, c, d: abs(c - d)),
]
_WEIGHTS = [
    ("", "", lambda x, t: 1),
    ("", "", lambda x, t: 1),
    ("2", "", lambda x, t: 2),
    ("k *", "", lambda x, t: 0.3),
    ("(1 + position(a))", "a", lambda x, t, a: 1 + a),
    ("(1 / (1 + P))", "", lambda x, t: 1 / (1 + x["P"])),
]


def random_flow_model(seed):
    """The file's content, the initial amounts, and their derivative by time, as flat arrays."""
    pick = random.Random(seed)
    start = {
        name: np.array([pick.uniform(0.1, 1) for _ in range(prod(size))]).reshape(size)
        for name, axes in _SHAPES.items()
        for size in [[_SIZES[axis] for axis in axes]]
    }
    made = [_interaction(pick) for _ in range(4)]
    colours = {name: [f"{name}{at}" for at in range(size)] for name, size in _SIZES.items()}
    circle = {"members": colours["C"], "subclasses": {"Even": ["C0", "C2"]}, "circular": True}
    content = {
        "end": 1,
        "allow": ["mass-action", "source-in-rate", "lost-individual", "unused"],
        "points": 3,
        "colours": colours | {"C": circle},
        "parameters": {"k": 0.3, "m[A, B]": [[0.1, 0.4], [0.2, 0.5], [0.3, 0.6]]},
        "species": {
            f"{name}[{', '.join(axes)}]" if axes else name: start[name].tolist()
            for name, axes in _SHAPES.items()
        },
        "formulas": {
            "share[c in C]": "sum(U[c, A]) / sum(U)",
            "apart(x, y)": "abs(position(x) - position(y))",
        },
        "tables": {
            "season": {
                "by": {"t": {"bands": [0, 0.5, "inf"]}, "s": "B"},
                "values": [[1, 2], [0.5, 0]],
            }
        },
        "interactions": {f"flow{at}": text for at, (text, _) in enumerate(made)},
    }
    stops = np.cumsum([values.size for values in start.values()])[:-1]

    def derivative(t, flat):
        x = {
            n: part.reshape(start[n].shape)
            for n, part in zip(start, np.split(flat, stops), strict=True)
        }
        change = {name: np.zeros_like(values) for name, values in x.items()}
        for _, apply in made:
            apply(x, t, change)
        return np.concatenate([values.ravel() for values in change.values()])

    return content, np.concatenate([values.ravel() for values in start.values()]), derivative


def _interaction(pick):
    guards, factor = pick.sample(_GUARDS[1:], pick.randrange(3)), pick.choice(_FACTORS)
    guards += _GUARDS[:1] * (pick.random() < 0.3)
    sources = [_edge(pick, name) for name in pick.sample([*_SHAPES], pick.randrange(1, 3))]
    targets = [_edge(pick, pick.choice([*_SHAPES])) for _ in range(pick.randrange(3))]
    edges = [(-1, *edge) for edge in sources] + [(1, *edge) for edge in targets]
    moved = {
        index for _, _, cell, _ in edges for index, step in cell if step and _INDICES[index] == "A"
    }
    guards += [(f"{index} != A2", index, lambda at: at != 2) for index in sorted(moved)]
    if {"e == next(a)", "e != A2"} <= {text for text, _, _ in guards}:
        return _interaction(pick)
    used = [*factor[1], *(i for g in guards for i in g[1])]
    used += [index for _, _, cell, weight in edges for index in (*weight[1], *dict(cell))]
    indices = sorted(set(used))
    bindings = [
        at
        for cell in itertools.product(*(range(_SIZES[_INDICES[index]]) for index in indices))
        for at in [dict(zip(indices, cell, strict=True))]
        if all(holds(*(at[i] for i in needed)) for _, needed, holds in guards)
    ]
    rate = 1 / len(bindings)

    def apply(x, t, change):
        for at in bindings:

            def value(part, at=at):
                return part[2](x, t, *(at[index] for index in part[1]))

            def cell(subscripts, at=at):
                return tuple((at[i] + step) % _SIZES[_INDICES[i]] for i, step in subscripts)

            flow = rate * value(factor) * prod(x[name][cell(each)] for name, each, _ in sources)
            for sign, name, subscripts, weight in edges:
                change[name][cell(subscripts)] += sign * value(weight) * flow

    text = {
        "for": [f"{index} in {_INDICES[index]}" for index in indices],
        "when": " and ".join(guard[0] for guard in guards) or None,
        "from": " + ".join(map(_edge_text, sources)),
        "to": " + ".join(map(_edge_text, targets)) or None,
        "rate": f"{rate} * {factor[0]}",
    }
    return text, apply


def _edge(pick, name):
    cell = [
        (
            pick.choice([i for i, over in _INDICES.items() if over == axis]),
            pick.choice([0, 0, 1]) * (axis != "B"),
        )
        for axis in _SHAPES[name]
    ]
    return name, cell, pick.choice(_WEIGHTS)


def _edge_text(edge):
    name, cell, weight = edge
    subscripts = ", ".join(f"next({index})" if step else index for index, step in cell)
    return f"{weight[0]} {name}[{subscripts}]" if cell else f"{weight[0]} {name}"
