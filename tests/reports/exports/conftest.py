import pytest

from tests.alerts.wire import mail_server
from tests.receiver import Receiver
from tests.reports.exports.desk import Desk


@pytest.fixture(scope="package")
def desk(tmp_path_factory):
    """Two nights, with a workbook and scripts, a mail server and a webhook."""
    with mail_server() as mail, Receiver() as webhook:
        urls = [mail.url, webhook.url]
        report = {"url": "https://example.org/desk/", "exports": ["workbook", "scripts"]}
        project = Desk(tmp_path_factory.mktemp("desk")).configure(alerts={"urls": urls, "digest": True}, report=report)
        project.night(is_first=True)
        project.night()
        project.emails, project.posts = mail.received, webhook.messages
    return project


@pytest.fixture
def mail():
    with mail_server() as server:
        yield server
