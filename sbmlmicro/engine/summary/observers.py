"""What a report must remember of each person: `at_start`, `ever`, and measures over intervals."""

from dataclasses import dataclass

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import FALSE, TIME, ZERO, Call, Expr, Name, Number, call, joined, rewrite
from sbmlmicro.model.common.built_ins import ACTIVE, OF_THE_PAST
from sbmlmicro.model.common.nan import exposing_nan
from sbmlmicro.model.disease.definition import SpelledModel


@dataclass(frozen=True)
class Observer:
    """A variable that is set, for everyone, at time 0 and after each step. No rule reads it."""

    name: str
    initial: Expr
    update: Expr | None
    where: Location


def row_times(model: SpelledModel) -> tuple[int, ...]:
    ends = model.report.intervals
    times = range(0, model.steps, ends) if isinstance(ends, int) else (0, *ends)
    return (*dict.fromkeys(time for time in times if time < model.steps), model.steps)


class Observers:
    """Collects a report's observers, each after those that it uses."""

    def __init__(self, model: SpelledModel) -> None:
        self.model = model
        self.found: dict[str, Observer] = {}

    def _add(self, name: str, initial: Expr, update: Expr | None, where: Location) -> Expr:
        observer = Observer(name, exposing_nan(initial), update and exposing_nan(update), where)
        return Name(self.found.setdefault(name, observer).name)

    def answered(self, node: Expr, where: Location) -> Expr:
        """`node` with observers in place of `at_start` and `ever`."""

        def answer(part: Expr) -> Expr:
            if not (isinstance(part, Call) and part.op in OF_THE_PAST):
                return part
            name, value = show(part), part.args[0]
            if part.op == "at_start":
                return self._add(name, value, None, where)
            return self._add(name, call("or", value, FALSE), call("or", Name(name), value), where)

        return rewrite(node, answer)

    def current(self, name: str, value: Expr, where: Location) -> str:
        """Keep each person's present `value`, and return the observer's name."""
        value = self.answered(value, where)
        self._add(name, value, value, where)
        return name

    def interval_term(self, aggregate: Call, where: Location) -> Expr:
        """What one person adds at one time to an aggregate over an interval."""
        args = [self.answered(argument, where) for argument in aggregate.args]
        name = show(aggregate)
        if aggregate.op == "affected":
            earlier = call("and", Name(name), call("not", self._begins_an_interval()))
            return self._add(name, ZERO, call("or", earlier, call("and", ACTIVE, args[0])), where)
        if aggregate.op == "person_time":
            if args:  # the condition counts as it was when the step began
                now = f"the condition of {name}"
                began = self._add(name, ZERO, Name(now), where)
                self._add(now, args[0], args[0], where)
                args = [began]
            args = [Number(self.model.step_length), *args]
        return call("if", call("and", ACTIVE, call(">", TIME, 0), *args[1:]), args[0], 0)

    def _begins_an_interval(self) -> Expr:
        ends, before = self.model.report.intervals, call("-", TIME, 1)
        if isinstance(ends, int):
            return call("==", call("rem", before, ends), 0)
        return joined("or", [call("==", TIME, end + 1) for end in ends])
