"""Gather the models from which comp builds the main one, and bound the size of the result."""

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, did_you_mean
from sbmlmicro.sbml import edit, schema
from sbmlmicro.sbml.comp.external import EXTERNALS, take_external
from sbmlmicro.sbml.namespaces import Element, in_comp
from sbmlmicro.sbml.problems import RuleError
from sbmlmicro.sbml.read.source import Source

_SUBMODELS = f"{in_comp('listOfSubmodels')}/{in_comp('submodel')}"
_FACTORS = {"timeConversionFactor": "comp-20622", "extentConversionFactor": "comp-20623"}


def has_submodels(source: Source) -> bool:
    return source.root.find(f"{{*}}model/{_SUBMODELS}") is not None


def gathered(source: Source) -> Source:
    """A copy that defines the models in use and no others, so that libSBML opens no file."""
    source = source.copy()
    _check_model_ids(source)
    main = schema.models(source.root)[0]
    sizes: dict[Element, int] = {}
    _measure(source, [main], sizes)
    for unused in (model for model in schema.models(source.root) if model not in sizes):
        edit.remove(unused)
    for listing in source.root.findall(in_comp("listOfExternalModelDefinitions")):
        edit.remove(listing)
    return source


def _check_model_ids(source: Source) -> None:
    seen: dict[str, Element] = {}
    for model in (*schema.models(source.root), *source.root.iterfind(EXTERNALS)):
        if seen.setdefault(id := schema.id_of(model), model) is not model:
            raise RuleError("comp-10302", f"two models have the id `{id}`", source.where(model))


def _check_factors(source: Source, model: Element, submodel: Element) -> None:
    for attribute, rule in _FACTORS.items():
        if (name := submodel.get(in_comp(attribute))) is None:
            continue
        known = [schema.id_of(each) for each in model.iterfind("{*}listOfParameters/{*}parameter")]
        if name.strip() not in known:
            cause = f"the conversion factor `{name}` is not a parameter"
            raise RuleError(rule, cause, source.where(submodel), did_you_mean(name, known))


def _measure(source: Source, path: list[Element], sizes: dict[Element, int]) -> int:
    """How many elements the last model of the path has, with those of its submodels."""
    model = path[-1]
    if model in sizes:
        return sizes[model]
    size = sum(1 for _ in model.iter("*"))
    for submodel in model.iterfind(_SUBMODELS):
        _check_factors(source, model, submodel)
        inner, where = _definition(source, submodel), source.where(submodel)
        if inner in path:
            cycle = " -> ".join(map(schema.id_of, [*path[path.index(inner) :], inner]))
            raise RuleError("comp-20617", f"a model contains itself: {cycle}", where)
        if len(path) > limits.SBML_DEPTH:
            raise LimitError(f"submodels are nested more than {limits.SBML_DEPTH} deep", where)
        size += _measure(source, [*path, inner], sizes)
        if size > limits.COMPOSED_ELEMENTS:
            message = f"with its submodels, it has over {limits.COMPOSED_ELEMENTS:,} elements"
            raise LimitError(message, where)
    sizes[model] = size
    return size


def _definition(source: Source, submodel: Element) -> Element:
    name = submodel.get(in_comp("modelRef"), "").strip()
    externals = {schema.id_of(each): each for each in source.root.iterfind(EXTERNALS)}
    if name in externals:
        take_external(source, externals[name])
    models = {schema.id_of(model): model for model in schema.models(source.root)}
    if not name or name not in models:
        where, hint = source.where(submodel), did_you_mean(name, models | externals)
        raise RuleError("comp-20615", f"there is no model `{name}` for the submodel", where, hint)
    return models[name]
