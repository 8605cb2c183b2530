"""Which states belong to which process, and which processes to which splitter."""

MAIN = ""


class Layout:
    def __init__(self, model):
        self.events = set(model.get("events", ()))
        self.terminal = set(model.get("terminal", ()))
        self.inside = {name: list(inner) for name, inner in model.get("processes", {}).items()}
        self.members = {MAIN: model["states"]} if model.get("states") else {}
        for inner in model.get("processes", {}).values():
            self.members |= inner
        self.process = {s: process for process, states in self.members.items() for s in states}
        self.splitter = {p: splitter for splitter, inner in self.inside.items() for p in inner}

    def outwards(self, state):
        """The state, then the splitters that hold it, innermost first."""
        splitter = self.splitter.get(self.process[state])
        return [state, *(self.outwards(splitter) if splitter else [])]

    def left_by(self, source, target):
        """The outermost state that a transition leaves."""
        return next(s for s in self.outwards(source) if self.process[s] == self.process[target])

    def first_states(self, splitter):
        return [self.members[process][0] for process in self.inside.get(splitter, ())]
