"""What is said of a group that loses members, changes its name, or has many series with one fault."""

import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.groups import parts
from comove.alerts.state import load_state, save_state
from tests.project import PAIR
from tests.receiver import Receiver, titles
from tests.tasks.test_groups import GROUP, MONTHS, configure, panel

SIX = [f"M{number}" for number in range(6)]


def six_members(months=MONTHS):
    values = parts(np.random.default_rng(0), len(SIX), len(months), 2, 2).round(4) + 100
    return pd.DataFrame(values, months, [f"Q_{name}" for name in SIX])


def write_config(project, webhook, **sections):
    project.config.write_text(json.dumps({"files": ["data"], "alerts": {"urls": [webhook.url]}} | sections))
    return project


@pytest.mark.slow
def test_members_that_drop_out_are_a_problem_an_alert_and_no_heartbeat(project, webhook):
    table, group = six_members(), GROUP | {"members": SIX, "variables": {"q": "log(Q_<member>)"}}
    table.iloc[-1, :3] = -1
    with Receiver() as heart:
        configure(project, group, alerts={"urls": [webhook.url], "heartbeat": heart.url}).write(table)
        outcome = project.run()
        assert outcome.groups[0].verdict == "holds"
        assert " ".join(outcome.problems).startswith("Group all was tested without M0.")
        assert titles(webhook) == ["comove: 3 members of groups could not be tested"]
        assert heart.calls == []
        assert "Group all was tested without M2." in project.page()
        assert project.cli("status").exit_code == 1

        assert project.run().problems == outcome.problems
        assert len(webhook.messages) == 1
        assert project.write(six_members()).run().problems == []
        assert len(heart.calls) == 1


@pytest.mark.slow
def test_a_member_without_its_series_is_part_of_that_series_alert(project, webhook):
    configure(project, GROUP | {"members": SIX}, alerts={"urls": [webhook.url]}).write(six_members().iloc[:, 1:])
    assert len(project.run().problems) == 1
    ((_, text),) = webhook.messages
    assert titles(webhook) == ["comove: Q_M0 could not be fetched"]
    assert "So M0 of group all could not be tested." in text


@pytest.mark.slow
@pytest.mark.parametrize("from_release_1_2", [False, True])
def test_a_name_that_passes_between_a_relation_and_a_group_brings_no_verdict_along(project, webhook, from_release_1_2):
    write_config(project.write(panel()), webhook, relations={"ppp": PAIR}).run()
    if from_release_1_2:
        save_state(project.out, load_state(project.out).model_copy(update={"kinds": {}}))
    assert write_config(project, webhook, groups={"ppp": GROUP}).run().groups[0].verdict == "holds"
    assert write_config(project, webhook, relations={"ppp": PAIR}).run().results[0].verdict == "cointegrated"
    assert webhook.messages == []


@pytest.mark.slow
def test_a_renamed_group_keeps_its_last_result_and_what_was_announced(project, webhook):
    write_config(project.write(panel(np.inf)), webhook, groups={"first": GROUP}).run()
    (group,) = write_config(project, webhook, groups={"second": GROUP}).run().groups
    assert group.change.renamed_from == "first"
    assert group.change.previous_verdict == "no_evidence"
    assert group.change.causes == []
    assert {check.subject for check in group.checks} == {"second"}
    (group,) = write_config(project.write(panel()), webhook, groups={"first": GROUP}).run().groups
    assert group.change.renamed_from == "second"
    assert titles(webhook) == ["comove: The verdict on first changed"]


@pytest.mark.slow
def test_a_group_of_other_members_is_no_renamed_one(project, webhook):
    project.write(six_members())
    write_config(project, webhook, groups={"north": GROUP | {"members": SIX[:3]}}).run()
    (group,) = write_config(project, webhook, groups={"south": GROUP | {"members": SIX[3:]}}).run().groups
    assert group.change.previous_verdict is None


@pytest.mark.slow
def test_many_stale_series_are_one_line_wherever_they_are_told(project, webhook):
    table = six_members(pd.date_range("2000-01-01", periods=120, freq="MS"))
    table.iloc[-1, :2] = np.nan
    configure(project, GROUP | {"members": SIX}, alerts={"urls": [webhook.url]}).write(table)
    line = (
        "6 series are stale. Their last values are those of 2009-11 for Q_M0 and Q_M1; "
        "2009-12 for Q_M2, Q_M3, Q_M4 and Q_M5."
    )
    assert project.run().groups[0].warnings == [line]
    assert titles(webhook) == ["comove: 6 series have gone stale"]
    assert json.loads(project.cli("status", "--json").stdout)["problems"] == [line]
    for text in (project.page(), project.page("quality"), project.page("groups/all"), project.cli("analyze").stdout):
        assert text.count(" stale") == 1
