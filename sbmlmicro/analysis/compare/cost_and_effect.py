"""Which outcome is the cost, and which the effect."""

import re
from collections.abc import Sequence

from sbmlmicro.base.errors import Location, OptionError, did_you_mean, warn
from sbmlmicro.results.paired import Axes
from sbmlmicro.running.sweeps.solver import AnyModel

_USUAL = {"cost": "costs?", "effect": "qalys?"}
_HARMS = "(daly|death|yll|yld|infection|case|admission)s?|lost|loss|mortality"
_GAINS = {"averted", "avoided", "prevented", "saved", "free", "detected", "treated", "cured"}
_HINT = "name them with --cost and --effect, or --harm for an effect of which less is better"


def axes_of(
    model: AnyModel, cost: str | None, effect: str | None, harm: str | None, is_needed: bool
) -> Axes | None:
    """Those that are not named must go by their usual names. Nothing else is guessed."""
    if effect is not None and harm is not None:
        raise OptionError("give `effect` or `harm`, and not both")
    names, where = [outcome.name for outcome in model.outcomes], Location(model.file)
    given = {"cost": cost, "effect": effect if harm is None else harm}
    for name in given.values():
        if name is not None and name not in names:
            raise OptionError(f"unknown outcome `{name}`", where, did_you_mean(name, names))
    found = {role: name or _usual(names, _USUAL[role]) for role, name in given.items()}
    if found["cost"] is None or found["effect"] is None:
        unknown = " and which is the ".join(role for role, name in found.items() if name is None)
        message = f"it is not clear which outcome is the {unknown}"
        if is_needed or any(given.values()):
            raise OptionError(message, where, _HINT)
        if len(names) > 1:
            warn(f"{message}, so there are no ICERs", where, _HINT, code="no-icer")
        return None
    if found["cost"] == found["effect"]:
        raise OptionError(f"`{found['cost']}` cannot be both the cost and the effect", where, _HINT)
    if effect and _is_harm(effect):
        message, hint = f"more `{effect}` are taken to be better", f"if not, use --harm {effect}"
        warn(message, where, hint, code="harm-or-effect")
    if harm and re.fullmatch("(qaly|ly|life_?year)s?", harm, re.IGNORECASE):
        message, hint = f"fewer `{harm}` are taken to be better", f"if not, use --effect {harm}"
        warn(message, where, hint, code="harm-or-effect")
    return Axes(names.index(found["cost"]), names.index(found["effect"]), -1 if harm else 1)


def _is_harm(name: str) -> bool:
    """As `total_deaths` and `QALYsLost` are, and `DALYs_averted` is not."""
    words = re.sub("(?<=[a-z])(?=[A-Z])", "_", name).casefold().split("_")
    return any(re.fullmatch(_HARMS, word) for word in words) and _GAINS.isdisjoint(words)


def _usual(names: Sequence[str], pattern: str) -> str | None:
    matches = [name for name in names if re.fullmatch(pattern, name, re.IGNORECASE)]
    return matches[0] if len(matches) == 1 else None
