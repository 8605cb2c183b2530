"""libRoadRunner and COPASI themselves, and stand-in programs that misbehave."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from sbmlmicro import InputError, crosscheck, load, simulate
from sbmlmicro.running.options import changes, sampling
from sbmlmicro.verify.peers import tools
from sbmlmicro.verify.peers.compare import compare_with_tool
from tests.cli.program import program
from tests.models import EXAMPLE_PATHS, model
from tests.translate.to_sbml.test_replay import REDRAWN

PYTHON = shlex.quote(sys.executable)
PEER_FILES = Path(__file__).parents[3] / "docs/peers"


def replay_check(tool, source, people=None):
    subject = changes(people, None, None).applied_to(load(source))
    return next(compare_with_tool(tools.LIBRARIES[tool], subject, sampling(1, 0, 1), True, 1, 300))


@pytest.mark.slow
@pytest.mark.parametrize("source", [*EXAMPLE_PATHS, REDRAWN], ids=[*"12345", "processes"])
@pytest.mark.parametrize(("tool", "people"), [("roadrunner", None), ("copasi", 4)])
def test_under_replay_each_tool_lives_our_lives(tool, people, source):
    check = replay_check(tool, source, people)
    assert check.verdict == "agrees", check.detail


def test_the_command_gives_a_row_for_each_comparison(capsys):
    options = ["--with", "roadrunner", "--population", 5, "--repetitions", 50]
    code, out, _ = program(capsys, "crosscheck", EXAMPLE_PATHS[1], *options)
    assert code == 0
    rows = [line for line in out.splitlines() if "roadrunner" in line]
    assert [" ".join(line.split()[2:6]) for line in rows] == [
        "roadrunner, our draws: agrees:",
        "roadrunner, its draws: agrees:",
    ]


def stand_in(tmp_path, body, subject=None, **options):
    """The checks of a program that ends with `body`, after our own interpreter has run."""
    script = tmp_path / "tool.py"
    script.write_text(
        "import os, sys, time\nsbml, output, end, seed = sys.argv[1:]\n"
        "def course(**more):\n    import sbmlmicro\n"
        "    return sbmlmicro.simulate(sbml, end=float(end), seed=int(seed), **more).to_pandas()\n"
        f"{body}"
    )
    command = f"{PYTHON} {shlex.quote(str(script))} {{sbml}} {{output}} {{end}} {{seed}}"
    result = crosscheck(subject or model(), with_command=command, **{"repetitions": 1} | options)
    return result, [(check.verdict, check.detail) for check in result.checks[3:-1]]


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    ("body", "verdict", "detail"),
    [
        ("sys.exit('events are not supported')", "refuses", "events are not supported"),
        ("os.abort()", "crashes", "signal 6"),
        ("time.sleep(600)", "hangs", "stopped after 0.5 s"),
        ("", "refuses", "wrote no table"),
        ("open(output, 'w').write('time,x\\n0,1')", "refuses", "no column `Alive_0`"),
    ],
)
def test_a_tool_that_gives_no_answer_is_a_row(tmp_path, body, verdict, detail):
    result, rows = stand_in(tmp_path, body, timeout=0.5 if verdict == "hangs" else 300)
    assert [(found, detail in text) for found, text in rows] == [(verdict, True)] * 2
    assert result.ok


def test_a_tool_that_is_not_installed_is_a_row(monkeypatch):
    monkeypatch.setitem(
        tools.LIBRARIES, "copasi", replace(tools.LIBRARIES["copasi"], module="none")
    )
    result = crosscheck(
        model(), with_="copasi", with_command="no-such {sbml} {output}", repetitions=1
    )
    assert [(c.against, c.verdict) for c in result.checks[3:-1]] == [
        ("copasi", "not installed"),
        ("no-such", "not installed"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "verdict"), [(1 + 1e-13, "agrees"), (1 + 1e-11, "differs")])
def test_a_wrong_number_is_found_with_its_place(tmp_path, factor, verdict):
    body = f"table = course()\ntable.loc[2, 'x_3'] *= {factor}\ntable.to_csv(output, index=False)"
    result, rows = stand_in(tmp_path, body, model(variables={"x": "normal(50, 1)"}))
    assert rows[0][0] == verdict
    assert result.ok == (verdict == "agrees")
    assert result.ok or rows[0][1].startswith("person 3, step 2, variable `x`")


class Biased:
    """Our interpreter, with another probability of dying."""

    name, most_events, runs = "biased", 10**6, 100

    def __init__(self, p):
        self.p = p

    def require(self):
        pass

    def time_courses(self, job):
        runs = len(job.seeds) + 1
        course = simulate(job.sbml, set={"p": self.p}, repetitions=runs, seed=job.seeds[0] + 1)
        table = course.to_pandas()[list(job.symbols)].to_numpy()
        return table.reshape(runs, job.end + 1, -1)[1:]


@pytest.mark.slow
@pytest.mark.parametrize(("p", "verdict"), [(0.2, "agrees"), (0.25, "differs")])
def test_a_bias_in_a_tools_own_draws_is_found(p, verdict):
    subject = load(
        model(population=30, parameters={"p": 0.2}, transitions={"Alive": {"Dead": "p"}})
    )
    _, own = compare_with_tool(Biased(p), subject, sampling(1, 0, 1), True, None, 300)
    assert own.verdict == verdict


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"with_": "roadruner"}, "did you mean `roadrunner`"),
        ({"with_command": "tool model.xml"}, "needs `{sbml}`"),
        ({"with_command": "tool '{sbml} {output}"}, "cannot read the command"),
        ({"timeout": 0}, "above 0"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        crosscheck(model(), **options)


def test_we_get_right_the_files_that_peers_get_wrong():
    initial, argument, lognormal = (
        simulate(PEER_FILES / f"{name}.xml", end=0, repetitions=5, select=columns)
        for name, columns in (("initial_draw", "x,y"), ("argument", "x"), ("lognormal", "x"))
    )
    assert initial["x"].tolist() == initial["y"].tolist()
    assert not argument["x"].any()
    assert len(set(lognormal["x"])) == 5


def test_a_model_that_cannot_run_with_few_people_is_a_row():
    subject = load(model(population=9, variables={"x": 0}, before=["x = mean(x, index > 7)"]))
    tool = replace(tools.LIBRARIES["roadrunner"], most_events=1)
    checks = list(compare_with_tool(tool, subject, sampling(1, 0, 1), False, 1, 300))
    assert checks[0].verdict == "not checked" and "--population" in checks[0].detail
    assert checks[1].verdict != "differs"
