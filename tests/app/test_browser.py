"""The explorer and the report in headless Chromium."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from zoograze import list_scenarios, load_scenario, run
from zoograze.explorer.controls import cards
from zoograze.runner.cautions import unused

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
expect.set_options(timeout=60_000)


@pytest.fixture
def page():
    """A page that may load only from this machine, and must log no error."""
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        (pytest.fail if os.environ.get("ZOOGRAZE_REQUIRE_BROWSER") else pytest.skip)("Chromium is not on the PATH")
    faults = []

    def guard(route):
        if re.match(r"http://127\.0\.0\.1:|file:|data:|blob:", route.request.url):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(viewport={"width": 1600, "height": 1100})
        page.set_default_timeout(60_000)
        page.route("**/*", guard)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("websocket", lambda socket: socket.url.startswith("ws://127.0.0.1:") or faults.append(socket.url))
        yield page
        browser.close()
    assert faults == []


@pytest.fixture
def explorer(tmp_path, request):
    command = [
        sys.executable,
        "-m",
        "zoograze",
        "explore",
        "--port",
        "0",
        "--no-browser",
        *getattr(request, "param", ()),
    ]
    (tmp_path / "mine.py").write_text(
        "import zoograze\nclass Sinker(zoograze.ArrayGrazer):\n    drift = staticmethod(lambda water: (0, 50))\n"
    )
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
            sockets = psutil.Process(server.pid).net_connections()
            assert {end.ip for own in sockets for end in (own.laddr, own.raddr) if end} == {"127.0.0.1"}
        finally:
            server.kill()


@pytest.mark.slow
def test_the_explorer_steps_changes_resets_and_downloads(explorer, page, tmp_path):
    """The page is set up last and so closed first: it would log an error if the server went before it."""
    page.goto(explorer)
    picture = page.locator("img.picture")

    def drawn():
        expect(picture).to_have_js_property("naturalWidth", 1120)
        return picture.evaluate("async img => String(new Uint8Array(await (await fetch(img.src)).arrayBuffer()))")

    def after(action):
        before = picture.get_attribute("src")
        action()
        expect(picture).not_to_have_attribute("src", before)
        return drawn()

    def enter(label, words):
        page.get_by_label(label).fill(words)
        page.get_by_label(label).press("Enter")

    def pick(label, name):
        page.get_by_role("button", name=label).click()
        page.get_by_role("option", name=name).click()

    start = drawn()
    assert after(page.get_by_role("button", name="Step").click) != start
    assert after(page.get_by_role("button", name="Reset").click) == start
    assert after(page.get_by_role("button", name="▶").click) != start
    page.get_by_label("seed").fill("12")
    for _ in range(3):
        after(lambda: None)
    expect(page.get_by_label("seed")).to_have_value("12")  # half-typed text outlasts the frames drawn meanwhile
    page.get_by_label("seed").fill("")
    page.get_by_role("button", name="❚❚").click()
    expect(page.get_by_role("button", name="Step")).to_be_enabled()

    enter("grazers.count", "-5")
    expect(page.get_by_text("grazers.count must be a whole number")).to_be_visible()
    assert after(lambda: enter("grazers.count", "200")) != start
    expect(page.get_by_text("too few agents")).to_be_visible()
    expect(page.get_by_text("must be a whole number")).to_be_hidden()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    download.value.save_as(tmp_path / "mine.toml")
    assert load_scenario(tmp_path / "mine.toml") == load_scenario("bloom", {"grazers.count": 200})

    after(lambda: pick("Scenario", "thin-layer"))
    expect(page.get_by_label("grazers.count")).to_have_value("2400")
    pick("feeding.response", "hill")
    expect(page.get_by_text("needs feeding.exponent")).to_be_visible()
    after(lambda: enter("feeding.exponent", "2"))
    expect(page.get_by_text("needs feeding.exponent")).to_be_hidden()


@pytest.mark.parametrize("explorer", [["--set", "time.days=0.1", "--agent", "mine.py:Sinker"]], indirect=True)
@pytest.mark.slow
def test_the_explorer_stops_at_the_end_of_a_run_and_plays_the_next(explorer, page, tmp_path):
    page.goto(explorer)
    page.get_by_role("button", name="▶").click()
    expect(page.get_by_text("The run has ended")).to_be_visible()
    expect(page.get_by_role("button", name="❚❚")).to_be_disabled()
    page.get_by_label("seed").fill("3")
    page.get_by_label("seed").press("Enter")
    expect(page.get_by_text("The run has ended")).to_be_hidden()
    page.get_by_role("button", name="▶").click()
    expect(page.get_by_text("The run has ended")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    assert load_scenario(download.value.path()).agent == "Sinker"


@pytest.mark.parametrize("name", [name for name in list_scenarios() if name != "observed"])
def test_every_control_takes_its_own_value_and_none_is_idle(name):
    scenario = load_scenario(name)
    for control in (control for card in cards(scenario, {}).values() for control in card):
        same = scenario.changed({control.key: control.value})
        assert (same.each_kind(), same.each_group()) == (scenario.each_kind(), scenario.each_group())
        assert not list(unused(scenario, [control.key]))


def test_each_prey_has_its_own_controls():
    scenario = load_scenario("two-prey")
    rates = {own.key: own.value for card in cards(scenario, {}).values() for own in card if own.label == "growth.rate"}
    assert rates == {f"kinds.{name}.growth.rate": kind.growth.rate for name, kind in scenario.each_kind().items()}


def test_without_the_extra_the_explorer_says_what_to_install(cli, monkeypatch):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *rest: None if name == "solara" else find_spec(name, *rest)
    )
    done = cli("explore")
    assert done.returncode == 2 and 'pip install ".[explorer]"' in done.stderr


def test_the_report_shows_markup_as_text_and_loads_its_pictures(page, tmp_path):
    name = "<img src=x onerror=alert(1)><b>mine</b>"
    run("fixed-patches", {"name": name, "description": name, "time.days": 0.02}, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.get_by_text(f"{name}: {name}")).to_be_visible()
    expect(page.locator("h1")).to_contain_text("In a bottle these animals are type II")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
