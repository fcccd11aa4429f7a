"""A change of a series' source is a change of config, and no revision by its provider."""

from datetime import date, timedelta

import duckdb
import pandas as pd
import pytest

from tests.project import PAIR, current_pair
from tests.sources.web.conftest import QUICK
from tests.sources.web.stand_ins import Provider
from tests.tasks.test_groups import NAMES, configure, panel

TABLE, OTHER = current_pair(), current_pair(seed=7)["AAA"]
YESTERDAY = date.today() - timedelta(1)


@pytest.fixture
def bis():
    with Provider("BIS") as provider:
        provider.publish("F", "M.US.628", TABLE["AAA"])
        yield provider


def night(project, bis, key, relations=None, **keys):
    series = {"AAA": {"sdmx": f"BIS/F/{key}"} | keys}
    return project.configure(relations, series=series, providers={"BIS": {"url": bis.url}}, http=QUICK).run()


def a_day_passes(project):
    with duckdb.connect(project.out / "warehouse.duckdb") as warehouse:
        warehouse.execute("UPDATE vintages SET vintage = vintage - 1")
        warehouse.execute("UPDATE observations SET known_from = known_from - 1")
        warehouse.execute("UPDATE observations SET known_to = known_to - 1 WHERE known_to < DATE '9999-12-31'")


def as_release_1_2_left_it(project):
    with duckdb.connect(project.out / "warehouse.duckdb") as warehouse:
        warehouse.execute("UPDATE vintages SET source_key = NULL")
        warehouse.execute("""UPDATE results SET result = json_merge_patch(result, '{"source_keys": null}')""")


@pytest.mark.parametrize(
    ("values", "upgraded"),
    [
        (OTHER[50:], False),
        pytest.param(OTHER, False, marks=pytest.mark.slow),
        pytest.param(OTHER[12:], True, marks=pytest.mark.slow),
    ],
    ids=["shorter", "as long", "with the upgrade"],
)
def test_another_key_is_an_edit_of_the_config(project, bis, values, upgraded):
    bis.publish("F", "M.JP.628", values)
    night(project, bis, "M.US.628")
    a_day_passes(project)
    if upgraded:
        as_release_1_2_left_it(project)
    outcome = night(project, bis, "M.JP.628")
    (result,) = outcome.results
    assert outcome.problems == []
    assert result.nobs == len(values)
    assert result.warnings == []
    assert result.change.causes == ["config"]
    assert result.change.revised_observations == {}
    assert result.change.news is None
    assert "The config changed in series.AAA." in project.page()
    assert project.query("FROM revisions") == []
    earlier = (
        f"SELECT list(value ORDER BY date) FROM observations WHERE series_id = 'AAA' AND known_from <= '{YESTERDAY}'"
    )
    assert project.query(earlier) == [(TABLE["AAA"].tolist(),)]


@pytest.mark.slow
def test_the_new_sources_own_revisions_and_losses_count_again(project, bis):
    bis.publish("F", "M.JP.628", OTHER)
    night(project, bis, "M.US.628")
    a_day_passes(project)
    night(project, bis, "M.JP.628")
    a_day_passes(project)
    bis.publish("F", "M.JP.628", OTHER.where(OTHER.index != OTHER.index[9], 100))
    change = night(project, bis, "M.JP.628", title="Prices").results[0].change
    assert change.causes == ["revision"]
    assert project.query("SELECT new_value FROM revisions") == [(100,)]
    bis.publish("F", "M.JP.628", OTHER[50:])
    assert "history is cut short" in night(project, bis, "M.JP.628").problems[0]


@pytest.mark.slow
def test_an_upgrade_alone_changes_no_source(project, bis):
    night(project, bis, "M.US.628")
    as_release_1_2_left_it(project)
    bis.publish("F", "M.US.628", TABLE["AAA"][50:])
    assert "history is cut short" in night(project, bis, "M.US.628").problems[0]


@pytest.mark.slow
def test_a_new_key_that_fails_says_whose_values_are_in_use(project, bis):
    night(project, bis, "M.US.628")
    (problem,) = night(project, bis, "M.XX.628").problems
    assert problem.endswith("Its stored values are still those of the source that it had before.")


@pytest.mark.slow
def test_weeks_that_were_stored_by_their_mondays_are_replaced_without_a_refusal(project, bis, monkeypatch):
    weeks = pd.date_range(end=date.today() - timedelta(7), periods=len(OTHER), freq="W-FRI")
    bis.flows["F"]["W.US.628"] = dict(zip(weeks.strftime("%G-W%V"), OTHER, strict=True))
    relations = {"one": {"frequency": "weekly", "variables": ["AAA"]}}
    with monkeypatch.context() as patched:
        patched.setattr("comove.sources.sdmx.table.FRIDAY", 1)
        night(project, bis, "W.US.628", relations)
    a_day_passes(project)
    as_release_1_2_left_it(project)
    outcome = night(project, bis, "W.US.628", relations)
    assert outcome.problems == []
    assert outcome.results[0].end == weeks[-1].date()
    assert outcome.results[0].change.causes == []
    assert project.query("FROM revisions") == []


@pytest.mark.slow
def test_another_column_is_an_edit_beside_another_series_news(project):
    pd.DataFrame({"old": TABLE["AAA"], "new": OTHER}).to_csv(project.folder / "both.csv")
    project.write(TABLE[["BBB"]][:-1]).configure(series={"AAA": {"file": "both.csv", "column": "old"}}).run()
    project.write(TABLE).configure(series={"AAA": {"file": "both.csv", "column": "new"}})
    change = project.run().results[0].change
    assert change.causes == ["new_data", "config"]
    assert change.config_keys == ["series.AAA"]
    assert change.new_observations == {"BBB": 1}


@pytest.mark.slow
def test_a_moving_window_under_a_new_file_name_keeps_its_history(project):
    for name, values in (("first.csv", TABLE["AAA"][:-2]), ("second.csv", TABLE["AAA"][2:])):
        values.to_csv(project.folder / name)
        (result,) = project.configure({"pair": PAIR}, series={"AAA": {"file": name}}).run().results
    assert result.nobs == len(TABLE)


@pytest.mark.slow
def test_a_members_new_source_is_an_edit_of_its_groups_config(project):
    configure(project).write(panel()).run()
    panel(seed=3)[f"Q_{NAMES[0]}"][30:].to_csv(project.folder / "other.csv")
    outcome = configure(project, series={f"Q_{NAMES[0]}": {"file": "other.csv"}}).run()
    change = outcome.groups[0].change
    assert outcome.problems == []
    assert change.causes == ["config"]
    assert change.revised_periods == {}
