"""The manual's examples run, its links lead somewhere, and its generated tables are current."""

import re
import shlex

import pytest

import fleetshift
from fleetshift.cli import main
from scripts import write_settings_doc
from tests.support import ROOT

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
}


def blocks(language):
    found = {
        page: re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M) for page, text in PAGES.items()
    }
    return [pytest.param(examples, id=page) for page, examples in found.items() if examples]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    fleetshift.demo(folder / "demo")
    return folder


@pytest.mark.parametrize("examples", blocks("python"))
def test_python_examples_run(examples, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    exec("\n".join(examples), {})
    assert capsys.readouterr().out or "assert" in "".join(examples)


@pytest.mark.parametrize("examples", blocks("console"))
def test_commands_run(examples, folder, monkeypatch):
    monkeypatch.chdir(folder)
    for command in re.findall(r"^\$ fleetshift (.*)", "".join(examples), re.M):
        with pytest.raises(SystemExit) as ending:
            main(shlex.split(command))
        assert ending.value.code == 0, command


@pytest.mark.parametrize("examples", blocks("toml"))
def test_settings_examples_are_read(examples, tmp_path):
    for example in examples:
        (tmp_path / "settings.toml").write_text(example, encoding="utf-8")
        assert fleetshift.read_settings(tmp_path / "settings.toml") != fleetshift.Settings()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", re.sub(r"`[^`]*`", "", PAGES[page]))
    assert [target for target in targets if not ((ROOT / page).parent / target).exists()] == []


def test_the_settings_page_is_current():
    assert PAGES["docs/settings.md"] == write_settings_doc.page(), "Run scripts/write_settings_doc.py."
