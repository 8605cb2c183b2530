"""The names that the SBML encoding of a disease model reserves, and ids for all others."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import Literal

from sbmlmicro.expr.expansions import MODEL_EXPANSIONS
from sbmlmicro.expr.operators import UNRESERVED_FUNCTIONS, Expansion
from sbmlmicro.expr.tree import TIME, Call, Expr, Invoke, Name, rewrite
from sbmlmicro.model.common import built_ins
from sbmlmicro.model.disease.definition import SpelledModel

# The first four come from the published encoding: the paper's files of `docs/sbml.md`.
SIZE = "SimulationSize"
INSTRUCTION = "InstructionNumber"
STEP = "Time"
RANDOM = "Random"
STEPS = "NumberOfSteps"
STARTING_DRAW = "StartingDraw"
ATTEMPT = "Attempt"
CENSUSES = "Censuses"
CENSUS_DUE = "CensusDue"
PERSON = "d0"
PERSON_INDEX = "PersonIndex"  # the person's index, as the argument of a function

# Ids that other SBML tools would read as words of their own formula language.
_FORMULA_WORDS = frozenset(
    {
        "time",
        "pi",
        "avogadro",
        "exponentiale",
        "true",
        "false",
        "inf",
        "infinity",
        "nan",
        "notanumber",
    }
)
_NAMES = {
    INSTRUCTION: "Next instruction of the step; 0 between steps",
    STEP: "Steps begun",
    RANDOM: "Draw that picks a transition",
    ATTEMPT: "Redraws of this step so far",
}
_SUM_IDS = re.compile(
    rf"{CENSUSES}|{CENSUS_DUE}|(Call|Take)Census|Sum(Cells|Leaves|Branches|Nodes)"
    r"|Sum\d+((Terms|Lanes|Tree)(_\d+)?)?"
)
_RESERVED = re.compile(
    rf"{'|'.join(_NAMES)}|{SIZE}|{STEPS}|{PERSON_INDEX}|{STARTING_DRAW}\d*"
    rf"|(Probability|Turn|Saved|Reported|Drawn)\d+|{_SUM_IDS.pattern}"
)


def numbered(
    kind: Literal["Probability", "Turn", "Saved", "Sum", "Reported"], position: int
) -> str:
    return f"{kind}{position + 1}"


def is_numbered(kind: str, identifier: str) -> bool:
    return bool(re.fullmatch(rf"{kind}\d+", identifier))


def starting_draw_id(process: int) -> str:
    return f"{STARTING_DRAW}{process or ''}"


def is_reserved_id(identifier: str) -> bool:
    return bool(_RESERVED.fullmatch(identifier))


def is_sum_id(identifier: str) -> bool:
    """Whether the id belongs to the events, rules and arrays that sum over people."""
    return bool(_SUM_IDS.fullmatch(identifier))


def reserved_id_name(identifier: str, saved: Sequence[str]) -> str:
    """The SBML `name` of a reserved array. `saved` are the variables that a redraw restores."""
    kind, number = identifier.rstrip("0123456789"), re.sub(r"\D", "", identifier)
    if kind == "Saved":
        return f"{saved[int(number) - 1]} when the step began"
    by_kind = {"Probability": f"Probability of exit {number}", "Turn": f"Key of turn {number}"}
    return (_NAMES | by_kind)[kind]


def in_ids(node: Expr, ids: Mapping[str, str]) -> Expr:
    """A model's expression with SBML ids for its names, and `Time` for `time`."""

    def rename(part: Expr) -> Expr:
        if part == built_ins.STEPS:
            return Name(STEPS)
        if isinstance(part, Invoke):
            return Invoke(ids[part.function], part.args)
        return (
            Name(ids[part.id]) if isinstance(part, Name) else Name(STEP) if part == TIME else part
        )

    return rewrite(node, rename)


class FreeIds:
    """Gives each name a free SBML id, which is the name itself wherever that is possible."""

    def __init__(self, arrays: Sequence[str], scalars: Sequence[str]) -> None:
        self._taken = {PERSON, *(MODEL_EXPANSIONS.keys() - UNRESERVED_FUNCTIONS.keys())}
        self.of: dict[str, str] = {}
        self._arrays: set[str] = set()
        self._dimensions: set[str] = set()
        self._arguments: set[str] = set()
        self._functions: dict[str, str] = {}
        for names in (arrays, scalars):
            # Names that can stay as they are choose first.
            for name in sorted(names, key=lambda name: not self._is_free(name)):
                self.of[name] = self.new(name)
            self._arrays = {self.of[name] for name in arrays}

    def new(self, *words: str) -> str:
        identifier = self._first_free("_".join(words), self._dimensions)
        self._taken.add(identifier)
        return identifier

    def arguments(self, names: Sequence[str]) -> dict[str, str]:
        """Ids for one function's arguments, which other functions may use too."""
        ids: dict[str, str] = {}
        for name in names:
            ids[name] = self._first_free(name, ids.values())
        self._arguments.update(ids.values())
        return ids

    def with_function_calls(self, node: Expr) -> Expr:
        """`node` with a call of a function definition for each operator that MathML lacks."""

        def invoke(part: Expr) -> Expr:
            if isinstance(part, Call) and part.op in MODEL_EXPANSIONS:
                return Invoke(self._function_id(part.op), part.args)
            return part

        return rewrite(node, invoke)

    def function_definitions(self) -> dict[str, Expansion]:
        """The definitions that `with_function_calls` has referred to, by id."""
        used = self._functions
        return {used[op]: expansion for op, expansion in MODEL_EXPANSIONS.items() if op in used}

    def _function_id(self, op: str) -> str:
        """An unreserved function gets its id on first use, so it displaces no id of the model."""
        if op not in self._functions:
            local = self._dimensions | self._arguments
            self._functions[op] = self._first_free(op, local) if op in UNRESERVED_FUNCTIONS else op
            self._taken.add(self._functions[op])
        return self._functions[op]

    def dimensions(self, names: Sequence[str]) -> list[str]:
        """Ids for one element's axes. Other elements may reuse them, but only as axes."""
        ids: list[str] = []
        for name in names:
            ids.append(self._first_free(name, ids))
        self._dimensions.update(ids)
        return ids

    def _first_free(self, text: str, also_taken: Collection[str] = ()) -> str:
        identifier = _ascii(text.rstrip(".)"))
        while not self._is_free(identifier) or identifier in also_taken:
            identifier += "_"
        return identifier

    def _is_free(self, identifier: str) -> bool:
        """Whether the id is unused, also by the cells that flattening makes of the arrays."""
        cell = re.fullmatch(r"(.+)_\d+", identifier)
        return not (
            identifier != _ascii(identifier)
            or identifier in self._taken
            or is_reserved_id(identifier)
            or identifier.lower() in _FORMULA_WORDS
            or (cell and (cell[1] in self._arrays or is_reserved_id(cell[1])))
        )


class Ids(FreeIds):
    def __init__(self, model: SpelledModel) -> None:
        super().__init__(model.recorded, (*model.parameters, *model.formulas))
        self.of_labels = {label: self.new(label) for label in model.category_numbers}
        self.of |= {total.name: numbered("Sum", at) for at, total in enumerate(model.sums)}


def _ascii(text: str) -> str:
    """Accents are dropped, other letters are spelled by number, and the rest becomes `_`."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    spelled = "".join(f"u{ord(c):04x}" if c.isalnum() and not c.isascii() else c for c in bare)
    identifier = re.sub(r"[^A-Za-z0-9_]+", "_", spelled)
    return identifier if re.match(r"[A-Za-z_]", identifier) else f"_{identifier}"
