"""Every scenario's expected outcomes, from the exact solver."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from sbmlmicro.analysis.compare.scenarios import Arm, blamed
from sbmlmicro.base import progress
from sbmlmicro.base.errors import InputError, LimitError, SimulationError
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.engine.exact.averaging import averageable
from sbmlmicro.engine.exact.mass import COHORT
from sbmlmicro.engine.exact.solver import follow
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import Model, Population
from sbmlmicro.model.disease.semantics import spell_out
from sbmlmicro.model.disease.traversal import people_differ
from sbmlmicro.results.paired import Estimate, certain
from sbmlmicro.running.options import Sampling

_DRAW = "(number of the draw)"
_ROWS_AT_ONCE = 2**14


@dataclass(frozen=True)
class ExactScenarios:
    """Where people are alike, `together` draws are solved at once, each as a cohort."""

    arms: Sequence[Arm]
    drawn: Mapping[str, Floats]
    count: int  # of draws
    together: int

    def estimates(
        self, draws: Sequence[int], sampling: Sampling
    ) -> Generator[Estimate, None, None]:
        """A batch is solved whole, so that a draw's last bits never depend on its company."""
        firsts = dict.fromkeys(draw - draw % self.together for draw in draws)
        batches = [range(first, min(first + self.together, self.count)) for first in firsts]
        tasks = [(at, batch) for batch in batches for at in range(len(self.arms))]
        wanted = set(draws)
        spread = sampling.workers.spread(
            self._solve, tasks, "solving exactly", lambda _: 1 / len(tasks)
        )
        with closing(spread) as solved:
            for batch in batches:
                means = np.stack([next(solved) for _ in self.arms], axis=1)
                yield from (certain(means[at]) for at, draw in enumerate(batch) if draw in wanted)

    def _solve(self, task: tuple[int, range], stop: StopFlag) -> Floats:
        arm, draws = self.arms[task[0]], task[1]
        if len(draws) == 1:
            return _one_draw(arm, self.drawn, draws[0], stop)[0]
        columns = {name: column[draws.start : draws.stop] for name, column in arm.varied.items()}
        people = Population(len(draws), {**columns, _DRAW: np.arange(float(len(draws)))})
        try:
            return _means(replace(arm.model, population=people), stop)[0]
        except (SimulationError, LimitError):  # taken singly, the error names its draw
            return np.concatenate([_one_draw(arm, self.drawn, draw, stop)[0] for draw in draws])


def expectation_of(arms: Sequence[Arm], drawn: Mapping[str, Floats], count: int) -> ExactScenarios:
    together = 1
    if count > 1 and not any(people_differ(arm.model) for arm in arms):
        kinds = {"" if arm.only_sets else arm.name: arm for arm in arms}.values()
        rows = max(_one_draw(arm, drawn, 0, np.zeros(1, np.int64))[1] for arm in kinds)
        together = max(1, _ROWS_AT_ONCE // rows)
    return ExactScenarios(arms, drawn, count, together)


def _one_draw(
    arm: Arm, drawn: Mapping[str, Floats], draw: int, stop: StopFlag
) -> tuple[Floats, int]:
    try:
        return _means(replace(arm.model, parameters=arm.values(draw)), stop)
    except SimulationError as error:
        raise blamed(error, arm.name, drawn, draw) from None
    except InputError as error:
        raise blamed(error, arm.name, {}, 0) from None


def _means(model: Model, stop: StopFlag) -> tuple[Floats, int]:
    """[draw, outcome] for one person, and the most rows that were held."""
    names, spelled = [outcome.name for outcome in model.outcomes], spell_out(model)
    sizes, masses = follow(spelled, (), averageable(names, spelled))
    mass = next(masses)
    rows = len(mass)
    progress.tell(lambda: mass.time / (model.steps + 1))
    for mass in masses:
        rows = max(rows, len(mass))
        if stop[0]:
            break
    draw = mass.columns.get(_DRAW, np.zeros(len(mass))).astype(np.intp)
    weights = mass.probability
    if _DRAW not in mass.columns:
        people = np.array([sizes[first] for first in mass.columns[COHORT].tolist()])
        weights = weights * (people / model.population.size)
    with np.errstate(all="ignore"):
        totals = [np.bincount(draw, weights * mass.columns[name]) for name in names]
    return np.stack(totals, axis=-1).astype(float), rows
