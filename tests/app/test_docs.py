"""The manual says what the code does."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import zoograze

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


def test_the_settings_page_is_current():
    assert text(ROOT / "docs/settings.md") == runpy.run_path(ROOT / "docs/generate.py")["page"]()


@pytest.mark.parametrize("name", zoograze.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert getattr(zoograze, name).__doc__
    assert re.search(rf"`{name}\b", text(ROOT / "docs/python.md"))


@pytest.mark.parametrize("page", [page for page in PAGES if "```python" in text(page)], ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("example.py").write_text(
        "\n".join(re.findall(r"```python\n(.*?)```", text(page), re.DOTALL)), encoding="utf-8"
    )
    runpy.run_path("example.py")
    assert "nan" not in (printed := capsys.readouterr().out).split() and printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_tutorial_runs(cli):
    shutil.copytree(ROOT / "docs/tutorial", ".", dirs_exist_ok=True)
    commands = re.findall(r"^zoograze (.*)", text(ROOT / "docs/tutorial.md"), re.MULTILINE)
    done = [cli(*shlex.split(command)) for command in commands]
    assert [each.returncode for each in done] == [0] * 7
    assert "type II." in done[0].stdout and "type III" in done[2].stdout and "12.4 m" in done[5].stdout
