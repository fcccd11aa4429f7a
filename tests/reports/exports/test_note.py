"""The note as a page, as an email and in a chat."""

import base64
import json
import re

import numpy as np
import pytest

from comove.alerts.outbox import send
from comove.alerts.state import Alert, AlertState, Letter, load_state
from comove.config.job import resolve_job
from tests.project import PAIR, current_pair
from tests.reports.chromium import chromium, in_a_browser
from tests.reports.reading import words_of
from tests.showcase import HOSTILE

SUBJECT = "Four currencies: the gap of AA widens to −23%, from −4.1% (5 more changes)"


def as_a_mail_program_shows(message):
    html = message.get_body(("html",)).get_content()
    for part in message.walk():
        if name := part["Content-ID"]:
            html = html.replace(
                f"cid:{name[1:-1]}", f"data:image/png;base64,{base64.b64encode(part.get_content()).decode()}"
            )
    return html


@pytest.mark.slow
def test_the_note_is_one_file_without_scripts(desk):
    note = desk.page("note")
    assert not re.search(r"<script|<img|stylesheet", note)
    assert {link.partition("/desk/")[0] for link in re.findall('<a href="(.*?)"', note)} == {"https://example.org"}
    assert 'href="note.html"' in desk.page()


@pytest.mark.slow
def test_the_email_has_the_main_news_for_its_subject_its_pictures_inside_and_a_plain_part(desk):
    (message,) = desk.emails
    html, plain = (message.get_body((kind,)).get_content() for kind in ("html", "plain"))
    pictures = {part["Content-ID"]: part.get_content() for part in message.walk() if part["Content-ID"]}
    assert (message["Subject"], message.get_content_type()) == (SUBJECT, "multipart/related")
    assert [f"<{name}>" for name in re.findall('src="cid:(.*?)"', html)] == list(pictures)
    assert [picture[:4] for picture in pictures.values()] == [b"\x89PNG"] * 3
    assert desk.results()["spread"]["change"]["news"] in plain
    assert re.search(r"Actual 8\.62 2025-01\s+Fair value 7\.50\s+Gap \+1\.1 pp", plain)
    assert str(desk.out) not in plain + html
    table = re.compile("<table.*</table>", re.DOTALL)
    assert words_of(table.search(html)[0]) == words_of(table.search(desk.page("note"))[0])


@pytest.mark.slow
def test_a_chat_gets_the_text_with_the_main_news_first_and_a_link(desk):
    ((_, text),) = desk.posts
    assert text.startswith(f"{SUBJECT}\nFour currencies: For AA")
    assert text.endswith("Report: https://example.org/desk/note.html")


@pytest.mark.slow
def test_a_problem_is_an_alert_of_its_own_and_the_note_names_no_folder(project, webhook):
    table = current_pair()
    project.configure(alerts={"urls": ["${HOOK}"], "digest": True}).write(table[:-1]).run()
    broken = {"pair": PAIR, "broken": PAIR | {"variables": {"a": "GONE", "b": "BBB"}}}
    project.configure(broken, alerts={"urls": ["${HOOK}"], "digest": True}).write(table).run()
    note, problem = (text for _, text in webhook.messages)
    assert note.startswith("pair: the gap ")
    assert "GONE" not in note
    assert str(project.out) not in note
    assert "GONE" in problem


def test_a_first_night_shows_the_widest_gaps_and_users_text_stays_text(project, showcase):
    project.run()
    assert "These are the first results" in project.page("note")
    assert "Furthest from fair value" in project.page("note")
    assert HOSTILE in words_of(showcase.page("note"))
    assert "<img" not in showcase.page("note")


def test_a_letter_that_could_not_be_sent_waits_with_its_pictures(project, mail, monkeypatch):
    letter = Letter(html='<p>News</p><img src="cid:a.png">', pictures={"a.png": b"\x89PNG\xff"})
    job = resolve_job(config=project.configure(alerts={"urls": ["${MAIL}"]}).config)
    send(job, AlertState(), [Alert(title="News", body="In words", is_note=True, letter=letter)])
    assert len(json.loads((project.out / "alerts.json").read_text())["outbox"]) == 1
    monkeypatch.setenv("MAIL", mail.url)
    send(job, load_state(project.out), [])
    (message,) = mail.received
    assert [part.get_content() for part in message.walk() if part["Content-ID"]] == [b"\x89PNG\xff"]
    assert load_state(project.out).outbox == []


def test_an_address_that_asks_for_text_gets_no_html(project, mail):
    job = resolve_job(config=project.configure(alerts={"urls": [f"{mail.url}&format=text"]}).config)
    letter = Letter(html="<p>News</p>", pictures={})
    send(job, AlertState(), [Alert(title="News", body="In words", is_note=True, letter=letter)])
    assert [(message.get_content_type(), message.get_content().strip()) for message in mail.received] == [
        ("text/plain", "In words")
    ]


@pytest.mark.slow
@in_a_browser
def test_sixty_relations_fit_a_phone_two_sheets_and_500_kilobytes(project, mail):
    table = current_pair(nobs=80)
    title = "The real exchange rate against relative output, version"
    variables = {"a": "log(AAA)", "b": "log(BBB)"}
    relations = {f"r{at}": PAIR | {"title": f"{title} {at}", "variables": variables} for at in range(60)}
    described = {"title": "A broad index of the currency", "units": "Index, 2015 = 100, seasonally adjusted"}
    settings = {"series": {"AAA": described}, "report": {"url": "https://reports.example.org/research/nightly/"}}
    project.configure(relations, alerts={"urls": [mail.url], "digest": True}, **settings).write(table[:-1]).run()
    project.write(table + np.outer(table.index == table.index[-1], [2, 0])).run()
    (message,) = mail.received
    assert len(message.as_bytes()) < 500_000
    assert len(message.get_body(("html",)).get_content().encode()) < 102_000  # Gmail cuts a longer one short
    with chromium() as browser:
        page = browser.new_page()
        for width in (390, 700):
            page.set_viewport_size({"width": width, "height": 800})
            page.set_content(as_a_mail_program_shows(message))
            assert page.evaluate("document.documentElement.scrollWidth") == width
            assert page.evaluate("[...document.images].map(image => image.naturalWidth > image.width)") == [True] * 3
        page.goto((project.out / "reports" / "note.html").as_uri())
        assert page.locator("tbody tr").count() == 60
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) <= 2
