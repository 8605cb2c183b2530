"""Small MIST files, written as Python 2 would pickle them."""

import re
import zipfile
from collections import namedtuple

import numpy as np

from sbmlmicro import run

Instance = namedtuple("Instance", "kind fields")
Text = namedtuple("Text", "kind text fields")
Table = namedtuple("Table", "kind entries")
_KINDS = {"terminal": "IsTerminal", "event": "IsEvent", "splitter": "IsSplit"}

SPLIT = {
    "Main": ["Well", "Split", "Heart", "Kidney", "Join", "Over", "Dead"],
    "Well": "",
    "Split": "splitter",
    "Heart": ["Scarred", "Sound"],
    "Kidney": ["Normal", "Failing"],
    **dict.fromkeys(["Sound", "Scarred", "Normal", "Failing", "Over"], ""),
    "Join": "joins Split",
    "Dead": "terminal",
}
OPENS = {"Well": {"Split": 1}, "Split": {"Sound": 1, "Normal": 1}, "Join": {"Over": 1}}


def pickled(value):
    return f"{_written(value)}.".encode("latin-1")


def _written(value):
    match value:
        case Instance(kind, fields):
            return f"(iDataDef\n{kind}\n{_written(fields)}b"
        case Text(kind, text, fields):
            return f"{_rebuilt(kind, 'str', text)}{_written(fields)}b"
        case Table(kind, entries):
            return _rebuilt(kind, "dict", entries)
        case dict():
            return "(d" + "".join(f"{_written(k)}{_written(v)}s" for k, v in value.items())
        case list():
            return "(l" + "".join(f"{_written(item)}a" for item in value)
        case tuple():
            return f"({''.join(map(_written, value))}t"
        case str():
            return f"S{repr(value.encode())[1:]}\n"
        case bool():
            return f"I0{value:d}\n"
        case int() | float():
            return f"{'I' if isinstance(value, int) else 'F'}{value!r}\n"
    return "N"


def _rebuilt(kind, base, value):
    arguments = f"cDataDef\n{kind}\nc__builtin__\n{base}\n{_written(value)}"
    return f"ccopy_reg\n_reconstructor\n({arguments}tR"


def _expression(text):
    return Text("Expr", str(text), {})


def members(
    *,
    states=None,
    transitions=None,
    parameters=None,
    rules=(),
    people=None,
    objectives=(),
    steps=1,
    repetitions=1,
):
    """The content of a file with one project, number 1.

    `states` maps each name, in the order of the IDs, to a kind, to `joins Splitter` or to a list of
    children. The first is the main process. A parameter is `kind` or `(kind, bounds, formula)`, and
    a rule `(phase, target, formula, probability)`. A column of people is a list or an expression.
    Targets and columns are Numbers unless they are declared.
    """
    states = states or {"Main": ["Alive", "Dead"], "Alive": "", "Dead": "terminal"}
    people = people or {"Alive": [1]}
    ids = {name: number for number, name in enumerate(states, start=1)}
    kinds = dict.fromkeys([*people, *(rule[1] for rule in rules)], "Number")
    for name in states:
        indicator = re.sub(r"[^A-Za-z0-9]", "_", name)
        kinds |= dict.fromkeys([indicator, f"{indicator}_Entered"], "State Indicator")
    kinds |= parameters or {}
    is_drawn = isinstance(next(iter(people.values())), str)
    population = {
        "DataColumns": [(name, _expression(c) if is_drawn else "") for name, c in people.items()],
        "Data": [] if is_drawn else [list(row) for row in zip(*people.values(), strict=True)],
        "Objectives": [(*objective, None, None) for objective in objectives],
    }
    project = {
        "Name": "Trial",
        "PrimaryModelID": 1,
        "PrimaryPopulationSetID": 1,
        "NumberOfSimulationSteps": steps,
        "NumberOfRepetitions": repetitions,
        "SimulationRules": [_rule(*rule) for rule in rules],
    }
    tables = {
        "Param": {name: _parameter(name, given) for name, given in kinds.items()},
        "State": {ids[name]: _state(name, kind, ids) for name, kind in states.items()},
        "StudyModel": {1: Instance("StudyModel", {"MainProcess": 1})},
        "Transition": {
            (1, ids[source], ids[target]): Instance("Transition", {"Probability": _expression(p)})
            for source, exits in (transitions or {}).items()
            for target, p in exits.items()
        },
        "PopulationSet": {1: Instance("PopulationSet", population)},
        "Project": {1: Instance("Project", project)},
        "SimulationResult": {},
    }
    content = {f"{kind}s": Table(f"{kind}sClass", entries) for kind, entries in tables.items()}
    return {"Version": (0, 92, 5, 0, "MIST"), **content}


def _parameter(name, given):
    kind, bounds, formula = (given, "", "") if isinstance(given, str) else (*given, "")[:3]
    fields = {"ParameterType": kind, "ValidationRuleParams": bounds, "Formula": formula}
    return Text("Param", name, fields)


def _state(name, kind, ids):
    fields = {"Name": name, **{flag: kind == word for word, flag in _KINDS.items()}}
    fields["ChildStates"] = [ids[child] for child in kind] if isinstance(kind, list) else []
    fields["JoinerOfSplitter"] = ids[kind[6:]] if kind[:6] == "joins " else 0
    return Instance("State", fields)


def _rule(phase, target, formula, probability="1"):
    fields = {"SimulationPhase": phase, "AffectedParam": target}
    fields["AppliedFormula"] = _expression(formula)
    fields["OccurrenceProbability"] = _expression(probability)
    return Instance("SimulationRule", fields)


def macro(formula, bounds=""):
    return "Expression", bounds, formula


def option(value):
    return "System Option", "", str(value)


def write(path, content):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, value in content.items():
            archive.writestr(f"{name}.txt", value if isinstance(value, bytes) else pickled(value))
    return path


def lives(path, **options):
    """For each time, the columns of the records at that time."""
    table = run(path, individuals=True, **options).individuals
    return [
        {name: np.asarray(table[name])[table["time"] == time] for name in table.columns}
        for time in range(int(table["time"].max()) + 1)
    ]


def assert_share(flags, expected):
    """By Hoeffding's inequality, a correct run fails this less than once in 10^8."""
    assert abs(np.mean(flags) - expected) <= np.sqrt(np.log(2e8) / (2 * len(flags)))
