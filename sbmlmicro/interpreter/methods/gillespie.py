"""Gillespie's direct method, for propensities that are constant between firings and events."""

import math
from functools import cache

from sbmlmicro.interpreter.methods.accumulators import accumulate_until
from sbmlmicro.interpreter.prepare.layout import NONE, TIME_SLOT
from sbmlmicro.interpreter.runtime.state import State, Status
from sbmlmicro.interpreter.runtime.steps import (
    condition_holds,
    each,
    evaluate,
    fail,
    must_stop,
    next_output_time,
    positions,
    record_before,
)
from sbmlmicro.interpreter.runtime.workload import is_time_to_check
from sbmlmicro.interpreter.tables.firings import BLOCK
from sbmlmicro.jit import maths, random
from sbmlmicro.jit.code import REAL, Module, Operand, Value, choose, least, subroutine
from sbmlmicro.jit.machine import Compiled, Processor, compile_module

_REACTION_DRAWS = random.name_key("reactions")
_ROUNDING = 1e-9  # the error allowed in an amount computed as, say, 0.29 * 100


class Network:
    """The reactions of the current part, with their propensities summed in blocks."""

    def __init__(self, state: State) -> None:
        self.state, self.firings = state, state.tables.firings
        self.first, self.stop = (self.firings.first[state.part + n] for n in (0, 1))
        self.blocks = (self.stop - self.first + (BLOCK - 1)) >> (BLOCK.bit_length() - 1)

    def stream(self) -> Value:
        """The part's stream of random numbers, keyed by its first reaction."""
        state = self.state
        part = random.person_key(
            state.repetition_key, self.firings.position[self.first] + state.copy
        )
        return random.draw_bits(part, state.fn.of(_REACTION_DRAWS), state.fn.of(0))

    def bits(self, stream: Value) -> Value:
        self.state.reaction_draws += 1
        return random.output(stream, self.state.reaction_draws)

    def uniform(self, stream: Value) -> Value:
        return random.unit(self.bits(stream))

    def _span(self, block: Value) -> tuple[Value, Value]:
        start = self.first + block * BLOCK
        return start, least(start + BLOCK, self.stop)

    def sum_block(self, block: Value) -> None:
        state, fn = self.state, self.state.fn
        total, lowest = fn.variable(0.0), fn.variable(0.0)
        with fn.range(*self._span(block)) as reaction:
            propensity = state.values[self.firings.rate[reaction]]
            lowest.set(least(lowest.get(), propensity))
            state.running_totals[reaction] = total.add(propensity).get()
        state.block_totals[block] = choose(lowest.get() < 0, math.nan, total.get())

    def sum_all_blocks(self) -> None:
        with self.state.fn.range(0, self.blocks) as block:
            self.sum_block(block)

    def total(self) -> Value:
        """The sum of the propensities. Fails the run if one is negative, infinite or NaN."""
        state, total = self.state, self.state.fn.variable(0.0)
        with state.fn.range(0, self.blocks) as block:
            total.add(state.block_totals[block])
        with state.fn.when(~(total.get() < math.inf)):
            _fail_on_propensity(state)
        return total.get()

    def pick(self, share: Value) -> Value:
        """The first reaction whose running total exceeds `share`, which is below the total."""
        state, fn = self.state, self.state.fn
        block, below = fn.variable(0), fn.variable(0.0)
        with fn.loop() as leave_if:
            reached = below.get() + state.block_totals[block.get()]
            leave_if((reached > share) | (block.get() == self.blocks - 1))
            below.set(reached)
            block.add(1)
        start, stop = self._span(block.get())
        # Rounding must not carry the remainder past the block's last reaction that can fire.
        whole = state.block_totals[block.get()]
        rest, chosen = least(share - below.get(), whole * (1 - 2.0**-52)), fn.variable(start)
        with fn.range(start, stop - 1) as reaction:
            chosen.add((state.running_totals[reaction] <= rest).to_int())
        return chosen.get()

    def fire(self, reaction: Value, times: Operand = 1.0) -> None:
        state, changes, negative = self.state, self.firings.changes, self.state.fn.variable(False)
        with positions(changes, reaction) as at:
            change = times * state.values[self.firings.coefficient[at]]
            state.values[changes.items[at]] = amount = state.values[changes.items[at]] + change
            negative.set(negative.get() | (amount < 0))
        with state.fn.when(negative.get()):
            _check_negative_amounts(state, reaction)


@subroutine
def _fail_on_propensity(state: State) -> None:
    network = Network(state)
    with state.fn.range(network.first, network.stop) as reaction:
        slot = network.firings.rate[reaction]
        with state.fn.when(~((state.values[slot] >= 0) & (state.values[slot] < math.inf))):
            fail(state, Status.BAD_PROPENSITY, slot)
    # Otherwise only their sum is too large.
    fail(state, Status.BAD_PROPENSITY, network.firings.rate[network.first])


@subroutine
def _check_negative_amounts(state: State, reaction: Value) -> None:
    """Fail the run if an amount is still negative, beyond rounding, after the firing.

    A species that is both reactant and product may have been negative only in between.
    """
    firings = state.tables.firings
    with each(firings.changes, reaction) as slot, state.fn.when(state.values[slot] < 0):
        with state.fn.when(state.values[slot] > -_ROUNDING):
            state.values[slot] = 0.0
        with state.fn.when(state.values[slot] < 0):
            state.last_reaction = firings.rate[reaction]
            fail(state, Status.NEGATIVE_AMOUNT, slot)


@cache
def compile_gillespie(target: Processor, has_accumulators: bool) -> Compiled:
    module = Module()
    fn = module.function("advance")
    state, latest = State.parameter(fn), fn.scalar_parameter(REAL)
    network, rules = Network(state), state.tables.rules
    stream, firings = network.stream(), network.firings
    network.sum_all_blocks()
    with fn.loop() as leave_if:
        total = network.total()
        fn.give_if(must_stop(state), 0)
        time = state.now - maths.log(network.uniform(stream)) / total
        if has_accumulators:
            accumulate_until(state, least(time, latest))
            fn.give_if(state.status != Status.RUNNING, 0)
        else:
            with fn.when(next_output_time(state) < time):
                record_before(state, least(time, latest))
        leave_if(time >= latest)
        state.values[TIME_SLOT] = time
        reaction = network.pick(network.uniform(stream) * total)
        network.fire(reaction)
        state.burst -= 1
        state.work += 1
        effect = firings.effect[reaction]
        with each(firings.rules, effect) as rule:
            state.values[rules.target[rule]] = evaluate(state, rules.formula[rule])
        with each(firings.conditions, effect) as condition:
            fn.give_if(condition == NONE, 0)
            fn.give_if(condition_holds(state, condition) != state.holds[condition], 0)
        fn.give_if((state.burst == 0) | is_time_to_check(state), 0)
        with each(firings.blocks, effect) as block:
            network.sum_block(block)
    with fn.when(state.status == Status.RUNNING):
        state.values[TIME_SLOT] = latest
    fn.give(0)
    return compile_module(module, target)["advance"]
