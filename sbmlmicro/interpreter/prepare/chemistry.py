"""Species and reactions, cell by cell: ODE states, stoichiometry, amounts and concentrations."""

import numpy as np

from sbmlmicro.base.errors import SbmlError, UnsupportedError
from sbmlmicro.expr.tree import Expr, Number, call
from sbmlmicro.interpreter.prepare.algebraic import add_algebraic_rules
from sbmlmicro.interpreter.prepare.fast import add_fast_reactions
from sbmlmicro.interpreter.prepare.helpers import (
    AMOUNT,
    CHANGE,
    EXTENT,
    RATE,
    each_cell,
    helper_id,
    is_helper,
    rounded,
    same_cell,
)
from sbmlmicro.interpreter.prepare.instances import Instances, Phase
from sbmlmicro.interpreter.prepare.layout import NONE, ONE_SLOT, Ints, Mask
from sbmlmicro.interpreter.prepare.rows import CellRows, SourceElement
from sbmlmicro.sbml.elements import Reaction, Symbol, cell_count, referenced_id


class Chemistry:
    """Adds the definitions of species to `instances`. Its arrays are indexed by slot."""

    def __init__(self, instances: Instances, stochastic: bool) -> None:
        self._instances = instances
        self._layout = layout = instances.layout
        self.reactions = CellRows()  # rate, extent, position
        self.terms = CellRows()  # reaction, species, coefficient
        self.states = CellRows()  # value, rate: what the solver integrates
        # The compartment's slot, for each concentration that has a separate amount.
        self.volume = np.full(layout.symbol_slots, ONE_SLOT)
        self.amount = layout.helper_slots(AMOUNT)  # the slot itself, if it has no such helper
        self.counted = layout.mask(_is_counted)
        position = 0
        for reaction in layout.model.reactions:
            self._add_reaction(reaction, position)
            position += cell_count(reaction.axes)
        self.integrated = self._add_rate_rules()
        reacting = np.zeros(layout.symbol_slots, bool)
        reacting[self.terms["species"]] = True
        self._check_governed_once(reacting)
        add_algebraic_rules(instances, instances.defined(Phase.RUN) | self.integrated | reacting)

        started, self.ruled = instances.defined(Phase.START), instances.defined(Phase.RUN)
        for symbol in layout.model.symbols.values():
            if symbol.compartment:
                self._add_species(symbol, symbol.compartment, started)
        self._check_rates_exist(reacting)
        self.store = self.amount.copy()  # what holds a species' amount, apart from fast reactions
        self._add_flows(reacting, stochastic)

    def _add_reaction(self, reaction: Reaction, first_position: int) -> None:
        layout = self._layout
        cells = layout.cells(reaction.axes, reaction.where)
        source = SourceElement(f"reaction `{reaction.id}`", reaction.axes, reaction.where)
        rows = self.reactions.add(
            source,
            cells.count,
            rate=layout.slots_of(reaction.id),
            extent=layout.slots_of(helper_id(reaction.id, EXTENT)) if reaction.fast else NONE,
            position=first_position + np.arange(cells.count),
        )
        for item in reaction.participants:
            own, change = layout.cells(item.axes, item.where, cells), item.stoichiometry
            self.terms.add(
                SourceElement(source.label, (), item.where),
                own.count,
                reaction=np.repeat(rows, own.count // max(1, cells.count)),
                species=layout.slots(item.species, own),
                coefficient=layout.value_slots(change, own),
            )

    def _add_rate_rules(self) -> Mask:
        layout = self._layout
        for rule in layout.model.rate_rules:
            cells = layout.cells(rule.axes, rule.where)
            slots = {
                "value": layout.slots(rule.target, cells),
                "rate": layout.value_slots(rule.math, cells),
            }
            self.states.add(SourceElement("the rate rule", (), rule.where), cells.count, **slots)
        integrated = np.zeros(layout.symbol_slots, bool)
        integrated[self.states["value"]] = True
        return integrated

    def _check_governed_once(self, reacting: Mask) -> None:
        layout, ruled = self._layout, self._instances.defined(Phase.RUN)
        constant = layout.mask(lambda symbol: symbol.constant)
        for faulty, problem in (
            (ruled & self.integrated, "has both an assignment rule and a rate rule"),
            (constant & (ruled | self.integrated), "is constant, but has a rule"),
            (
                reacting & constant,
                "is constant, but a reaction changes it",
            ),
            (reacting & (ruled | self.integrated), "is changed by both a rule and a reaction"),
        ):
            if faulty.any():
                slot = int(faulty.argmax())
                raise SbmlError(
                    f"`{layout.describe(slot)}` {problem}", layout.symbol_at(slot).where
                )

    def _add_species(self, species: Symbol, compartment: Expr, started: Mask) -> None:
        """Link a species' amount and concentration.

        The amount is conserved when the compartment changes size, unless a rule governs the
        species.
        """
        layout, instances = self._layout, self._instances
        cells, slots = layout.cells(species.axes, species.where), layout.slots_of(species.id)
        source, own = (
            SourceElement("the species", (), species.where),
            each_cell(species.id, species.axes),
        )

        def define(symbol: str, math: Expr, picked: Mask, phase: Phase) -> None:
            if picked.any():
                formulas = instances.formulas.add(math, cells.subset(picked), species.where)
                instances.define(source, layout.slots_of(symbol)[picked], formulas, phase)

        amount, change, rate = (helper_id(species.id, role) for role in (AMOUNT, CHANGE, RATE))
        governed = (self.ruled | self.integrated)[slots]
        speed: Expr = same_cell(own, change) if change in layout.first_slot else Number(0)
        if amount in layout.first_slot:
            self.volume[slots] = layout.value_slots(compartment, cells)
            given = started[slots] | (not species.value_is_amount)
            held = call("*", own, compartment)
            for phase, from_concentration in ((Phase.START, given), (Phase.RUN, governed)):
                is_whole = phase is Phase.START and _is_counted(species)
                define(amount, rounded(held) if is_whole else held, from_concentration, phase)
                define(
                    species.id,
                    call("/", same_cell(own, amount), compartment),
                    ~from_concentration,
                    phase,
                )
            if rate in layout.first_slot and not governed.all():
                assert species.compartment
                growth = same_cell(
                    species.compartment, helper_id(referenced_id(species.compartment), RATE)
                )
                if referenced_id(growth) in layout.first_slot:
                    speed = call("-", speed, call("*", own, growth))
                speed = call("/", speed, compartment)
        elif species.has_only_substance_units and species.value is not None:
            as_concentration = ~started[slots] & (not species.value_is_amount)
            define(species.id, call("*", species.value, compartment), as_concentration, Phase.START)
        if rate in layout.first_slot:
            define(rate, speed, ~governed, Phase.ALWAYS)

    def _check_rates_exist(self, reacting: Mask) -> None:
        """Refuse `rateOf` of a value that a rule or a fast reaction determines instantly."""
        layout, rate = self._layout, self._layout.helper_slots(RATE)
        follows = self.ruled.copy()
        follows[self.terms["species"][self.reactions["extent"][self.terms["reaction"]] != NONE]] = (
            True
        )
        wanted = np.flatnonzero(follows & (rate != np.arange(len(rate))))
        if len(wanted):
            read = self._instances.everything_read()
            if len(undefined := wanted[np.isin(rate[wanted], read)]):
                slot = undefined[0]
                message = f"`rateOf` needs the rate of `{layout.describe(slot)}`, which a rule"
                raise UnsupportedError(
                    f"{message} or a fast reaction determines", layout.symbol_at(slot).where
                )

    def _add_flows(self, reacting: Mask, stochastic: bool) -> None:
        instances, terms, change = self._instances, self.terms, self._layout.helper_slots(CHANGE)
        source = SourceElement("the reactions", (), self._layout.model.where)
        slow = self.reactions["extent"][terms["reaction"]] == NONE
        rates = self.reactions["rate"][terms["reaction"]]
        if not slow.all():
            add_fast_reactions(instances, self.reactions, terms, self.amount, self.store)
        if not stochastic or any(
            helper_id(s, RATE) in self._layout.first_slot for s in self._species_ids()
        ):
            sums = instances.formulas.sums(
                change[terms["species"][slow]], terms["coefficient"][slow], rates[slow]
            )
            instances.define(source, *sums, Phase.ALWAYS)
        if not stochastic:
            species = np.flatnonzero(reacting)
            self.states.add(source, len(species), value=self.store[species], rate=change[species])

    def _species_ids(self) -> list[str]:
        return [symbol.id for symbol in self._layout.model.symbols.values() if symbol.compartment]

    def assigned_slots(self, targets: Ints) -> tuple[Ints, Ints, Ints]:
        """For each event target: the slot to write, the slot of its total amount, and its scale."""
        as_it_is = self.integrated[targets]
        return (
            np.where(as_it_is, targets, self.store[targets]),
            np.where(as_it_is, targets, self.amount[targets]),
            np.where(as_it_is, ONE_SLOT, self.volume[targets]),
        )


def _is_counted(symbol: Symbol) -> bool:
    """Whether it is a species whose amount `molecules` has made a count."""
    return bool(symbol.compartment and is_helper(referenced_id(symbol.compartment)))
