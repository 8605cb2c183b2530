"""The parts put together: names, values, rules and transitions."""

import random
from dataclasses import replace

from tests.random_models import decisions
from tests.random_models.expressions import (
    DRAWS,
    FINITE_DRAWS,
    FINITE_FORMS,
    FORMS,
    Words,
    random_table,
)
from tests.random_models.layout import Layout
from tests.random_models.reports import random_report
from tests.random_models.structure import (
    random_arrows,
    random_start,
    random_state_columns,
    random_states,
)

_AWKWARD_NAMES = ["Time", "Random", "d0", "Größe", "x_1", "modulo", "Probability1", "beta", "pi"]
_GUARDED = {"initial": 0, "bounds": [0, 3], "type": "integer"}
# Random models are full of what would be slips in anybody's own.
_SLIPS = [
    *["unreachable", "unused", "event-state-is-empty", "number-as-condition", "no-effect"],
    *["terminal-start", "self-comparison", "constant-condition", "coarse-steps"],
    *["once-every-step", "summary-row", "never-true", "not-zero-or-one"],
]


def random_model(seed, finite=False, large=False):
    """With `finite`, the exact solver can follow it, but for a rare order of event states.

    Only a `large` one may have nested processes, many people, a population table, a report, clocks,
    categories, weights, outcomes or scenarios.
    """
    keys = _Maker(random.Random(seed), finite, large).model() | {"allow": _SLIPS}
    if large and (rng := random.Random(f"weights {seed}")).random() < 0.25:
        keys["population"] = _with_weights(keys["population"], rng)
    return keys


def _with_weights(people, rng):
    columns = people if isinstance(people, dict) else {}
    size = len(next(iter(columns.values()))) if columns else people
    weights = [rng.choice([1, 2, 0.3, 17.25, round(rng.uniform(0.1, 5), 3)]) for _ in range(size)]
    return {"rows": {**columns, "stands_for": weights}, "weight": "stands_for"}


class _Maker:
    def __init__(self, rng, finite, large):
        self.rng, self.finite, self.large = rng, finite, large
        names = ["x", "y", "z", "k", *rng.sample(_AWKWARD_NAMES, 2)]
        rng.shuffle(names)
        self.variables, self.parameters = names[: rng.randint(1, 3)], names[3:]
        self.interacts = not finite and rng.random() < 0.35
        self.is_crowded = large and self.interacts and rng.random() < 0.25
        self.redraws = rng.random() < 0.35
        deepest = 0 if self.is_crowded else rng.choice([0, 1, 2, 2, 3] if large else [0, 0, 1])
        self.keys = random_states(rng, deepest) if rng.random() < 0.93 else {}
        self.layout = Layout(self.keys)
        self.states = list(self.layout.process)
        self.draws = FINITE_DRAWS if finite else DRAWS
        forms = tuple(FINITE_FORMS if finite else FORMS)
        self.fixed = Words(rng, forms, (*self.parameters, "index"))

    def model(self):
        rng, keys = self.rng, self.keys
        keys["steps"] = rng.choice([0, 2, 3, 3, 3, 3] if self.finite else [0, 2, 3, *[4, 5, 6] * 4])
        keys["step_length"] = rng.choice([1, 0.25])
        keys["parameters"] = {name: round(rng.uniform(-2, 2), 2) for name in self.parameters}
        self.vocabulary()
        self.people()
        keys["before"] = self.rules()
        if self.states:
            arrows = random_arrows(rng, self.layout)
            keys["transitions"] = {state: self.exits(state, to) for state, to in arrows.items()}
        keys["after"] = self.rules()
        self.witnesses()
        if self.redraws:
            self.guard()
        if self.large:
            keys["report"] = random_report(self.quiet, self.states, keys["steps"], self.finite)
            self.decisions()
        return keys

    def decisions(self):
        rng, keys = self.rng, self.keys
        if rng.random() < 0.5:
            decisions.add_clocks(keys, self.quiet)
        if rng.random() < 0.4:
            decisions.add_categories(keys, self.quiet)
        if not self.finite and rng.random() < 0.3:
            decisions.add_correlated(keys, rng)
        if rng.random() < 0.6:
            decisions.add_outcomes(keys, self.quiet)
        keys["scenarios"] = {
            "at once": decisions.random_scenario(self, 0),
            "later": decisions.random_scenario(self, rng.randint(1, 3)),
        }

    def vocabulary(self):
        """`quiet` makes no draw and holds no aggregate, and `full` may do both."""
        rng, formulas, tables = self.rng, {}, {}
        places = [*self.states, *self.layout.splitter]
        marks = [
            f"{function}({rng.choice(self.states)})"
            for function in ("entered", "time_in_state", "interrupted") * 2
            if self.states
        ]
        leaves = [*self.variables * 3, *rng.sample(places, min(4, len(places))), *marks]
        quiet = self.fixed.plus([*leaves, "alive", "active", "time", "elapsed"])
        if rng.random() < 0.6:
            # An argument hides the variable of its name, but not from a formula that is called.
            formulas["score"] = quiet.number(1)
            hiding = self.variables[0]
            formulas[f"blend(a, {hiding})"] = (
                f"a - score + {quiet.plus(['a', hiding] * 6).number(1)}"
            )
            quiet = quiet.plus(["score"], ["blend(?, ?)"])
        if rng.random() < 0.5:
            tables["chart"], arguments = random_table(quiet)
            quiet = quiet.plus(calls=[f"chart({arguments})"] * 2)
        full = replace(quiet, calls=(*quiet.calls * 3, *self.draws), calm=quiet)
        full = replace(full, crowd=quiet if self.interacts else None)
        if rng.random() < 0.5:
            noise = full.fill(rng.choice(self.draws), 1)
            formulas |= {"noise": noise, "jitter(a)": f"a - {rng.choice(['noise', noise])}"}
            formulas["curve(a)"] = "a * a - a"
            full = full.plus(["noise"], ["jitter({})", "jitter(noise)", "curve(noise)"] * 2)
        if not self.finite and rng.random() < 0.2:
            tables["lottery"], arguments = random_table(full)
            full = full.plus(calls=[f"lottery({arguments})"] * 4)
        self.quiet, self.full = quiet, full
        self.keys |= {key: v for key, v in {"formulas": formulas, "tables": tables}.items() if v}

    def people(self):
        rng, keys = self.rng, self.keys
        size = rng.choice([259, 520, 777]) if self.is_crowded else rng.randint(3, 30)
        size = min(size, 8) if self.finite or not self.large else size
        # The first variable may decide the starting states, and the others may follow from them.
        first, words, initial = self.variables[0], self.fixed.plus(calls=self.draws), {}
        for name in self.variables:
            initial = {name: words.number(1)} | initial
            words = words.plus([name, name, *self.states[:3], "alive", "time"])
        keys["variables"], keys["population"], columns = initial, size, {}
        if self.large and rng.random() < 0.2:
            columns[first] = [round(rng.uniform(-3, 3), 1) for _ in range(size)]
        if self.large and self.states and rng.random() < 0.15:
            columns |= random_state_columns(rng, self.layout, size)
        elif self.states and rng.random() < 0.8:
            chances = ["0.3", f"expit({first}) / 2", f"expit({self.parameters[0]}) / 2"]
            keys["start"] = random_start(rng, self.layout, lambda: rng.choice(chances))
        keys["population"] = columns or size

    def rule(self):
        rng, words = self.rng, self.full
        value = words.number(1 if self.finite else 2)
        if not self.finite and rng.random() < 0.1:
            value = f"normal(0, 1, 'own{rng.getrandbits(32)}') + ({value})"
        parts = {"do": f"{rng.choice(self.variables)} = max(-50, min(50, {value}))"}
        if rng.random() < 0.3:
            parts["when"] = words.number(1)
        if rng.random() < 0.3:
            parts["probability"] = f"expit({words.number(1)})"
        return parts if len(parts) > 1 or rng.random() < 0.5 else parts["do"]

    def rules(self):
        rng = self.rng
        rules = [self.rule() for _ in range(rng.randint(0 if self.states else 1, 2))]
        if rng.random() < 0.25:
            groups = [
                [self.rule() for _ in range(rng.randint(0, 1))] for _ in range(rng.randint(2, 3))
            ]
            for number, group in enumerate(groups):
                group.insert(rng.randint(0, 1), self.mark(number + 1))
            groups = [group[0] if len(group) == 1 else group for group in groups]
            rules.insert(rng.randint(0, len(rules)), {"random_order": groups})
        return rules

    def mark(self, value):
        """A rule whose effect lasts, and depends on the order in which such rules run."""
        self.keys["variables"]["trail"] = 0
        return f"trail = (2 * trail + {value}) % {3 if self.finite else 1009}"

    def exits(self, source, targets):
        rng, is_event = self.rng, source in self.layout.events
        kind = "rate" if not is_event and rng.random() < 0.3 else "probability"
        words, exits, sizes = self.quiet if is_event else self.full, {}, []
        for target in targets:
            share = 1 / len(targets) / (3 if target in self.layout.terminal else 1)
            scale = round(share * (4 if kind == "rate" else 0.9), 2)
            size = rng.choice([str(scale), f"{scale} * expit({words.number(1)})"])
            if is_event and target == targets[-1]:
                size = " - ".join(["1", *sizes])
            sizes.append(size)
            rules = [self.rule()] if rng.random() < 0.15 else []
            if rng.random() < 0.4:
                rules.append(self.mark(f"{rng.randint(1, 99)} + ({self.quiet.leaf()} > 0)"))
            parts = {kind: size} | ({"do": rules} if rules else {})
            exits[target] = size if list(parts) == ["probability"] else parts
        return exits

    def witnesses(self):
        """Rules that keep, to the last bit, what other expressions may happen to throw away."""
        rng, keys = self.rng, self.keys
        if self.interacts:
            keys["variables"]["pooled"] = 0
            value = f"{self.full.aggregate()} + mean({self.variables[0]} + index / 70)"
            keys[rng.choice(["before", "after"])].append(f"pooled = {value}")
        for function in ("entered", "time_in_state", "interrupted"):
            if self.states and not self.finite and rng.random() < 0.5:
                chosen = rng.sample(self.states, min(4, len(self.states)))
                terms = [f"{8**n} * {function}({state})" for n, state in enumerate(chosen)]
                keys["variables"][f"all_{function}"] = 0
                keys[rng.choice(["before", "after"])].append(
                    f"all_{function} = {' + '.join(terms)}"
                )

    def guard(self):
        """Two rules that each break a bound at most 3 times in 10, so 40 redraws are enough."""
        rng, keys = self.rng, self.keys
        keys["variables"]["guarded"], keys["redraws"] = dict(_GUARDED), 40
        exits = [e for state in keys.get("transitions", {}).values() for e in state.values()]
        hosts = [e["do"] for e in exits if isinstance(e, dict) and "do" in e]
        for rules in rng.choices([keys["before"], keys["after"], keys["after"], *hosts[:3]], k=2):
            excess = f"{rng.choice([5, -5, 0.5])} * bernoulli(0.3)"
            when = {"when": self.quiet.condition()} if rng.random() < 0.4 else {}
            rule = {"do": f"guarded = (guarded + 1) % 4 + {excess}", **when}
            rules.insert(rng.randint(0, len(rules)), rule)
