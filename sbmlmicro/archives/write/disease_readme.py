"""The README of a disease model's archive, and the notes in its SED-ML and its flat copy."""

import shlex
import textwrap
from dataclasses import dataclass

from sbmlmicro.archives.write.deposit import (
    ARRAYED,
    FLAT,
    FLAT_SEDML,
    SEDML,
    file_list,
    wanted_blocks,
)
from sbmlmicro.base.numbers import counted
from sbmlmicro.base.version import VERSION
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.semantics import spell_out
from sbmlmicro.model.disease.weights import is_weighted
from sbmlmicro.running.options import Sampling

SUMMARY, FIGURE = "expected/summary.csv", "expected/summary.png"

_REPORTS = (
    "Each report gives the number of people in each state, and the mean of each variable over "
    "everyone, counting those in a terminal state with their last values. Time is in steps."
)
_DRAWS = (
    "The expected results come from the native engine of sbmlmicro, and its SBML interpreter "
    "gives the same numbers. Another simulator has other random numbers, whatever the seed, so "
    "it can agree only in distribution."
)


@dataclass(frozen=True)
class Contents:
    model: Model
    flat_people: int
    sampling: Sampling
    sources: tuple[str, ...]  # the model file first
    sources_are_own: bool


def about_the_flat_copy(contents: Contents) -> str:
    people, few = contents.model.population.size, contents.flat_people
    whole = f"{FLAT} is {ARRAYED} flattened, for tools without Arrays"
    if few == people:
        return f"{whole}, with all of its people: {people:,}."
    effect = "They live the same lives as in the whole, but need not be typical of it."
    if spell_out(contents.model).sums:
        effect = "People affect each other in this model, so these few live other lives."
    return (
        f"{whole}, but with only the first {few:,} of its {people:,} people. {effect} Its results "
        f"are therefore not those of the model. `sbmlmicro flatten {ARRAYED}` writes everyone."
    )


def sedml_notes(contents: Contents, flat: bool) -> list[str]:
    if flat:
        method = (
            "Its parameters Reported1, Reported2 ... add up over the people. There is nothing to "
            "integrate, so any solver that handles events will do."
        )
        return [about_the_flat_copy(contents), method, _REPORTS, _DRAWS]
    arrays = (
        "This needs a simulator with SBML Arrays. SED-ML does not say how to record an array: "
        "here a dimensionTerm is applied to its dimension, which dimensionTarget names. "
        f"{FLAT_SEDML} needs neither."
    )
    return [arrays, _REPORTS, _DRAWS]


def readme(contents: Contents) -> str:
    """The README is plain text, so that nothing the author wrote can be taken for markup."""
    model, sampling = contents.model, contents.sampling
    source, *data = contents.sources
    how = "as its author wrote it" if contents.sources_are_own else "as sbmlmicro writes it"
    repetitions = counted(sampling.repetitions, "repetition")
    files = {
        ARRAYED: "the model, in SBML Level 3 Version 2 with Arrays",
        SEDML: f"its experiment: {repetitions}, with the seed {sampling.seed}",
        FLAT: f"the model without Arrays, for {counted(contents.flat_people, 'person', 'people')}",
        FLAT_SEDML: "the same experiment on that file. It is the archive's master",
        source: f"the model file, {how}",
        **dict.fromkeys(data, "data of the model file"),
        "expected/simulation*/": "the reports of each SED-ML file",
        SUMMARY: "the model's own report, across the repetitions",
        FIGURE: "a figure of it: the mean, within a band of one standard deviation",
    }
    options = f"--repetitions {sampling.repetitions} --seed {sampling.seed}"
    blocks = [
        model.name,
        model.description,
        f"A microsimulation of {counted(model.population.size, 'person', 'people')} over "
        f"{counted(model.steps, 'step')}, exported by sbmlmicro {VERSION}.",
        "Each person has a weight, which every count and mean uses." * is_weighted(model),
        file_list(files),
        *(textwrap.fill(text, 96) for text in (about_the_flat_copy(contents), _REPORTS, _DRAWS)),
        "To run both SED-ML files, and compare their reports with those expected:",
        "  sbmlmicro simulate ARCHIVE.omex",
        "To make the summary again, from the unzipped archive:",
        f"  sbmlmicro run {shlex.quote(source)} {options} -o summary.csv",
        *wanted_blocks(model),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"
