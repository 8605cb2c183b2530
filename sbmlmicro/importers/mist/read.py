"""Read a `Project` from the pickles of a MIST file."""

import re
from collections.abc import Iterator, Mapping, Sized
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NoReturn, TypeVar

from sbmlmicro.base import limits
from sbmlmicro.base.errors import (
    LimitError,
    Location,
    MistError,
    UnsupportedError,
    did_you_mean,
    warn,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.importers.mist import records
from sbmlmicro.importers.mist.budget import Budget
from sbmlmicro.importers.mist.container import read_members
from sbmlmicro.importers.mist.records import Kind, MistExpression, Project
from sbmlmicro.importers.mist.unpickle import PickledObject

_T = TypeVar("_T")
_LONGEST_NAME = 1000
_NOT_TEXT = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WORDS = {int: "a whole number", str: "text", list: "a list", float: "a number"}
_OLDEST, _NEWEST = (0, 87), (0, 92)
_MOST_LISTED = 30
_FLAGS = {"IsTerminal": Kind.TERMINAL, "IsEvent": Kind.EVENT, "IsSplit": Kind.SPLITTER}


def list_projects(path: PathLike) -> dict[int, str]:
    """The name of each project, by its ID."""
    return _File(str(path), read_members(path)).projects()


def read_project(path: PathLike, wanted: str | None) -> Project:
    file = _File(str(path), read_members(path))
    return file.project(_choose(file.projects(), wanted, Location(file.name)))


def _choose(projects: Mapping[int, str], wanted: str | None, where: Location) -> int:
    if not projects:
        raise MistError("this MIST file holds no project", where)
    found = list(projects)
    if wanted is not None:
        text = str(wanted).strip()
        found = (
            [key for key in projects if str(key) == text]
            or [key for key, name in projects.items() if name == text]
            or [key for key, name in projects.items() if name.casefold() == text.casefold()]
        )
    if len(found) == 1:
        return found[0]
    lines = [f"{key}  {projects[key]}" for key in found or projects]
    lines[_MOST_LISTED:] = ["..."] * (len(lines) > _MOST_LISTED)
    hint = "\n    ".join(["pick one with --project, by its ID or its name:", *lines])
    if found:
        named = "" if wanted is None else " of that name"
        raise MistError(f"the file holds {len(found)} projects{named}", where, hint)
    close = did_you_mean(text, projects.values())
    hint = close if close.startswith("did") and not text.isdigit() else hint
    raise MistError(f"the file has no project `{text}`", where, hint)


@dataclass(frozen=True)
class Fields:
    """The attributes of a pickled record, any of which may be missing or of the wrong type."""

    values: Mapping[Any, Any]
    place: str
    characters: Budget  # a short pickle can mention one long text many times

    def fail(self, problem: str) -> NoReturn:
        raise MistError(problem, Location(self.place))

    def get(self, key: str, kind: type[_T], default: _T | None = None) -> _T:
        value = self.values.get(key)
        if value is None and default is not None:
            return default
        if isinstance(value, PickledObject) and value.kind in ("DataDef.Expr", "DataDef.Param"):
            value = value.text
        elif isinstance(value, int | float) and kind in (int, float) and abs(value) < 2**63:
            value = float(value) if kind is float else int(value) if value == int(value) else None
        elif isinstance(value, int | float):
            value = None
        elif isinstance(value, tuple):
            value = list(value)
        if not isinstance(value, kind):
            self.fail(f"the file is damaged: `{key}` is not {_WORDS[kind]}")
        return value

    def text(self, key: str) -> str:
        text = self.get(key, str, "")
        self.characters.spend(len(text), Location(self.place))
        return readable(text)

    def name(self, key: str) -> str:
        if len(self.get(key, str, "")) > _LONGEST_NAME:
            self.fail(f"the file is damaged: `{key}` is too long for a name")
        return " ".join(self.text(key).split())

    def source(self, key: str, place: str = "") -> MistExpression:
        return MistExpression(self.text(key), place or self.place)

    def numbered(self, key: str, what: str) -> Iterator[tuple[int, object]]:
        check_length(items := self.get(key, list, []), what, self.place)
        return enumerate(items, start=1)

    def tuples(self, key: str, names: tuple[str, ...], what: str) -> Iterator["Fields"]:
        for number, item in self.numbered(key, what):
            if not isinstance(item, list | tuple) or len(item) < len(names):
                self.fail(f"the file is damaged: {what} {number} is not complete")
            values = dict(zip(names, item, strict=False))
            yield Fields(values, f"{self.place}, {what} {number}", self.characters)


def readable(text: str) -> str:
    """Decode Python 2 text, whose encoding is unknown, and remove control characters."""
    with suppress(UnicodeError):
        data = text.encode("latin-1")
        text = data.decode("cp1252", errors="replace")
        text = data.decode("utf-8")
    return "\n".join(line.rstrip() for line in _NOT_TEXT.sub("", text).strip().split("\n"))


def check_length(items: Sized, what: str, place: str) -> None:
    if len(items) > limits.MIST_RECORDS:
        raise LimitError(f"there are more than {limits.MIST_RECORDS:,} {what}s", Location(place))


def fields_of(record: object, kind: str, place: str, characters: Budget) -> Fields:
    if not (isinstance(record, PickledObject) and record.kind == f"DataDef.{kind}"):
        problem = "is missing" if record is None else f"is not a `{kind}`"
        raise MistError(f"the file is damaged: this record {problem}", Location(place))
    return Fields(record.fields, place, characters)


class _File:
    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.name = name
        self.version = _version(members["Version"], Location(name))
        self.members = members
        self.characters = Budget(limits.MIST_TEXT, "names, notes and expressions", "characters")
        for member, content in members.items():
            if member == "Version":
                continue
            key = str if member == "Params" else tuple if member == "Transitions" else int
            if not isinstance(content, dict) or any(type(k) is not key for k in content):
                message = "the file is damaged: this is not a table of records"
                raise MistError(message, Location(f"{name}!{member}.txt"))

    def record(self, kind: str, key: object, place: str) -> Fields:
        return fields_of(self.members[f"{kind}s"].get(key), kind, place, self.characters)

    def projects(self) -> dict[int, str]:
        return {
            key: self.record("Project", key, f"{self.name}, project {key}").name("Name")
            for key in sorted(self.members["Projects"])
        }

    def project(self, key: int) -> Project:
        place = f"{self.name}, project {key}"
        fields = self.record("Project", key, place)
        model_id = fields.get("PrimaryModelID", int)
        model = self.record("StudyModel", model_id, f"{place}, model {model_id}")
        people_id = fields.get("PrimaryPopulationSetID", int)
        people = self.record("PopulationSet", people_id, f"{place}, population {people_id}")
        states = self.states(model.get("MainProcess", int), place)
        parameters = {name: self.parameter(name, place) for name in self.members["Params"]}
        notes = [
            fields.text("Notes"),
            _titled("Model", model.name("Name"), model.text("Notes")),
            _titled("Population", people.name("Name"), people.text("Notes")),
        ]
        return Project(
            id=key,
            name=fields.name("Name") or f"project {key}",
            description="\n".join(filter(None, notes)),
            version=self.version,
            steps=_count(fields, "NumberOfSimulationSteps", 0, limits.STEPS),
            repetitions=_count(fields, "NumberOfRepetitions", 1, limits.PEOPLE),
            parameters=parameters,
            states=states,
            main=model.get("MainProcess", int),
            transitions=tuple(self.transitions(model_id, states, place)),
            rules=tuple(_rules(fields, parameters)),
            people=_people(people),
            where=Location(place),
        )

    def parameter(self, name: str, place: str) -> records.Parameter:
        fields = self.record("Param", name, f"{place}, parameter `{readable(name[:100])}`")
        return records.Parameter(
            fields.name("ParameterType"),
            fields.source("Formula"),
            fields.source("ValidationRuleParams", f"{fields.place}, its validation rule"),
            fields.text("Notes"),
        )

    def states(self, main: int, place: str) -> dict[int, records.MistState]:
        """Read the states in model order: depth first, with a process before its states."""
        found: dict[int, records.MistState] = {}
        waiting = [(main, 0)]
        while waiting:
            key, level = waiting.pop()
            fields = self.record("State", key, f"{place}, state {key}")
            if key in found:
                fields.fail(f"`{found[key].title}` is inside itself, or in the model twice")
            found[key] = _state(fields)
            waiting += [(child, level + 1) for child in reversed(found[key].children)]
            if len(found) + len(waiting) > limits.MIST_STATES or level > limits.MIST_NESTING:
                most = f"{limits.MIST_STATES:,} states, or nests more than {limits.MIST_NESTING}"
                raise LimitError(f"the model has more than {most} processes", Location(place))
        return found

    def transitions(
        self, model: int, states: Mapping[int, records.MistState], place: str
    ) -> Iterator[records.MistTransition]:
        keys = [key for key in self.members["Transitions"] if key[:1] == (model,)]
        check_length(keys, "transition", place)
        for key in keys:
            if len(key) != 3 or not set(key[1:]) <= states.keys():
                message = "the file is damaged: a transition has a state that is not in its model"
                raise MistError(message, Location(place))
        for key in sorted(keys):
            between = f"from `{states[key[1]].title}` to `{states[key[2]].title}`"
            fields = self.record("Transition", key, f"{place}, transition {between}")
            probability = fields.source("Probability")
            yield records.MistTransition(key[1], key[2], probability, fields.text("Notes"))


def _version(value: object, where: Location) -> str:
    numbers = value[:3] if isinstance(value, tuple) else ()
    if len(numbers) < 3 or not all(type(n) is int and 0 <= n < 10**6 for n in numbers):
        raise MistError("the file is damaged: it has no version", where)
    text = ".".join(map(str, numbers))
    if numbers[:2] < _OLDEST:
        message = f"files of version {text} are not supported"
        raise UnsupportedError(message, where, "open the file in MIST, and save it again")
    if numbers[:2] > _NEWEST:
        warn(
            f"the file is from MIST {text}, and is read as one from 0.92",
            where,
            code="mist-difference",
        )
    return text


def _titled(what: str, name: str, notes: str) -> str:
    return f"{what}: {'. '.join(filter(None, (name, notes)))}" if name or notes else ""


def _count(fields: Fields, key: str, least: int, most: int) -> int:
    if (value := fields.get(key, int)) < least:
        fields.fail(f"`{key}` must be at least {least}, not {value}")
    if value > most:
        raise LimitError(f"`{key}` is above the limit of {most:,}", Location(fields.place))
    return value


def _state(fields: Fields) -> records.MistState:
    children = fields.get("ChildStates", list, [])
    joins = fields.get("JoinerOfSplitter", int, 0)
    kinds = [kind for flag, kind in _FLAGS.items() if fields.get(flag, int, 0)]
    kinds += [Kind.JOINER] * bool(joins) + [Kind.PROCESS] * bool(children)
    if len(kinds) > 1:
        fields.fail(f"a {kinds[0].value} cannot also be a {kinds[1].value}")
    if not all(type(child) is int and 0 < child < 2**63 for child in children):
        fields.fail("the file is damaged: `ChildStates` is not a list of IDs")
    kind = kinds[0] if kinds else Kind.REGULAR
    title = fields.name("Name")
    indicator = re.sub(r"[^A-Za-z0-9]", "_", fields.get("Name", str))  # each byte, not each letter
    return records.MistState(title, indicator, kind, tuple(children), joins, fields.text("Notes"))


def _rules(
    project: Fields, parameters: Mapping[str, records.Parameter]
) -> Iterator[records.MistRule]:
    for number, record in project.numbered("SimulationRules", "rule"):
        place = f"{project.place}, rule {number}"
        fields = fields_of(record, "SimulationRule", place, project.characters)
        phase, target = fields.get("SimulationPhase", int), fields.name("AffectedParam")
        if phase not in (records.START, records.BEFORE, records.AFTER):
            fields.fail(f"a rule's phase is 0, 1 or 3, not {phase}")
        if target not in parameters:
            fields.fail(f"the rule assigns `{target}`, which is not a parameter")
        if (kind := parameters[target].kind) not in (*records.VARIABLES, records.OPTION):
            fields.fail(f"a rule cannot assign `{target}`, whose type is `{kind}`")
        probability = fields.source("OccurrenceProbability", f"{fields.place}, its probability")
        formula = fields.source("AppliedFormula")
        yield records.MistRule(phase, target, probability, formula, fields.text("Notes"))


def _people(fields: Fields) -> records.MistPopulation:
    columns: dict[str, MistExpression] = {}
    for column in fields.tuples("DataColumns", ("name", "expression"), "column"):
        if (name := column.name("name")) in columns:
            fields.fail(f"two columns give `{name}`")
        columns[name] = column.source("expression", f"{fields.place}, column `{name}`")
    objectives = []
    parts = ("filter", "expression", "statistic", "target", "weight")
    for item in fields.tuples("Objectives", parts, "objective"):
        target, weight = item.get("target", float), item.get("weight", float)
        sources = item.source("filter"), item.source("expression")
        objectives.append(records.Objective(*sources, item.name("statistic"), target, weight))
    rows = fields.get("Data", list, [])
    people = records.MistPopulation(columns, rows, tuple(objectives), Location(fields.place))
    if people.is_drawn and (rows or not all(source.text for source in columns.values())):
        fields.fail("a population has either rows of data, or an expression for every column")
    return people
