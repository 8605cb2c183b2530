"""Fast reactions, as algebraic rules.

An amount is its slow amount, which slow reactions change, plus the changes by fast reactions. The
extents of the fast reactions are solved for so that these are at equilibrium.
"""

import numpy as np

from sbmlmicro.base.errors import Location, UnsupportedError
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.interpreter.prepare.helpers import SLOW_AMOUNT
from sbmlmicro.interpreter.prepare.instances import Instances, Phase, Role
from sbmlmicro.interpreter.prepare.layout import NONE, ONE_SLOT, Ints, SlotLayout
from sbmlmicro.interpreter.prepare.rows import CellRows, SourceElement

_MOST_ENTRIES = 10**7  # of the matrix whose independent columns are sought


def add_fast_reactions(
    instances: Instances, reactions: CellRows, terms: CellRows, amount: Ints, store: Ints
) -> None:
    """Define the extents and the amounts, and change `store` to point at the slow amounts."""
    layout, sums = instances.layout, instances.formulas.sums
    fast = reactions["extent"][terms["reaction"]] != NONE
    reaction, species, coefficient = (
        terms[n][fast] for n in ("reaction", "species", "coefficient")
    )
    source = SourceElement("the fast reactions", (), reactions.source(reaction[0]).where)
    moved = np.unique(species)
    store[moved], ones = layout.helper_slots(SLOW_AMOUNT)[moved], np.full(len(moved), ONE_SLOT)
    instances.define(source, *sums(store[moved], ones, amount[moved]), Phase.START)

    leader, follower, share = _basis(layout, reaction, species, coefficient, source.where)
    own, extent = np.isin(reaction, leader), reactions["extent"]
    amounts = sums(
        amount[np.append(moved, species[own])],
        np.append(ones, coefficient[own]),
        np.append(store[moved], extent[reaction[own]]),
    )
    instances.define(source, *amounts, Phase.RUN, Role.FAST_AMOUNT)
    flows = sums(extent[leader], layout.column(share), reactions["rate"][follower])
    instances.define(source, *flows, Phase.RUN, Role.EXTENT)


def _basis(
    layout: SlotLayout, reaction: Ints, species: Ints, coefficient: Ints, where: Location
) -> tuple[Ints, Ints, Floats]:
    """Choose linearly independent reactions, which alone get an extent.

    Each other reaction, such as the reverse of one, adds a share of its rate to theirs. Returns the
    chosen reaction, the contributing reaction and the share, for each such pair.
    """
    from scipy.linalg import qr

    (reactions, column), (moved, row) = (
        np.unique(x, return_inverse=True) for x in (reaction, species)
    )
    if len(reactions) * len(moved) > _MOST_ENTRIES:
        raise UnsupportedError("there are too many fast reactions", where)
    # A stoichiometry that is computed is not known yet, and is assumed independent of the others.
    computed = (coefficient > ONE_SLOT) & (coefficient < layout.symbol_slots)
    values = np.where(computed, np.sqrt(coefficient), layout.starting_values()[coefficient])
    matrix = np.zeros((len(moved), len(reactions)))
    np.add.at(matrix, (row, column), values)
    kept = np.sort(qr(matrix, mode="r", pivoting=True)[1][: np.linalg.matrix_rank(matrix)])
    shares = np.linalg.lstsq(matrix[:, kept], matrix)[0].round(13)
    leader, follower = np.nonzero(shares)
    shared = kept[leader] != follower
    if np.isin(column[computed], [kept[leader[shared]], follower[shared]]).any():
        message = "fast reactions that undo each other cannot have a computed stoichiometry"
        raise UnsupportedError(message, where)
    return reactions[kept[leader]], reactions[follower], shares[leader, follower].astype(float)
