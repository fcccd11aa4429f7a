"""The report in headless Chromium."""

import pandas as pd
import pytest

from comove import stats
from comove.reports.rendering import slug
from tests.project import PAIR
from tests.reports.chromium import chromium, in_a_browser
from tests.showcase import HOSTILE, HOSTILE_ID

pytestmark = in_a_browser

PAGES = [
    *(
        f"reports/{name}.html"
        for name in (
            "index",
            "all-series",
            "quality",
            "runs",
            "screens/all",
            "series/GONE",
            f"series/{slug(HOSTILE_ID)}",
        )
    ),
    *(f"reports/relations/{name}.html" for name in ("pair", "stale", "noise", "broken")),
    "reports/runs/1/series/OLD.html",
    "report.html",
]
QUICK_PAGES = ("reports/index.html",)
UNFOLD = "document.querySelectorAll('details').forEach(details => details.open = true)"
EVERY_CHART_IS_DRAWN = """[...document.querySelectorAll('.chart')].every(chart =>
    chart.querySelector('.js-line, .point, .hm image')
    && chart.querySelector('.xtitle') && chart.querySelector('.ytitle'))"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK_PAGES else pytest.mark.slow) for name in PAGES]
)
def test_a_page_draws_cleanly_offline_and_fits_a_phone(browser, showcase, name):
    with browser.new_context(viewport={"width": 390, "height": 800}, offline=True) as context:
        page, complaints, requests = context.new_page(), [], []
        for event in ("console", "pageerror", "dialog", "requestfailed"):
            page.on(event, lambda complaint: complaints.append(complaint))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((showcase.out / name).as_uri())
        page.evaluate(UNFOLD)
        page.wait_for_function(EVERY_CHART_IS_DRAWN)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert complaints == []
        home = (showcase.out / (name if name == "report.html" else "reports")).as_uri()
        assert [url for url in requests if not url.startswith((home, "data:"))] == []


@pytest.mark.slow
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
        page.click(".textbook > summary")
        page.click("text=What changed, in detail")
        text = page.locator("main").inner_text()
        assert all(
            words in text for words in ("They are cointegrated", "Engle-Granger, a dependent", "Largest revisions")
        )


@pytest.mark.slow
@pytest.mark.parametrize(("theme", "fan"), [("light", "rgb(201, 96, 15)"), ("dark", "rgb(242, 160, 90)")])
def test_the_first_screen_has_the_answers_fair_value_and_the_equation_and_then_comes_the_fan(
    browser, showcase, theme, fan
):
    with browser.new_context(viewport={"width": 1300, "height": 800}, color_scheme=theme, offline=True) as context:
        page = context.new_page()
        page.goto((showcase.out / "reports/relations/pair.html").as_uri())
        fair_value, chart = page.locator(".opening .chart").all()
        chart.locator(".js-line").first.wait_for(state="attached")
        for part in (page.locator(".opening .equation"), fair_value):
            box = part.bounding_box()
            assert box["y"] + box["height"] <= 800
        assert fair_value.locator(".legendtext").all_text_contents()[:2] == ["Fair value", "Actual"]
        assert page.locator(".answers").bounding_box()["y"] < 800
        assert chart.locator(".js-fill").evaluate_all("fills => fills.map(fill => fill.style.fill)") == [fan, fan]
        legend = chart.locator(".legendtext").all_text_contents()
        assert legend == ["Gap", "Forecast", "US recession (NBER)", "Declared outliers"]


@pytest.mark.slow
def test_folded_charts_draw_when_opened_and_no_table_is_cut_off_on_a_laptop(browser, showcase):
    with browser.new_context(viewport={"width": 1300, "height": 800}, offline=True) as context:
        page = context.new_page()
        page.goto((showcase.out / "reports/relations/pair.html").as_uri())
        assert page.locator(".textbook .main-svg").count() == 0
        page.click(".textbook > summary")
        page.locator(".textbook .js-line").first.wait_for(state="attached")
        page.evaluate(UNFOLD)
        page.wait_for_function(EVERY_CHART_IS_DRAWN)
        assert page.locator(".scroll").evaluate_all("all => all.filter(s => s.scrollWidth > s.clientWidth).length") == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["reports/relations/pair.html", "report.html"])
def test_print_unfolds_every_chart_in_light_colours_within_the_page_and_folds_again(browser, showcase, name):
    with browser.new_context(viewport={"width": 700, "height": 900}, color_scheme="dark", offline=True) as context:
        page = context.new_page()
        page.goto((showcase.out / name).as_uri())
        page.emulate_media(media="print")
        page.wait_for_function(EVERY_CHART_IS_DRAWN)
        looks = page.locator(".chart:not(.tall)").evaluate_all(
            """charts => charts.map(chart => [chart.layout.paper_bgcolor, chart.layout.width <= chart.clientWidth,
                chart.clientHeight])"""
        )
        assert {(colour, fits) for colour, fits, _ in looks} == {("#ffffff", True)}
        page.emulate_media(media="screen")
        page.wait_for_function("!document.querySelector('.textbook').open")
        # A browser draws before it lays out the paper, so a chart that were lower there would lose its axis.
        page.evaluate(UNFOLD)
        on_screen = page.locator(".chart:not(.tall)").evaluate_all("charts => charts.map(chart => chart.clientHeight)")
        assert [height for *_, height in looks] == on_screen


@pytest.mark.slow
def test_a_long_sample_opens_on_its_end_has_a_button_for_the_rest_and_stays_small(browser, project):
    dates = pd.bdate_range(end=pd.Timestamp.today().normalize() - pd.Timedelta(days=3), periods=6000)
    table = stats.simulate("triangular", nobs=len(dates), seed=1, persistence=0.9).set_axis(["AAA", "BBB"], axis=1)
    project.configure({"pair": PAIR | {"frequency": "daily"}}).write(table.set_axis(dates) + 500).run()
    assert len(project.page("relations/pair")) < 400_000
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((project.out / "reports/relations/pair.html").as_uri())
        first_year = "parseInt(document.querySelectorAll('.opening .chart')[1].layout.xaxis.range[0])"
        assert page.evaluate(first_year) >= dates[-1].year - 2
        page.locator(".opening .uncrop").last.click()
        page.wait_for_function(f"{first_year} <= {dates[0].year}")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["reports/relations/pair.html", "reports/runs/1/relations/pair.html", "report.html"])
def test_every_date_of_a_long_line_can_be_read_after_zooming_in(browser, project, name):
    dates = pd.bdate_range(end=pd.Timestamp.today().normalize() - pd.Timedelta(days=3), periods=3000)
    table = stats.simulate("triangular", nobs=len(dates), seed=1, persistence=0.9).set_axis(["AAA", "BBB"], axis=1)
    project.configure({"pair": PAIR | {"frequency": "daily"}}).write(table.set_axis(dates) + 500).run()
    project.cli("report", "--single-file")
    week, chart = dates[500:505].strftime("%Y-%m-%d").tolist(), "document.querySelector('.chart')"
    with browser.new_context() as context:
        page = context.new_page()
        page.goto((project.out / name).as_uri())
        page.wait_for_function(f"{chart}.data")
        assert ("Thinned until" in page.locator("figure").first.inner_text()) == (name != "report.html")
        page.evaluate(f"Plotly.relayout({chart}, {{'xaxis.range': {[week[0], week[-1]]}}}) && null")
        page.wait_for_function(f"{chart}.data.find(trace => trace.name == 'Actual').x.length == 3000")
        actual = page.evaluate(f"{chart}.data.find(trace => trace.name == 'Actual')")
        assert actual["x"][500:505] == week
        assert actual["y"] == pytest.approx((table["AAA"] + 500).tolist(), rel=1e-6)
        assert page.evaluate(f"{chart}.layout.xaxis.range") == [week[0], week[-1]]
        assert "Thinned until" not in page.locator("figure").first.inner_text()
