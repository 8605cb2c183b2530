"""What MIST's names mean in our model, which for a state depends on the moment."""

from collections.abc import Iterator
from functools import partial

from sbmlmicro.base.errors import warn
from sbmlmicro.expr.tree import ONE, ZERO, Expr, Invoke, Name, call
from sbmlmicro.importers.mist.builder import ModelNames
from sbmlmicro.importers.mist.expressions import ExpressionTranslator, Scene, TranslatedValue
from sbmlmicro.importers.mist.intervals import COUNT, FLAG, Span, exactly
from sbmlmicro.importers.mist.plan import ImportPlan, simulated
from sbmlmicro.importers.mist.project_expressions import PERSON, REPETITION, TIME
from sbmlmicro.importers.mist.records import AFTER, BEFORE, OPTION, RESERVED, START, Kind
from sbmlmicro.importers.mist.state_graph import ENTERED

MOVING = 2  # the phase of the transitions
_VARIANTS = {BEFORE: "before", MOVING: "moving", AFTER: "after"}
_CHECKS_MACROS = 2  # the least `ValidateDataInRuntime` that does
_FROM_ONE = Span(1, whole=True)


class Meanings:
    def __init__(self, plan: ImportPlan) -> None:
        self.plan = plan
        diagram, parameters = plan.diagram, plan.project.parameters
        theirs = [name for name, each in parameters.items() if each.kind != RESERVED]
        theirs += [name + ending for name in diagram.states for ending in ("", ENTERED)]
        self.glossary = ModelNames(theirs)
        self.writer = ExpressionTranslator(
            plan.library, self.glossary, plan.checking >= _CHECKS_MACROS, set()
        )
        self.options: dict[str, None] = {}  # those that expressions mention
        self.dummies = frozenset(_dummies(plan))
        # Ours opens a splitter at time 0, so these event states hold people until step 1.
        note = "Those who start in this splitter pass it in step 1."
        self.waiting = {
            name: self.glossary.coin(("waiting", name), f"{name}_waiting", note)
            for name in diagram.branches
            if name in plan.starting
        }
        self.flags = self._flags()

    def _flags(self) -> dict[str, str]:
        """The `_Entered` flags that `entered` cannot stand for, by state. They are variables."""
        plan, diagram = self.plan, self.plan.diagram
        read = {
            n for source in simulated(plan.project, diagram) for n in plan.library.leaves(source)
        }
        needed = {*plan.allowed, *read & {name + ENTERED for name in self.waiting}}
        for state, exits in diagram.exits.items():
            for transition in exits.values() if state not in diagram.branches else ():
                needed.update(plan.library.leaves(transition.probability))
        needed -= {name + ENTERED for name in (diagram.main, *self.dummies)} - plan.allowed.keys()
        return {name: name + ENTERED for name in diagram.states if name + ENTERED in needed}

    def scene(self, phase: int, source: str = "") -> Scene:
        """`source` is the state whose exits are being weighed."""
        return Scene(self.writer, _VARIANTS[phase], partial(self.meaning, phase, source))

    def meaning(self, phase: int, source: str, name: str) -> TranslatedValue:
        plan, ours = self.plan, self.glossary.name
        if name in plan.allowed:
            return TranslatedValue(Name(ours(name)), plan.bounded[name])
        if plan.library.is_a(name, OPTION):
            self.options[name] = None
            return TranslatedValue(Name(ours(name)), plan.library.allowed(name))
        if name in (TIME, PERSON, REPETITION):
            return self._built_in(phase, name)
        if name in plan.diagram.states:
            return TranslatedValue(self._indicator(phase, source, name), FLAG)
        return TranslatedValue(self._flag(phase, name.removesuffix(ENTERED)), FLAG)

    def _built_in(self, phase: int, name: str) -> TranslatedValue:
        if name == TIME:
            time = self.glossary.built_in("time")
            return (
                TranslatedValue(ZERO, exactly(0))
                if phase == START
                else TranslatedValue(time, _FROM_ONE)
            )
        index = self.glossary.built_in("index")
        copies = self.plan.project.repetitions if self.plan.cohort else 1
        if name == REPETITION:
            return TranslatedValue(call("modulo", index, copies) if copies > 1 else ZERO, COUNT)
        row = call("floor", call("/", index, copies)) if copies > 1 else index
        return TranslatedValue(call("+", row, 1), _FROM_ONE)

    def _indicator(self, phase: int, source: str, name: str) -> Expr:
        diagram, state = self.plan.diagram, Name(self.glossary.name(name))
        kind = diagram.kind(name)
        if name == diagram.main:
            return ONE
        if name in self.dummies or kind is Kind.SPLITTER:
            return Name(self.waiting[name]) if name in self.waiting else ZERO
        if kind is Kind.PROCESS:
            return self._process(source, name)
        # A state that another branch cut off stays 1 until the next step's transitions.
        cutters = diagram.cut_off_by(name) if phase != START else []
        if any(not diagram.is_inside(source, splitter) for splitter in cutters):
            return call("or", state, Invoke("interrupted", (state,)))
        return state

    def _process(self, source: str, name: str) -> Expr:
        """MIST ends the branches only once it has weighed the joiner's exits."""
        diagram, process = self.plan.diagram, Name(self.glossary.name(name))
        joined, own = diagram.splitter.get(source), diagram.splitter[name]
        if joined is None or not (own == joined or diagram.is_inside(own, joined)):
            return process
        between = [own, *(diagram.splitter[outer] for outer in diagram.enclosing(own))]
        ends_itself = any(each in diagram.joining for each in between[: between.index(joined)])
        if ends_itself and name not in self.writer.warned:
            self.writer.warned.add(name)
            message = f"in the exits of `{source}`, `{name}` is 1 if it ended earlier in the step"
            warn(message, self.plan.project.where, "in MIST it is then 0", code="mist-difference")
        return Invoke("interrupted", (process,))

    def _flag(self, phase: int, state: str) -> Expr:
        if phase == START or state == self.plan.diagram.main or state in self.dummies:
            return ZERO
        if state in self.flags:
            return Name(self.glossary.name(self.flags[state]))
        entered = Invoke("entered", (Name(self.glossary.name(state)),))
        after_the_start = call(">", self.glossary.built_in("time"), 1)
        return entered if phase == AFTER else call("and", entered, after_the_start)


def _dummies(plan: ImportPlan) -> Iterator[str]:
    """MIST needs a state with no way in, so models have an event state that nobody is ever in."""
    diagram = plan.diagram
    targets = {target for exits in diagram.exits.values() for target in exits}
    for name in diagram.members[diagram.main]:
        if diagram.kind(name) is Kind.EVENT and not (name in targets or name in plan.starting):
            yield name
