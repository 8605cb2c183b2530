"""Input past a limit, at its real value, is refused within a cap on memory and time."""

import json
import struct
import zipfile

import openpyxl
import pytest

from tests.capped import capped_programs
from tests.interpreter.networks import variables
from tests.models import model
from tests.sbml.samples import listed, over, parameter, sbml, variable


def saved(path, content):
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return path


def claiming(path, size):
    """The zip's directory says that its last entry unzips to `size` bytes."""
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, size)
    return saved(path, bytes(data))


def expression_depth(folder):
    deep = "abs(" * 20_000 + "1" + ")" * 20_000
    return "run", saved(folder / "m.yaml", model(variables={"x": deep}))


def formulas_that_double(folder):
    formulas = {f"f{n + 1}": f"f{n} + f{n}" for n in range(50)} | {"f0": 1}
    return "run", saved(folder / "m.yaml", model(formulas=formulas, variables={"x": "f50"}))


def file_size(folder):
    with (folder / "m.xml").open("wb") as stream:
        stream.truncate(2**31 + 1)  # sparse, so it takes no room
    return "simulate", folder / "m.xml"


def unzipped_size(folder):
    with zipfile.ZipFile(folder / "m.omex", "w") as archive:
        archive.writestr("m.xml", sbml())
    return "run", claiming(folder / "m.omex", 2**31 + 1)


def unzipped_workbook(folder):
    openpyxl.Workbook().save(folder / "p.xlsx")
    claiming(folder / "p.xlsx", 2**31)
    return "run", saved(folder / "m.yaml", model(population="p.xlsx"))


def xml_entities(folder):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    doctype = f'<!DOCTYPE sbml [<!ENTITY e0 "x">{entities}]>'.encode()
    return "simulate", saved(folder / "m.xml", doctype + sbml(model='name="&e12;"'))


def yaml_aliases(folder):
    levels = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(30))
    return "run", saved(folder / "m.yaml", f"a0: &a0 [x]\n{levels}".encode())


def flattened_size(folder):
    content = sbml(listed("Parameters", parameter("n", 10**12), variable("X", over(i="n"))))
    return "flatten", saved(folder / "m.xml", content), "-o", folder / "flat.xml"


def firings_at_one_instant(folder):
    document = variables(x=0)
    document.add_event("on", "x == 0", {"x": 1}, initial_value=False)
    document.add_event("off", "x == 1", {"x": 0})
    document.write(folder / "m.xml")
    return "simulate", folder / "m.xml", "--end", 1


def exact_states(folder):
    subject = model(steps=60, variables={"x": 0}, after=["x = 2 * x + bernoulli(0.5)"])
    return "run", saved(folder / "m.yaml", subject), "--engine", "exact"


REFUSALS = {
    expression_depth: "nested more than 120 deep",
    formulas_that_double: "more than 1,000,000 parts",
    file_size: "larger than the limit of 2,147,483,648 bytes",
    unzipped_size: "unzips to more than 2,147,483,648 bytes",
    unzipped_workbook: "the workbook is larger than",
    xml_entities: "an entity is not accepted",
    yaml_aliases: "expands to more than 1,000,000 values",
    flattened_size: "the flat file would take about",
    firings_at_one_instant: "fired over 100,000 times at one instant",
    exact_states: "more than 2,000,000 combinations",
}


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    commands = [command(tmp_path_factory.mktemp("limit")) for command in REFUSALS]
    return dict(zip(REFUSALS, capped_programs(commands), strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("command", REFUSALS, ids=lambda command: command.__name__)
def test_a_limit_is_met_before_memory_or_time_runs_out(errors, command):
    assert REFUSALS[command] in errors[command]
    assert errors[command].endswith("exit 2")
