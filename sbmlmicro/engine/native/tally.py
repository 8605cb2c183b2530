"""Generated code that sorts a block's people into strata and adds up the report's terms."""

import operator
from collections.abc import Sequence
from functools import partial, reduce

from sbmlmicro.engine.columns import NOBODY, STRATUM
from sbmlmicro.engine.faults import nan_check, overlap_check
from sbmlmicro.engine.native.people import IN_ONE_FUNCTION, Block, PeopleVector
from sbmlmicro.engine.native.rules import apply_rules
from sbmlmicro.engine.summary.measures import Tally, labels_of
from sbmlmicro.jit.code import REAL, Value, choose, is_nan
from sbmlmicro.jit.lower import real
from sbmlmicro.jit.memory import Array
from sbmlmicro.model.common.nan import may_be_nan
from sbmlmicro.model.common.parts import OTHER, Definition
from sbmlmicro.model.disease.definition import LANES, Grouping, Rule


def tally_block(block: Block, tally: Tally, totals: Array) -> None:
    """Write one total for each stratum and term."""
    fn = block.fn
    if tally.groupings or tally.observers:
        with fn.range(0, block.padded_count, block.width) as offset:
            everyone = PeopleVector(block, offset, block.width)
            with everyone.only(everyone[STRATUM] != NOBODY) as people:
                _observe(people, tally)
                people.apart(partial(_stratify, tally.groupings))
    with fn.range(0, tally.strata) as stratum:
        own = totals.at(stratum * len(tally.terms))
        _add_up(block, tally.terms, "the value for the measure", own, stratum.to_real())


def sum_block(block: Block, sums: Array) -> None:
    """Write the block's part of each sum that the next step's rules use."""
    _add_up(block, block.model.sums, "a person's part of", sums)


def _observe(people: PeopleVector, tally: Tally) -> None:
    first = [Rule(each.name, each.initial, where=each.where) for each in tally.observers]
    later = [Rule(o.name, o.update, where=o.where) for o in tally.observers if o.update]
    for rules, applies in ((first, people.block.time == 0), (later, people.block.time > 0)):
        with people.fn.when(applies):
            apply_rules(people, tuple(rules))
            people.store()


def _stratify(groupings: tuple[Grouping, ...], people: PeopleVector) -> None:
    stratum = people.fn.of(0.0)
    for grouping in groupings:
        stratum = stratum * len(labels_of(grouping)) + _label(people, grouping)
    people[STRATUM] = stratum


def _label(people: PeopleVector, grouping: Grouping) -> Value:
    label = people.fn.of(float(labels_of(grouping).index(OTHER)))
    matches = []
    for position, definition in enumerate(grouping.labels):
        value = real(definition.value, people)
        if may_be_nan(definition.value):
            subject = f"the condition for `{definition.name}`"
            check = nan_check(subject, definition.value, definition.where)
            people.check(is_nan(value), check)
        matches.append(value.to_bool().to_real())
        label = choose(value.to_bool(), float(position), label)
    people.check(reduce(operator.add, matches) > 1, overlap_check(grouping), matches)
    return label


def _add_up(
    block: Block, terms: Sequence[Definition], subject: str, totals: Array, *stratum: Value
) -> None:
    """Sum each term over the people of the stratum, or over everyone if none is given."""
    for first in range(0, len(terms), IN_ONE_FUNCTION):
        work = partial(_add_batch, terms[first : first + IN_ONE_FUNCTION], subject)
        block.apart(work, totals.at(first), *stratum)


def _add_batch(
    terms: Sequence[Definition], subject: str, block: Block, totals: Array, *stratum: Value
) -> None:
    fn = block.fn
    lanes = Array(fn, REAL, fn.reserve(f"[{len(terms) * LANES} x {REAL}]"))
    with fn.range(0, LANES, block.width) as first_lane:
        sums = [fn.variable(0.0, block.width) for _ in terms]
        with fn.range(first_lane, block.padded_count, LANES) as offset:
            people = PeopleVector(block, offset, block.width)
            members = people[STRATUM] == stratum[0] if stratum else people[STRATUM] != NOBODY
            for total, term in zip(sums, terms, strict=True):
                value = real(term.value, people)
                if may_be_nan(term.value):
                    check = nan_check(f"{subject} `{term.name}`", term.value, term.where)
                    people.check(members & is_nan(value), check)
                total.add(choose(members, value, 0.0))
        for position, total in enumerate(sums):
            lanes[position * LANES + first_lane] = total.get()
    with fn.range(0, len(terms)) as at:
        totals[at] = _add_in_pairs([lanes[at * LANES + lane] for lane in range(LANES)])


def _add_in_pairs(parts: list[Value]) -> Value:
    while len(parts) > 1:
        parts = [left + right for left, right in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]
