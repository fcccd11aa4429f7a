"""What a reader meets in a browser: a chart's hover, and the overview's columns."""

import re

import pytest

from comove.reports.charts import decimals_for
from tests.reports.chromium import chromium, in_a_browser

# Each word of the table that the browser has laid on more than one line.
BROKEN_WORDS = """[...document.querySelectorAll('table.overview')].flatMap(table => {
    const texts = document.createTreeWalker(table, NodeFilter.SHOW_TEXT), broken = [];
    while (texts.nextNode()) for (const word of texts.currentNode.data.matchAll(/[A-Za-z]+/g)) {
        const range = document.createRange();
        range.setStart(texts.currentNode, word.index);
        range.setEnd(texts.currentNode, word.index + word[0].length);
        if (new Set([...range.getClientRects()].map(box => box.top)).size > 1) broken.push(word[0]);
    }
    return broken;
})"""


@pytest.mark.parametrize(
    ("values", "decimals"),
    [([1900, 19_900], 0), ([-0.2, 6.05], 3), ([100.01, 100.05], 4), ([0.0002, 0.0009], 7), ([4.4, 5000], 2), ([0], 0)],
)
def test_a_hover_has_enough_decimals_to_tell_the_values_apart(values, decimals):
    assert decimals_for(values) == decimals


@pytest.fixture(scope="module")
def page():
    with chromium() as browser:
        yield browser.new_page()


@pytest.mark.slow
@in_a_browser
@pytest.mark.parametrize(
    ("name", "chart", "pattern"),
    [
        (
            "relations/spending",
            0,
            r"20\d\dQ\d.*Usual range, bottom : 1\d,\d{3}Fair value : 1\d,\d{3}Actual : 1\d,\d{3}",
        ),
        ("series/P_AA", 0, r"20\d\dQ\d\d+\.\d+"),
        ("groups/fx", 1, r"20\d\dQ\d−?\d\.\d+"),
        ("groups/fx", 2, r"[A-D]{2}, 20\d\dQ\d: −?\d+\.\d+"),
    ],
)
def test_a_hover_names_the_quarter_and_writes_labels_and_numbers_in_full(desk, page, name, chart, pattern):
    page.goto((desk.out / "reports" / f"{name}.html").as_uri())
    page.locator(".nsewdrag").nth(chart).hover()
    label = page.locator(".hoverlayer").nth(chart)
    label.locator("text").first.wait_for()
    assert re.fullmatch(pattern, label.text_content())


@pytest.mark.slow
@in_a_browser
@pytest.mark.parametrize(("media", "width"), [("screen", 1280), ("screen", 1000), ("print", 700)])
def test_the_overview_breaks_no_word(desk, page, media, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(media=media)
    page.goto((desk.out / "reports" / "index.html").as_uri())
    page.evaluate(
        "document.querySelectorAll('.overview a').forEach(link => link.text += ' Liechtenstein expenditures')"
    )
    assert page.evaluate(BROKEN_WORDS) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
