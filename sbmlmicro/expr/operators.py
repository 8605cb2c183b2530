"""The table of operators and functions that a `Call` may name, and the distributions of a `Draw`.

True is 1 and false is 0, and any number but 0 counts as true. `if` takes pairs of a condition
and a value, then the value for when none holds. A comparison of several arguments is a chain.

A new function that a formula defines is one more row of `OPERATORS`, and needs no other change:

    "log1p": _function(call("log", call("+", 1, A))),

Its arguments are A, B, C and then `Name("d")` and so on. Its formula may use any other row.
"""

from typing import NamedTuple

from sbmlmicro.expr.tree import NAN, Call, Expr, Name, call, names, rewrite, substitute, walk

ANY = 2**31
A, B, C = Name("a"), Name("b"), Name("c")


class Arity(NamedTuple):
    least: int
    most: int

    def __str__(self) -> str:
        if self.most == ANY:
            return f"at least {self.least} argument{'s' * (self.least != 1)}"
        if self.least != self.most:
            return f"{self.least} or {self.most} arguments"
        return f"{self.least} argument{'s' * (self.least != 1)}"

    def allows(self, count: int) -> bool:
        return self.least <= count <= self.most


class Expansion(NamedTuple):
    """A formula in other operators. Each argument is evaluated once."""

    parameters: tuple[str, ...]
    body: Expr


class Operator(NamedTuple):
    arity: Arity
    formula: Expr | None = None  # without one, each evaluator implements the operator itself
    is_in_mathml: bool = True  # if not, an export writes a function definition for it
    is_reserved: bool = True  # if not, a model's own formula of the same name takes precedence
    creates_nan: bool = True  # whether arguments that are not NaN can give NaN
    is_slow: bool = False  # whether it is an exponential, a logarithm or a power


def _mathml(formula: Expr) -> Operator:
    """An operator that MathML has and a processor's maths library lacks."""
    count = len(names(formula))
    return Operator(Arity(count, count), formula)


def _function(formula: Expr, is_reserved: bool = False, creates_nan: bool = True) -> Operator:
    """A function that MathML lacks. Only the names that release 0.1.0 had are reserved."""
    return Operator(_mathml(formula).arity, formula, False, is_reserved, creates_nan)


COMPARISONS = frozenset({"<", "<=", ">", ">=", "==", "!="})
LOGIC = frozenset({"and", "or", "xor", "not", "implies"})
CONSTANTS = {
    "true": 1.0,
    "false": 0.0,
    "nan": float("nan"),
    "pi": 3.141592653589793,
    "exponentiale": 2.718281828459045,
    "avogadro": 6.02214179e23,  # the value that SBML Level 3 fixes
}
TRIGONOMETRY = frozenset(
    f"{inverse}{name}{hyperbolic}"
    for inverse in ("", "arc")
    for name in ("sin", "cos", "tan", "sec", "csc", "cot")
    for hyperbolic in ("", "h")
)

_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan"}
_RECIPROCALS |= {f"{name}h": f"{other}h" for name, other in _RECIPROCALS.items()}
_ROOT = call(
    "if",
    call("and", call("<", A, 0), call("==", call("modulo", B, 2), 1)),  # odd, of a negative number
    call("neg", call("^", call("neg", A), call("/", 1, B))),
    call("^", A, call("/", 1, B)),
)
_UNARY, _BINARY = Arity(1, 1), Arity(2, 2)

OPERATORS: dict[str, Operator] = {
    **dict.fromkeys([*CONSTANTS, "time"], Operator(Arity(0, 0))),
    **dict.fromkeys(["+", "*", "and", "or", "xor"], Operator(Arity(0, ANY))),
    **dict.fromkeys(["min", "max", "if"], Operator(Arity(1, ANY), creates_nan=False)),
    **dict.fromkeys(COMPARISONS - {"!="}, Operator(Arity(2, ANY))),
    **dict.fromkeys(["neg", "abs", "floor", "ceil"], Operator(_UNARY, creates_nan=False)),
    **dict.fromkeys(["not", "factorial", "rateOf", "sqrt"], Operator(_UNARY)),
    **dict.fromkeys(["-", "/", "!=", "rem", "delay"], Operator(_BINARY)),
    "^": Operator(_BINARY, is_slow=True),
    "exp": Operator(_UNARY, creates_nan=False, is_slow=True),
    **dict.fromkeys(["log", "log10"], Operator(_UNARY, is_slow=True)),
    "logbase": Operator(_BINARY),  # logbase(x, base)
    **{f"{arc}{op}": Operator(_UNARY) for arc in ("", "arc") for op in _RECIPROCALS.values()},
    **{op: _mathml(call("/", 1, call(other, A))) for op, other in _RECIPROCALS.items()},
    **{f"arc{op}": _mathml(call(f"arc{to}", call("/", 1, A))) for op, to in _RECIPROCALS.items()},
    "implies": _mathml(call("or", call("not", A), B)),
    "quotient": _mathml(call("/", call("-", A, call("rem", A, B)), B)),
    "root": _mathml(_ROOT),  # root(x, degree)
    # An export defines these in this order.
    "modulo": _function(
        call("-", A, call("*", B, call("floor", call("/", A, B)))), is_reserved=True
    ),
    "expit": _function(
        call("/", 1, call("+", 1, call("exp", call("neg", A)))), is_reserved=True, creates_nan=False
    ),
    "logit": _function(call("log", call("/", A, call("-", 1, A))), is_reserved=True),
}


def _is_test(node: Expr) -> bool:
    return isinstance(node, Call) and node.op in {*COMPARISONS, *LOGIC, "if"}


def _definition(op: str) -> Expansion:
    """The row's formula as the evaluators compute it and an export writes it."""
    row = OPERATORS[op]
    assert row.formula
    parameters = tuple(sorted(names(row.formula)))
    if row.is_in_mathml:
        return Expansion(parameters, row.formula)
    body = rewrite(row.formula, _in_mathml)
    if any(map(_is_test, walk(body))):  # a test would turn a NaN argument into an ordinary number
        guards = [part for p in map(Name, parameters) for part in (call("!=", p, p), NAN)]
        body = call("if", *guards, body)
    return Expansion(parameters, body)


def _in_mathml(node: Expr) -> Expr:
    """Inline a function that MathML lacks, so that no exported definition needs another."""
    if not isinstance(node, Call) or OPERATORS[node.op].is_in_mathml:
        return node
    parameters, body = _definition(node.op)
    return substitute(body, dict(zip(parameters, node.args, strict=True)))


DEFINITIONS = {op: _definition(op) for op, row in OPERATORS.items() if row.formula}
ARITY = {op: row.arity for op, row in OPERATORS.items() if row.is_in_mathml}
# The parser leaves a call of these as an `Invoke`, which means the built-in only where the model
# has no formula of that name.
UNRESERVED_FUNCTIONS = {op: DEFINITIONS[op] for op, row in OPERATORS.items() if not row.is_reserved}
NEVER_CREATE_NAN = frozenset(op for op, row in OPERATORS.items() if not row.creates_nan)
SLOW = frozenset(op for op, row in OPERATORS.items() if row.is_slow)
SLOW |= {
    op
    for op, (_, body) in DEFINITIONS.items()
    if op not in ARITY and any(isinstance(part, Call) and part.op in SLOW for part in walk(body))
}

# The arguments of each distribution, in the order of SBML's distrib package.
DISTRIBUTIONS: dict[str, tuple[str, ...]] = {
    "uniform": ("min", "max"),
    "normal": ("mean", "sd"),
    "bernoulli": ("p",),
    "binomial": ("n", "p"),
    "cauchy": ("location", "scale"),
    "chisquare": ("degrees",),
    "exponential": ("rate",),
    "gamma": ("shape", "scale"),
    "laplace": ("location", "scale"),
    "lognormal": ("mu", "sigma"),
    "poisson": ("mean",),
    "rayleigh": ("scale",),
}
# These take two more arguments, a minimum and a maximum, to truncate the distribution.
TRUNCATABLE = frozenset(DISTRIBUTIONS) - {"uniform", "bernoulli"}
# The distributions that distrib lacks. `expansions` builds each from distrib's own.
DERIVED_DISTRIBUTIONS: dict[str, tuple[str, ...]] = {
    "beta": ("a", "b"),
    "weibull": ("shape", "scale"),
    "geometric": ("p",),
}
DRAWS = DISTRIBUTIONS | DERIVED_DISTRIBUTIONS


def is_condition(node: Expr) -> bool:
    """Whether MathML would call the value a boolean."""
    return isinstance(node, Call) and (
        node.op in COMPARISONS or node.op in LOGIC or node.op in ("true", "false")
    )
