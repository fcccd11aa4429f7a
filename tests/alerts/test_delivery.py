"""What goes over the wire to each kind of service shows the text as it was written, and no log shows the address."""

import html
import logging
import re
import socket
from urllib.parse import urlsplit

import pytest
import requests
from hypothesis import given, settings
from hypothesis import strategies as st

from comove.alerts.delivery import Address, Reply
from comove.alerts.markup import as_chat_markdown, as_html, as_markdown
from comove.alerts.messages import Courier
from comove.alerts.outbox import send, send_heartbeat
from comove.alerts.state import Alert, load_state
from comove.base.silence import without_logging
from comove.config.job import resolve_job
from tests.alerts.wire import (
    Chat,
    Echo,
    mail_server,
    seen_in_chat,
    seen_in_html,
    seen_in_markdown,
    seen_in_telegram,
    serving,
)

TITLE = "comove: FX_<area> & *ppp* changed"
BODY = (
    "FX_<area> has p < 0.001 (ρ = −0.5), and CPI_US & CPI_JP give a * b * c or a*b*c.\n"
    "- _x_ is `y`, [z](w), &amp; and <b>bold</b>\n\n"
    "# 1 is in C:\\comove\\_old"
)
TOKEN = "s3cret" * 4 + "ab"
DISCORD = f"discord://{'1' * 18}/{TOKEN}"
TELEGRAM = f"tgram://123456789:{TOKEN}/42"
SLACK = f"https://hooks.slack.com/services/T1/B1/{TOKEN}"
TEAMS = f"https://prod.westus.logic.azure.com/workflows/abc/triggers/manual/paths/invoke?sig={TOKEN}"
GOOGLE_CHAT = f"https://chat.googleapis.com/v1/spaces/AAA/messages?key=k&token={TOKEN}"
SENDGRID = f"sendgrid://{TOKEN}:me@example.org/you@example.org"
MATTERMOST_HOOK = "http://{host}/chat/hooks/" + TOKEN
ROCKET_CHAT_HOOK = "http://{host}/hooks/" + f"{'f' * 24}/{TOKEN}"
PLAIN_KEYS = {"version": "1.0", "title": TITLE, "message": BODY, "attachments": [], "type": "info"}


@pytest.fixture
def chat(monkeypatch):
    """Each request of Apprise's goes to this server, whatever host it names."""
    send, look_up = requests.Session.send, socket.getaddrinfo

    def send_to_loopback(session, request, **options):
        request.url = urlsplit(request.url)._replace(scheme="http", netloc=server.host).geturl()
        return send(session, request, **options | {"proxies": {}})

    def look_up_loopback(host, *arguments, **options):
        assert host == "127.0.0.1"
        return look_up(host, *arguments, **options)

    monkeypatch.setattr("requests.Session.send", send_to_loopback)
    monkeypatch.setattr("socket.getaddrinfo", look_up_loopback)
    monkeypatch.setattr("apprise.url.URLBase.throttle", lambda *_, **__: None)
    with serving(Chat) as server:
        yield server


@pytest.fixture
def mail():
    with mail_server(f"me:{TOKEN}@") as server:
        yield server


def posted(chat, url):
    assert Address(url.replace("{host}", chat.host)).send(TITLE, BODY) is Reply.TAKEN
    (post,) = chat.received
    return post


def seen_in_teams(post):
    blocks = post["attachments"][0]["content"]["body"]
    return "\n".join(seen_in_markdown(block["text"]) for block in blocks if "text" in block)


def seen_in_discord_embed(post):
    (embed,) = post["embeds"]
    return seen_in_chat(embed["title"] + "\n" + embed["description"])


def seen_in_slack(post):
    (attachment,) = post["attachments"]
    text = attachment["title"] + "\n" + attachment["text"]
    assert not post["mrkdwn"]
    assert "<" not in text
    return html.unescape(text)


def seen_in_rocket_chat(post):
    return re.sub(r"\\([*_~`])", r"\1", post["text"]).removeprefix("# ")


READERS = {
    "Telegram": (TELEGRAM, seen_in_telegram),
    "Telegram in Markdown": (TELEGRAM + "?format=markdown&mdv=2", seen_in_telegram),
    "Slack": (SLACK, seen_in_slack),
    "Teams": (TEAMS, seen_in_teams),
    "Discord": (DISCORD, lambda post: seen_in_chat(post["content"])),
    "Discord in an embed": (DISCORD + "?format=markdown", seen_in_discord_embed),
    "Mattermost": ("mmost://{host}/" + TOKEN, lambda post: seen_in_chat(post["text"])),
    "Mattermost's own address": (MATTERMOST_HOOK, lambda post: seen_in_chat(post["text"])),
    "Rocket.Chat": (f"rocket://abc/{TOKEN}@" + "{host}", seen_in_rocket_chat),
    "Rocket.Chat's own address": (ROCKET_CHAT_HOOK, seen_in_rocket_chat),
    "Google Chat": (GOOGLE_CHAT, lambda post: post["text"].replace("\r", "")),
    "Webex": (f"wxteams://{'a' * 54}{TOKEN}", lambda post: seen_in_markdown(post["markdown"]).replace("\n", "", 1)),
    "ntfy": ("ntfy://{host}/" + TOKEN, lambda post: post["title"] + "\n" + post["message"]),
    "ntfy in Markdown": (
        "ntfy://{host}/" + TOKEN + "?format=markdown",
        lambda post: post["title"] + "\n" + seen_in_markdown(post["message"]),
    ),
    "SendGrid": (SENDGRID, lambda post: post["subject"] + "\n" + seen_in_html(post["content"][0]["value"])),
    "json://": ("json://{host}/" + TOKEN, lambda post: post["title"] + "\n" + post["message"]),
}


@pytest.mark.parametrize(("url", "seen"), READERS.values(), ids=READERS)
def test_a_reader_sees_the_title_and_the_body_as_written(chat, url, seen):
    assert seen(posted(chat, url).json) == f"{TITLE}\n{BODY}"


def test_an_email_is_plain_text(mail):
    assert Address(mail.url).send(TITLE, BODY) is Reply.TAKEN
    (message,) = mail.received
    assert message["Subject"] == TITLE
    assert message.get_content_type() == "text/plain"
    assert message.get_content().splitlines() == BODY.splitlines()


def test_an_email_that_is_asked_for_in_html_keeps_its_text(mail):
    assert Address(mail.url + "&format=html").send(TITLE, BODY) is Reply.TAKEN
    (message,) = mail.received
    assert message["Subject"] == TITLE
    assert seen_in_html(message.get_body("html").get_content()) == BODY


WORDS = st.lists(st.sampled_from([*"ab1é_*`~<>&;#[]()!\\|+-=.:$", "amp;", "<b>", "1."]), min_size=1).map("".join)
LINES = st.lists(WORDS, min_size=1, max_size=3).map(" ".join)


@settings(max_examples=40)
@given(st.lists(LINES, min_size=1, max_size=3).map("\n".join))
def test_any_text_is_seen_as_written(text):
    assert seen_in_html(as_html(text)) == text
    assert seen_in_markdown(as_markdown(text)) == text
    assert seen_in_chat(as_chat_markdown(text)) == text


def test_markdown_leaves_links_and_ordinary_text_alone():
    text = "CPI_US has p < 0.001 (a * b). Report: https://example.org/~me/_new/index.html"
    assert as_markdown(text) == text


@pytest.mark.parametrize(
    ("url", "key", "limit"),
    [(DISCORD, "content", 2000), (TELEGRAM, "text", 4096), (ROCKET_CHAT_HOOK, "text", 5000)],
    ids=["Discord", "Telegram", "Rocket.Chat"],
)
def test_escaping_pushes_no_message_over_the_limit(chat, url, key, limit):
    long = Alert(title="Long", body="<*&*>Q " * (limit // 8))
    short = [Alert(title="Short", body="<*&*>Q " * (limit // 24)) for _ in range(2)]
    courier = Courier(Address(url.replace("{host}", chat.host)), lambda _: "Reports")
    assert sum(map(len, courier.deliver([long, *short]))) == 3
    texts = [post.json[key] for post in chat.received]
    assert max(map(len, texts)) <= limit
    assert "".join(texts).count("Q") == limit // 8 + 2 * (limit // 24)


@pytest.mark.parametrize(
    ("start", "end", "query"),
    [
        ("discord.com/api", "", ""),
        ("discord.com/api/v10", "", ""),
        ("discordapp.com/api/v9", "/", ""),
        ("ptb.discord.com/api", "/slack", ""),
        ("canary.discordapp.com/api/v10", "?wait=true", ""),
        ("discord.com/api", "?thread_id=77", "?thread_id=77"),
        ("discord.com/api/v10", "?wait=true&thread_id=77", "?thread_id=77"),
    ],
)
def test_each_spelling_of_discords_address_gets_content(chat, start, end, query):
    post = posted(chat, f"https://{start}/webhooks/{'1' * 18}/{TOKEN}{end}")
    assert post.path == f"/api/webhooks/{'1' * 18}/{TOKEN}{query}"
    assert seen_in_chat(post.json["content"]) == f"{TITLE}\n{BODY}"


def test_mattermost_gets_no_type_that_it_would_refuse(chat):
    post = posted(chat, MATTERMOST_HOOK + "?a=b")
    assert post.path == f"/chat/hooks/{TOKEN}?a=b"
    assert post.json.keys() == {*PLAIN_KEYS, "text"}
    assert post.json["type"] == ""


@pytest.mark.parametrize(("path", "key"), [("/hooks/deploy", "text"), ("/api/v10/webhooks/1/a?wait=true", "content")])
def test_an_address_that_looks_like_a_chats_gets_its_key_beside_the_plain_ones(chat, path, key):
    post = posted(chat, "http://{host}" + path)
    assert post.json == PLAIN_KEYS | {key: as_chat_markdown(f"{TITLE}\n{BODY}")}


@pytest.mark.parametrize("path", ["/in", "/hooks/catch/1/a/", "/api/webhooks/deploy", "/in?to=/hooks/a"])
def test_any_other_address_gets_the_plain_keys_as_written(chat, path):
    post = posted(chat, "http://{host}" + path)
    assert post.path == path
    assert post.json == PLAIN_KEYS


@pytest.fixture
def debug_log(caplog):
    for name in (None, "apprise", "urllib3", "urllib3.connectionpool", "requests", "httpx", "httpcore", "comove"):
        caplog.set_level(logging.DEBUG, name)
    return caplog


@pytest.mark.parametrize("status", [200, 400])
@pytest.mark.parametrize("service", ["Telegram", "Slack", "Teams", "Discord", "Mattermost", "Google Chat", "json://"])
def test_no_log_holds_an_address(chat, debug_log, service, status):
    chat.status = status
    Address(READERS[service][0].replace("{host}", chat.host)).send(TITLE, BODY)
    assert TOKEN in chat.received[0].path
    assert TOKEN not in debug_log.text


@pytest.mark.parametrize("scheme", ["http", "json"], ids=["a plain webhook", "Apprise"])
@pytest.mark.parametrize("status", [200, 400, 302, 307, "no HTTP"])
def test_an_address_that_its_server_echoes_is_in_no_log_or_file(project, debug_log, capfd, monkeypatch, scheme, status):
    monkeypatch.setenv("TOKEN", f"a&b/{TOKEN}")
    monkeypatch.setattr("apprise.url.URLBase.throttle", lambda *_, **__: None)
    with serving(Echo) as server:
        server.status = status
        alert_url, heartbeat = f"{scheme}://{server.host}/alert/${{TOKEN}}", f"http://{server.host}/beat/${{TOKEN}}"
        job = resolve_job(config=project.configure(alerts={"urls": [alert_url], "heartbeat": heartbeat}).config)
        send_heartbeat(job)
        send(job, load_state(job.out), [Alert(title="Title", body="Body")])
    assert {"alert", "beat"} <= {path.split("/")[1] for path in server.received if TOKEN in path}
    assert TOKEN not in debug_log.text
    assert TOKEN not in "".join(capfd.readouterr())
    assert [path for path in job.out.rglob("*") if path.is_file() and TOKEN.encode() in path.read_bytes()] == []


@pytest.mark.parametrize("line", ["urls: json://127.0.0.1:1, json://127.0.0.1:1/%s", "heartbeat:http://127.0.0.1:1/%s"])
def test_an_address_that_yaml_takes_for_a_key_is_not_quoted(project, line):
    project.config.write_text(f"alerts: {{{line % TOKEN}}}")
    result = project.cli("analyze")
    assert "line 1 (alerts.<an address>): Unknown key '<an address>'" in result.stderr
    assert TOKEN not in result.stderr


def test_a_variable_that_holds_no_address_is_named_as_the_cause(project, caplog, monkeypatch):
    monkeypatch.setenv("HOOK", f"no-such-service://{TOKEN}")
    job = resolve_job(config=project.configure(alerts={"urls": ["${HOOK}"]}).config)
    send(job, load_state(job.out), [Alert(title="Title", body="Body")])
    assert "Address 1, filled in from the environment, is not a webhook or a URL that Apprise knows." in caplog.text
    assert TOKEN not in caplog.text


def test_nothing_shows_the_password_of_a_mail_server(mail, debug_log, capfd):
    assert Address(mail.url).send(TITLE, BODY) is Reply.TAKEN
    assert debug_log.text == ""
    assert capfd.readouterr() == ("", "")


def test_logging_returns_only_when_the_last_of_two_overlapping_senders_ends(caplog):
    first, second = without_logging(), without_logging()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    logging.warning("during")
    second.__exit__(None, None, None)
    logging.warning("after")
    assert caplog.messages == ["after"]
