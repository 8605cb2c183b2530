"""Format the parts of a disease model as text, the same way in diagrams and in tables."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ONE, ZERO, Expr, Number
from sbmlmicro.model.common.language import Vocabulary
from sbmlmicro.model.disease.definition import NO_STATE, Model, Rule, Transition
from sbmlmicro.model.disease.processes import starting_shares
from sbmlmicro.model.disease.vocabulary import vocabulary_of

_LONGEST_LABEL = 12  # characters


@dataclass(frozen=True)
class Spelling:
    model: Model

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        return vocabulary_of(self.model)

    def text(self, node: Expr, arguments: Collection[str] = ()) -> str:
        return show(self._vocabulary.within(arguments).spelled(node))

    def action(self, rule: Rule) -> str:
        return f"{rule.target} = {self.text(rule.value)}"

    def rule(self, rule: Rule) -> str:
        when = f", when {self.text(rule.when)}" if rule.when else ""
        chance = f", with probability {self.text(rule.probability)}" if rule.probability else ""
        return self.action(rule) + when + chance

    def kind(self, transition: Transition) -> str:
        return f"rate per {self.model.time_unit}" if transition.is_rate else "probability"

    @cached_property
    def symbols(self) -> dict[tuple[str, str], tuple[str, int]]:
        """A letter and a number, by source and target, for each label too long for its arrow.

        Labels are never rounded or truncated, since that would read as another value.
        """
        long = [
            each
            for each in self.model.transitions
            if len(self.text(each.probability)) > _LONGEST_LABEL
            and not isinstance(each.probability, Number)
        ]
        return {
            (each.source, each.target): ("r" if each.is_rate else "p", number)
            for number, each in enumerate(long, start=1)
        }

    @cached_property
    def starts(self) -> dict[str, str]:
        """The states in which people may start, each with how that is decided."""
        model = self.model
        found: dict[str, str] = {}
        for process in model.processes:
            if process.splitter is not None and process.splitter not in found:
                continue
            if (given := model.population.states.get(process.name)) is not None:
                positions = np.unique(given[given != NO_STATE]).tolist()
                found |= {model.states[int(at)]: "as the population says" for at in positions}
                continue
            among = f" in {process.splitter}" if process.splitter else ""
            for share in starting_shares(model, process):
                if share.value == ONE:
                    found[share.name] = f"everyone{among}"
                elif share.value != ZERO:
                    found[share.name] = f"{self.text(share.value)} of those{among or ' simulated'}"
        return found
