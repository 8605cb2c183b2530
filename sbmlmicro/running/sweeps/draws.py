"""Draw parameter sets from the parameters' distributions, for probabilistic analyses."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError
from sbmlmicro.engine.faults import PersonError
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.native.tasks import Task
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import Number, draws, substitute
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import Model, Population
from sbmlmicro.model.disease.semantics import spell_out, starting_order
from sbmlmicro.running.kinds.choose import kind_of
from sbmlmicro.running.sweeps.solver import AnyModel

_REPETITION = 2**41  # no run and no generated population has it, so none shares these draws


def drawn(model: AnyModel, count: int, seed: int, kept: Collection[str] = ()) -> dict[str, Floats]:
    """`count` values of each parameter that has a distribution and is not `kept`.

    A draw depends on the seed, its number and its parameter's name alone. In a distribution, the
    parameter's own name is its value in the model, and another's is that one's drawn value.
    """
    sets = _as_people(model, count, kept)
    names = sets.variables
    if count * (len(names) + 1) > limits.RESULT_VALUES:
        raise LimitError(f"{count:,} draws would take more than {limits.RESULT_VALUES:,} values")
    if not names:
        return {}
    starting_order(spell_out(sets), "distributions")  # refuses a cycle
    engine = NativeEngine(sets, seed, Histories.WRITE)
    task = Task(range(_REPETITION, _REPETITION + 1), range(count))
    try:
        rows = engine.run(task, np.zeros(1, np.int64)).histories[0, :, 0]
    except PersonError as error:
        message = f"draw {error.person}: {error.fault.description}"
        hint = "no draw is clipped: give a distribution whose values are all allowed"
        raise InputError(message, error.where, hint, code=error.code) from None
    return {name: rows[:, engine.model.recorded.index(name)].copy() for name in names}


def draw_names(model: AnyModel) -> dict[str, list[str]]:
    """The names of the draws in each parameter's distribution. Equal names share random numbers."""
    initial = spell_out(_as_people(model, 1, ())).initial
    return {each.name: [draw.name for draw in draws(each.value)] for each in initial}


def _as_people(model: AnyModel, count: int, kept: Collection[str]) -> Model:
    """A model with one person for each parameter set, so that the engine draws and checks them."""
    distributions, formulas = kind_of(model).distributions()
    wanted = [each for each in distributions if each.name not in kept]
    names = tuple(each.name for each in wanted)
    return Model(
        model.name,
        0,
        Population(count),
        (),
        parameters={name: v for name, v in model.parameters.items() if name not in names},
        variables=names,
        initial=tuple(_from_own_value(each, model) for each in wanted),
        bounds={name: bounds for name, bounds in model.bounds.items() if name in names},
        formulas=formulas,
        file=model.file,
    )


def _from_own_value(distribution: Definition, model: AnyModel) -> Definition:
    own = {distribution.name: Number(model.parameters[distribution.name])}
    return replace(distribution, value=substitute(distribution.value, own))
