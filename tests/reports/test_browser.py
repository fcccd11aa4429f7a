"""The report in headless Chromium."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from comove.reports.rendering import slug
from tests.showcase import HOSTILE, HOSTILE_ID

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no Chromium on PATH")

QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
PAGES = [
    *(
        f"reports/{name}.html"
        for name in ("index", "quality", "runs", "screens/all", "series/GONE", f"series/{slug(HOSTILE_ID)}")
    ),
    *(f"reports/relations/{name}.html" for name in ("pair", "stale", "noise", "broken")),
    "reports/runs/1/series/OLD.html",
    "report.html",
]
EVERY_CHART_IS_DRAWN = """[...document.querySelectorAll('.chart')].every(chart =>
    chart.querySelector('.js-line, .point, .hm image')
    && chart.querySelector('.xtitle') && chart.querySelector('.ytitle'))"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.mark.parametrize("name", PAGES)
def test_a_page_draws_cleanly_offline_and_fits_a_phone(browser, showcase, name):
    with browser.new_context(viewport={"width": 390, "height": 800}, offline=True) as context:
        page, complaints, requests = context.new_page(), [], []
        for event in ("console", "pageerror", "dialog", "requestfailed"):
            page.on(event, lambda complaint: complaints.append(complaint))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((showcase.out / name).as_uri())
        page.wait_for_function(EVERY_CHART_IS_DRAWN)
        page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert complaints == []
        home = (showcase.out / (name if name == "report.html" else "reports")).as_uri()
        assert [url for url in requests if not url.startswith((home, "data:"))] == []


def test_charts_hover_zoom_follow_the_theme_and_show_labels_as_text(browser, showcase):
    with browser.new_context(color_scheme="dark") as context:
        page = context.new_page()
        page.goto((showcase.out / f"reports/series/{slug(HOSTILE_ID)}.html").as_uri())
        page.wait_for_function(EVERY_CHART_IS_DRAWN)
        assert page.locator(".ytitle").text_content() == HOSTILE
        assert page.evaluate("document.querySelector('.chart').layout.paper_bgcolor") == "#13181f"
        (plot := page.locator(".nsewdrag")).hover()
        page.wait_for_selector(".hoverlayer .legend")
        box = plot.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 0.8 * box["height"], steps=4)
        page.mouse.up()
        page.wait_for_function("document.querySelector('.chart').layout.xaxis.autorange === false")


def test_text_and_tables_read_without_javascript(browser, showcase):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto((showcase.out / "reports/relations/pair.html").as_uri())
        text = page.locator("main").inner_text()
        assert all(
            words in text for words in ("they are cointegrated", "Engle-Granger, a dependent", "Largest revisions")
        )
