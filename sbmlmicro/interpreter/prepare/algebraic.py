"""Which symbol each algebraic rule determines."""

import numpy as np

from sbmlmicro.base.errors import SbmlError, warn
from sbmlmicro.interpreter.prepare.helpers import is_helper
from sbmlmicro.interpreter.prepare.instances import Instances, Phase, Role
from sbmlmicro.interpreter.prepare.layout import NONE, Ints, Mask
from sbmlmicro.interpreter.prepare.rows import CellRows, SourceElement


def add_algebraic_rules(instances: Instances, determined: Mask) -> None:
    """Define an unknown by each rule. `determined` marks what other rules and reactions set."""
    layout, equations = instances.layout, CellRows()
    sources = [
        SourceElement("the algebraic rule", rule.axes, rule.where)
        for rule in layout.model.algebraic_rules
    ]
    cells = [layout.cells(source.axes, source.where) for source in sources]
    rows = [
        equations.add(source, own.count, formula=instances.formulas.add(rule.math, own, rule.where))
        for rule, source, own in zip(layout.model.algebraic_rules, sources, cells, strict=True)
    ]
    if not equations.count:
        return
    unknown = _unknowns(instances, equations, determined)
    started = instances.defined(Phase.START)[unknown]  # an initial assignment is the first guess
    for rule, source, own, part in zip(
        layout.model.algebraic_rules, sources, cells, rows, strict=True
    ):
        plain = SourceElement(source.label, (), source.where)
        for phase, picked in (
            (Phase.RUN, part[started[part]]),
            (Phase.ALWAYS, part[~started[part]]),
        ):
            instances.define(
                plain, unknown[picked], equations["formula"][picked], phase, Role.UNKNOWN
            )
        instances.watch(rule.math, own, source, decides=False, slot=unknown[part])


def _unknowns(instances: Instances, equations: CellRows, determined: Mask) -> Ints:
    """Match each equation with an unknown, preferring symbols that have no other value."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching, min_weight_full_bipartite_matching

    layout = instances.layout
    free = layout.mask(lambda s: not (s.constant or is_helper(s.id))) & ~determined
    cost = 1 + (layout.mask(lambda s: s.value is not None) | instances.defined(Phase.START))
    cost[instances.assignments["target"]] = 2 * equations.count + 1
    pairs = np.unique(instances.formulas.reads(equations["formula"]), axis=1)
    equation, slot = pairs[:, free[pairs[1]]].astype(np.int32)
    graph = csr_array((cost[slot], (equation, slot)), (equations.count, layout.symbol_slots))
    unmatched = np.flatnonzero(maximum_bipartite_matching(graph, "column") == NONE)
    if len(unmatched):
        source = equations.source(unmatched[0])
        raise SbmlError(f"{source.label} has no symbol left to determine", source.where)
    unknown: Ints = min_weight_full_bipartite_matching(graph)[1].astype(np.int64)
    as_good = ~np.isin(slot, unknown) & (cost[slot] == cost[unknown[equation]])
    if as_good.any():
        at = as_good.argmax()
        chosen, other = layout.describe(unknown[equation[at]]), layout.describe(slot[at])
        message = f"the algebraic rule is solved for `{chosen}`, but could be for `{other}`"
        warn(
            message,
            equations.source(equation[at]).where,
            "make the one that is given constant",
            code="algebraic-rule",
        )
    return unknown
