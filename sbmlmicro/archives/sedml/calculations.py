"""Read the parts of SED-ML that compute: targets, variables and math."""

from collections.abc import Collection
from dataclasses import replace

from sbmlmicro.archives.sedml import kisao
from sbmlmicro.archives.sedml.experiment import Calculation, Quantity, SedVariable, XPathTarget
from sbmlmicro.archives.sedml.tags import SEDML, Tag
from sbmlmicro.base.errors import UnsupportedError, did_you_mean
from sbmlmicro.expr.tree import Call, Expr, Invoke, Select, Vector, names, walk
from sbmlmicro.sbml.namespaces import Element
from sbmlmicro.sbml.read.mathml import MathmlReader

# Each csymbol with NumPy's name for it. They ignore NaN, and give one number.
AGGREGATES = {
    f"{SEDML}#min": "nanmin",
    f"{SEDML}#max": "nanmax",
    f"{SEDML}#sum": "nansum",
    f"{SEDML}#product": "nanprod",
}
_URN = "urn:sedml:symbol:"
_SYMBOLS = {kisao.TIME: "time", kisao.AMOUNT: "amount", kisao.CONCENTRATION: "concentration"}
_QUANTITIES: dict[str, Quantity] = {"amount": "amount", "concentration": "concentration"}


class _Reader(MathmlReader):
    def symbol(self, head: Element, args: tuple[Expr, ...]) -> Expr:
        url = head.get("definitionURL", "").strip()
        if url not in AGGREGATES or len(args) != 1:
            message = f"SED-ML: the csymbol `{url}` is not supported"
            hint = "the aggregates `min`, `max`, `sum` and `product` are, with one argument"
            raise UnsupportedError(message, self.locate(head), hint)
        return Invoke(url, args)


def _symbol(tag: Tag) -> str:
    """`time`, `amount`, `concentration` or nothing. Tools put these under either attribute."""
    found = set()
    for attribute in ("symbol", "term"):
        if text := tag.optional(attribute):
            name = _SYMBOLS.get(kisao.number(text) or 0, text.removeprefix(_URN))
            if name not in _SYMBOLS.values():
                tag.refuse(f"the {attribute} `{text}`")
            found.add(name)
    if len(found) > 1:
        tag.fail("`symbol` and `term` contradict each other")
    return "".join(found)


def read_target(tag: Tag) -> XPathTarget:
    if (symbol := _symbol(tag)) == "time":
        tag.refuse("time, anywhere but alone in a data generator's variable,")
    prefixes = {prefix: uri for prefix, uri in tag.element.nsmap.items() if prefix}
    return XPathTarget(tag.text("target"), _QUANTITIES.get(symbol), prefixes, tag.where)


def read_generator(tag: Tag, models: Collection[str], tasks: Collection[str]) -> Calculation:
    variables = []
    for id, each in tag.by_id("listOfVariables", "variable").items():
        if each.optional("target").startswith("#"):
            each.refuse(f"the target `{each.text('target')}` in a data generator")
        is_time = _symbol(each) == "time" and not each.has("target")
        variable = SedVariable(
            id,
            None if is_time else read_target(each),
            task=each.reference("taskReference", tasks, "task"),
            model=each.reference("modelReference", models, "model")
            if each.has("modelReference")
            else "",
            where=each.where,
        )
        variables.append(_with_reduction(variable, each))
    return _calculation(tag, variables)


def _with_reduction(variable: SedVariable, tag: Tag) -> SedVariable:
    dimensions = tag.listed("listOfAppliedDimensions", "appliedDimension")
    if not (dimensions or tag.has("dimensionTerm")):
        return variable
    if (reduction := tag.term("dimensionTerm")) not in kisao.REDUCTIONS:
        tag.refuse(f"the dimensionTerm {kisao.term(reduction)}")
    for dimension in dimensions:
        if dimension.has("target") == dimension.has("dimensionTarget"):
            dimension.fail("`appliedDimension` needs either `target` or `dimensionTarget`")
    tasks, cells = (
        tuple(each.text(key) for each in dimensions if each.has(key))
        for key in ("target", "dimensionTarget")
    )
    if cells and (reduction not in (kisao.SUM, kisao.MEAN) or variable.target is None):
        tag.refuse("a `dimensionTarget`, other than for the sum or the mean of an array,")
    return replace(variable, reduction=reduction, over_tasks=tasks, over_cells=cells)


def read_formula(
    tag: Tag, models: Collection[str], model: str, ranges: Collection[str] = ()
) -> Calculation:
    """The value of a change or of a functional range. A variable's model defaults to `model`."""
    variables = []
    for id, each in tag.by_id("listOfVariables", "variable").items():
        if (name := each.optional("target")).startswith("#"):
            if name[1:] not in ranges:
                each.fail(f"there is no range `{name[1:]}`", did_you_mean(name[1:], ranges))
            each.ignore("modelReference")
            variables.append(SedVariable(id, range=name[1:], where=each.where))
            continue
        is_named = each.has("modelReference") or not model
        owner = each.reference("modelReference", models, "model") if is_named else model
        variables.append(SedVariable(id, read_target(each), model=owner, where=each.where))
    if ranges and tag.has("range"):
        tag.reference("range", ranges, "range")
    return _calculation(tag, variables, ranges)


def _calculation(
    tag: Tag, variables: list[SedVariable], ranges: Collection[str] = ()
) -> Calculation:
    listed = tag.by_id("listOfParameters", "parameter")
    parameters = {id: each.number("value") for id, each in listed.items()}
    own = {variable.id for variable in variables}
    if repeated := own & parameters.keys():
        tag.fail(f"the id `{min(repeated)}` is used twice")
    math = _Reader(tag.source.where).math(tag.math()) or tag.fail("the `math` is empty")
    for node in walk(math):
        _check_node(node, tag)
    for name in names(math):
        if name in own or name in parameters:
            continue
        if name not in ranges:
            hint = did_you_mean(name, [*sorted(own), *parameters, *ranges])
            tag.fail(f"the math uses `{name}`, which is no variable or parameter here", hint)
        variables.append(SedVariable(name, range=name, where=tag.where))
    return Calculation(math, tuple(variables), parameters, tag.optional("name"), tag.where)


def _check_node(node: Expr, tag: Tag) -> None:
    if isinstance(node, Invoke) and node.function not in AGGREGATES:
        tag.refuse(f"the function `{node.function}`")
    if isinstance(node, Call) and node.op in ("min", "max") and len(node.args) == 1:
        # Tools disagree on whether this is the value itself, or its extreme over the run.
        hint = f"for the extreme over a run, use the csymbol {SEDML}#{node.op}"
        tag.refuse(f"`{node.op}` of one argument", hint)
    if isinstance(node, Select | Vector):
        tag.refuse("`vector` or `selector`")
