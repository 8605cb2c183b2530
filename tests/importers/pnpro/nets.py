"""Small nets, with one element on each line, and what they do at time 0."""

from collections import Counter
from pathlib import Path
from xml.sax.saxutils import quoteattr

from sbmlmicro import load
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.model.flows.dependencies import whole_flow
from sbmlmicro.model.flows.unfold import unfolded


def element(tag, **attributes):
    given = {key.replace("_", "-"): value for key, value in attributes.items() if value is not None}
    return f"<{tag} {' '.join(f'{key}={quoteattr(str(v))}' for key, v in given.items())}/>"


def place(name, marking=None, domain=None, **rest):
    return element("place", name=name, marking=marking, domain=domain, **rest)


def transition(name, delay=None, type="EXP", **rest):
    return element("transition", name=name, delay=delay, type=type, **rest)


def constant(name, value, consttype="REAL", **rest):
    return element("constant", name=name, value=value, consttype=consttype, **rest)


def colours(name, definition, variables=""):
    own = [element("color-var", name=each, domain=name) for each in variables.split()]
    return "\n".join([element("color-class", name=name, definition=definition), *own])


def takes(transition, place, mult=None, kind="INPUT"):
    return element("arc", kind=kind, tail=place, head=transition, mult=mult)


def gives(transition, place, mult=None):
    return element("arc", kind="OUTPUT", tail=transition, head=place, mult=mult)


def page(*parts, name="Net"):
    nodes, arcs = ([p for p in parts if p.startswith("<arc") == is_arc] for is_arc in (False, True))
    lines = [f'<gspn name="{name}"><nodes>', *nodes, "</nodes><edges>", *arcs, "</edges></gspn>"]
    return "\n".join(lines)


def project(*pages):
    Path("net.PNPRO").write_text(f"<project>{''.join(pages)}</project>", "utf-8")
    return Path("net.PNPRO")


def net(*parts):
    """Its first node is on line 2."""
    return project(page(*parts))


def with_list(text, *parts):
    Path("list.csv").write_text(text, "utf-8")
    return load(net(*parts), parameters="list.csv")


AGE = colours("Age", "circular {a1} is Young + a{2..3} is Grown", "a b")
SIR = (
    *(place("S", 990), place("I", 10), place("R")),
    *(transition("Infect", "0.001"), transition("Cure", "0.25")),
    *(takes("Infect", "S"), takes("Infect", "I"), gives("Infect", "I", 2)),
    *(takes("Cure", "I"), gives("Cure", "R")),
)


def _value(model, node):
    def resolve(name):
        if name.id in model.parameters:
            return model.parameters[name.id]
        return _value(model, (model.species | model.formulas)[name.id].values[0])

    return float(evaluate(node, resolve))


def marking(model):
    """Of the cells that are not empty."""
    flat = unfolded(model)
    amounts = {name: _value(flat, each.values[0]) for name, each in flat.species.items()}
    return {name: amount for name, amount in amounts.items() if amount}


def flows(model):
    flat = unfolded(model)
    return {n: _value(flat, whole_flow(each, each.guard)) for n, each in flat.interactions.items()}


def moves(model):
    """What one firing of each binding adds to the cells that it changes."""
    flat, found = unfolded(model), {}
    for name, each in flat.interactions.items():
        change = Counter()
        for sign, edges in ((-1, each.sources), (1, each.targets)):
            for edge in edges:
                change[edge.species.id] += sign * _value(flat, edge.weight)
        found[name] = {cell: amount for cell, amount in change.items() if amount}
    return found
