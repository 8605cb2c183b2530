import math
import re

import pytest
from scipy import special, stats

import sbmlmicro
from sbmlmicro import InputError
from sbmlmicro.expr.hints import EQUIVALENTS
from sbmlmicro.expr.operators import DRAWS

VALUES = {"a": -7.0, "b": 3.0, "x": 0.6, "n": 5, "k": 2, "p": 0.3, "test": 1, "m": 1.0}
VALUES |= {"sd": 2.0, "rate": 4.0, "shape": 1.5, "scale": 2.5}
MEANINGS = {
    **dict.fromkeys(["if", "ifelse", "if_else", "iif", "where", "pmin", "minimum"], -7),
    **dict.fromkeys(["pmax", "maximum"], 3),
    **dict.fromkeys(["and", "or", "between", "round", "ceiling", "sign"], 1),
    **dict.fromkeys(["not", "int", "trunc"], 0),
    **{"clip": 0.6, "average": -2, "product": -21, "prod": -21, "power": -343, "pow": -343},
    **{"mod": 2, "ln": math.log(0.6), "fact": 120, "choose": 10, "combin": 10},
    **dict.fromkeys(["lgamma", "gammaln"], math.lgamma(5)),
    **{name: getattr(math, name)(0.6) for name in ("log2", "log1p", "expm1", "asinh", "atanh")},
    **{name: getattr(math, name)(0.6) for name in ("asin", "acos", "atan")},
    **dict.fromkeys(["plogis", "invlogit", "inv_logit"], special.expit(0.6)),
    "qlogis": special.logit(0.3),
    "pexp": stats.expon(scale=0.25).cdf(0.6),
    "pweibull": stats.weibull_min(1.5, scale=2.5).cdf(0.6),
    "dnorm": stats.norm(1, 2).pdf(0.6),
}
# As R defines them.
DISTRIBUTIONS = {
    "rgamma": stats.gamma(1.5, scale=0.25),
    "rgeom": stats.nbinom(1, 0.3),
    "rexp": stats.expon(scale=0.25),
    "rweibull": stats.weibull_min(1.5, scale=2.5),
    "rbinom": stats.binom(5, 0.3),
    "rnorm": stats.norm(1, 2),
    "runif": stats.uniform(-7, 10),
    "randbetween": stats.randint(-7, 4),
}


def model(text, **more):
    return {"steps": 0, "population": 1, "parameters": VALUES, "variables": {"Y": text}} | more


def hint(text, **more):
    with pytest.raises(InputError, match="unknown function") as caught:
        sbmlmicro.load(model(text, **more))
    assert caught.value.code == "unknown-function"
    return caught.value.hint


def suggested(name):
    return re.search("as `(.*?)`", hint(f"{name.upper()}(1)"))[1]


def test_what_a_hint_says_to_write_has_the_value_of_the_function():
    variables = {f"Y_{name}": suggested(name) for name in MEANINGS}
    people = sbmlmicro.population(model("", variables=variables))
    assert {name: people[f"Y_{name}"][0] for name in MEANINGS} == pytest.approx(MEANINGS)


def test_a_draw_from_r_keeps_its_distribution():
    variables = {f"Y_{name}": suggested(name) for name in DISTRIBUTIONS}
    people = sbmlmicro.population(model("", variables=variables), population=40_000)
    for name, distribution in DISTRIBUTIONS.items():
        error = 4 * distribution.std() / 200
        assert people[f"Y_{name}"].mean() == pytest.approx(distribution.mean(), abs=error)


def test_every_equivalent_is_in_the_language():
    others = dict.fromkeys(["meanlog", "sdlog", "lambda", "df", "location"], 1)
    variables = {f"Y{at}": text for at, text in enumerate(EQUIVALENTS.values())}
    loaded = sbmlmicro.load(model("", variables=variables, parameters=VALUES | others))
    assert len(loaded.variables) == len(EQUIVALENTS)


FUNCTIONS = [
    *("round", "ROUND", "lgamma", "digamma", "gammap", "lbeta", "betainc", "normcdf", "median"),
    *("cumsum", "sumif", "countif", "counta", "SUM", "GAMMA", "POISSON", "exponent", "mode"),
    *(kind + name for kind in "dpq" for name in ("norm", "gamma", "beta", "binom", "weibull")),
]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_no_function_is_turned_into_a_draw_or_an_aggregate(name):
    named = re.findall(r"\w+", " ".join(re.findall("`(.*?)`", hint(f"{name}(1)"))))
    assert set(named).isdisjoint([*DRAWS, "count", "sum", "mean", "cumulative"])


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("bernouli", "the random draw `bernoulli`"),
        ("Normal", "the random draw `normal`"),
        ("EXP", "`exp`"),
        ("sqr", "`sqrt`"),
        ("cuont", "`count`"),
        ("LOG", "`log10(x)` for Excel's"),
        ("hazzard", "`hazard`"),
    ],
)
def test_a_misspelling_is_still_put_right(name, wanted):
    assert wanted in hint(f"{name}(1)", formulas={"hazard(t)": "t"})
