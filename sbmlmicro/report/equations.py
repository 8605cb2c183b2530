"""A flow model's equations and conserved sums: as SymPy objects, as text and as LaTeX."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy

from sbmlmicro.base.errors import LimitError, listed
from sbmlmicro.expr.latex import latex, latex_names
from sbmlmicro.expr.parse import PRODUCT
from sbmlmicro.expr.show import show
from sbmlmicro.expr.symbolic import Symbolic, from_sympy, in_order, negated, signed
from sbmlmicro.expr.tree import ZERO, Call, Expr
from sbmlmicro.model.flows.checks import check_filled, unfilled
from sbmlmicro.model.flows.conservation import ConservedSum, conserved_sums
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.model.flows.equations import System, WrittenOut

_WIDTH = 100  # characters of a line of text
_LATEX_WIDTH = 72  # of the same terms as text, which about fill a line of print
_LONGEST_TABLE = 24  # values that are written out


@dataclass(frozen=True)
class EquationLine:
    kind: str  # derivative, definition or sum
    left: Expr | None
    terms: Sequence[tuple[str, Expr]]  # each with the sign before it


class Equations:
    """`str` gives them as text, and `latex` for amsmath. Colours are unfolded, as in `S_child`."""

    def __init__(self, model: FlowModel) -> None:
        self._system = system = System(model)
        self.time = system.time
        self.parameters = {sympy.Symbol(name): value for name, value in model.parameters.items()}
        flat = system.flat
        names = [
            *flat.parameters,
            *flat.formulas,
            self.time.name,
            *flat.columns,
            *flat.interactions,
        ]
        self._rank = {name: at for at, name in enumerate(names)}

    @cached_property
    def derivatives(self) -> dict[Symbolic, Symbolic]:
        """The derivative of each species and then of each outcome, by its symbol."""
        return {sympy.Symbol(name): sympy.Add(*t) for name, t in self._system.terms.items()}

    @cached_property
    def definitions(self) -> dict[Symbolic, Symbolic]:
        """The formulas, flows and tables that the derivatives use, each after those it needs."""
        return dict(map(self._system.definition, self._system.definitions))

    @cached_property
    def written_out(self) -> dict[Symbolic, Symbolic]:
        """The derivatives in terms of species, outcomes, parameters and time alone."""
        check_filled(self._system.model)
        terms = self._system.terms_by(WrittenOut(self._system, {}))
        return {sympy.Symbol(name): sympy.Add(*each) for name, each in terms.items()}

    @cached_property
    def conserved(self) -> list[ConservedSum]:
        """The conserved sums. Each has a `total`, and the changes it may be `altered_by`."""
        return conserved_sums(self._system)

    def _order(self, value: Symbolic) -> object:
        """A sort key: numbers, parameters, formulas, then species, each in the model's order."""
        ranks = sorted((self._rank.get(s.name, -1) for s in value.free_symbols), reverse=True)
        return value.has(sympy.Piecewise), ranks, sympy.default_sort_key(value)

    def _line(self, kind: str, left: Symbolic | None, terms: Sequence[Symbolic]) -> EquationLine:
        found = [each for term in terms for each in self._short_terms(term)] or [("+", ZERO)]
        if found[0][0] == "-":
            found[0] = "+", negated(found[0][1])
        return EquationLine(kind, None if left is None else from_sympy(left, self._order), found)

    def _short_terms(self, value: Symbolic, may_open: bool = True) -> Iterator[tuple[str, Expr]]:
        """Yield signed terms, expanding the longest sum in a product too long for a line."""
        for term in in_order(value, self._order):
            found, factors = signed(term, self._order), list(sympy.Mul.make_args(term))
            sums = [factor for factor in factors if factor.is_Add]
            if not (may_open and sums and len(show(found[1])) > _WIDTH):
                yield found
                continue
            factors.remove(longest := max(sums, key=lambda each: len(each.args)))
            for part in in_order(longest, self._order):
                yield from self._short_terms(sympy.Mul(part, *factors), may_open=False)

    @cached_property
    def parts(self) -> list[tuple[str, list[EquationLine]]]:
        """Pairs of a sentence and the lines that follow it."""
        system, model = self._system, self._system.model
        derivatives = [
            self._line("derivative", sympy.Symbol(name), t) for name, t in system.terms.items()
        ]
        unit = f" Time is {self.time}, in units of one {model.time_unit}." * bool(model.time_unit)
        found = [(f"The equations of {model.name}.{unit}", derivatives)]
        tables = {n: system.flat.tables[n] for n in system.definitions if n in model.tables}
        long = [name for name, each in tables.items() if len(each.lookup.values) > _LONGEST_TABLE]
        defined = [system.definition(name) for name in system.definitions if name not in long]
        if lines := [self._line("definition", left, [right]) for left, right in defined]:
            found.append(("where", lines))
        return [*found, *((text, []) for text in self._remarks(long)), *self._sums()]

    def _remarks(self, long_tables: Sequence[str]) -> Iterator[str]:
        model = self._system.model
        for name in long_tables:
            yield f"`{name}` is a table of {len(model.tables[name].lookup.values):,} values."
        missing = unfilled(model)
        if missing:
            yield f"Yet to be filled in: {listed(missing)}."
        if model.classes and (
            any(model.functions.get(name) for name in missing)
            or any(any(table.classes) for table in model.tables.values())
        ):
            yield "As an argument, a colour is its position in its class, from 0."
        if model.changes:
            names = listed(change.name for change in model.changes)
            yield f"The equations hold between the changes at set times: {names}."

    def _sums(self) -> Iterator[tuple[str, list[EquationLine]]]:
        try:
            sums = self.conserved
        except LimitError as refusal:
            yield f"The conserved sums were not worked out: {refusal.message}.", []
            return
        if not sums:
            yield "No conserved sum was found.", []
        for altering in dict.fromkeys(each.altered_by for each in sums):
            own = [each.weights.items() for each in sums if each.altered_by == altering]
            names = (f"`{n}` in the scenario `{s}`" if s else f"`{n}`" for n, s in altering)
            but = f", between the changes that may alter them ({', '.join(names)})" * bool(altering)
            lines = [self._line("sum", None, [w * s for s, w in weights]) for weights in own]
            yield f"Conserved sums{but}:", lines

    def __str__(self) -> str:
        blocks = []
        for sentence, lines in self.parts:
            blocks.append(
                textwrap.fill(sentence, _WIDTH, break_on_hyphens=False, break_long_words=False)
            )
            blocks += ["\n".join(self.text(line) for line in lines)] if lines else []
        return "\n\n".join(blocks)

    __repr__ = __str__

    def text(self, line: EquationLine) -> str:
        left = "" if line.left is None else show(line.left)
        head = {"derivative": f"d{left}/d{self.time} = ", "definition": f"{left} = ", "sum": ""}
        rows = _rows(line.terms, _WIDTH - len(head[line.kind]))
        return head[line.kind] + "\n    ".join(
            " ".join(map(_term, row)) for row in rows
        ).removeprefix("+ ")

    @cached_property
    def latex(self) -> str:
        """The equations as LaTeX, for a document that uses amsmath."""
        blocks = []
        for sentence, lines in self.parts:
            blocks.append(_prose(sentence))
            if lines:
                blocks.append(f"{{\\allowdisplaybreaks\n{self._aligned(lines)}}}")
        return "\n".join(blocks) + "\n"

    def _repr_latex_(self) -> str:
        return self._aligned([line for _, lines in self.parts for line in lines if line.left])

    def _aligned(self, lines: Sequence[EquationLine]) -> str:
        flat = self._system.flat
        arguments = [name for table in flat.tables.values() for name in table.lookup.parameters]
        names = latex_names({*flat.declared, *arguments, self.time.name})
        rows = []
        for line in lines:
            left = latex(line.left, names) if line.left else r"\text{constant}"
            if line.kind == "derivative":
                left = f"\\frac{{\\mathrm{{d}}{left}}}{{\\mathrm{{d}}{names[self.time.name]}}}"
            loosest = PRODUCT if len(line.terms) > 1 else 0
            parts = [
                " ".join(f"{sign} {latex(term, names, loosest)}" for sign, term in row)
                for row in _rows(line.terms, _LATEX_WIDTH)
            ]
            rows += [
                f"{left} &= {parts[0].removeprefix('+ ')}",
                *(f"&\\quad {p}" for p in parts[1:]),
            ]
        return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"


def _term(with_sign: tuple[str, Expr]) -> str:
    sign, term = with_sign
    is_sum = isinstance(term, Call) and term.op in ("+", "-")
    return f"{sign} ({show(term)})" if is_sum else f"{sign} {show(term)}"


def _rows(terms: Sequence[tuple[str, Expr]], width: int) -> list[list[tuple[str, Expr]]]:
    """Wrap the terms into lines, breaking only between terms."""
    rows: list[list[tuple[str, Expr]]] = [[]]
    used = 0
    for term in terms:
        if used + (length := len(_term(term)) + 1) > width and rows[-1]:
            rows.append([])
            used = 0
        rows[-1].append(term)
        used += length
    return rows


_ESCAPES = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$", "|": "$|$"},
    "`": "",
}


def _prose(text: str) -> str:
    return "".join(_ESCAPES.get(letter, letter) for letter in " ".join(text.split()))
