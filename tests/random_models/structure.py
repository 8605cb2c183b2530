"""Random states, processes, and the arrows between them."""

from tests.random_models.layout import MAIN, Layout


def random_states(rng, deepest):
    """The keys `states`, `terminal`, `events` and `processes`. A and B are in the main process."""
    keys = {"states": ["A", "B"], "terminal": [], "events": [], "processes": {}}
    budget = [rng.randint(2, 5)]  # of processes, which keeps models small

    def furnish(states, stem, depth):
        """Every process keeps one plain state, where any event state can lead."""
        plain = rng.choice(states)
        for number in range(rng.choice([0, 1, 1, 2, 2])):
            keys["events"].append(f"{stem}e{number}")
            states.insert(rng.choice([0, len(states)]), keys["events"][-1])
        if depth < deepest and budget[0] > 0 and (not depth or rng.random() < 0.6):
            splitter = next(s for s in states if s != plain and s not in keys["events"])
            count = min(budget[0], rng.choice([1, 2, 2, 3]))
            budget[0] -= count
            inner = {f"{splitter}{p}": [f"{splitter}{p}{n}" for n in (1, 2)] for p in "pqr"[:count]}
            keys["processes"][splitter] = inner
            for process, members in inner.items():
                furnish(members, process, depth + 1)

    furnish(keys["states"], "M", 0)
    for name in ["Dead", "Gone"][: rng.choice([0, 1, 1, 1, 2])]:
        keys["states"].append(name)
        keys["terminal"].append(name)
    return {key: value for key, value in keys.items() if value}


def random_arrows(rng, layout: Layout):
    """Each state's targets, in the order in which they are written."""
    arrows = {state: [] for state in layout.process if state not in layout.terminal}
    for source, targets in arrows.items():
        own = layout.members[layout.process[source]]
        outer = [
            s for up in layout.outwards(source)[1:] for s in layout.members[layout.process[up]]
        ]
        for _ in range(rng.choice([0, 1, 2, 2, 3, 3])):
            target = rng.choice(outer if outer and rng.random() < 0.35 else own)
            if rng.random() < 0.4 and (joiners := [s for s in outer if s in layout.events]):
                target = rng.choice(joiners) if rng.random() < 0.5 else target
            if source in layout.events and rng.random() < 0.4:  # it may start a splitter afresh
                target = next((state for state in own if state in layout.inside), target)
            if target not in (*layout.outwards(source), *targets):
                targets.append(target)
                if not _is_allowed(layout, arrows):
                    targets.pop()
        if source in layout.events and not targets:
            targets.append(next(s for s in own if s not in {*layout.events, *layout.inside}))
    return arrows


def _at_once(layout, arrows, state):
    """The states that entering this one may enter in the same step."""
    found, frontier = set(), [state]
    while frontier:
        state = frontier.pop()
        following = set(arrows[state] if state in layout.events else layout.first_states(state))
        frontier += following - found
        found |= following
    return found


def _is_allowed(layout, arrows):
    if any(event in _at_once(layout, arrows, event) for event in layout.events):
        return False
    hasty = [s for s in layout.inside if layout.events.intersection(layout.first_states(s))]
    return not any(
        layout.left_by(source, target) in layout.outwards(splitter)
        and splitter in {target, *_at_once(layout, arrows, target)}
        for splitter in hasty
        for source, targets in arrows.items()
        for target in targets
    )


def random_start(rng, layout, chance):
    """A value for `start`. `chance` gives the text of a probability."""
    living = [state for state in layout.process if state not in layout.terminal]
    deepest = max(rng.choices(living, k=2), key=lambda state: len(layout.outwards(state)))
    if rng.random() < 0.3:
        return deepest
    beside = [p for up in layout.outwards(deepest)[1:] for p in layout.inside[up]]
    holders = {layout.process[state] for state in layout.outwards(deepest)}
    others = [process for process in beside if process not in holders]
    if rng.random() < 0.3:
        return [deepest, *(rng.choice(layout.members[process]) for process in others)]
    start = {}
    for state in layout.outwards(deepest):
        if state == deepest or rng.random() < 0.5:
            other = rng.choice([s for s in layout.members[layout.process[state]] if s != state])
            p = chance()
            start |= {other: p, state: f"1 - {p}"}
    return start


def random_state_columns(rng, layout, size):
    """Starting states as columns of a population table."""
    chosen = {MAIN: rng.choices(layout.members[MAIN], k=size)}
    for process, splitter in layout.splitter.items():
        if layout.process[splitter] in chosen and rng.random() < 0.7:
            around, own = chosen[layout.process[splitter]], layout.members[process]
            chosen[process] = [rng.choice(own) if name == splitter else "" for name in around]
    if rng.random() < 0.5:
        return {process or "state": names for process, names in chosen.items()}
    return {
        state: [int(name == state) for name in names]
        for process, names in chosen.items()
        for state in layout.members[process]
    }
