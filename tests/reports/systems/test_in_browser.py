"""A system's page in headless Chromium."""

import pytest

from tests.reports.chromium import chromium, in_a_browser
from tests.reports.test_browser import EVERY_CHART_IS_DRAWN, UNFOLD

pytestmark = [pytest.mark.slow, in_a_browser]


def test_the_overviews_link_opens_the_relations_fold_and_all_fits_a_phone(systems):
    with chromium() as browser:
        page = browser.new_context(viewport={"width": 390, "height": 800}, offline=True).new_page()
        page.goto((systems.out / "reports" / "index.html").as_uri())
        page.click("text=curve: near")
        page.locator('[id="relations-curve.near"][open] .js-line').first.wait_for(state="attached")
        assert page.locator(".named > details[open]").count() == 1
        page.evaluate(UNFOLD)
        page.wait_for_function(EVERY_CHART_IS_DRAWN)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
