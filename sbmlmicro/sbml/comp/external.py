"""Import the external models of comp.

Each becomes a model definition of the document, and keeps its id. Flattening needs that for an
arrayed model, whose cells would otherwise have no names. A run needs it for every model.
"""

from typing import TypeAlias
from urllib.parse import unquote, urlsplit

from lxml import etree

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, Location, SbmlError, UnsupportedError
from sbmlmicro.base.graphs import reachable
from sbmlmicro.sbml import edit, schema
from sbmlmicro.sbml.namespaces import (
    ARRAYS,
    L3V1,
    L3V2,
    RDF,
    Element,
    in_comp,
    kind,
    package,
    qualified,
    split,
    texts_at,
)
from sbmlmicro.sbml.problems import RuleError
from sbmlmicro.sbml.read.source import Source
from sbmlmicro.sbml.read.structure import INDICES, arrays_elements

EXTERNALS = f"{in_comp('listOfExternalModelDefinitions')}/{in_comp('externalModelDefinition')}"
_MODEL_REF, _SUBMODEL = in_comp("modelRef"), in_comp("submodel")
_Trail: TypeAlias = tuple[tuple[str, str], ...]  # each file and model on the way here


def with_arrayed_externals(source: Source, opened: tuple[str, ...] = ()) -> Source:
    """A copy with the arrayed external models imported.

    A source with no externals is not copied.
    """
    if source.root.find(EXTERNALS) is None:
        return source
    if len(opened) > limits.SBML_DEPTH:
        message = f"models are taken through more than {limits.SBML_DEPTH} files"
        raise LimitError(message, Location(opened[0]))
    source = source.copy()
    for external in source.root.findall(EXTERNALS):
        other = _open(source, external)
        if other is None or other.file in (*opened, source.file):
            continue
        other = with_arrayed_externals(other, (*opened, source.file))
        if arrays_elements(other.root):
            _bring_in(source, external, other)
    return source


def take_external(source: Source, external: Element) -> None:
    """Change the source, so that it defines this external model and all that it is built from."""
    _bring_in(source, external, _read(source, external))


def _open(source: Source, external: Element) -> Source | None:
    """Read an external model. Failure gives None, unless an index might point into a submodel."""
    try:
        return _read(source, external)
    except RuleError:
        if any(map(_indexes_a_submodel, source.root.iter(in_comp("*")))):
            raise
        return None


def _read(source: Source, external: Element) -> Source:
    address = external.get(in_comp("source"), "")
    try:
        parts = urlsplit(address)
        if parts.scheme not in ("", "file") or parts.netloc or source.neighbour is None:
            raise SbmlError("only a file beside this one can be read")
        return source.neighbour(unquote(parts.path))
    except (InputError, ValueError) as error:
        cause = f"the external model `{address}` cannot be read: {error}"
        raise RuleError("comp-90101", cause, source.where(external)) from None


def _indexes_a_submodel(element: Element) -> bool:
    inward = any(schema.points_into_submodel(element, key) for key in schema.references(element))
    return inward and element.find(INDICES) is not None


def _bring_in(source: Source, external: Element, other: Source, trail: _Trail = ()) -> None:
    where, root = source.where(external), source.root
    step = other.file, external.get(_MODEL_REF, "")
    if step in trail or len(trail) > limits.SBML_DEPTH:
        cause = f"the model `{schema.id_of(external)}` is taken from itself"
        raise RuleError("comp-20310", cause, where)
    models = {schema.id_of(model): model for model in schema.models(other.root)}
    first = external.get(_MODEL_REF, next(iter(models), ""))
    needed = _needed(models, first, other, where, (*trail, step))
    if other.root.tag != root.tag:
        _match_version(other, root, where)
    taken = {schema.id_of(e) for e in (*schema.models(root), *root.findall(EXTERNALS))}
    new_ids = {needed[0]: schema.id_of(external)}
    for name in needed[1:]:
        new_ids[name] = _fresh(name, taken)
    _rename_clashing_metaids(other, set(texts_at(root, "//@metaid")))
    for key, required in other.root.items():
        uri, name = split(str(key))
        if name == "required" and root.get(key) is None:
            edit.declare(root, package(uri) or "package", uri)
            root.set(key, required)
    if arrays_elements(other.root):
        edit.declare(root, "arrays", ARRAYS)
    listing = root.find(in_comp("listOfModelDefinitions"))
    if listing is None:
        listing = edit.insert(root, etree.Element(in_comp("listOfModelDefinitions")))
    source.lines.update(other.lines)
    for name in needed:
        model = models[name]
        source.imported[model] = other.where(model).file
        for submodel in model.iter(_SUBMODEL):
            submodel.set(_MODEL_REF, new_ids[submodel.get(_MODEL_REF, "")])
        model.tag = in_comp("modelDefinition")
        model.set("id", new_ids[name])
        listing.append(model)
    externals = external.getparent()
    assert externals is not None
    edit.remove(external if len(externals.findall(external.tag)) > 1 else externals)


def _match_version(other: Source, root: Element, where: Location) -> None:
    """Convert Level 3 Version 1 to Version 2, which can express everything but fast reactions."""
    old = split(other.root.tag)[0]
    reactions = list(other.root.iter(qualified(old, "reaction")))
    fast = any(each.get("fast", "").strip() in ("true", "1") for each in reactions)
    if fast or (old, split(root.tag)[0]) != (L3V1, L3V2):
        raise UnsupportedError(f"`{other.file}` is of another SBML level or version", where)
    for reaction in reactions:
        reaction.attrib.pop("fast", "")
    for element in other.root.iter(qualified(old, "*")):
        element.tag = qualified(L3V2, kind(element))


def _needed(
    models: dict[str, Element], first: str, other: Source, where: Location, trail: _Trail
) -> list[str]:
    """The ids of a model and all that it is built from, which are imported even if not arrayed."""

    def submodels_of(name: str) -> list[str]:
        if name not in models:
            externals = [e for e in other.root.findall(EXTERNALS) if schema.id_of(e) == name]
            if not externals:
                raise RuleError("comp-20305", f"`{other.file}` has no model `{name}`", where)
            if len(models) > limits.MODEL_DEFINITIONS:
                message = f"over {limits.MODEL_DEFINITIONS:,} models are taken from other files"
                raise LimitError(message, where)
            _bring_in(other, externals[0], _read(other, externals[0]), trail)
            models.update({schema.id_of(model): model for model in schema.models(other.root)})
        return [submodel.get(_MODEL_REF, "") for submodel in models[name].iter(_SUBMODEL)]

    return reachable([first], submodels_of)


def _fresh(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _rename_clashing_metaids(other: Source, taken: set[str]) -> None:
    """Rename metaids that clash. They must be unique, and tools give every file the same ones."""
    own = {metaid for element in other.root.iter("*") if (metaid := element.get("metaid"))}
    everything = taken | own
    renamed = {metaid: _fresh(metaid, everything) for metaid in sorted(own & taken)}
    for element in other.root.iter("*"):
        for key, value in element.items():
            old = str(value).removeprefix("#")
            names_one = split(str(key))[1].lower() in ("metaid", "metaidref")
            if old in renamed and (names_one or key == qualified(RDF, "about")):
                element.set(key, str(value).removesuffix(old) + renamed[old])
