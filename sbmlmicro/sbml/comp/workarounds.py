"""Work around the cases in which libSBML's comp flattener silently changes a model's meaning."""

from collections.abc import Iterator

from lxml import etree

from sbmlmicro.sbml import edit, schema
from sbmlmicro.sbml.mathml import APPLY, CI, CN, CSYMBOL, operands, token
from sbmlmicro.sbml.namespaces import SYMBOLS, Element, in_comp, in_mathml, kind
from sbmlmicro.sbml.problems import RuleError
from sbmlmicro.sbml.read.source import Source

_UNIT_OF_TIME = "998"  # below the serial numbers that stand in for the model's own
_LOCAL = "_local_to_its_law"


def prepare(source: Source) -> None:
    _copy_factors_to_species(source.root)
    _rename_locals(source.root)
    _wrap_rates(source)


def finish(root: Element) -> None:
    _restore_local_names(root)
    _unwrap_rates(root)


def _copy_factors_to_species(root: Element) -> None:
    """Copy each model's conversion factor to its species: libSBML keeps only the main model's."""
    for model in schema.models(root):
        if factor := model.attrib.pop("conversionFactor", ""):
            for species in model.iterfind("{*}listOfSpecies/{*}species"):
                species.set("conversionFactor", species.get("conversionFactor", factor))


def _rename_locals(root: Element) -> None:
    """Rename local parameters, which could shadow a replacement or a conversion factor."""
    # One that may be deleted or replaced keeps its name, which can then come to mean a global.
    targets = {each.get(in_comp("metaIdRef")) for each in root.iter(in_comp("*"))}
    for law, local in _locals(root):
        if local.get("metaid") not in targets and local.find(in_comp("*")) is None:
            _rename(law, local, schema.id_of(local) + _LOCAL)


def _restore_local_names(root: Element) -> None:
    for law, local in _locals(root):
        if (old := schema.id_of(local)).endswith(_LOCAL):
            taken = {*map(token, law.iter(CI)), *map(schema.id_of, law.iter(local.tag))}
            name = old.removesuffix(_LOCAL)
            while name in taken:
                name += "_"
            _rename(law, local, name)


def _locals(root: Element) -> Iterator[tuple[Element, Element]]:
    for law in root.iter("{*}kineticLaw"):
        for local in law.iterfind("{*}listOfLocalParameters/{*}localParameter"):
            yield law, local


def _rename(law: Element, local: Element, name: str) -> None:
    for mention in list(law.iter(CI)):
        # The head of an `apply` is a function, which a local parameter does not hide.
        parent = mention.getparent()
        is_head = parent is not None and parent.tag == APPLY and operands(parent)[0] is mention
        if token(mention) == schema.id_of(local) and not is_head:
            del mention[:]  # a comment may split the name
            mention.text = name
    local.set("id", name)


def _wrap_rates(source: Source) -> None:
    """Wrap each `rateOf` in a `delay`: libSBML converts the time unit of lags, but not rates."""
    root = source.root
    for rate in _applications(root, "rateOf"):
        if operands(rate)[1].tag != CI:
            raise RuleError("sbml-10223", "`rateOf` takes a name", source.where(rate))
        wrapper = root.makeelement(APPLY)
        edit.replace(rate, wrapper)
        etree.SubElement(wrapper, CSYMBOL, definitionURL=f"{SYMBOLS}delay").text = "delay"
        wrapper.append(rate)
        etree.SubElement(wrapper, CN).text = _UNIT_OF_TIME


def _unwrap_rates(root: Element) -> None:
    """Remove the wrappers, multiplying each rate by its lag, now the submodel's unit of time."""
    for rate in _applications(root, "rateOf"):
        wrapper = rate.getparent()
        assert wrapper is not None
        head, _, unit = operands(wrapper)
        if unit.tag == CN:
            edit.replace(wrapper, rate)
        else:
            edit.replace(head, root.makeelement(in_mathml("times")))
            next(n for n in unit.iter(CN) if token(n) == _UNIT_OF_TIME).text = "1"
        # A replacement's conversion factor is constant, so it moves out: rateOf(x) / factor.
        while len(parts := operands(operands(rate)[1])) == 3 and kind(parts[0]) == "divide":
            quotient = operands(rate)[1]
            rate.append(parts[1])
            edit.replace(rate, quotient)
            parts[0].addnext(rate)


def _applications(root: Element, csymbol: str) -> list[Element]:
    heads = (
        e for e in root.iter(CSYMBOL) if e.get("definitionURL", "").strip() == SYMBOLS + csymbol
    )
    return [parent for head in heads if (parent := head.getparent()) is not None]
