"""`alert_gap` on a group."""

import pytest

from comove.alerts.events import group_alerts
from comove.alerts.state import AlertState, load_state
from comove.reports.rendering import Links
from comove.stats.results import ShownGap
from tests.project import Project
from tests.tasks.groups.currencies import PARITY, RATES, configure, night

MEMBERS = {"A.A": {"code": "AA"}, "B B": {"code": "BB"}, "CC": {"code": "CC"}, "DD": {"code": "DD"}}
WATCHED = PARITY | {"members": MEMBERS, "variables": {"s": "log(FX_<code>)", "p": "log(P_<code>)"}, "alert_gap": 2}

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def group(tmp_path_factory):
    return night(configure(Project(tmp_path_factory.mktemp("watched") / "project"), WATCHED))


def at(group, *deviations):
    """The group with its members' latest readings at so many standard deviations."""
    values = {}
    for (name, value), size in zip(group.values.items(), deviations, strict=True):
        gap = ShownGap(**dict(value.latest.gap) | {"standard_deviations": size})
        values[name] = value.model_copy(update={"latest": value.latest.model_copy(update={"gap": gap})})
    return group.model_copy(update={"values": values})


def test_a_member_is_announced_again_only_after_it_has_come_back(group):
    state = AlertState()
    counts = [len(group_alerts(state, at(group, size, 0, 0, 0))) for size in (1.9, 2.1, 2.5, 1.5, 2.1, 1.3, 2.1, -2.1)]
    assert counts == [0, 1, 0, 0, 0, 0, 1, 1]


def test_members_that_pass_in_one_night_share_an_alert(group, monkeypatch):
    monkeypatch.setattr("comove.alerts.gaps.MEMBERS_NAMED", 2)
    (alert,) = group_alerts(AlertState(), at(group, 2.1, 3, -4, 2.5), page_of=lambda member: member.member)
    assert (alert.title, alert.page) == ("4 gaps of fx have passed 2 standard deviations", None)
    reading = group.member("B B").reading
    actual, level = map(reading.quoted, (reading.actual, reading.level))
    assert alert.body.startswith(
        f"Currencies: B B ({actual} on 2020-01-10 against a fair value of {level}; 3.0 standard deviations), DD ("
    )
    assert "and 1 more look cheap. CC (" in alert.body
    assert "looks dear. The relation holds for the group" in alert.body


@pytest.mark.parametrize("verdict", ["relative", "no_evidence", "not_applicable"])
def test_a_level_is_established_only_where_the_relation_holds(group, verdict):
    unproven = group.model_copy(update={"analysis": group.analysis.model_copy(update={"verdict": verdict})})
    (alert,) = group_alerts(AlertState(), at(unproven, 0, 0, 0, -3))
    assert "so DD looks dear." in alert.body
    assert "Fair value is not established for this group" in alert.body


def test_what_was_announced_goes_with_the_group_and_leaves_with_the_member(project, webhook):
    settings = {"alerts": {"urls": [webhook.url]}, "report": {"url": "https://example.org/reports"}}
    rates = RATES.copy()
    rates.loc["2020-01-10":, "FX_AA"] *= 1.3
    night(configure(project, WATCHED, **settings))
    webhook.messages.clear()  # the series are stale
    night(project, rates)
    ((_, text),) = webhook.messages
    assert "The gap of fx.A.A has passed 2 standard deviations" in text
    assert "above its estimated level, so A.A looks cheap." in text
    assert "(revisions of FX_AA +26, in log points)" in text
    assert f"https://example.org/reports/{Links().member('fx', 'A.A')}" in text

    configure(project, WATCHED, name="renamed", **settings).run()
    assert (len(webhook.messages), load_state(project.out).wide_gaps) == (1, {"renamed.A.A": 1})
    without = WATCHED | {"members": {name: fields for name, fields in MEMBERS.items() if name != "A.A"}}
    configure(project, without, name="renamed", **settings).run()
    assert load_state(project.out).wide_gaps == {}
