"""A group's page and its row of the overview, read against its JSON."""

import json
import re
from math import expm1

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.groups import parts
from comove.reports.group import page as group_page
from comove.reports.group.readings import readings_of
from comove.reports.group.slopes import gap_equation, slopes_in_words
from comove.reports.group.words import answers, gaps_cell
from comove.reports.valuation.record import pooled_sentences, relative_sentences
from comove.stats.groups.results import MeanSlope
from tests.project import Project
from tests.reports.reading import NUMBER, ReadPage, as_written, words_of, words_shown
from tests.reports.test_relation_page import changed
from tests.test_released import ARCHIVES, unpacked

pytestmark = pytest.mark.slow

# By the name of each member, its area. The rates of the first two are in dollars, and the others' are per dollar.
AREAS = {"North": "NO", "South East": "SE", "<b>/.": "HT", "Late": "LA", "Ended": "EN", "Fifth": "FI"}
IN_DOLLARS = ("NO", "SE")
MEMBERS = {name: {"area": area, "sign": "1" if area in IN_DOLLARS else "-1"} for name, area in AREAS.items()}
RATES = {
    "frequency": "quarterly",
    "members": MEMBERS,
    "variables": {"s": "<sign> * log(FX_<area>)", "prices": "log(P_US / P_<area>)", "y": "log(Y_<area>)"},
    "labels": {"y": "output"},
    "sides": ["dear", "cheap"],
    "lags": 0,
}
PER_DOLLAR = {name: MEMBERS[name] for name in ("<b>/.", "Late", "Fifth")}
GROUPS = {
    "common": RATES
    | {"slopes": "common", "coefficients": {"prices": 1}, "members": MEMBERS | {"Lost": {"area": "XX", "sign": "1"}}},
    "own": RATES | {"members": PER_DOLLAR},
    "fixed": RATES | {"members": PER_DOLLAR, "coefficients": {"prices": 1, "y": 0.5}},
    "alone": RATES | {"members": PER_DOLLAR, "variables": {"y": "Y_<area>"}},
}
MONTHS = pd.date_range("2000-01", "2024-12", freq="MS")


def series():
    """Output ends in 2023. The rate of one member ends two months early, and all of another's series in 2015."""
    rng = np.random.default_rng(0)
    gaps, us = 0.03 * parts(rng, len(AREAS), len(MONTHS), 4, 4), 0.003 * np.arange(len(MONTHS))
    table = pd.DataFrame({"P_US": us}, MONTHS)
    for area, gap in zip(AREAS.values(), gaps.T, strict=True):
        prices, output = 0.03 * rng.standard_normal((2, len(MONTHS))).cumsum(axis=1)
        dollars = us - prices + 0.5 * output + gap
        table[[f"P_{area}", f"Y_{area}", f"FX_{area}"]] = np.c_[
            prices, output, dollars if area in IN_DOLLARS else -dollars
        ]
        table.loc["2024":, f"Y_{area}"] = np.nan
    table.loc["2024-11":, "FX_LA"] = np.nan
    table.loc["2016":, ["P_EN", "Y_EN", "FX_EN"]] = np.nan
    return np.exp(table).round(5)


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("groups") / "project").write(series())
    project.config.write_text(json.dumps({"groups": GROUPS, "files": ["data"]}))
    return project, project.run()


def read(project, name):
    found = json.loads((project.out / "results.json").read_text())["groups"][name]
    return ReadPage(name, project.page(f"groups/{name}"), found, "")


def leading_rows(page):
    body = re.search(r'class="table readings".*?<tbody>(.*?)</tbody>', page.html, re.DOTALL)[1]
    rows = re.findall(r"<tr.*?</tr>", body, re.DOTALL)
    return [[words_of(cell) for cell in re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row, re.DOTALL)] for row in rows]


def today(member):
    """The figures of a member's reading, and the gap that it has moved from."""
    history = [gap for gap in member["history"] if gap is not None]
    if member["latest"]:
        return member["latest"] | {"before": history[-1]}
    return member["fair_value"] | {"gap": member["gap"], "before": history[-2]}


def exported(project, name, table):
    return pd.read_csv(project.out / f"reports/data/groups/{name}/{table}.csv", index_col=0)


def group_named(outcome, name):
    return next(group for group in outcome.groups if group.name == name)


@pytest.mark.parametrize("name", GROUPS)
def test_each_figure_of_the_table_and_of_its_export_is_the_jsons(ran, name):
    page, csv = read(ran[0], name), exported(ran[0], name, "readings")
    members = {key: today(member) for key, member in page.result["members"].items() if not member["error"]}
    ranked = sorted(members, key=lambda key: (key == "Ended", -members[key]["gap"]["value"]))
    assert list(csv.index) == ranked
    for key, (heading, actual, fair, gap, rank, direction) in zip(ranked, leading_rows(page), strict=False):
        found, line = members[key], csv.loc[key]
        value, percentile = found["gap"]["value"], found["gap"]["percentile"]
        size, before = (each if name == "alone" else 100 * expm1(each) for each in (value, found["before"]))
        assert heading.startswith(key)
        assert (found["actual"], found["level"]) == (as_written(actual), as_written(fair.split()[0]))
        assert size == as_written(re.match(NUMBER, gap)[0])
        assert gap.endswith("dear" if value > 0 else "cheap")
        if found["gap"]["widest_since"]:
            assert np.clip(percentile, 1, 99) == as_written(rank[:-2])
        else:
            assert rank == ("highest" if value > 0 else "lowest")
        if direction.startswith("Steady"):
            assert before == as_written(re.match(NUMBER, gap)[0])
        else:
            way = (
                "Crossed zero"
                if value * found["before"] < 0
                else "Closing"
                if abs(value) < abs(found["before"])
                else "Opening"
            )
            assert before == as_written(re.match(f"{way} from ({NUMBER})", direction)[1])
        numbers = line["Actual"], line["Fair value"], line.iloc[3], line["Percentile"]
        assert numbers == pytest.approx((found["actual"], found["level"], size, percentile), rel=1e-12)


def test_the_answer_the_chart_the_overview_and_the_console_go_by_the_table(ran):
    project, outcome = ran
    page, gaps = read(project, "common"), exported(project, "common", "readings")["Gap, percent"]
    highest, *_, lowest, _ = gaps.index
    written = {name: row[3].split()[0] for name, row in zip(gaps.index, leading_rows(page), strict=False)}
    cell = gaps_cell(group_named(outcome, "common"), outcome.series)
    for label, name in (("Lowest", lowest), ("Highest", highest)):
        assert f"{name} ({written[name]}" in page.answers["Who is dear, and who is cheap?"]
        assert f"{label}: {name} {written[name]} in 2024".lower() in cell.lower()
        in_overview = re.search(f'<td data-label="{label}".*?</td>', project.page(), re.DOTALL)[0]
        assert words_of(in_overview).startswith(f"{written[name]} {name} 2024")
    assert re.search(r"Shared part \S+ in 2023Q4", cell)
    bars = json.loads(re.search(r"gap in 2024-12</figcaption>\s*<script[^>]*>(.*?)</script>", page.html)[1])["data"]
    drawn = [above if below is None else below for above, below in zip(bars[0]["x"], bars[1]["x"], strict=True)]
    assert drawn == pytest.approx(gaps.tolist(), rel=1e-6)


def test_a_member_that_has_ended_is_read_at_its_end_and_left_out_of_todays_answer(ran):
    page = read(ran[0], "common")
    *rows, ended, lost = leading_rows(page)
    assert (page.result["members"]["Ended"]["latest"], page.result["members"]["Ended"]["path"]) == (None, {})
    assert ended[0].endswith("Data to 2015Q4")
    assert ended[-1].endswith("in 2015Q3")
    assert "That leaves aside Ended, whose data end earlier." in page.text
    assert [row[0] for row in rows if "Data to" in row[0]] == ["Late † FX_LA Data to 2024-10"]
    assert lost == ["Lost", "Left out"]
    assert page.text.count("older values: output ( 2023-12 ).") == 1


def test_a_quote_that_runs_against_its_gap_is_marked_or_said_once(ran):
    mixed, inverse, direct = (read(ran[0], name) for name in ("common", "own", "alone"))
    for heading, actual, fair, gap, *_ in leading_rows(mixed)[:-1]:
        is_above = float(actual) > float(fair.split()[0])
        assert gap.endswith("dear") == (is_above != ("†" in heading))
    assert "One marked † is quoted the other way round: it is dear where the actual is below" in mixed.text
    assert "dear where the actual is below its fair value, and its gap is fair value over actual" in inverse.text
    assert "dear where the actual is above its average." in direct.text
    assert "†" not in inverse.text + direct.text
    assert "<b>" not in mixed.html


def test_the_slopes_are_said_as_they_were_found(ran):
    common, own, fixed = (read(ran[0], name) for name in ("common", "own", "fixed"))
    slope = common.result["slopes"]["y"]
    figures = re.search(
        rf"common slope is ({NUMBER}) on output \(95% interval: ({NUMBER}) to ({NUMBER})\)", common.text
    )
    assert [slope["mean"], *slope["interval"]] == list(map(as_written, figures.groups()))
    assert f"s = prices + {figures[1]} y + gap" in common.text
    assert "The config fixes the slope at 1 on prices." in common.text
    assert f"pooled dynamic OLS, with {common.result['dols_lags']} leads" in common.text
    by_member = exported(ran[0], "common", "slopes")["On output"]
    assert by_member["North"] == pytest.approx(common.result["members"]["North"]["slopes"]["y"])
    assert "with each member's own constant and slopes." in own.text
    assert "1 on prices and 0.5 on output, so none is estimated." in fixed.text
    assert ["mean slope" in page.text for page in (common, own, fixed)] == [False, True, False]
    assert ["common slope" in page.text for page in (common, own, fixed)] == [True, False, False]


def test_own_slopes_are_not_claimed_for_those_that_are_fixed(ran):
    group = group_named(ran[1], "own")
    _, words = gap_equation(changed(group.config, coefficients={"prices": 1}), group.analysis)
    assert words.endswith("slopes, apart from those that are fixed.")


@pytest.mark.parametrize(("lower", "is_said"), [(-0.1, True), (0.1, False)])
def test_a_variable_whose_interval_has_zero_is_not_shown_to_matter(ran, lower, is_said):
    group = group_named(ran[1], "common")
    analysis = changed(group.analysis, slopes={"y": MeanSlope(mean=0.5, interval=(lower, 1))})
    assert ("output is not shown to matter" in slopes_in_words(group.config, analysis)) == is_said


@pytest.mark.parametrize(("shared", "what"), [(0.001, "The gaps do return"), (0.9, "The gaps' differences do return")])
def test_where_the_first_variable_returns_by_itself_the_others_are_not_shown_to_add(ran, shared, what):
    group = group_named(ran[1], "own")
    shared_part = changed(group.analysis.shared, pvalue=shared, correlation=0.5)
    analysis = changed(group.analysis, verdict="not_applicable", returns_by_itself="s", shared=shared_part)
    finding = answers(changed(group, analysis=analysis), readings_of(group, {}))["Does it hold?"]
    assert finding.startswith(what)
    assert "so does s by itself, so prices and output are not shown to add anything" in finding


def test_the_pooled_record_is_told_for_the_gaps_and_for_them_less_their_shared_part(ran):
    page = read(ran[0], "common")
    record, table = page.result["followed"], exported(ran[0], "common", "followed")
    told = re.findall(rf"After (\d+) years?, (.*?) had on average closed by ({NUMBER})%", page.text)
    assert [gaps for _, gaps, _ in told] == [
        "the members' past gaps at the theory's slopes and pooled OLS on output",
        "past gaps less their shared part",
    ]
    rows = ("The gaps", "The gaps less their shared part")
    for (years, _, share), found, row in zip(told, (record, record["relative"]), rows, strict=True):
        assert 100 * found["closed"][record["horizons"].index(4 * int(years))] == as_written(share)
        assert (table.loc[[row], "Closed, %"] / 100).tolist() == pytest.approx(found["closed"])


def test_a_record_that_is_missing_or_may_be_a_variables_own_says_so(ran):
    group = group_named(ran[1], "common")
    analysis, relation = group.analysis, group.config.relations["North"]
    missing = changed(analysis, followed=None, why_not_followed="It is short.")
    assert list(pooled_sentences(missing, relation)) == ["The group has no record. It is short."]
    record = changed(
        analysis.followed, pvalue=0.5, return_alone=["y"], relative=changed(analysis.followed.relative, pvalue=0.01)
    )
    doubtful = changed(analysis, verdict="relative", followed=record)
    assert "own return of output" in " ".join(relative_sentences(doubtful, relation))


def test_the_page_is_short_and_many_members_fold_their_charts(ran, monkeypatch):
    project, _ = ran
    assert words_shown(re.sub("<table.*?</table>", "", project.page("groups/common"), flags=re.DOTALL)) < 900
    monkeypatch.setattr(group_page, "MANY_MEMBERS", 5)
    assert project.cli("report").exit_code == 0
    folded = ["<summary>Each member's gap today" in project.page(f"groups/{name}") for name in ("common", "own")]
    assert folded == [True, False]


def test_a_result_of_an_earlier_release_has_its_gaps_without_fair_values(tmp_path):
    project = unpacked(ARCHIVES[0].with_name("schema-6.zip"), tmp_path)
    members = json.loads((project.out / "results.json").read_text())["groups"]["three"]["members"]
    assert project.cli("report").exit_code == 0
    rows = leading_rows(read(project, "three"))
    assert len(rows) == len(members)
    for name, actual, fair, gap, rank, _ in rows:
        assert (actual, fair, rank) == ("–", "–", "–")
        assert members[name]["gap"]["value"] == as_written(re.match(NUMBER, gap)[0])


def test_each_row_leads_to_a_page_with_the_same_figures(ran):
    project, _ = ran
    page = read(project, "common")
    addresses = re.findall(r'<th scope="row"><a href="\.\./(groups/common/.*?)\.html"', page.html)
    for address, (_, actual, fair, gap, _, direction) in zip(addresses, leading_rows(page)[:-1], strict=True):
        text = words_of(project.page(address))
        assert f"at {actual}" in text
        assert f"fair value of {fair.split()[0]}" in text
        assert gap.split()[0].lstrip("+−") in text
        assert direction.split()[0].lower() in text
