"""The sbmlmicro annotation of an export: names, roles of states, scenarios and the report.

It holds no rules or probabilities. Import reads those from the events alone.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lxml import etree

from sbmlmicro.base.errors import Location, NotADiseaseModelError, UnsupportedError
from sbmlmicro.model.common.faults import Faults
from sbmlmicro.model.common.fields import entries, step_length, text_or
from sbmlmicro.model.common.formulas import written_out
from sbmlmicro.model.common.language import Place
from sbmlmicro.model.common.model_file import read_allow
from sbmlmicro.model.common.nodes import Node, from_python
from sbmlmicro.model.common.parameters import read_description
from sbmlmicro.model.common.parts import Definition, Description
from sbmlmicro.model.common.read_joint import read_joint
from sbmlmicro.model.disease.definition import Model, Population, Process, SpelledModel
from sbmlmicro.model.disease.sections.decisions import read_scenarios
from sbmlmicro.model.disease.sections.expressions import ExpressionReader
from sbmlmicro.model.disease.sections.report import read_report
from sbmlmicro.model.disease.traversal import change_expressions
from sbmlmicro.model.disease.vocabulary import vocabulary_of
from sbmlmicro.model.disease.write import analyses_content, model_content
from sbmlmicro.sbml.namespaces import OURS
from sbmlmicro.translate.ids import Ids

FORMAT = "1"
_DETAILS = ("description", "metadata", "notes", "time_unit", "step_length", "report", "allow")
_ANALYSES = ("scenarios", "distributions", "joint", "descriptions")


@dataclass(frozen=True)
class Notes:
    """The parsed content of the annotation."""

    names: Mapping[str, str]  # by id
    states: tuple[str, ...]  # these three hold ids
    terminal: tuple[str, ...]
    events: tuple[str, ...]
    subprocesses: tuple[Process, ...]  # of ids
    arguments: Mapping[str, tuple[str, ...]]  # each formula's declared ones, by its function's id
    categories: Mapping[str, Node]  # of each variable, by its id
    labels: Mapping[str, str]  # by the id of the constant that stands for each
    event_notes: Mapping[str, str]
    details: Mapping[str, Any]
    where: Location

    def applied_to(self, model: SpelledModel) -> SpelledModel:
        node = from_python(self.details, str(self.where))
        details = dict.fromkeys(_DETAILS, Node(None, self.where)) | node.entries("the annotation")
        notes = details["notes"].entries("`notes`")
        # A table that is written out in the report may test for categories that nobody has.
        unchecked = replace(vocabulary_of(model), categories={})
        return replace(
            model,
            description=text_or(details, "description"),
            time_unit=text_or(details, "time_unit", model.time_unit),
            step_length=step_length(details["step_length"]),
            metadata={
                key: e.plain() for key, e in details["metadata"].entries("`metadata`").items()
            },
            notes={name: entry.text("a note") for name, entry in notes.items()},
            correction="none" if self.details.get("correction") == "none" else None,
            allow=read_allow(details["allow"]),
            report=read_report(
                details["report"], ExpressionReader(unchecked, model.states, Faults())
            ),
        )

    def with_analyses(self, model: Model) -> Model:
        """The imported model with its scenarios and distributions, which no event holds."""
        node = from_python(self.details, str(self.where))
        details = dict.fromkeys(_ANALYSES, Node(None, self.where)) | node.entries("the annotation")
        reader = ExpressionReader(vocabulary_of(model), model.states, Faults())
        distributions = [
            Definition(
                name, reader.expression(entry, "a distribution", Place.DISTRIBUTION), self.where
            )
            for name, entry in details["distributions"].entries("`distributions`").items()
            if name in model.parameters
        ]
        scenarios = read_scenarios(details["scenarios"], reader)
        descriptions = {
            name: read_description(entries(entry, "a description", Description._fields))
            for name, entry in details["descriptions"].entries("`descriptions`").items()
            if name in model.parameters
        }
        _refuse_files(details["joint"])
        joint = read_joint(details["joint"], model.parameters, distributions, Path())
        return replace(
            model,
            scenarios=scenarios,
            distributions=tuple(distributions),
            joint=joint,
            descriptions=descriptions,
        )


def _refuse_files(joint: Node) -> None:
    """An export holds its data, so a document from elsewhere never makes us open a file."""
    for item in joint.items("`joint`"):
        parts = item.entries("a group of `joint`")
        if "file" in parts or not isinstance(parts.get("covariance", joint).value, tuple):
            message = "the sbmlmicro annotation is damaged: `joint` names a file"
            raise NotADiseaseModelError(message, item.where)


def write_annotation(
    model: Model, spelled: SpelledModel, chosen: Ids, event_notes: Mapping[str, str]
) -> etree._Element:
    ids = chosen.of
    root = etree.Element(_tag("diseaseModel"), format=FORMAT, nsmap={"sbmlmicro": OURS})
    for process in model.processes:
        parent = root
        if process.splitter:
            splitter = ids[process.splitter]
            parent = etree.SubElement(root, _tag("process"), name=process.name, splitter=splitter)
        for state in process.states:
            terminal = str(state in model.terminal).lower()
            item = etree.SubElement(
                parent, _tag("state"), id=ids[state], name=state, terminal=terminal
            )
            if state in model.events:
                item.set("event", "true")
    for name in (*spelled.variables, *spelled.tracked, *model.parameters):
        if ids[name] != name:
            etree.SubElement(root, _tag("renamed"), id=ids[name], name=name)
    for name in spelled.formulas:
        arguments = " ".join(model.formulas[name].parameters)
        etree.SubElement(root, _tag("formula"), id=ids[name], name=name, arguments=arguments)
    for name, labels in model.categories.items():
        variable = etree.SubElement(root, _tag("categories"), of=ids[name])
        for label in labels:
            etree.SubElement(variable, _tag("category"), id=chosen.of_labels[label], name=label)
    for identifier, note in event_notes.items():
        etree.SubElement(root, _tag("note"), event=identifier).text = note
    etree.SubElement(root, _tag("details")).text = json.dumps(_details(model, spelled))
    return root


def _details(model: Model, spelled: SpelledModel) -> dict[str, Any]:
    """The JSON part. Formulas in the report are inlined, so a run needs no import."""
    bare = Model("", 0, Population(1), (), report=model.report)
    bare = change_expressions(bare, lambda e, _, where: written_out(e, model.formulas, where))
    lost = model.formulas.keys() - spelled.formulas.keys()
    notes = {name: text for name, text in model.notes.items() if name not in lost}
    content = model_content(
        replace(model, population=Population(1), joint=(), report=bare.report, notes=notes)
    )
    analyses = analyses_content(model, {name: model.formulas[name] for name in lost})
    stated = {"correction": "none"} if model.correction == "none" else {}  # no event shows it
    return {key: content[key] for key in _DETAILS if key in content} | analyses | stated


def read_annotation(root: etree._Element, where: Location) -> Notes:
    if root.get("format") != FORMAT:
        message = f"the export has format {root.get('format')}, and this version reads {FORMAT}"
        raise UnsupportedError(message, where, "upgrade sbmlmicro")
    states, formulas = list(root.iter(_tag("state"))), root.findall(_tag("formula"))
    named = [*states, *root.findall(_tag("renamed")), *formulas]

    def ids(items: Iterable[etree._Element], flag: str = "") -> tuple[str, ...]:
        return tuple(str(i.attrib["id"]) for i in items if not flag or i.get(flag) == "true")

    try:
        return Notes(
            {str(item.attrib["id"]): str(item.attrib["name"]) for item in named},
            ids(states),
            ids(states, "terminal"),
            ids(states, "event"),
            tuple(
                Process(
                    str(p.attrib["name"]), ids(p.iter(_tag("state"))), str(p.attrib["splitter"])
                )
                for p in root.findall(_tag("process"))
            ),
            {str(f.attrib["id"]): tuple(str(f.attrib["arguments"]).split()) for f in formulas},
            {
                str(each.attrib["of"]): from_python(
                    [c.get("name") for c in each.findall(_tag("category"))], str(where)
                )
                for each in root.findall(_tag("categories"))
            },
            {str(c.attrib["id"]): str(c.attrib["name"]) for c in root.iter(_tag("category"))},
            {str(note.attrib["event"]): note.text or "" for note in root.findall(_tag("note"))},
            json.loads(root.findtext(_tag("details")) or "{}"),
            where,
        )
    except (KeyError, ValueError, RecursionError) as error:
        raise NotADiseaseModelError(
            f"the sbmlmicro annotation is damaged: {error}", where
        ) from None


def _tag(name: str) -> str:
    return f"{{{OURS}}}{name}"
