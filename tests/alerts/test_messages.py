"""Messages fit their address, and none holds up another."""

import pytest

from comove.alerts.outbox import send, send_heartbeat
from comove.alerts.problems import problem_alerts
from comove.alerts.state import Alert, load_state
from comove.config.job import resolve_job
from tests.fred_stand_in import UNPACED
from tests.project import PAIR

LONG = Alert(title="Long", body=" ".join(f"word{at}" for at in range(400)))


def sent(project, *alerts):
    job = resolve_job(config=project.config)
    send(job, load_state(job.out), [alert.model_copy(deep=True) for alert in alerts])
    return [alert.title for alert in load_state(job.out).outbox]


def words_of(webhook):
    return {word for _, text in webhook.messages for word in text.split()}


def test_discord_gets_messages_that_fit_at_the_first_try(project, webhook, monkeypatch):
    monkeypatch.setattr("apprise.plugins.discord.NotifyDiscord.notify_url", webhook.url)
    project.configure(alerts={"urls": [f"discord://{'1' * 18}/{'a' * 64}"]})
    assert sent(project, LONG, *(Alert(title=f"Short{at}", body="x " * 200) for at in range(8))) == []
    assert max(len(text) for _, text in webhook.messages) <= 2000
    assert {*LONG.body.split(), *(f"Short{at}." for at in range(8))} <= words_of(webhook)
    assert len(webhook.messages) == 4


@pytest.mark.parametrize("limit", [2000, 700])
def test_a_webhook_that_refuses_long_messages_gets_them_in_parts(project, webhook, limit):
    webhook.refuses = lambda text: len(text) > limit
    assert sent(project, LONG, Alert(title="Next", body="one")) == []
    assert {*LONG.body.split(), "Next."} <= words_of(webhook)


def test_what_is_too_long_for_any_parts_is_cut_short_and_keeps_its_end(project, webhook):
    webhook.refuses = lambda text: len(text) > 200
    assert (sent(project, LONG), len(webhook.messages)) == ([], 8)
    assert webhook.messages[-2][1].endswith("…")
    assert webhook.messages[-1][1].endswith("reports")


def test_a_refused_message_holds_up_no_other_and_withholds_the_heartbeat_until_it_goes(project, webhook):
    project.configure(alerts={"urls": ["${HOOK}"], "heartbeat": "${HOOK}"})
    webhook.refuses = lambda text: "poison" in text
    alerts = [Alert(title="poison", body="a"), Alert(title="Told", body="poison"), Alert(title="Later", body="b")]
    assert sent(project, *alerts) == ["poison"]
    assert [text.split("\n")[0] for _, text in webhook.messages] == ["comove: Told", "comove: Later"]
    send_heartbeat(job := resolve_job(config=project.config))
    assert webhook.calls == []
    webhook.refuses = lambda text: False
    assert sent(project) == []
    send_heartbeat(job)
    assert webhook.calls == ["/s3cret"]


def test_alerts_for_an_address_that_was_removed_withhold_no_heartbeat(project, webhook):
    webhook.down = {"/s3cret"}
    assert sent(project, LONG) == ["Long"]
    send_heartbeat(resolve_job(config=project.configure(alerts={"heartbeat": f"{webhook.url}/beat"}).config))
    assert webhook.calls == ["/beat"]


@pytest.mark.parametrize(
    ("answer", "taken"), [(b"OK", True), (b"OK (not found)", False), (b"OK (rate limited)", False)]
)
def test_a_call_that_healthchecks_ignores_is_no_success(project, webhook, caplog, answer, taken):
    webhook.answer = answer
    send_heartbeat(resolve_job(config=project.configure(alerts={"heartbeat": "${HOOK}", "urls": "${HOOK}"}).config))
    assert ("did not take the call" not in caplog.text) == taken
    assert (sent(project, LONG) == []) == taken


def test_a_refused_key_is_said_once(live, webhook, monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", "f" * 32)
    relations = {f"r{at}": PAIR | {"variables": {"a": f"A{at}", "b": f"B{at}"}} for at in range(6)}
    live.configure(relations, files=[], fred=UNPACED, alerts={"urls": ["${HOOK}"]}).run()
    ((_, text),) = webhook.messages
    assert text.count("refused the API key") == 1
    assert len(text) < 700
    assert all(words in text for words in ("12 series could not be fetched", "B5", "r4 and r5 could not be tested"))


def test_different_causes_stay_apart():
    problems = {
        "refused:A": "A is empty.",
        "refused:AB": "AB is cut short.",
        "relation:x": "Too short.",
        "relation:y": "Too short.",
    }
    assert [(alert.title, alert.body) for alert in problem_alerts(problems)] == [
        ("New data for A was refused", "A is empty."),
        ("New data for AB was refused", "AB is cut short."),
        ("2 relations failed", "x and y: Too short."),
    ]
