import re
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from comove.checks import advisories
from comove.checks.gates import check_series, check_table, would_pass
from comove.records.results import failures
from comove.sources.series import Batch, observations
from tests.project import PAIR, current_pair, snapshot_of

GOOD = current_pair()["AAA"]


def stored(values=GOOD):
    return snapshot_of("AAA", "monthly", values.index, values)


def batch(values):
    return Batch.from_snapshots(stored().info, {date.today(): observations(values.index, values)})


def with_value(values, row, value):
    return values.mask(np.arange(len(values)) == row, value)


@pytest.mark.parametrize(
    ("values", "failed"),
    [
        (GOOD, []),
        (GOOD.drop(GOOD.index[[50, -1]]), []),
        (GOOD[:0], ["Not empty", "History not cut short"]),
        (pd.concat([GOOD, GOOD[7:8]]), ["Unique dates"]),
        (GOOD.rename({GOOD.index[9]: GOOD.index[9] + timedelta(14)}), ["Regular dates"]),
        (with_value(GOOD, 3, np.inf), ["Finite numbers"]),
        (GOOD[:-6], ["History not cut short"]),
        (GOOD[12:], ["History not cut short"]),
    ],
)
def test_the_series_gate(values, failed):
    assert [check.name for check in check_series(batch(values), stored()) if check.outcome == "failed"] == failed


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (current_pair(), ""),
        (current_pair()[:20], "The sample is too short: 20 observations, and the tests need 30."),
        (current_pair().assign(BBB=2.0), "'BBB' is constant, so it cannot be tested."),
        (
            current_pair().assign(AAA=with_value(GOOD, 0, np.nan)),
            f"AAA has no value for {GOOD.index[0]:%Y-%m} (1 in all).",
        ),
    ],
)
def test_the_table_gate(table, words):
    assert failures(check_table("pair", table.rename_axis("date"), "monthly")) == words
    assert would_pass(table) == (words == "")


@pytest.mark.slow
def test_a_refused_batch_is_kept_aside_until_it_is_accepted(project):
    project.run()
    good = project.results()["pair"]
    project.write(current_pair()[["AAA"]][40:])
    for _ in range(2):
        assert "cut short" in project.run().problems[0]
    result = project.results()["pair"]
    assert (result["pvalue"], result["nobs"], list(result["fallback"])) == (good["pvalue"], 120, ["AAA"])
    assert "last good data" in result["caveats"][0]
    assert all("stored data" in project.page(name) for name in ("index", "relations/pair"))
    assert "comove accept AAA" in project.page("quality")
    assert project.query("SELECT series_id, reason LIKE '%cut short%' FROM refused_batches") == [("AAA", True)]
    assert project.query("SELECT count(*) FROM refused_observations") == [(80,)]

    assert project.cli("accept", "aaa").exit_code == 0
    assert project.run().problems == []
    assert project.results()["pair"]["nobs"] == 80
    assert "No refused batch" in project.cli("accept", "AAA").stderr


@pytest.mark.slow
def test_status_and_the_alert_name_accept_and_status_is_clear_once_it_is_done(project, webhook):
    project.run()
    project.write(current_pair()[40:]).run()
    assert "`comove accept AAA`" in webhook.messages[0][1]
    for series_id, waiting in (("AAA", ["AAA", "BBB"]), ("BBB", ["BBB"])):
        status = project.cli("status")
        assert (status.exit_code, re.findall(r"comove accept (\w+)", status.stdout)) == (1, waiting)
        project.cli("accept", series_id)
    assert project.cli("status").exit_code == 0

    project.run()
    table = current_pair()
    assert (
        f"Withdrawn: 40 values of AAA and 40 values of BBB. The sample now starts in {table.index[40]:%Y-%m} "
        f"instead of {table.index[0]:%Y-%m}." in project.page()
    )
    assert "Revisions:" not in project.page()
    project.write(table[80:]).run()
    assert project.cli("status").exit_code == 1


def test_a_relation_that_lacked_only_an_accepted_batch_is_no_open_problem(project):
    project.configure(series={"AAA": {"checks": [{"expect_column_values_to_be_between": {"max_value": 50}}]}})
    assert len(project.run().problems) == 2
    project.cli("accept", "AAA")
    assert project.cli("status").exit_code == 0


@pytest.mark.slow
def test_a_batch_that_cannot_be_accepted_is_not_offered(project):
    project.run()
    project.write(pd.concat([current_pair()[40:], current_pair()[-1:]])).run()
    status = project.cli("status").stdout
    assert "cut short" in status
    assert "Mend the file" in status
    assert "comove accept" not in status + project.page("quality")


def test_duplicate_dates_cannot_be_accepted(project):
    project.write(pd.concat([current_pair(), current_pair()[:1]]))
    assert project.run().results[0].verdict == "failed"
    result = project.cli("accept", "AAA")
    assert result.exit_code == 2
    assert "appears more than once" in result.stderr


def test_a_users_rule_applies_even_to_data_already_stored(project):
    project.run()
    rules = [
        {"expect_column_values_to_be_between": {"max_value": 50}},
        {"expect_column_mean_to_be_between": {"min_value": 0}},
    ]
    (problem,) = project.configure(series={"aaa": {"checks": rules}}).run().problems
    assert "expect_column_values_to_be_between(max_value=50): 120 values" in problem
    assert project.query("SELECT outcome FROM checks WHERE name = 'expect_column_mean_to_be_between'") == [("passed",)]


@pytest.mark.parametrize(
    ("values", "warnings"),
    [
        (with_value(GOOD, 119, GOOD.iloc[119] + 0.5), []),
        (with_value(GOOD, 60, 150), ["Large revision"]),
        (GOOD * 1.18, ["Units changed"]),
        (GOOD[1:], ["Values withdrawn"]),
    ],
)
def test_warnings_on_a_batch(values, warnings):
    assert [check.name for check in advisories.batch_warnings(batch(values), stored())] == warnings


def test_a_jump_warns_and_does_not_block(project):
    table = current_pair()
    table.loc[table.index[100] :, "AAA"] *= 3.4
    outcome = project.write(table).run()
    assert outcome.problems == []
    (warning,) = project.results()["pair"]["warnings"]
    assert f"{table.index[100]:%B %Y}" in warning
    assert all(warning in project.page(name) for name in ("quality", "relations/pair", "series/AAA"))


@pytest.mark.slow
def test_staleness_goes_by_the_last_value_and_spares_closed_samples_and_the_past(project):
    table = current_pair()
    table.loc[table.index[-12] :, "AAA"] = np.nan
    outcome = project.write(table).run()
    assert (outcome.problems, [state.stale for state in outcome.series]) == ([], [True, False])
    assert "AAA is stale" in project.page()
    assert not any(state.stale for state in project.run(as_of=date.today()).series)
    project.configure({"pair": PAIR | {"end": f"{table.index[-13]:%Y-%m}"}})
    assert not any(state.stale for state in project.run().series)
