"""The manual's examples run as they are written, and its lists are complete."""

import re
import shutil

import pytest
from ruamel.yaml import YAML

import sbmlmicro
from sbmlmicro.cli.main import COMMANDS
from tests.manual import PAGES, ROOT, Reader, examples, flags_of, prose_of, text_of

# A command, or a block of another kind, that holds one of these is not run. Its flags are still
# checked, and its Python compiled.
NOT_RUN = {
    "pip install": "needs a package index",
    "ruff check": "is the tests themselves, with the other checks of .ci/run",
    "mkdocs ": "needs the docs extra; .ci/run builds the site",
    "SLURMCluster": "needs a SLURM cluster",
    "--cluster tcp://": "needs a scheduler at that address",
    "mytool": "stands for the reader's own program",
    "--with roadrunner,copasi": "is slow, and tests/verify/peers runs both tools",
    "sbmlmicro reproduce": "is slow, and both tests/analysis and .ci/run run it",
    "tests.promises": "makes a release, and tests/promises runs what it made",
    "─►": "is a diagram",
}

# Other people's files that a page takes its reader to have, by their place in ../shared.
BROUGHT = {
    "docs/mist.md": ["mist-projects/Testing.zip", "published/mist/Example5Random.zip"],
    "docs/epimod.md": ["epimod/sir/SIR.PNPRO", "epimod/sir/Functions_list.csv"],
}


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_a_reader_can_follow_the_page(page, request, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for file in BROUGHT.get(page, []):
        shutil.copy(request.getfixturevalue("shared") / file, tmp_path)
    Reader(capsys, NOT_RUN).follow(page)


def test_every_exemption_is_needed():
    texts = [block.text for page in PAGES for block in examples(page)]
    assert [mark for mark in NOT_RUN if not any(mark in text for text in texts)] == []


def rows(page, heading):
    """The cells of the tables under a heading, for each row that begins with code."""
    section = text_of(page).split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return [line.split(" | ") for line in re.findall(r"^\| (\[?`.*)", section, re.MULTILINE)]


def test_the_reference_has_the_real_commands_and_flags(capsys):
    listed = {}
    for command, *cells in rows("docs/commands.md", "The commands"):
        listed[re.search(r"\w+", command)[0]] = set(re.findall(r"`(-[\w-]+)", cells[-1]))
    for options, _, commands in rows("docs/commands.md", "Shared options"):
        named = set(re.findall(r"`(\w+)`", commands))
        for command in set(listed) - named if commands.startswith("all but") else named:
            listed[command] |= set(re.findall(r"`(-[\w-]+)", options))
    real = {command: flags_of(capsys, command) for command in COMMANDS}
    real["draw"] -= {"--key"}  # the default
    assert listed == real


def test_the_python_reference_has_every_public_name():
    named = set(re.findall(r"`(\w+)[`(.]", text_of("docs/python.md")))
    assert set(sbmlmicro.__all__) - named == set()


def test_the_site_and_the_readme_lead_to_every_page():
    manual = {page.removeprefix("docs/") for page in PAGES[1:]}
    navigation = str(YAML().load(ROOT / "mkdocs.yml")["nav"])
    assert set(re.findall(r"[\w-]+\.md", navigation)) == manual
    assert set(re.findall(r"\(docs/([\w-]+\.md)", text_of("README.md"))) | {"index.md"} == manual


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose_of(page)):
        file = (ROOT / page).parent / target if target else ROOT / page
        assert file.is_file(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose_of(file), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in slugs, f"{target}#{anchor}"
