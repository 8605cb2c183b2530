"""The two older ways to mark a function definition as a random draw."""

from urllib.parse import unquote

from sbmlmicro.expr.operators import DISTRIBUTIONS
from sbmlmicro.expr.tree import Draw, Expr, Name, number
from sbmlmicro.sbml.mathml import operands, real, token
from sbmlmicro.sbml.namespaces import (
    DISTRIB,
    DISTRIBUTION_ANNOTATION,
    UNCERTML,
    Element,
    kind,
    qualified,
)

DRAFT = "{*}drawFromDistribution"

_PAGES = {
    "uniform_distribution_(continuous)": "uniform",
    "continuous_uniform_distribution": "uniform",
    "chi-squared_distribution": "chisquare",
    "log-normal_distribution": "lognormal",
    **{f"{name}_distribution": name for name in DISTRIBUTIONS},
}
# UncertML's name for each argument, in the order of the released package.
_UNCERTML = {
    "UniformDistribution": ("minimum", "maximum"),
    "NormalDistribution": ("mean", "stddev"),
    "BernoulliDistribution": ("categoryProb",),
    "BinomialDistribution": ("numberOfTrials", "probabilityOfSuccess"),
    "CauchyDistribution": ("location", "scale"),
    "ChiSquareDistribution": ("degreeOfFreedom",),
    "ExponentialDistribution": ("rate",),
    "GammaDistribution": ("shape", "scale"),
    "LaplaceDistribution": ("location", "scale"),
    "PoissonDistribution": ("rate",),
}


def annotated_url(function: Element) -> str | None:
    mark = function.find(f"{{*}}annotation/{qualified(DISTRIBUTION_ANNOTATION, 'distribution')}")
    return None if mark is None else mark.get("definition", "")


def annotated_distribution(url: str) -> str | None:
    return _PAGES.get(unquote(url).strip().rpartition("wikipedia.org/wiki/")[2].lower())


def draft_inputs(draft: Element) -> tuple[str, ...] | None:
    """The names of the arguments in order, or None unless they are numbered 0, 1, 2 ..."""
    inputs = list(draft.iterfind("{*}listOfDistribInputs/{*}distribInput"))
    names = {_attribute(each, "index"): _attribute(each, "id") for each in inputs}
    ordered = tuple(names.get(str(position), "") for position in range(len(inputs)))
    return ordered if all(ordered) and len(set(ordered)) == len(ordered) else None


def draft_draw(draft: Element, inputs: tuple[str, ...]) -> Draw | None:
    """The draw that the UncertML describes, or None if the released package has no such draw."""
    found = draft.findall(f"{qualified(UNCERTML, 'UncertML')}/*")
    if len(found) != 1 or (wanted := _UNCERTML.get(kind(found[0]))) is None:
        return None
    given = {kind(child): _argument(child, inputs) for child in operands(found[0])}
    args = tuple(arg for name in wanted if (arg := given.get(name)) is not None)
    if not len(args) == len(wanted) == len(given):
        return None
    return Draw(kind(found[0]).removesuffix("Distribution").lower(), args)


def _argument(element: Element, inputs: tuple[str, ...]) -> Expr | None:
    if len(content := operands(element)) != 1:
        return None
    if kind(content[0]) == "var":
        name = content[0].get("varId", "").strip()
        return Name(name) if name in inputs else None
    value = real(token(content[0]))
    return None if value is None else number(value)


def _attribute(element: Element, name: str) -> str:
    return element.get(qualified(DISTRIB, name), element.get(name, "")).strip()
