"""A dict with a model file's keys as a `Model`, with only the expression parser from the package.

`crosscheck` shares the reader with the engines. The property tests use this one, to check that too.
"""

import numpy as np

from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import Call, Draw, Invoke, Name, Number, map_children
from sbmlmicro.model.common.lookup import Dimension, Lookup
from sbmlmicro.model.disease import definition as d
from sbmlmicro.model.disease.multivariate import MultivariateNormal
from tests.random_models.layout import Layout


def plainly_read(content):
    return _Reader(content).model()


def _long(given, key):
    return given if isinstance(given, dict) else {key: given}


def _listed(given):
    return given if isinstance(given, list) else [given]


class _Reader:
    def __init__(self, content):
        self.content, self.layout = content, Layout(content)
        self.variables = {n: _long(v, "initial") for n, v in self.part("variables").items()}
        self.categories = {
            name: tuple(v["categories"]) for name, v in self.variables.items() if "categories" in v
        }
        self.labels = list(dict.fromkeys(each for own in self.categories.values() for each in own))
        self.declared = {*self.variables, *self.part("parameters"), *self.part("outcomes")}
        self.declared |= set(self.layout.process)
        self.functions = {head.partition("(")[0] for head in self.part("formulas")}
        self.functions |= set(self.part("tables"))

    def part(self, key):
        return self.content.get(key, {})

    def expression(self, text, arguments=()):
        def resolved(node):
            match node:
                case Name(name) if name in arguments or name in self.declared:
                    return node
                case Name(name) if name in self.layout.splitter:
                    return Name(self.layout.splitter[name])
                case Name(name) if name in self.functions:
                    return Invoke(name)
                case Name(name) if name.strip('"') in self.labels:
                    return Number(self.labels.index(name.strip('"')))
                case Name("step_length"):
                    return Number(self.content.get("step_length", 1))
                case Name(name):
                    return Call(name)
                case Invoke("in", (value, choices)):
                    return resolved(
                        Call("or", tuple(Call("==", (value, c)) for c in choices.items))
                    )
                case Invoke(name, args) if name not in self.functions:
                    node = Call(name, args)
            return map_children(node, resolved)

        return None if text is None else resolved(parse(str(text)))

    def definitions(self, texts):
        return tuple(d.Definition(name, self.expression(text)) for name, text in texts.items())

    def model(self):
        content, layout, report = self.content, self.layout, self.part("report")
        initial = {name: v["initial"] for name, v in self.variables.items() if "initial" in v}
        correction, intervals = content.get("correction"), report.get("intervals", 1)
        is_named = correction in ("none", "start", "end", "half-cycle", "simpson")
        normals = [self.normal(block) for block in _listed(content.get("multivariate_normal", []))]
        return d.Model(
            name="model",
            steps=content["steps"],
            step_length=float(content.get("step_length", 1)),
            population=self.population(),
            states=tuple(layout.process),
            terminal=tuple(layout.terminal),
            events=tuple(layout.events),
            subprocesses=tuple(
                d.Process(p, tuple(layout.members[p]), s) for p, s in layout.splitter.items()
            ),
            start=self.start(),
            parameters={n: _long(v, "value")["value"] for n, v in self.part("parameters").items()},
            variables=tuple(self.variables),
            initial=self.definitions(initial) + tuple(each for _, pair in normals for each in pair),
            normals=tuple(block for block, _ in normals),
            clocks=tuple(name for name, v in self.variables.items() if v.get("clock")),
            bounds={name: _bounds(declared) for name, declared in self.variables.items()},
            categories=self.categories,
            redraws=content.get("redraws", 0),
            formulas={each.name: each for each in self.formulas()},
            before=self.rules(self.part("before")),
            transitions=tuple(self.transitions()),
            after=self.rules(self.part("after")),
            outcomes=tuple(
                d.Outcome(
                    name, *(self.expression(o.get(k, 0)) for k in ("value", "once", "discount"))
                )
                for name, o in self.part("outcomes").items()
            ),
            correction=correction if is_named else self.expression(correction),
            scenarios=tuple(self.scenario(*each) for each in self.part("scenarios").items()),
            report=d.Report(
                tuple(self.grouping(*each) for each in report.get("by", {}).items()),
                self.definitions(report.get("measures", {})),
                intervals if isinstance(intervals, int) else tuple(intervals),
            ),
        )

    def normal(self, given):
        """Of two variables with means of 0, whose regression then has one natural rounding."""
        (first, second), (sd, other_sd) = given["variables"], given["sd"]
        r, zero = given["correlation"][0][1], Number(0.0)
        mean = Call("*", (Number(r * other_sd / sd), Name(first)))
        draws = (zero, Number(sd)), (mean, Number(other_sd * np.sqrt(1 - r * r)))
        block = MultivariateNormal(
            (first, second), (zero, zero), (sd, other_sd), given["correlation"], None
        )
        return block, map(d.Definition, (first, second), (Draw("normal", args) for args in draws))

    def chosen(self, named, process):
        """The state of a process that holds one of these, or else its first."""
        members = self.layout.members[process]
        holders = [s for state in named for s in self.layout.outwards(state) if s in members]
        return (holders or members)[0]

    def start(self):
        start = self.content.get("start", [])
        chances = dict(start) if isinstance(start, dict) else dict.fromkeys(_listed(start), 1)
        unmentioned = [p for p, own in self.layout.members.items() if not chances.keys() & own]
        return self.definitions(chances | {self.chosen(chances, p): 1 for p in unmentioned})

    def population(self):
        given, layout = self.content["population"], self.layout
        if not isinstance(given, dict):
            return d.Population(given)
        weights = None
        if "weight" in given:
            given, weights = given["rows"], np.array(given["rows"][given["weight"]], float)
        rows = [dict(zip(given, row, strict=True)) for row in zip(*given.values(), strict=True)]
        named = [
            [row[title] for title in ("state", *layout.splitter) if row.get(title)]
            + [state for state in layout.process if row.get(state)]
            for row in rows
        ]
        states = {
            process: np.array([list(layout.process).index(self.chosen(n, process)) for n in named])
            for process in layout.members
            if any(named)
        }
        columns = {name: np.array(given[name], float) for name in self.variables if name in given}
        return d.Population(len(rows), columns, states, weights=weights)

    def formulas(self):
        for head, body in self.part("formulas").items():
            name, *arguments = head.translate(str.maketrans("(,)", "   ")).split()
            yield d.Formula(name, tuple(arguments), self.expression(body, arguments))
        for name, table in self.part("tables").items():
            axes = tuple(self.axis(*each) for each in table["by"].items())
            cells = np.array(table["values"], object).ravel()
            yield Lookup(name, axes, tuple(self.expression(cell, table["by"]) for cell in cells))

    def axis(self, name, given):
        if "bands" in given:
            return Dimension(name, given.get("closed", "left"), tuple(map(float, given["bands"])))
        cuts = [self.labels.index(c) if c in self.labels else c for c in given["categories"]]
        return Dimension(name, "categories", tuple(cuts))

    def rules(self, given):
        return tuple(self.rule(_long(each, "do")) for each in given)

    def rule(self, parts):
        if "random_order" in parts:
            return d.RandomOrder(tuple(self.rules(_listed(g)) for g in parts["random_order"]))
        target, _, value = parts["do"].partition("=")
        texts = value, parts.get("when"), parts.get("probability")
        return d.Rule(target.strip(), *map(self.expression, texts))

    def transitions(self):
        for source, exits in self.part("transitions").items():
            for target, given in exits.items():
                parts = _long(given, "probability")
                size = self.expression(parts.get("rate", parts.get("probability")))
                rules = self.rules(parts.get("do", []))
                yield d.Transition(source, target, size, is_rate="rate" in parts, rules=rules)

    def scenario(self, name, parts):
        return d.Scenario(
            name,
            self.definitions(parts.get("set", {})),
            parts.get("from", 0),
            self.rules(parts.get("before", [])),
            self.rules(parts.get("after", [])),
            self.definitions(parts.get("force", {})),
        )

    def grouping(self, title, labels):
        if isinstance(labels, str):
            labels = {label: f'{labels} == "{label}"' for label in self.categories[labels]}
        return d.Grouping(title, self.definitions(labels))


def _bounds(declared):
    kind = declared.get("type", "number")
    low, high = declared.get("bounds", (0, 1) if kind == "boolean" else ("-inf", "inf"))
    return d.Bounds(float(low), float(high), kind != "number")
