"""Generated code that propagates changed values through rules, triggers and constraints."""

from sbmlmicro.interpreter.prepare.layout import TIME_SLOT
from sbmlmicro.interpreter.runtime.heap import first_at_least, pop, push
from sbmlmicro.interpreter.runtime.pending import schedule
from sbmlmicro.interpreter.runtime.state import State
from sbmlmicro.interpreter.runtime.steps import (
    assign,
    condition_holds,
    each,
    evaluate,
    evaluate_rules,
    length,
    note_change,
    positions,
    record,
)
from sbmlmicro.jit.code import Value, choose, is_nan, subroutine


@subroutine
def follow_changes(state: State) -> None:
    """Update the rules that read changed values, and only then retest the conditions."""
    fn, events = state.fn, state.tables.events
    _update_rules(state)
    with fn.range(0, state.changed_count) as change:
        slot = state.changed_slot[change]
        with fn.when(length(events.conditions_guarded, slot) > 0):
            _, after = _retest_guarded(state, slot, state.changed_from[change], state.guess[slot])
            state.guess[slot], _ = _retest_guarded(state, slot, state.values[slot], after)
        with each(events.conditions_reading, slot) as condition:
            _retest(state, condition)
        with each(state.tables.columns_clocked, slot) as column:
            _record_by_clock(state, state.values[slot] - state.tables.clock_start, column)
    state.changed_count = 0


def follow_firing(state: State, event: Value) -> None:
    events = state.tables.events
    with each(events.affected_conditions, event) as condition:
        _retest(state, condition)
    with state.fn.when(state.changed_count > 0):
        follow_changes(state)


@subroutine
def retest_part(state: State) -> None:
    with each(state.tables.events.conditions, state.part) as condition:
        _retest(state, condition)


def _update_rules(state: State) -> None:
    """Evaluate stale rules, lowest number first, which is their topological order."""
    fn, rules, seen = state.fn, state.tables.rules, state.fn.variable(0)
    with fn.loop() as leave_if:
        with (
            fn.range(seen.get(), state.changed_count) as change,
            each(rules.reading, state.changed_slot[change]) as rule,
            fn.when(state.rule_is_stale[rule] == 0),
        ):
            state.rule_is_stale[rule] = 1
            push(state.stale_rules, fn.of(0.0), rule, rule)
        seen.set(state.changed_count)
        leave_if(state.stale_rules.size == 0)
        rule = pop(state.stale_rules)
        state.rule_is_stale[rule] = 0
        value = evaluate(state, rules.formula[rule])
        state.saw_nan |= is_nan(value).to_int()
        assign(state, rules.target[rule], value)


def _retest_guarded(state: State, slot: Value, value: Value, guess: Value) -> tuple[Value, Value]:
    """Retest the conditions guarded by `slot == value`, and return their range of positions.

    Positions count from the slot's first condition. A counter usually moves to the next guarded
    value, so a `guess` at the start of the range usually saves the search.
    """
    guarded, wanted = state.tables.events.conditions_guarded, state.tables.events.guarded_value
    fn, start, stop = state.fn, guarded.starts[slot], guarded.starts[slot + 1]
    position = fn.variable(choose(start + guess < stop, start + guess, start))
    with fn.when(wanted[position.get()] != value):
        position.set(first_at_least(wanted, start, stop, value))
    first = position.get()
    with fn.loop() as leave_if:
        leave_if(position.get() == stop)
        leave_if(wanted[position.get()] != value)
        _retest(state, guarded.items[position.get()])
        position.add(1)
    return first - start, position.get() - start


def _retest(state: State, condition: Value) -> None:
    holds = condition_holds(state, condition)
    with state.fn.when(holds != state.holds[condition]):
        _flip(state, condition, holds)


@subroutine
def _flip(state: State, condition: Value, holds: Value) -> None:
    fn, events = state.fn, state.tables.events
    state.holds[condition] = holds
    with fn.when(condition >= events.count):
        state.broken_constraints += 2 * holds - 1
        fn.give()
    with fn.when(holds == 0):
        state.generation[condition] += 1 - events.persistent[condition]
        fn.give()
    schedule(state, condition)


def _record_by_clock(state: State, clock: Value, column: Value) -> None:
    in_range = (clock >= 0) & (clock < state.tables.row_count.to_real())
    with state.fn.when(in_range), state.fn.when(clock.to_int().to_real() == clock):
        record(state, clock.to_int(), column)


def set_time(state: State, time: Value) -> None:
    tables, slot = state.tables, state.tables.symbol_slots + state.part
    state.values[TIME_SLOT] = time
    readers = length(tables.rules.reading, slot) + length(tables.events.conditions_reading, slot)
    with state.fn.when(readers > 0):
        note_change(state, slot, time)
        follow_changes(state)


@subroutine
def first_crossing(state: State, latest: Value) -> Value:
    """The first time after now, up to `latest`, at which time alone changes a comparison.

    The compared values are linear in time, so bisection finds it, to the last bit.
    """
    fn, crossings, now = state.fn, state.tables.crossings, state.now
    fn.give_if(length(crossings, state.part) == 0, latest)
    with positions(crossings, state.part) as crossing:
        state.signs[crossing] = evaluate(state, crossings.items[crossing])
    # Times are not negative, so their bits are in the same order as they are.
    same, changed = fn.variable(now.reinterpret()), fn.variable(latest.reinterpret())
    with fn.when(_signs_differ_at(state, latest)), fn.loop() as leave_if:
        middle = (same.get() + changed.get()) >> 1
        leave_if(middle == same.get())
        differs = _signs_differ_at(state, middle.reinterpret())
        same.set(choose(differs, same.get(), middle))
        changed.set(choose(differs, middle, changed.get()))
    _signs_differ_at(state, now)  # puts the rules back as they were
    return changed.get().reinterpret()


@subroutine
def _signs_differ_at(state: State, time: Value) -> Value:
    fn, crossings = state.fn, state.tables.crossings
    state.values[TIME_SLOT] = time
    evaluate_rules(state, state.tables.rules.for_crossings, state.part)
    with positions(crossings, state.part) as crossing:
        sign, before = evaluate(state, crossings.items[crossing]), state.signs[crossing]
        fn.give_if((sign != before) & ~(is_nan(sign) & is_nan(before)), True)
    return fn.of(False)
