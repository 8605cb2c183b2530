"""Every formula that defines an operator: those of the table, and the helpers that we generate.

Every evaluator uses these formulas, and an export writes them as SBML function definitions, so
all agree to the last bit. A model cannot call a helper by name.
"""

import math

from sbmlmicro.expr.operators import ARITY, DEFINITIONS, A, B, C, Expansion
from sbmlmicro.expr.tree import NAN, ONE, Call, Draw, Expr, Name, Number, call, draws


def _unary(body: Expr) -> Expansion:
    return Expansion(("a",), body)


def _binary(body: Expr) -> Expansion:
    return Expansion(("a", "b"), body)


def _if_defined(test: Expr, then: Expr | float, otherwise: Expr | float) -> Expr:
    return call("if", call("==", test, 0), otherwise, call("==", test, test), then, NAN)


def _checked(comparison: str) -> Expansion:
    either_is_nan = call("or", call("!=", A, A), call("!=", B, B))
    return _binary(call("if", either_is_nan, NAN, call(comparison, A, B), 1, 0))


def _accrued() -> Expansion:
    """An outcome's total after adding the discounted amount of one more time point."""
    names = ("total", "alive", "value", "length", "weight", "once", "discount", "elapsed")
    total, alive, value, length, weight, once, discount, elapsed = map(Name, names)
    amount = call("+", call("if", alive, call("*", value, length, weight), 0), once)
    factor = call("^", call("+", 1, discount), call("neg", elapsed))
    return Expansion(names, call("+", total, call("*", amount, factor)))


_COMPARISON_WORDS = {"<": "lt", "<=": "leq", ">": "gt", ">=": "geq", "==": "eq", "!=": "neq"}

# The NaN-propagating version of each operator that would hide a NaN.
CHECKED = {
    op: f"checked_{_COMPARISON_WORDS.get(op, op)}"
    for op in (*_COMPARISON_WORDS, "and", "or", "not", "if")
}

_POSITIVE = call("and", call(">", B, 0), call(">", C, 0))
_FAILURE = call("-", 1, B)
# -log(1 - p), with a factor that undoes the rounding of 1 - p.
_HAZARD = call(
    "if",
    call("==", _FAILURE, 1),
    B,
    call("/", call("*", call("log", _FAILURE), B), call("-", _FAILURE, 1)),
)
_EXITS = call("*", B, C)  # the expected number in a step
_ONE_MINUS_EXP = call("-", 1, call("exp", call("neg", _EXITS)))
# For a small x, 1 - exp(-x) loses its digits, and x * (1 - x * (1/2 - x/6)) has them all.
_SERIES = call("*", _EXITS, call("-", 1, call("*", _EXITS, call("-", 0.5, call("/", _EXITS, 6)))))
_EXIT_PROBABILITY = call(
    "if", call("<", _EXITS, 1e-5), _SERIES, call("<", B, math.inf), _ONE_MINUS_EXP, NAN
)


def _from_rate(exit_probability: Expr) -> Expansion:
    """Rate to probability: a is the rate, b the sum of competing rates, and c the step length."""
    share = call("*", call("/", A, B), exit_probability)
    return Expansion(("a", "b", "c"), call("if", call("==", A, 0), 0, call(">", A, 0), share, NAN))


# Definitions that earlier releases exported, which import must still recognise.
EARLIER_EXPANSIONS = [("probability_from_rate", _from_rate(_ONE_MINUS_EXP))]

HELPERS: dict[str, Expansion] = {
    # a and b are gamma draws.
    "beta_from_gammas": _binary(call("/", A, call("+", A, B))),
    # For small shapes, with which both gamma draws may round to 0. In that case their negative
    # logarithms are, up to a shared constant, exponential draws c and d with the shapes as rates.
    "beta_from_small_gammas": Expansion(
        ("a", "b", "c", "d"),
        call(
            "if",
            call("==", call("+", A, B), 0),
            call("/", 1, call("+", 1, call("exp", call("-", C, Name("d"))))),
            call("/", A, call("+", A, B)),
        ),
    ),
    # a is an exponential draw, and the rest are the distribution's arguments.
    "weibull_from_exponential": Expansion(
        ("a", "b", "c"), call("if", _POSITIVE, call("*", C, call("^", A, call("/", 1, B))), NAN)
    ),
    "geometric_from_exponential": _binary(
        call(
            "if",
            call("and", call(">", B, 0), call("<=", B, 1)),
            call("+", 1, call("floor", call("/", A, _HAZARD))),
            NAN,
        )
    ),
    "probability_from_rate": _from_rate(_EXIT_PROBABILITY),
    "accrued": _accrued(),
    **{CHECKED[op]: _checked(op) for op in _COMPARISON_WORDS},
    CHECKED["and"]: _binary(_if_defined(A, _if_defined(B, 1, 0), 0)),
    CHECKED["or"]: _binary(_if_defined(A, 1, _if_defined(B, 1, 0))),
    CHECKED["not"]: _unary(_if_defined(A, 0, 1)),
    CHECKED["if"]: Expansion(("a", "b", "c"), _if_defined(A, B, C)),
}

EXPANSIONS = DEFINITIONS | HELPERS
# Those that MathML lacks, in the order in which an export defines them.
MODEL_EXPANSIONS = {op: expansion for op, expansion in EXPANSIONS.items() if op not in ARITY}


def _beta_forms(a: Expr, b: Expr, name: str) -> tuple[Call, Call]:
    """A beta draw from gamma draws: the simple form, and the one that is safe for small shapes."""
    gammas = Draw("gamma", (a, ONE), name), Draw("gamma", (b, ONE), name and f"{name}.b")
    logarithms = (
        Draw("exponential", (a,), name and f"{name}.small_a"),
        Draw("exponential", (b,), name and f"{name}.small_b"),
    )
    return Call("beta_from_gammas", gammas), Call("beta_from_small_gammas", gammas + logarithms)


def from_distrib(node: Expr) -> Expr:
    """Rewrite a draw that distrib lacks as a function of draws that it has. Keep other nodes."""
    match node:
        case Draw("beta", (a, b), name):
            plain, for_small = _beta_forms(a, b, name)
            never_zero = any(isinstance(s, Number) and s.value >= 0.1 for s in (a, b))
            # Draws without names are keyed by their order, which two more would change. Also,
            # the shapes are written twice, which would repeat any draw within them.
            can_add_draws = name and not (draws(a) or draws(b))
            return for_small if can_add_draws and not never_zero else plain
        case Draw("weibull" | "geometric" as kind, args, name):
            return Call(f"{kind}_from_exponential", (Draw("exponential", (ONE,), name), *args))
    return node


def as_one_draw(node: Expr) -> Expr:
    """The reverse of `from_distrib`, where it applies."""
    candidate = node
    match node:
        case Call(_, (Draw("gamma", (a, *_), name), Draw("gamma", (b, *_)), *_)):
            return Draw("beta", (a, b), name) if node in _beta_forms(a, b, name) else node
        case Call("weibull_from_exponential" | "geometric_from_exponential", (Draw() as e, *args)):
            candidate = Draw(node.op.partition("_")[0], tuple(args), e.name)
    return candidate if from_distrib(candidate) == node else node
