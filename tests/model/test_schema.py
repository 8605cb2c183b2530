"""The schema for editors, held to the reader."""

import json
import re
from collections import defaultdict
from pathlib import Path

import pandas as pd
import pytest
from jsonschema import Draft7Validator
from openpyxl import Workbook
from ruamel.yaml import YAML

import sbmlmicro
from sbmlmicro import FlowModel, InputError, load
from sbmlmicro.model import schemas
from sbmlmicro.model.common import metadata
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.disease.definition import STATISTICS
from sbmlmicro.model.disease.sections import recipe
from sbmlmicro.model.disease.write import model_content
from sbmlmicro.model.flows import write as flows
from sbmlmicro.running.examples import all_examples
from tests.flow_models import EVERY_KEY as EVERY_FLOW_KEY
from tests.models import model
from tests.random_models import random_model

FOLDER = Path(sbmlmicro.__file__).parent / "model"
SCHEMA = schemas.part("disease")
VALIDATOR = Draft7Validator(schemas.schema())

EVERY_KEY = """
format: 1
name: all
allow: [unused]
description: Each key of the format, at least once.
metadata:
  authors: [{name: A, email: a@example.org, organisation: O}, {given: B, family: C, orcid: null}]
  citation: {text: T, doi: 10.1000/1, pubmed: 1}
  licence: CC0
  license: null
  created: "2024-03-01"
  modified: "2024-03-02"
  biomodels: MODEL1803120002
  source: S
  keywords: [k]
  terms: {sbo: 62}
  terms_of: {A: {is: "taxonomy:9606"}}
notes: {A: n}
steps: 2
time_unit: day
step_length: 1 / 2
population:
  generate: 10
  seed: 1
  where: x > 0
  candidates: 2
  targets: [{mean: x, where: A, is: 1, weight: 2, within: 1}, {p25: x, is: 1}]
states: [A, E, Z]
terminal: [Z]
events: [E]
processes: {A: {P: [X, Y]}}
start: {A: 1}
parameters:
  k: {value: 1, bounds: [0, inf], type: integer, distribution: poisson(1)}
  j1: {value: 1, label: L, unit: U, source: S}
  j2: 1
  j3: 0.3
  j4: 0.7
joint: [{dirichlet: {j3: 1, j4: 2}}, {normal: [j1], covariance: [[1]]}, {draws: {j2: [1, 2]}}]
variables:
  x: {initial: 1, bounds: [0, 9], type: number, clock: false}
  c: {categories: [F, M], initial: F}
multivariate_normal:
  - {variables: [u, v], mean: [0, 0], sd: [1, 1], correlation: [[1, 0], [0, 1]]}
  - {variables: [w], mean: [0], covariance: [[1]]}
redraws: 1
formulas: {f(a): a}
tables:
  t: {by: {a: {bands: [0, 1], closed: right}, b: {categories: [1]}}, values: [[1]]}
  s: {by: {a: {kind: bands, until: 5}}, file: s.csv, value: s}
before:
  - {do: x = 1, when: A, probability: 0.5, note: n}
  - random_order: [x = 2, [{do: x = 3}]]
transitions:
  A: {E: {rate: 1, do: [{do: x = 1}], note: n}}
  E: {Z: {probability: 1}}
after: [x = 1]
outcomes: {o: {value: 1, once: 1, discount: 0}}
correction: none
scenarios: {z: {set: {k: 2}, from: 1, force: {x: 1}, before: [x = 1], after: [x = 1], note: n}}
report:
  by: {c: {l: A}, b: {of: x, bands: [0, 9], labels: [all]}}
  measures: {m: count(), r: {value: mean(x), standardise: {of: x, bands: [0, 9], weights: [1]}}}
  intervals: [1]
  percentiles: [50]
"""


def parsed(text):
    """As an editor reads it: YAML 1.2, in which a date is text."""
    return json.loads(json.dumps(YAML(typ="safe", pure=True).load(text), default=str))


def key_sets(schema, path=None):
    """The sets of keys that the schema allows at a path, or else anywhere."""
    if "$ref" in schema and path is not None:
        schema = SCHEMA["definitions"][schema["$ref"].rpartition("/")[2]]
    for option in schema.get("anyOf", []) + schema.get("allOf", []):
        yield from key_sets(option, path)
    if "properties" in schema and not path:
        assert schema["additionalProperties"] is False or "force" in schema["properties"]
        yield frozenset(schema["properties"])
    named, others = schema.get("properties", {}), schema.get("additionalProperties")
    if path is None:
        inner = [
            *named.values(),
            *schema.get("definitions", {}).values(),
            others,
            schema.get("items"),
        ]
    elif path:
        inner = [schema.get("items") if path[0].isdigit() else named.get(path[0], others)]
    for each in filter(None, inner) if path != [] else ():
        yield from key_sets(each, path and path[1:])


def test_the_reader_and_the_schema_allow_the_same_keys_at_every_level(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("s.csv").write_text("a,s\n0,1\n")
    content, entries = parsed(EVERY_KEY), Node.entries
    places, used = defaultdict(set), defaultdict(set)

    def spy(node, what, allowed=None):
        is_written = isinstance(node.value, dict) and any(e.value for e in node.value.values())
        if allowed is not None and is_written:
            places[frozenset(allowed)].add(node.where.file)
            used[frozenset(allowed)] |= set(node.value)
        return entries(node, what, allowed)

    monkeypatch.setattr(Node, "entries", spy)
    load(content)
    VALIDATOR.validate(content)
    book = Workbook()
    for row in [["a", "A"], ["A", 1]]:
        book.active.append(row)
    book.create_sheet("q").append(["a", "q"])
    book["q"].append([0, 1])
    book.save("b.xlsx")
    part = {"file": "b.xlsx", "range": "A1:B2", "missing": "drop"}
    lookup = {"by": {"x": "bands"}, "value": "q", "wide": False, "sheet": "q", "where": "q > 0"}
    from_files = {
        **{"steps": 1, "population": 1, "states": ["A"]},
        "transitions": part | {"sheet": "Sheet", "columns": {"from": "a"}, "where": "A > 0"},
        "tables": {
            "t": part | lookup | {"columns": {"x": "a"}},
            "u": {"by": {"x": {"points": [0, 1]}}, "values": [0, 1]},
        },
    }
    load(from_files)
    VALIDATOR.validate(from_files)
    pd.DataFrame({"x": [1]}).to_excel("people.xlsx", sheet_name="s", index=False)
    people = {"columns": {"y": "x"}, "where": "x > 0", "missing": "drop", "weight": "x"}
    for source in ({"file": "people.xlsx", "sheet": "s", "range": "A1:A2"}, {"rows": {"x": [1]}}):
        described = {"steps": 1, "population": source | people, "variables": {"y": 0}}
        load(described)
        VALIDATOR.validate(described)
    places[frozenset({*STATISTICS, *recipe._OPTIONS})] = {"model.population.targets[0]"}
    assert set(places) == set(key_sets(SCHEMA))
    for keys, paths in places.items():
        for path in paths:
            assert keys in set(key_sets(SCHEMA, re.findall(r"[^.\[\]]+", path)[1:])), path
    # A key that the sample lacked could hide a whole level.
    assert {key for keys in used for key in keys - used[keys]} <= set(metadata.QUALIFIERS)


def test_so_they_do_for_a_flow_model(monkeypatch):
    content, entries, read = parsed(EVERY_FLOW_KEY), Node.entries, set()

    def spy(node, what, allowed=None):
        if isinstance(allowed, tuple) and isinstance(node.value, dict):
            read.add(frozenset(allowed))
        return entries(node, what, allowed)

    def own_key_sets(part):
        if isinstance(part, dict) and "properties" in part:
            yield frozenset(part["properties"])
        for inner in part.values() if isinstance(part, dict) else part:
            yield from own_key_sets(inner) if isinstance(inner, dict | list) else ()

    monkeypatch.setattr(Node, "entries", spy)
    load(content)
    VALIDATOR.validate(content)
    own = set(own_key_sets(schemas.part("flows")))
    assert own <= read <= own | set(key_sets(SCHEMA))
    assert not VALIDATOR.is_valid(content | {"steps": 3})
    assert not VALIDATOR.is_valid(content | {"interactions": {"x": {"from": "S"}}})


@pytest.mark.slow
def test_the_schema_is_one_and_takes_every_model_of_ours():
    Draft7Validator.check_schema(schemas.schema())
    for path in (FOLDER / "starter.yaml", *all_examples().values()):
        VALIDATOR.validate(parsed(path.read_text("utf-8")))
        content = flows.model_content if isinstance(load(path), FlowModel) else model_content
        VALIDATOR.validate(json.loads(json.dumps(content(load(path)))))
    for seed in range(40):
        VALIDATOR.validate(random_model(seed))
    VALIDATOR.validate(model(population={"x": [1, 2]}, variables={"x": None}, after=None))


@pytest.mark.parametrize(
    "keys",
    [
        {"step": 3},
        {"steps": "ten"},
        {"states": {"Alive": 1}},
        {"variables": {"x": {"initial": 0, "type": "real"}}},
        {"parameters": {"p": {"value": 0, "bounds": [0]}}},
        {"transitions": {"Alive": {"Dead": {"rate": 1, "probability": 1}}}},
        {"variables": {"x": 0}, "before": ["x == 1"]},
        {"tables": {"t": {"by": {"a": {"categories": [1]}}}}},
        {"population": {"generate": 5, "target": []}},
    ],
)
def test_both_refuse(keys):
    with pytest.raises(InputError):
        load(model(**keys))
    assert not VALIDATOR.is_valid(model(**keys))
