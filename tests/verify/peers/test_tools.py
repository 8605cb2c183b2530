import _thread
from types import SimpleNamespace

import pytest

from sbmlmicro.verify.peers import tools


@pytest.mark.parametrize(
    ("platform", "text", "words"),
    [
        ("win32", r'"C:\Program Files\t.exe" --to="a b"', (r"C:\Program Files\t.exe", "--to=a b")),
        ("win32", r"\\host\O'Brien\t.exe #1", (r"\\host\O'Brien\t.exe", "#1")),
        ("linux", r"'/my tools/t' a\ b #1", ("/my tools/t", "a b", "#1")),
    ],
)
def test_a_command_is_split_as_its_system_would(monkeypatch, platform, text, words):
    monkeypatch.setattr(tools, "sys", SimpleNamespace(platform=platform))
    (command,) = tools.tools_named([], text + ' "{sbml}" {output}')
    assert command.words == (*words, "{sbml}", "{output}")


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_is_noticed_where_it_does_not_end_the_wait_for_a_process():
    waits = []

    def wait(seconds):
        waits.append(seconds)
        if len(waits) == 3:
            _thread.interrupt_main()
        raise tools.subprocess.TimeoutExpired("tool", seconds)

    with pytest.raises(KeyboardInterrupt):
        tools._exit_code(SimpleNamespace(wait=wait), 300)
    assert max(waits) < 1
