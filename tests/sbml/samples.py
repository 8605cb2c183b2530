"""Small SBML files written out as text, so that no test's input comes from the writer."""

import io

import libsbml
from lxml import etree

from sbmlmicro.sbml.flatten.stream import flatten
from sbmlmicro.sbml.read.load import from_bytes

PACKAGE = "http://www.sbml.org/sbml/level3/version1/{}/version1"
ARRAYS = PACKAGE.format("arrays")
MATHML = "http://www.w3.org/1998/Math/MathML"
USES_ARRAYS = f'xmlns:arrays="{ARRAYS}" arrays:required="true"'


def declares(package, required="true"):
    return f' xmlns:{package}="{PACKAGE.format(package)}" {package}:required="{required}"'


def sbml(*content, head=USES_ARRAYS, version=2, after="", model=""):
    """Each item of `content` begins a line, the first of them line 3."""
    lines = [
        f'<sbml xmlns="http://www.sbml.org/sbml/level3/version{version}/core" level="3" '
        f'version="{version}" {head}>',
        f'<model id="m" {model}>',
        *content,
        f"</model>{after}</sbml>",
    ]
    return "\n".join(lines).encode()


def term(value):
    if isinstance(value, str):
        return value if value.startswith("<") else f"<ci>{value}</ci>"
    return f"<cn>{value}</cn>"


def apply(op, *args):
    return f"<apply>{op if op.startswith('<') else f'<{op}/>'}{''.join(map(term, args))}</apply>"


def select(*args):
    return apply("selector", *args)


def vector(*items):
    return f"<vector>{''.join(map(term, items))}</vector>"


def math(value):
    return f'<math xmlns="{MATHML}">{term(value)}</math>'


def function(id, parameters, body, extra=""):
    bound = "".join(f"<bvar><ci>{name}</ci></bvar>" for name in parameters)
    definition = math(f"<lambda>{bound}{term(body)}</lambda>")
    return f'<functionDefinition id="{id}">{extra}{definition}</functionDefinition>'


def dimension(id, size, axis=0, extra="", content=""):
    return (
        f'<arrays:dimension arrays:id="{id}" arrays:size="{size}" '
        f'arrays:arrayDimension="{axis}" {extra}>{content}</arrays:dimension>'
    )


def dimensions(*entries, extra=""):
    return f"<arrays:listOfDimensions {extra}>{''.join(entries)}</arrays:listOfDimensions>"


def over(**sizes):
    """Highest axis first."""
    axes = enumerate(reversed(sizes.items()))
    return dimensions(*[dimension(id, size, axis) for axis, (id, size) in axes])


def index(attribute, value, axis=0, extra=""):
    return (
        f'<arrays:index arrays:referencedAttribute="{attribute}" '
        f'arrays:arrayDimension="{axis}" {extra}>{math(value)}</arrays:index>'
    )


def indices(*entries, extra=""):
    return f"<arrays:listOfIndices {extra}>{''.join(entries)}</arrays:listOfIndices>"


def at(attribute, *subscripts):
    """Highest axis first."""
    return indices(*[index(attribute, s, axis) for axis, s in enumerate(reversed(subscripts))])


def parameter(id, value=0, content="", constant="true", extra=""):
    attributes = f'id="{id}" value="{value}" constant="{constant}" {extra}'
    return f"<parameter {attributes}>{content}</parameter>"


def variable(id, content="", extra=""):
    return parameter(id, 0, content, "false", extra)


def csymbol(name):
    return f'<csymbol definitionURL="http://www.sbml.org/sbml/symbols/{name}">{name}</csymbol>'


def compartment(id, dimensions=3):
    return f'<compartment id="{id}" size="1" spatialDimensions="{dimensions}" constant="true"/>'


def species(id, compartment="c", boundary="false", content="", extra=""):
    return (
        f'<species id="{id}" compartment="{compartment}" initialAmount="1" constant="false" '
        f'hasOnlySubstanceUnits="false" boundaryCondition="{boundary}" {extra}>{content}</species>'
    )


def reference(species, amount=1, content="", extra=""):
    attributes = f'species="{species}" stoichiometry="{amount}" constant="true" {extra}'
    return f"<speciesReference {attributes}>{content}</speciesReference>"


def reaction(id, reactants="", products="", rate=None, local=None, content="", extra=""):
    sides = {"Reactants": reactants, "Products": products}
    parts = [listed(side, entries) for side, entries in sides.items() if entries]
    if rate is not None:
        own = [f'<localParameter id="{k}" value="{v}"/>' for k, v in (local or {}).items()]
        listing = listed("LocalParameters", *own) if own else ""
        parts.append(f"<kineticLaw>{math(rate)}{listing}</kineticLaw>")
    return f'<reaction id="{id}" reversible="false" {extra}>{"".join(parts)}{content}</reaction>'


def rule(target, value, content=""):
    return f'<assignmentRule variable="{target}">{math(value)}{content}</assignmentRule>'


def initial(target, value, content=""):
    return f'<initialAssignment symbol="{target}">{math(value)}{content}</initialAssignment>'


def event(*assignments, content=""):
    entries = [
        f'<eventAssignment variable="{target}">{math(value)}{more}</eventAssignment>'
        for target, value, more in assignments
    ]
    return (
        '<event id="e" useValuesFromTriggerTime="true">'
        f'<trigger initialValue="false" persistent="true">{math("<true/>")}</trigger>'
        f"{listed('EventAssignments', *entries)}{content}</event>"
    )


def listed(name, *entries):
    return f"<listOf{name}>{''.join(entries)}</listOf{name}>"


def load(*content, **options):
    return from_bytes(sbml(*content, **options), "m.xml")


def flat(document):
    stream = io.BytesIO()
    flatten(document, stream)
    return stream.getvalue()


def flat_model(document):
    return from_bytes(flat(document), "flat.xml").model()


def values(data, element, attribute):
    """An attribute of each such element, in any namespace."""
    path = f"//*[local-name() = '{element}']/@*[local-name() = '{attribute}']"
    return etree.fromstring(data).xpath(path)


def libsbml_errors(data):
    document = libsbml.readSBMLFromString(data.decode())
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_MODELING_PRACTICE, False)
    document.checkConsistency()
    errors = map(document.getError, range(document.getNumErrors()))
    return {error.getErrorId() for error in errors if error.isError() or error.isFatal()}
