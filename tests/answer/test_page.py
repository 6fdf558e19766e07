"""The page, as a file and in a real browser."""

import hashlib
import json
import os

import pytest
from selenium.webdriver.common.by import By

import rsbench
from rsbench.selection.views.page import page
from tests.answer import browser as browsers
from tests.answer.answers import HOSTILE, hostile, thousand_designs

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
MODEL = "def day(rng, nurses):\n    return {'wait': rng.exponential(10 / nurses, 40).mean()}\n"
CONFIG = "goal: min\nsystems:\n  ward: {python: 'model.py:day', grid: {nurses: [2, 3]}}\n"


def test_the_page_says_how_to_repeat_it(cli, write, tmp_path):
    write("model.py", MODEL)
    write("ward.yaml", CONFIG)
    cli("select", "ward.yaml", "--seed", 7, "--baseline", "ward nurses=2", "--report", "ward.html")
    text = (tmp_path / "ward.html").read_text()
    assert "rsbench select ward.yaml --seed 7 --baseline &#39;ward nurses=2&#39; --report ward.html" in text
    assert f"rsbench {rsbench.__version__}" in text
    for content in (MODEL, CONFIG):
        assert hashlib.sha256(content.encode()).hexdigest() in text


@pytest.mark.parametrize(("name", "message"), [("ward.yaml", "ends in .html"), ("absent/a.html", "no folder absent")])
def test_a_page_that_cannot_be_written_is_refused_before_any_work(cli, write, name, message):
    write("model.py", "raise SystemExit('the model was loaded')\n")
    write("ward.yaml", CONFIG)
    assert message in cli("select", "ward.yaml", "--report", name, status=2).stderr


def test_doubts_stand_above_the_table():
    text = page(rsbench.select({"a": range(200), "b": range(300, 500)}, goal="min"))
    assert 0 < text.index("Nothing is guaranteed") < text.index("Reasons for doubt") < text.index("<table")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not browsers.is_installed() and not os.environ.get("RSBENCH_REQUIRE_BROWSER"):
        pytest.skip("chromium and chromedriver are not on PATH")
    with browsers.chromium(tmp_path_factory.mktemp("profile")) as driver:
        yield driver


def visible_rows(browser):
    script = (
        "return [...document.querySelector('tbody').rows].filter(r => r.offsetHeight).map(r => r.cells[0].innerText)"
    )
    return browser.execute_script(script)


def assert_whole(browser, path):
    """Nothing is fetched, no error is logged, every plot is drawn, and the page does not scroll sideways."""
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
    fetched = {one["request"]["url"] for one in sent if one["documentURL"] == path.as_uri()}
    assert {url for url in fetched if not url.startswith("data:")} == {path.as_uri()}
    assert browser.get_log("browser") == []
    assert min(browser.execute_script("return [...document.images].map(image => image.naturalWidth)")) > 0
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")


def test_the_pages_in_a_browser(browser, tmp_path):
    """One test, since a browser takes seconds to start in each worker."""
    path = tmp_path / "thousand.html"
    rsbench.select(thousand_designs(), by="servers,buffer", goal="min", measure="wait", report=path)
    assert path.stat().st_size < 5e6
    for width in (390, 1280):
        browsers.show(browser, path, width)
        assert_whole(browser, path)
    assert browser.find_element(By.TAG_NAME, "h1").text == "Best: servers=22, buffer=9 (smallest mean wait)"
    assert len(visible_rows(browser)) == 20
    assert 1 <= browsers.printed_pages(browser) <= 4

    browser.find_element(By.XPATH, "//th/button[text()='cost']").click()
    assert visible_rows(browser)[0] == "servers=1, buffer=1"
    browser.find_element(By.XPATH, "//button[text()='Show all']").click()
    assert len(visible_rows(browser)) == 1000
    browser.find_element(By.TAG_NAME, "input").send_keys("buffer=1 servers=3")
    assert visible_rows(browser) == ["servers=3, buffer=1"]

    path = tmp_path / "names.html"
    path.write_text(page(hostile(), [("<i>", "</code><script>alert(2)</script>")]), encoding="utf-8")
    browsers.show(browser, path, 390)
    assert_whole(browser, path)
    assert {HOSTILE[0], HOSTILE[4]} <= set(visible_rows(browser))
    assert browser.execute_script("return document.querySelectorAll('script, b, i, img:not([alt])').length") == 1
