"""A comp model as one core model: Arrays by our flattener, then submodels by libSBML's."""

import io
from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

from lxml import etree

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, SbmlError, UnsupportedError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.tree import Name, call
from sbmlmicro.sbml import schema
from sbmlmicro.sbml.checks.arrays import CheckedDocument
from sbmlmicro.sbml.checks.consistency import message_of, rule_of
from sbmlmicro.sbml.comp import workarounds
from sbmlmicro.sbml.comp.round_trip import Numbers, Traced, mark_places
from sbmlmicro.sbml.comp.submodels import gathered
from sbmlmicro.sbml.flatten import template
from sbmlmicro.sbml.flatten.expand import Stencil
from sbmlmicro.sbml.mathml import to_mathml
from sbmlmicro.sbml.namespaces import Element, qualified, split
from sbmlmicro.sbml.problems import ProblemList, RuleError
from sbmlmicro.sbml.read.source import Source, parse_xml, start_lines
from sbmlmicro.sbml.read.structure import arrays_elements

_OPTIONS: dict[str, bool | str] = {
    "flatten comp": True,
    "performValidation": False,  # slower than all the rest, and we make our own checks
    "abortIfUnflattenable": "none",  # packages that affect a run are listed in `other_features`
    "stripUnflattenablePackages": True,
}
# Errors about packages that libSBML does not know, or that accompany one that gives the cause.
_IGNORED_RULES = ("sbml-99107", "comp-90104", "comp-90106", "comp-90107", "comp-90109")
_FLAT_BYTES = 100 * limits.COMPOSED_ELEMENTS
_PROBE = "fixed_in_arrays"


def composed(source: Source, values: Mapping[str, float]) -> Source:
    """Flatten the submodels of a source from `gathered`. That source is modified."""
    places = mark_places(source)
    checked = CheckedDocument(source, ProblemList(), values)
    checked.check()
    root, fixed = source.root, list[tuple[str, float]]()
    if arrays_elements(root):
        root, fixed = _without_arrays(checked)
    whole = Traced(source.file, root, places=places)
    if fixed:
        whole = Traced(source.file, gathered(whole).root, places=places)  # to bound its size anew
    numbers = Numbers()
    numbers.hide(whole.root)
    workarounds.prepare(whole)
    flat = Traced(source.file, _flattened(whole), places=places)
    workarounds.finish(flat.root)
    numbers.restore(flat.root)
    if fixed:
        _check_fixed(flat, fixed, values)
    return flat


def _without_arrays(checked: CheckedDocument) -> tuple[Element, list[tuple[str, float]]]:
    """Flatten Arrays. Also return the constants that sizes and subscripts used.

    Each such constant gets a probe: a constraint in its model that asserts its value.
    """
    stream = io.BytesIO()
    cut = Stencil(checked).cut()
    if (size := template.size(cut)) > _FLAT_BYTES:
        message = f"arrays beside submodels must be flattened, here to about {size:,} bytes"
        where = checked.source.where(checked.scopes[0].model)
        raise LimitError(f"{message}, over the limit of {_FLAT_BYTES:,}", where)
    for piece in template.stream(cut, template.Batch()):
        stream.write(piece.encode())
    root = parse_xml(stream.getvalue(), checked.source.file).root
    core, fixed = split(root.tag)[0], list[tuple[str, float]]()
    for scope, model in zip(checked.scopes, schema.models(root), strict=True):
        for name, value in scope.constants.used().items():
            listing = model.find(qualified(core, "listOfConstraints"))
            if listing is None:
                listing = etree.SubElement(model, qualified(core, "listOfConstraints"))
            mark = f"{scope.ids[name].get('metaid')}_{_PROBE}{len(fixed)}"
            probe = etree.SubElement(listing, qualified(core, "constraint"), metaid=mark)
            probe.append(to_mathml(call("==", Name(name), value)))
            fixed.append((name, value))
    return root, fixed


def _check_fixed(flat: Source, fixed: list[tuple[str, float]], values: Mapping[str, float]) -> None:
    """Check and remove the probes, which fail if comp or `values` changed a size or a subscript."""
    scope = CheckedDocument(flat, ProblemList(), values).scopes[0]
    for probe in scope.listed("listOfConstraints"):
        _, is_probe, position = probe.get("metaid", "").partition(_PROBE)
        if not is_probe or (condition := scope.math(probe).expr) is None:
            continue
        try:
            holds = bool(scope.constants.evaluate(condition, {}))
        except InputError:
            holds = False
        if not holds:
            name, value = fixed[int(position)]
            message = (
                f"a size or a subscript takes `{name}` to be {shortest(value)}, "
                "and a replacement or a setting cannot change that within a submodel"
            )
            raise UnsupportedError(message, flat.where(probe), "change it where it is defined")
        listing = probe.getparent()
        assert listing is not None
        listing.remove(probe)


def _flattened(source: Traced) -> Element:
    import libsbml

    etree.indent(source.root, "")  # a line for each element, so that a line names one
    data = source.to_bytes()
    document = libsbml.readSBMLFromString(data.decode())
    _refuse_errors(document, source, data)
    properties = libsbml.ConversionProperties()
    for option, value in _OPTIONS.items():
        properties.addOption(option, value)
    status = document.convert(properties)
    _refuse_errors(document, source, data)
    if status != libsbml.LIBSBML_OPERATION_SUCCESS:
        cause = f"the submodels cannot be put together (libSBML's status is {status})"
        raise SbmlError(cause, source.where(schema.models(source.root)[0]))
    return parse_xml(libsbml.writeSBMLToString(document).encode(), source.file).root


def _refuse_errors(document: Any, source: Traced, data: bytes) -> None:
    for error in map(document.getError, range(document.getNumErrors())):
        if (error.isError() or error.isFatal()) and rule_of(error) not in _IGNORED_RULES:
            position = max(bisect_right(start_lines(data), error.getLine()) - 1, 0)
            where = source.where(list(source.root.iter("*"))[position])
            raise RuleError(rule_of(error), source.unmarked(message_of(error)), where)
