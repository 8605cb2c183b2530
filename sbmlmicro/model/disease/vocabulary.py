"""The names that a disease model's expressions may use."""

from sbmlmicro.model.common.language import Vocabulary
from sbmlmicro.model.disease.definition import Model


def vocabulary_of(model: Model) -> Vocabulary:
    states = {state: state for state in model.states}
    states |= {p.name: p.splitter for p in model.subprocesses if p.splitter}
    return Vocabulary(
        parameters=model.parameters,
        columns=dict.fromkeys(model.columns),
        states=states,
        signatures={name: len(formula.parameters) for name, formula in model.formulas.items()},
        formulas=model.formulas,
        outcomes=[outcome.name for outcome in model.outcomes],
        categories=model.categories,
        labels=model.category_numbers,
        step_length=model.step_length,
    )
