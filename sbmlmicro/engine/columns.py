"""An engine's internal columns for each person. They are in brackets, which no user's name has."""

from sbmlmicro.model.disease.definition import Model, RandomOrder
from sbmlmicro.model.disease.processes import moving

ACTIVE, INDEX, KEY, STRATUM = "(active)", "(index)", "(key)", "(stratum)"
BROKEN = "(broken)"  # whether this attempt at a step has broken a bound
LEAVING = "(leaving)"  # the state in which a turn began
NOBODY = -1.0  # the stratum of the lanes beyond the last person


def state_column(process: str) -> str:
    """The column that holds the position of the process's current state."""
    return f"(state {process})"


def turn_column(position: int) -> str:
    """The column that holds the sort key of a process, or group of rules, awaiting its turn."""
    return f"(turn {position})"


def own_columns(model: Model) -> list[str]:
    groups = [len(i.groups) for i in model.before + model.after if isinstance(i, RandomOrder)]
    turns = max([len(moving(model)) * bool(model.subprocesses), *groups])
    return [
        *(state_column(process.name) for process in model.processes),
        *(ACTIVE, INDEX, KEY, STRATUM, LEAVING),
        *[BROKEN] * bool(model.redraws),
        *map(turn_column, range(turns)),
    ]
