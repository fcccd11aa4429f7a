"""A member's page, read against the JSON and the data."""

import re
from datetime import date
from urllib.parse import unquote

import numpy as np
import pytest

from comove.reports.member.words import ESTABLISHED, UNUSUAL
from comove.reports.rendering import Links, member_slug
from tests.reports.chromium import chromium, in_a_browser
from tests.reports.groups.currencies import CODES, Currencies, series
from tests.reports.reading import NUMBER, as_written, words_shown
from tests.reports.test_browser import EVERY_CHART_IS_DRAWN, UNFOLD
from tests.test_released import ARCHIVES, unpacked

slow = pytest.mark.slow
ODD_NAMES = ["<b>A & B</b>", "../up", "members.csv", "CON"]


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    project = Currencies(tmp_path_factory.mktemp("desk")).configure().write(series())
    project.run()
    assert project.cli("report", "--single-file").exit_code == 0
    return project


def broken_links(page):
    links = re.findall(r'(?:href|src)="([^"#:]+)(?:#[^"]*)?"', page.read_text(encoding="utf-8"))
    assert links
    return [link for link in links if not (page.parent / unquote(link)).is_file()]


def test_no_two_members_share_a_file_in_any_letter_case():
    names = ["New Zealand", "New.Zealand", "New-Zealand", member_slug("New Zealand"), "日本", "中国", *ODD_NAMES]
    slugs = [member_slug(name) for name in names]
    assert len({text.lower() for text in slugs}) == len(names)
    assert all(re.fullmatch(r"[\w-]+", text, re.ASCII) for text in slugs)
    assert member_slug(member_slug("New Zealand").upper()).lower() not in map(str.lower, slugs)
    assert Links("../").member("fx", "JP") == "../groups/fx/JP.html"
    assert Links(single_file=True).member("fx", "JP") == "#groups-fx.JP"


@slow
def test_a_rate_above_its_fair_value_is_a_cheap_currency(desk):
    page = desk.member("AA")
    latest = page.result["latest"]
    size, actual, level = re.search(
        rf"AA is cheap by ({NUMBER})%.* FX_AA stood at ({NUMBER}) in 2025-02, against a fair value of ({NUMBER})",
        page.now,
    ).groups()
    assert latest["actual"] > latest["level"]
    assert 100 * (1 - latest["level"] / latest["actual"]) == as_written(size)
    assert series()["FX_AA"].iloc[-1] == as_written(actual)
    assert latest["level"] == as_written(level)
    assert "which falls as FX_AA rises" in page.now
    assert "below the 1st percentile" in page.answers[UNUSUAL]
    assert page.result["qvalue"] == as_written(re.search(rf"q = ({NUMBER})", page.answers[ESTABLISHED])[1])
    assert page.answers[ESTABLISHED].startswith("For the group, yes")


@slow
def test_the_path_closes_at_the_groups_speed_and_is_called_an_illustration(desk):
    page, half_life = desk.member("AA"), desk.group()["half_life"]
    actual, level = (page.result["latest"][key] for key in ("actual", "level"))
    words = page.section("If the gap closes at the group's speed")
    after_a_year = re.search(rf"would stand at ({NUMBER}) after 1 year", words)[1]
    assert level * (actual / level) ** (0.5 ** (4 / half_life)) == as_written(after_a_year)
    assert "an illustration and not a forecast" in words
    assert "the members' past gaps" in words
    traces, _ = page.chart("An illustration")
    assert traces["Illustration"]["x"][:2] == ["2025-02-01", "2025-05-01"]
    assert traces["Illustration"]["y"] == pytest.approx([actual, *page.result["path"].values()], rel=1e-6)


@slow
def test_the_exports_and_the_tables_are_the_members_own(desk):
    group, page = desk.group(), desk.member("CC")
    history = desk.export("CC", "chart-fair-value.csv").dropna(subset="Actual (FX_CC)")
    actual, level = history["Actual (FX_CC)"].to_numpy(), history["Fair value (FX_CC)"].to_numpy()
    assert actual == pytest.approx(series()["FX_CC"].to_numpy()[:-2:3])
    assert np.log(level / actual) == pytest.approx(page.result["history"])
    others = np.mean([group["members"][code]["history"] for code in CODES if code != "CC"], axis=0)
    assert desk.export("CC", "chart-others.csv").iloc[:, 2].to_numpy() == pytest.approx(100 * np.expm1(others))
    slopes, common = desk.export("CC", "slopes.csv").iloc[0], group["slopes"]["prices"]["mean"]
    assert list(slopes[["In its gap", "Its own", "Common"]]) == pytest.approx(
        [common, page.result["slopes"]["prices"], common]
    )
    assert desk.export("CC", "test.csv")["q-value"][0] == pytest.approx(page.result["qvalue"])


@slow
def test_every_page_is_short_and_its_links_lead_somewhere_in_the_kept_copy_too(desk):
    for code in CODES:
        assert words_shown(desk.member(code).html) < 600
        for folder in ("reports", "reports/runs/1"):
            assert broken_links(desk.out / folder / "groups" / "fx" / f"{code}.html") == []


@slow
@in_a_browser
def test_a_page_fits_a_phone_and_a_single_file_draws_a_member_when_a_link_opens_it(desk):
    with chromium() as browser:
        page = browser.new_context(viewport={"width": 390, "height": 800}, offline=True).new_page()
        page.goto((desk.out / "reports" / "groups" / "fx" / "AA.html").as_uri())
        page.evaluate(UNFOLD)
        page.wait_for_function(EVERY_CHART_IS_DRAWN)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        page.goto((desk.out / "report.html").as_uri() + "#groups-fx.AA")
        page.locator('[id="groups-fx.AA"] .js-line').first.wait_for(state="attached")
        assert page.locator('[id="groups-fx.BB"] .js-line').count() == 0
        page.click('[id="groups-fx.AA"] nav >> text=BB')
        page.locator('[id="groups-fx.BB"] .js-line').first.wait_for(state="attached")


@slow
def test_odd_names_get_pages_and_walks_get_no_path(tmp_path):
    members = {name: {"code": code} for name, code in zip(ODD_NAMES, CODES, strict=True)} | {"Lost": {"code": "ZZ"}}
    project = Currencies(tmp_path / "odd").configure({"members": members, "slopes": "own"}).write(series(1))
    project.run()
    files = list((project.out / "reports" / "groups" / "fx").iterdir())
    assert len(files) == len(ODD_NAMES)
    assert [link for file in files for link in broken_links(file)] == []
    page = project.member(ODD_NAMES[0])
    assert "<b>" not in page.html
    assert page.answers[ESTABLISHED].startswith("No, so the gap need not close.")
    assert "fair value (not established)" in page.text
    assert "illustration" not in page.text


@slow
def test_a_member_that_has_ended_says_so_in_a_report_of_the_past_too(tmp_path):
    data = series()
    project = Currencies(tmp_path / "ended").configure().write(data | {"P_DD": data["P_DD"][:"2021-12"]})
    project.run()
    project.run(vintage=None, as_of=date(2025, 3, 11))
    assert project.member("DD").now.startswith("There is no reading of today: its sample ends in 2021Q4")
    past = project.out / "as-of" / "2025-03-11" / "reports" / "groups" / "fx" / "DD.html"
    assert "On this measure DD was then" in past.read_text(encoding="utf-8")
    assert broken_links(past) == []


@slow
def test_a_member_of_release_1_2_has_a_page_without_a_fair_value(tmp_path):
    project = unpacked(next(path for path in ARCHIVES if path.stem == "schema-9"), tmp_path)
    assert project.cli("report").exit_code == 0
    pages = list(project.out.glob("reports/groups/*/*.html"))
    assert len(pages) >= 3
    for page in pages:
        assert "Against the others" in page.read_text(encoding="utf-8")
        assert "fair value" not in page.read_text(encoding="utf-8")
        assert broken_links(page) == []
