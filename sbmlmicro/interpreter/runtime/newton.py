"""Generated code that solves algebraic rules: Newton's method, with a line search."""

import math

from sbmlmicro.interpreter.prepare.instances import Role
from sbmlmicro.interpreter.runtime.state import State
from sbmlmicro.interpreter.runtime.steps import evaluate, must_stop
from sbmlmicro.jit.code import Value, choose, is_nan, least, most, subroutine
from sbmlmicro.jit.memory import Array

_MOST_ITERATIONS = 1000
_MOST_HALVINGS = 40
_DIFFERENCE = 1e-7  # relative, for the Jacobian
_CONVERGED = 1e-13  # a relative step this small is the last
_NOISE = 1e-8  # and so is one this small, if it no longer helps
_STRIDE = 0.25  # of the largest amount: about the most that fast reactions move in one step
_LEAST_DAMPING = 1e-6


def room_needed(unknowns: int, values: int) -> int:
    return unknowns * (unknowns + 4) + values


class _Block:
    """A system of equations: its data on the tape, and its work arrays."""

    def __init__(self, state: State, data: Array) -> None:
        self.n, self.size = data[0], data[0] + data[1]
        self.slots = data.at(2)  # the unknowns, then what is computed from them on the way
        self.formulas, self.roles, self.results = (data.at(2 + n * self.size) for n in (1, 2, 3))
        self.x, self.residual, self.trial, self.step, self.jacobian = (
            state.newton.at(position * self.n) for position in range(5)
        )
        self.saved = self.jacobian.at(self.n * self.n)


def solve(state: State, data: Array) -> Value:
    """The first unknown, or NaN if no solution is found. The search starts at the present values,
    and leaves them as they were."""
    fn, block, values = state.fn, _Block(state, data), state.values
    with fn.range(0, block.size) as at:
        block.saved[at] = values[block.slots[at]]
    with fn.range(0, block.n) as at:
        values[block.slots[at]] = choose(is_nan(block.saved[at]), 1.0, block.saved[at])
    found = fn.variable(_iterate(state, data))
    with fn.when(~found.get()):  # such as from 0, where a product or a square is flat
        with fn.range(0, block.n) as at:
            start = choose(is_nan(block.saved[at]), 1.0, block.saved[at])
            values[block.slots[at]] = 1.1 * start + state.tables.typical_size
        found.set(_iterate(state, data))
    with fn.range(0, block.n) as at:
        values[block.results[at]] = choose(found.get(), values[block.slots[at]], math.nan)
    with fn.range(0, block.size) as at:
        values[block.slots[at]] = block.saved[at]
    return values[block.results[0]]


@subroutine
def _residuals(state: State, data: Array, into: Array) -> Value:
    """Write the residuals to `into`, and return the sum of their absolute values."""
    fn, block, total = state.fn, _Block(state, data), state.fn.variable(0.0)
    with fn.range(block.n, block.size) as at:
        state.values[block.slots[at]] = evaluate(state, block.formulas[at])
    with fn.range(0, block.n) as at:
        into[at] = evaluate(state, block.formulas[at])
        total.add(abs(into[at]))
    return total.get()


@subroutine
def _iterate(state: State, data: Array) -> Value:
    fn, block = state.fn, _Block(state, data)
    with fn.range(0, _MOST_ITERATIONS):
        error = _residuals(state, data, block.residual)
        fn.give_if(~(error > 0), error == 0)
        with fn.range(0, block.n) as column:
            block.x[column] = state.values[block.slots[column]]
            _differentiate(state, data, column)
            fn.give_if(must_stop(state), False)
        flowing = _damp_extents(state, block, error)
        _solve_linear(block)
        length = _relative_length(state, block)
        fn.give_if(~(length < math.inf), False)
        share = fn.variable(_short_of_a_pole(state, data))
        with fn.loop() as leave_if:
            with fn.range(0, block.n) as at:
                state.values[block.slots[at]] = block.x[at] - share.get() * block.step[at]
            fn.give_if(length <= _CONVERGED, True)
            improves = _residuals(state, data, block.trial) < error
            leave_if(improves | (flowing & (_alignment(block) > 0)))
            fn.give_if(length <= _NOISE, True)
            share.set(share.get() / 2)
            fn.give_if(share.get() < 2.0**-_MOST_HALVINGS, False)
    return fn.of(False)


def _short_of_a_pole(state: State, data: Array) -> Value:
    """The share of the step to try first. Where 0 is a pole, as in a balance of charges with
    `Kw / H`, a step past it would end on a solution of the wrong sign."""
    fn, block = state.fn, _Block(state, data)
    share = fn.variable(1.0)
    with fn.range(0, block.n) as at:
        reach = block.x[at] / block.step[at]
        with fn.when((block.roles[at] == Role.UNKNOWN) & (reach > 0) & (reach <= 1)):
            state.values[block.slots[at]] = 0.0
            with fn.when(_residuals(state, data, block.trial) == math.inf):
                share.set(least(share.get(), 0.9 * reach))
            state.values[block.slots[at]] = block.x[at]
    return share.get()


def _damp_extents(state: State, block: _Block, error: Value) -> Value:
    """Turn the Newton step into an implicit Euler step for any extents. Return if there are any.

    Fast reactions may have several equilibria, or a line of them. Newton's method would find the
    nearest; this finds the one that the reactions actually reach.
    """
    fn = state.fn
    reach, growth, steepest = fn.variable(0.0), fn.variable(0.0), fn.variable(0.0)
    flowing = fn.variable(False)
    with fn.range(block.n, block.size) as at, fn.when(block.roles[at] == Role.FAST_AMOUNT):
        reach.set(most(reach.get(), abs(state.values[block.slots[at]])))
    with fn.range(0, block.n) as at, fn.when(block.roles[at] == Role.EXTENT):
        slope = block.jacobian[at * block.n + at]
        growth.set(most(growth.get(), slope))
        steepest.set(most(steepest.get(), abs(slope)))
        flowing.set(True)
    stride = _STRIDE * most(reach.get(), state.tables.typical_size)
    damping = 2 * growth.get() + error / stride + _LEAST_DAMPING * steepest.get()
    with fn.range(0, block.n) as at, fn.when(block.roles[at] == Role.EXTENT):
        block.jacobian[at * block.n + at] -= damping
    return flowing.get()


def _alignment(block: _Block) -> Value:
    """A number that is positive unless the trial step has reversed the net rates."""
    product = block.n.fn.variable(0.0)
    with block.n.fn.range(0, block.n) as at:
        product.add(block.trial[at] * block.residual[at])
    return product.get()


def _relative_length(state: State, block: _Block) -> Value:
    """The relative size of the step: infinite or NaN if the Jacobian is singular."""
    length = state.fn.variable(0.0)
    with state.fn.range(0, block.n) as at:
        length.add(abs(block.step[at]) / most(abs(block.x[at]), 1e-3 * state.tables.typical_size))
    return length.get()


def _differentiate(state: State, data: Array, column: Value) -> None:
    """One column of the Jacobian. The difference grows until rounding no longer hides it."""
    fn, block = state.fn, _Block(state, data)
    x, slot = block.x[column], block.slots[column]
    difference = fn.variable(_DIFFERENCE * most(abs(x), state.tables.typical_size))
    tries = fn.variable(0)
    with fn.loop() as leave_if:
        state.values[slot] = x + difference.get()
        with fn.when(is_nan(_residuals(state, data, block.trial))):  # at the edge of a domain
            state.values[slot] = x - difference.get()
            _residuals(state, data, block.trial)
        shows = fn.variable(False)
        with fn.range(0, block.n) as row:
            change = block.trial[row] - block.residual[row]
            block.jacobian[row * block.n + column] = change / (state.values[slot] - x)
            shows.set(shows.get() | (abs(change) > 1e-11 * abs(block.residual[row])))
        leave_if(shows.get() | (tries.add(1).get() > 8))
        difference.set(difference.get() * 1e3)
    state.values[slot] = x


def _solve_linear(block: _Block) -> None:
    """Gaussian elimination with partial pivoting: `jacobian` x `step` = `residual`."""
    n, matrix, step, fn = block.n, block.jacobian, block.step, block.n.fn
    with fn.range(0, n) as row:
        step[row] = block.residual[row]
    with fn.range(0, n) as k:
        best = fn.variable(k)
        with fn.range(k + 1, n) as row:
            better = abs(matrix[row * n + k]) > abs(matrix[best.get() * n + k])
            best.set(choose(better, row, best.get()))
        pivot, other = matrix.at(k * n), matrix.at(best.get() * n)
        with fn.range(k, n) as column:
            pivot[column], other[column] = other[column], pivot[column]
        step[k], step[best.get()] = step[best.get()], step[k]
        with fn.range(k + 1, n) as row:
            factor = matrix[row * n + k] / pivot[k]
            with fn.when(factor != 0), fn.range(k, n) as column:
                matrix[row * n + column] -= factor * pivot[column]
            step[row] -= factor * step[k]
    with fn.range(0, n) as done:
        row = n - 1 - done
        with fn.range(row + 1, n) as column:
            step[row] -= matrix[row * n + column] * step[column]
        step[row] /= matrix[row * n + row]
