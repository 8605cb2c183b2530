"""Draw parameter sets from the parameters' distributions, for probabilistic analyses."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, OptionError, listed
from sbmlmicro.engine.faults import PersonError
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.native.tasks import Task
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import ONE, ZERO, Draw, Number, draws, substitute
from sbmlmicro.model.common.bounds import bounds_problem
from sbmlmicro.model.common.joint import Dirichlet, Joint, JointNormal, Sample, cholesky, members
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import Model, Population
from sbmlmicro.model.disease.semantics import spell_out, starting_order
from sbmlmicro.running.kinds.choose import kind_of
from sbmlmicro.running.sweeps.solver import AnyModel

_NOT_CLIPPED = "no draw is clipped: give a distribution whose values are all allowed"
_REPETITION = 2**41  # no run and no generated population has it, so none shares these draws


def drawn(model: AnyModel, count: int, seed: int, kept: Collection[str] = ()) -> dict[str, Floats]:
    """`count` values of each parameter that has a distribution or a group, and is not `kept`.

    A draw depends on the seed, its number and the names of its parameter or group alone. In a
    distribution, the parameter's own name is its value in the model, and another's is that one's
    drawn value.
    """
    sets = _as_people(model, count, kept)
    groups = [group for group in model.joint if _is_drawn(group, kept)]
    if count * (len(sets.variables) + len(members(groups)) + 1) > limits.RESULT_VALUES:
        raise LimitError(f"{count:,} draws would take more than {limits.RESULT_VALUES:,} values")
    joint: dict[str, Floats] = {}
    for group in groups:
        joint |= _within_bounds(_of_group(group, model, count, seed), group, model)
    return _sampled(_with_columns(sets, joint), seed) | joint if sets.variables else joint


def _is_drawn(group: Joint, kept: Collection[str]) -> bool:
    """A group is drawn whole or not at all: the rest could be conditioned on a value, or not."""
    fixed = [name for name in group.names if name in kept]
    if fixed and (others := [name for name in group.names if name not in kept]):
        message = f"`{fixed[0]}` is set, but it is drawn together with {listed(others)}"
        hint = "set all of them, or none; a scenario may change one after the draw"
        raise OptionError(message, group.where, hint, code="dependent-parameters")
    return not fixed


def _of_group(group: Joint, model: AnyModel, count: int, seed: int) -> dict[str, Floats]:
    """Sums run in the order of the names, so they are the same bytes on every system."""

    def independent(wanted: Mapping[str, Draw]) -> dict[str, Floats]:
        initial = tuple(Definition(name, draw, group.where) for name, draw in wanted.items())
        people = Population(count)
        return _sampled(Model("", 0, people, (), variables=tuple(wanted), initial=initial), seed)

    zero = np.zeros(count)
    match group:
        case Dirichlet():
            counts = sorted(zip(group.names, group.counts, strict=True))
            gammas = independent({n: Draw("gamma", (Number(x), ONE)) for n, x in counts if x})
            total = sum(gammas.values(), zero)
            if not total.all():
                raise InputError("the counts of this `dirichlet` are too small", group.where)
            return {name: gammas.get(name, zero) / total for name in group.names}
        case JointNormal():
            normals = independent(dict.fromkeys(group.names, Draw("normal", (ZERO, ONE))))
            factor = cholesky(group)
            return {
                name: model.parameters[name]
                + sum((x * normals[n] for n, x in factor[name].items()), zero)
                for name in group.names
            }
        case Sample():
            if count > group.size:
                message = f"{count:,} draws need as many rows, and the table has {group.size:,}"
                raise OptionError(message, group.where, f"write --draws {group.size}")
            return {n: np.array(c[:count]) for n, c in zip(group.names, group.columns, strict=True)}


def _within_bounds(values: dict[str, Floats], group: Joint, model: AnyModel) -> dict[str, Floats]:
    for name in [name for name in values if name in model.bounds]:
        for draw, value in enumerate(values[name].tolist()):
            if problem := bounds_problem(name, value, model.bounds[name]):
                raise InputError(
                    f"draw {draw}: {problem}", group.where, _NOT_CLIPPED, code="out-of-bounds"
                )
    return values


def _with_columns(sets: Model, values: Mapping[str, Floats]) -> Model:
    """Give each set the values that are drawn already, for the distributions that use them."""
    return replace(
        sets,
        population=Population(sets.population.size, values),
        parameters={name: x for name, x in sets.parameters.items() if name not in values},
        variables=(*sets.variables, *values),
    )


def _sampled(sets: Model, seed: int) -> dict[str, Floats]:
    names, count = [each.name for each in sets.initial], sets.population.size
    starting_order(spell_out(sets), "distributions")  # refuses a cycle
    engine = NativeEngine(sets, seed, Histories.WRITE)
    task = Task(range(_REPETITION, _REPETITION + 1), range(count))
    try:
        rows = engine.run(task, np.zeros(1, np.int64)).histories[0, :, 0]
    except PersonError as error:
        message = f"draw {error.person}: {error.fault.description}"
        raise InputError(message, error.where, _NOT_CLIPPED, code=error.code) from None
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
