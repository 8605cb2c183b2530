"""The features of disease models, and which of them each engine supports.

To add a feature, give it a `Feature` and add that to each engine that implements it. The other
engines then refuse it by name.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from sbmlmicro.base.errors import Location, UnsupportedError
from sbmlmicro.expr.tree import draws
from sbmlmicro.model.disease.definition import RandomOrder, SpelledModel
from sbmlmicro.model.disease.traversal import expressions
from sbmlmicro.model.disease.weights import is_weighted


@dataclass(frozen=True)
class Feature:
    name: str
    # Each place where a model uses it, with the name of the state, variable or draw concerned.
    uses: Callable[[SpelledModel], Iterable[tuple[str, Location]]]


POPULATION_TABLE = Feature(
    "a population table",
    lambda m: [("population", Location(m.population.file or m.file))] * m.population.is_table,
)
NESTED_PROCESSES = Feature(
    "nested processes", lambda m: ((p.name, m.where(p.name)) for p in m.subprocesses)
)
EVENT_STATES = Feature("event states", lambda m: ((state, m.where(state)) for state in m.events))
RATES = Feature(
    "transition rates", lambda m: ((t.source, t.where) for t in m.transitions if t.is_rate)
)
RANDOM_ORDER = Feature(
    "rules in random order",
    lambda m: (
        ("random_order", item.groups[0][0].where)
        for item in m.before + m.after
        if isinstance(item, RandomOrder)
    ),
)
REDRAWS = Feature("redrawn steps", lambda m: [("redraws", Location(m.file))] * bool(m.redraws))
GENERAL_DRAWS = Feature(
    "draws other than `bernoulli`",
    lambda m: (
        (draw.distribution, where)
        for value, _, where in expressions(m)
        for draw in draws(value)
        if draw.distribution != "bernoulli"
    ),
)
INTERACTION = Feature(
    "people who interact", lambda m: ((total.name, total.where) for total in m.sums)
)
WEIGHTS = Feature(
    "a weighted population",
    lambda m: [("weight", Location(m.population.file or m.file))] * is_weighted(m),
)

FEATURES = (
    POPULATION_TABLE,
    NESTED_PROCESSES,
    EVENT_STATES,
    RATES,
    RANDOM_ORDER,
    REDRAWS,
    GENERAL_DRAWS,
    INTERACTION,
    WEIGHTS,
)


@dataclass(frozen=True)
class Support:
    """What one engine supports. It refuses every other feature."""

    engine: str
    features: tuple[Feature, ...]
    hint: str = ""
    # The engine raises `refusal` itself when a person reaches one of these, so `check` allows them.
    refused_when_reached: tuple[Feature, ...] = ()
    # A message and a hint in place of the general ones. `{}` stands for the name concerned.
    wording: Mapping[Feature, tuple[str, str]] = field(default_factory=dict)

    def check(self, model: SpelledModel) -> None:
        """Raise `UnsupportedError` at the first use of a feature that the engine lacks."""
        for feature in FEATURES:
            if feature in self.features or feature in self.refused_when_reached:
                continue
            if use := next(iter(feature.uses(model)), None):
                raise self.refusal(feature, *use)

    def refusal(self, feature: Feature, name: str, where: Location) -> UnsupportedError:
        if feature in self.wording:
            message, hint = self.wording[feature]
            return UnsupportedError(message.format(name), where, hint)
        message = f"{self.engine} does not support {feature.name}, so it cannot use `{name}`"
        return UnsupportedError(message, where, self.hint)


# Listed, and not taken from `FEATURES`, so that no engine claims a new feature by default.
_COMMON = (POPULATION_TABLE, NESTED_PROCESSES, EVENT_STATES, RATES, RANDOM_ORDER, REDRAWS, WEIGHTS)
_USE_NATIVE = "use --engine native"

NATIVE = Support("the native engine", (*_COMMON, GENERAL_DRAWS, INTERACTION))
# The export, and so also the interpreter, which runs what the export writes.
SBML = Support("the SBML export", (*_COMMON, GENERAL_DRAWS, INTERACTION), _USE_NATIVE)
EXACT = Support(
    "the exact solver",
    _COMMON,
    _USE_NATIVE,
    refused_when_reached=(GENERAL_DRAWS,),
    wording={
        INTERACTION: (
            "the exact solver follows each person alone, so it cannot use `{}`",
            _USE_NATIVE,
        ),
        GENERAL_DRAWS: (
            "the exact solver cannot follow a `{}` draw",
            f"it follows transitions, a rule's `probability` and `bernoulli(p)`; {_USE_NATIVE}",
        ),
    },
)
