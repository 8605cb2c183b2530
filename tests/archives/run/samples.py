"""Archives written by hand around a model with a known solution: S(t) = S(0) exp(-k t)."""

import zipfile

FORMATS = {
    "xml": "http://identifiers.org/combine.specifications/sbml",
    "sedml": "http://identifiers.org/combine.specifications/sed-ml",
}
MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
# 10 per unit of a volume of 2, so 20 molecules.
DECAY = f"""<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model id="decay">
<listOfCompartments><compartment id="cell" size="2" constant="true"/></listOfCompartments>
<listOfSpecies><species id="S" compartment="cell" initialConcentration="10" constant="false"
  hasOnlySubstanceUnits="false" boundaryCondition="false"/></listOfSpecies>
<listOfParameters>
  <parameter id="k" value="0.5" constant="true"/><parameter id="twice" constant="true"/>
</listOfParameters>
<listOfInitialAssignments><initialAssignment symbol="twice">
  {MATH.format("<apply><times/><cn>2</cn><ci>k</ci></apply>")}
</initialAssignment></listOfInitialAssignments>
<listOfReactions><reaction id="loss" reversible="false">
  <listOfReactants><speciesReference species="S" stoichiometry="1" constant="true"/>
  </listOfReactants>
  <kineticLaw>{MATH.format("<apply><times/><ci>k</ci><ci>u</ci><ci>S</ci><ci>cell</ci></apply>")}
    <listOfLocalParameters><localParameter id="u" value="1"/></listOfLocalParameters>
  </kineticLaw>
</reaction></listOfReactions>
</model></sbml>"""

ROOT = "/sbml:sbml/sbml:model"
S = f"{ROOT}/sbml:listOfSpecies/sbml:species[@id='S']"
K = f"{ROOT}/sbml:listOfParameters/sbml:parameter[@id='k']"
TWICE = f"{ROOT}/sbml:listOfParameters/sbml:parameter[@id='twice']"
U = "//sbml:reaction[@id='loss']/sbml:kineticLaw/*/sbml:localParameter[@id='u']"


def generator(id, target=S, task="t", math="<ci>v</ci>", more="", inside=""):
    what = f'target="{target}"' if target else 'symbol="urn:sedml:symbol:time"'
    return f"""<dataGenerator id="{id}"><listOfVariables>
      <variable id="v" {what} taskReference="{task}" {more}>{inside}</variable>
    </listOfVariables>{MATH.format(math)}</dataGenerator>"""


def set_value(target=K, math="<ci>r</ci>", variables=""):
    return f"""<listOfChanges><setValue modelReference="m" target="{target}">
      {variables}{MATH.format(math)}</setValue></listOfChanges>"""


def repeat(id="rt", ranges=None, changes="", task="t", more='resetModel="true"', range="r"):
    ranges = ranges or f'<vectorRange id="{range}"><value>1</value><value>2</value></vectorRange>'
    return f"""<repeatedTask id="{id}" range="{range}" {more}><listOfRanges>{ranges}</listOfRanges>
      {changes}<listOfSubTasks><subTask task="{task}"/></listOfSubTasks></repeatedTask>"""


def sedml(changes="", tasks="", task="t", kisao=19, settings=(), models="", outputs="", **columns):
    """The times 0, 1, 2, and a report `out` of `time`, and of S or else the given generators."""
    columns = {"time": generator("time", None, task), **(columns or {"S": generator("S", S, task)})}
    parameters = "".join(
        f'<algorithmParameter kisaoID="KISAO:{term:07}" value="{value}"/>'
        for term, value in dict(settings).items()
    )
    sets = "".join(f'<dataSet id="d_{id}" label="{id}" dataReference="{id}"/>' for id in columns)
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<sedML xmlns="http://sed-ml.org/sed-ml/level1/version4" level="1" version="4"
  xmlns:sbml="http://www.sbml.org/sbml/level3/version2/core">
<listOfModels>{models}<model id="m" language="urn:sedml:language:sbml" source="decay.xml">
  <listOfChanges>{changes}</listOfChanges></model></listOfModels>
<listOfSimulations>
  <uniformTimeCourse id="s" initialTime="0" outputStartTime="0" outputEndTime="2" numberOfSteps="2">
  <algorithm kisaoID="KISAO:{kisao:07}">
    <listOfAlgorithmParameters>{parameters}</listOfAlgorithmParameters></algorithm>
</uniformTimeCourse></listOfSimulations>
<listOfTasks><task id="t" modelReference="m" simulationReference="s"/>{tasks}</listOfTasks>
<listOfDataGenerators>{"".join(columns.values())}</listOfDataGenerators>
<listOfOutputs><report id="out"><listOfDataSets>{sets}</listOfDataSets></report>{outputs}
</listOfOutputs></sedML>"""


def pack(folder, experiment, files=(), master=None):
    files = {"decay.xml": DECAY, "a.sedml": experiment, **dict(files)}
    entries = "".join(
        f'<content location="{name}" format="{FORMATS.get(name.rpartition(".")[2], "other")}" '
        f'master="{str(name == master).lower()}"/>'
        for name in files
    )
    return zipped(
        folder / "a.omex", files | {"manifest.xml": f"<omexManifest>{entries}</omexManifest>"}
    )


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


def unzipped(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
