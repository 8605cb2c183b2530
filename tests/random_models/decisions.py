"""Clocks, categories, correlated values, outcomes and scenarios, added to a random model."""

_CORRECTIONS = ["none", "start", "end", "half-cycle", "1 - time / (steps + 1)"]


def add_clocks(keys, words):
    rng = words.rng
    if keys["step_length"] != 1 and rng.random() < 0.5:
        keys["step_length"] = rng.choice([1 / 12, 1 / 12, 0.3, 2**-0.5])
    keys["variables"]["age"] = {"initial": "60.1 + index % 3", "clock": True}
    keys["variables"]["stay"] = {"initial": 0, "clock": True}
    exits = [e for state in keys.get("transitions", {}).values() for e in state.values()]
    hosts = [e["do"] for e in exits if isinstance(e, dict) and "do" in e]
    value = rng.choice(["0", "0.1", "stay", "age * step_length"])
    reset = {"do": f"stay = {value}", "when": words.condition()}
    rng.choice([keys["before"], keys["after"], *hosts[:2]]).append(reset)


def add_categories(keys, words):
    rng, labels = words.rng, ["never", "long ago", "now"]
    initial = 'if(bernoulli(0.4), now, index % 2, never, "long ago")'
    keys["variables"]["habit"] = {"categories": labels, "initial": initial}
    by = {"habit": {"categories": ["now", "never", "long ago"]}}
    keys.setdefault("tables", {})["urge"] = {"by": by, "values": [0.5, 0.1, 0.3]}
    change = (
        f'habit = if(habit in {{never, "long ago"}}, now, {words.condition()}, "long ago", habit)'
    )
    keys[rng.choice(["before", "after"])].append({"do": change, "probability": "urge(habit)"})
    if rng.random() < 0.4:
        keys["report"].setdefault("by", {})["smoking"] = "habit"


def add_correlated(keys, rng):
    r = round(rng.uniform(-0.9, 0.9), 2)
    keys["variables"] |= {"height": {"type": "number"}, "weight": {"type": "number"}}
    keys["multivariate_normal"] = {
        "variables": ["height", "weight"],
        "mean": [0, 0],
        "sd": [2.0, 0.5],
        "correlation": [[1, r], [r, 1]],
    }


def add_outcomes(keys, words):
    rng = words.rng
    keys["outcomes"] = {
        name: {
            "value": f"max(-1, min(1, {words.number(1)}))",
            "once": f"(1 + index % 3) * ({words.condition()})",
            "discount": rng.choice([0, 0.03, 0.5]),
        }
        for name in ["Cost", "QALYs"][: rng.randint(1, 2)]
    }
    keys["correction"] = rng.choice(_CORRECTIONS + ["simpson"] * 2 * (keys["steps"] % 2 == 0))
    if "measures" in keys["report"]:
        keys["report"]["measures"]["spent"] = "mean(Cost)"


def random_scenario(maker, since):
    """It changes parameters, adds rules and forces a variable, from the time `since`."""
    rng, (first, second) = maker.rng, maker.rng.sample(maker.parameters, 2)
    words = maker.full if since else maker.fixed.plus(calls=maker.draws)
    return {
        "from": since,
        "set": {first: f"exp({second}) / 3 - {first}", second: f"{first} / 2"},
        "before": [maker.rule()],
        "after": [maker.rule()],
        "force": {rng.choice(maker.variables): f"max(-50, min(50, {words.number(1)}))"},
    }
