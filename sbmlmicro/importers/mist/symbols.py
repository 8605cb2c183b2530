"""Resolve MIST's names to expressions of the imported model. A state's depends on the phase."""

from collections.abc import Iterator
from functools import partial

from sbmlmicro.base.errors import warn
from sbmlmicro.expr.tree import ONE, ZERO, Expr, Invoke, Name, call
from sbmlmicro.importers.mist.builder import MistModelBuilder
from sbmlmicro.importers.mist.expressions import (
    ScopedTranslator,
    TranslatedValue,
    TranslationContext,
)
from sbmlmicro.importers.mist.intervals import COUNT, FLAG, Interval, exactly
from sbmlmicro.importers.mist.plan import ImportPlan, simulated
from sbmlmicro.importers.mist.project_expressions import PERSON, REPETITION, TIME
from sbmlmicro.importers.mist.records import AFTER, BEFORE, OPTION, RESERVED, START, Kind
from sbmlmicro.importers.mist.state_graph import ENTERED

TRANSITIONS = 2  # the phase of the transitions
_VARIANTS = {BEFORE: "before", TRANSITIONS: "moving", AFTER: "after"}
_CHECKS_MACROS = 2  # the lowest `ValidateDataInRuntime` at which MIST checks macros
_FROM_ONE = Interval(1, whole=True)


class MistSymbols:
    def __init__(self, plan: ImportPlan) -> None:
        self.plan = plan
        graph, parameters = plan.graph, plan.project.parameters
        mist_names = [name for name, each in parameters.items() if each.kind != RESERVED]
        mist_names += [name + ending for name in graph.states for ending in ("", ENTERED)]
        self.builder = MistModelBuilder(mist_names)
        self.context = TranslationContext(
            plan.expressions, self.builder, plan.checking >= _CHECKS_MACROS, set()
        )
        self.options: dict[str, None] = {}  # those that expressions mention
        self.dummies = frozenset(_dummies(plan))
        # The engine opens a splitter at time 0, so these event states hold people until step 1.
        note = "Those who start in this splitter pass it in step 1."
        self.waiting = {
            name: self.builder.fresh_name(("waiting", name), f"{name}_waiting", note)
            for name in graph.branches
            if name in plan.starting
        }
        self.flags = self._flags()

    def _flags(self) -> dict[str, str]:
        """By state, the `_Entered` flags that need a variable because `entered()` would differ."""
        plan, graph = self.plan, self.plan.graph
        read = {
            n
            for source in simulated(plan.project, graph)
            for n in plan.expressions.free_names(source)
        }
        needed = {*plan.allowed, *read & {name + ENTERED for name in self.waiting}}
        for state, exits in graph.exits.items():
            for transition in exits.values() if state not in graph.branches else ():
                needed.update(plan.expressions.free_names(transition.probability))
        needed -= {name + ENTERED for name in (graph.main, *self.dummies)} - plan.allowed.keys()
        return {name: name + ENTERED for name in graph.states if name + ENTERED in needed}

    def translator(self, phase: int, source: str = "") -> ScopedTranslator:
        """Make the translator for a phase. `source` is the state whose exits it translates."""
        return ScopedTranslator(
            self.context, _VARIANTS[phase], partial(self.resolve, phase, source)
        )

    def resolve(self, phase: int, source: str, name: str) -> TranslatedValue:
        plan, model_name = self.plan, self.builder.name
        if name in plan.allowed:
            return TranslatedValue(Name(model_name(name)), plan.bounded[name])
        if plan.expressions.is_a(name, OPTION):
            self.options[name] = None
            return TranslatedValue(Name(model_name(name)), plan.expressions.allowed(name))
        if name in (TIME, PERSON, REPETITION):
            return self._built_in(phase, name)
        if name in plan.graph.states:
            return TranslatedValue(self._indicator(phase, source, name), FLAG)
        return TranslatedValue(self._flag(phase, name.removesuffix(ENTERED)), FLAG)

    def _built_in(self, phase: int, name: str) -> TranslatedValue:
        if name == TIME:
            time = self.builder.built_in("time")
            return (
                TranslatedValue(ZERO, exactly(0))
                if phase == START
                else TranslatedValue(time, _FROM_ONE)
            )
        index = self.builder.built_in("index")
        copies = self.plan.project.repetitions if self.plan.cohort else 1
        if name == REPETITION:
            return TranslatedValue(call("modulo", index, copies) if copies > 1 else ZERO, COUNT)
        row = call("floor", call("/", index, copies)) if copies > 1 else index
        return TranslatedValue(call("+", row, 1), _FROM_ONE)

    def _indicator(self, phase: int, source: str, name: str) -> Expr:
        graph, state = self.plan.graph, Name(self.builder.name(name))
        kind = graph.kind(name)
        if name == graph.main:
            return ONE
        if name in self.dummies or kind is Kind.SPLITTER:
            return Name(self.waiting[name]) if name in self.waiting else ZERO
        if kind is Kind.PROCESS:
            return self._process(source, name)
        # A state that another branch cut off stays 1 until the next step's transitions.
        interrupters = graph.interrupted_by(name) if phase != START else []
        if any(not graph.is_inside(source, splitter) for splitter in interrupters):
            return call("or", state, Invoke("interrupted", (state,)))
        return state

    def _process(self, source: str, name: str) -> Expr:
        """Resolve a process. MIST ends branches only after evaluating the joiner's exits."""
        graph, process = self.plan.graph, Name(self.builder.name(name))
        joined, own = graph.splitter.get(source), graph.splitter[name]
        if joined is None or not (own == joined or graph.is_inside(own, joined)):
            return process
        between = [own, *(graph.splitter[outer] for outer in graph.enclosing(own))]
        ends_itself = any(each in graph.joining for each in between[: between.index(joined)])
        if ends_itself and name not in self.context.warned:
            self.context.warned.add(name)
            message = f"in the exits of `{source}`, `{name}` is 1 if it ended earlier in the step"
            warn(message, self.plan.project.where, "in MIST it is then 0", code="mist-difference")
        return Invoke("interrupted", (process,))

    def _flag(self, phase: int, state: str) -> Expr:
        if phase == START or state == self.plan.graph.main or state in self.dummies:
            return ZERO
        if state in self.flags:
            return Name(self.builder.name(self.flags[state]))
        entered = Invoke("entered", (Name(self.builder.name(state)),))
        after_the_start = call(">", self.builder.built_in("time"), 1)
        return entered if phase == AFTER else call("and", entered, after_the_start)


def _dummies(plan: ImportPlan) -> Iterator[str]:
    """Event states that nobody enters, which exist because MIST needs a state with no way in."""
    graph = plan.graph
    targets = {target for exits in graph.exits.values() for target in exits}
    for name in graph.members[graph.main]:
        if graph.kind(name) is Kind.EVENT and not (name in targets or name in plan.starting):
            yield name
