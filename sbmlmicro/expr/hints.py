"""What to write in place of an unknown function, such as one from R or Excel."""

from collections.abc import Collection
from difflib import get_close_matches

from sbmlmicro.expr.operators import DRAWS, UNRESERVED_FUNCTIONS
from sbmlmicro.expr.parse import FUNCTIONS

# Calls in other languages, and their equivalents here. Letter case does not matter.
EQUIVALENTS = {
    "if(test, a, b)": "if(test, a, b)",
    "ifelse(test, a, b)": "if(test, a, b)",
    "if_else(test, a, b)": "if(test, a, b)",
    "iif(test, a, b)": "if(test, a, b)",
    "where(test, a, b)": "if(test, a, b)",
    "and(a, b)": "a and b",
    "or(a, b)": "a or b",
    "not(a)": "not a",
    "pmin(a, b)": "min(a, b)",
    "pmax(a, b)": "max(a, b)",
    "minimum(a, b)": "min(a, b)",
    "maximum(a, b)": "max(a, b)",
    "clip(x, a, b)": "min(max(x, a), b)",
    "between(x, a, b)": "a <= x <= b",
    "average(a, b)": "(a + b) / 2",
    "product(a, b)": "a * b",
    "prod(a, b)": "a * b",
    "power(a, b)": "a ^ b",
    "pow(a, b)": "a ^ b",
    "mod(a, b)": "a % b",
    "ln(x)": "log(x)",
    "log2(x)": "log(x, 2)",
    "log1p(x)": "log(1 + x)",
    "expm1(x)": "exp(x) - 1",
    "round(x)": "floor(x + 0.5)",
    "int(x)": "floor(x)",
    "ceiling(x)": "ceil(x)",
    "trunc(x)": "quotient(x, 1)",
    "sign(x)": "(x > 0) - (x < 0)",
    "fact(n)": "factorial(n)",
    "lgamma(n)": "log(factorial(n - 1))",
    "gammaln(n)": "log(factorial(n - 1))",
    "choose(n, k)": "factorial(n) / (factorial(k) * factorial(n - k))",
    "combin(n, k)": "factorial(n) / (factorial(k) * factorial(n - k))",
    **{f"a{name}(x)": f"arc{name}(x)" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "plogis(x)": "expit(x)",
    "invlogit(x)": "expit(x)",
    "inv_logit(x)": "expit(x)",
    "qlogis(p)": "logit(p)",
    "pexp(x, rate)": "1 - exp(-rate * x)",
    "pweibull(x, shape, scale)": "1 - exp(-(x / scale) ^ shape)",
    "dnorm(x, m, sd)": "exp(-((x - m) / sd) ^ 2 / 2) / (sd * sqrt(2 * pi))",
    "rand()": "uniform(0, 1)",
    "random()": "uniform(0, 1)",
    "randbetween(a, b)": "floor(uniform(a, b + 1))",
    "runif(1, a, b)": "uniform(a, b)",
    "rnorm(1, m, sd)": "normal(m, sd)",
    "rlnorm(1, meanlog, sdlog)": "lognormal(meanlog, sdlog)",
    "rbinom(1, n, p)": "binomial(n, p)",
    "rbern(1, p)": "bernoulli(p)",
    "rpois(1, lambda)": "poisson(lambda)",
    "rexp(1, rate)": "exponential(rate)",
    "rgamma(1, shape, rate)": "gamma(shape, 1 / rate)",
    "rbeta(1, a, b)": "beta(a, b)",
    "rweibull(1, shape, scale)": "weibull(shape, scale)",
    "rchisq(1, df)": "chisquare(df)",
    "rcauchy(1, location, scale)": "cauchy(location, scale)",
    "rgeom(1, p)": "geometric(p) - 1",
}
_BY_NAME = {call.partition("(")[0]: call for call in EQUIVALENTS}
_CAVEATS = {
    "round": ", which rounds a half upwards",
    "int": ", which rounds downwards",
    **dict.fromkeys(["lgamma", "gammaln"], ", where n is a whole number"),
}
_NO_DISTRIBUTION_FUNCTIONS = "it is not built in: write it out under `formulas`, or use `tables`"
_ADVICE = {
    "log": "write `log(x)` for the natural logarithm, and `log10(x)` for Excel's `LOG(x)`",
    "sum": "add values with `+`",
    **dict.fromkeys(
        ["ifs", "case_when", "switch"],
        "write `if(test1, a, test2, b, otherwise)`",
    ),
    **dict.fromkeys(
        ["vlookup", "hlookup", "xlookup", "lookup", "approx"],
        "put the values under `tables`, and call the table by its name",
    ),
    **dict.fromkeys(
        ["pnorm", "qnorm", "normdist", "normsdist", "norminv", "normsinv", "erf"],
        _NO_DISTRIBUTION_FUNCTIONS,
    ),
}
_NO_DRAWS_IN_EXCEL = ("GAMMA", "POISSON", "WEIBULL")  # there they are functions, not random draws


def function_hint(name: str, own: Collection[str], aggregates: Collection[str]) -> str:
    """A hint for the unknown function `name`.

    `own` are the model's formulas and tables. `aggregates` are the built-ins over people, time or
    colours. One of those, or a draw, is suggested only for a misspelling of its name, since it
    would make a valid model with another meaning.
    """
    word, built_in = name.casefold(), [*FUNCTIONS, *UNRESERVED_FUNCTIONS]
    if found := _closest(word, own, 1):
        return f"did you mean `{found}`?"
    if call := _BY_NAME.get(word):
        theirs = name + call[len(word) :]
        return f"write `{theirs}` as `{EQUIVALENTS[call]}`{_CAVEATS.get(word, '')}"
    if name in _NO_DRAWS_IN_EXCEL:
        return _NO_DISTRIBUTION_FUNCTIONS
    if word in _ADVICE:
        return _ADVICE[word]
    if found := _closest(word, built_in, 1) or _closest(word, own, 0.6):
        return f"did you mean `{found}`?"
    if found := _closest(word, [each for each in DRAWS if _is_misspelt(word, each)], 0.8):
        return f"did you mean the random draw `{found}`?"
    known = [*built_in, *(each for each in aggregates if _is_misspelt(word, each))]
    if found := _closest(word, known, 0.75):
        return f"did you mean `{found}`?"
    return "a function of your own goes under `formulas`"


def _closest(word: str, known: Collection[str], likeness: float) -> str | None:
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word, by_folded, 1, likeness)
    return by_folded[close[0]] if close else None


def _is_misspelt(word: str, name: str) -> bool:
    """A letter before or after a name makes another function, as in `pgamma` and `gammap`."""
    is_longer = word.startswith(name) and word not in (name, name + name[-1])
    return word[0] == name[0] and abs(len(word) - len(name)) <= 1 and not is_longer
