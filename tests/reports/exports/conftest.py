import pytest

from tests.alerts.wire import Mail, serving
from tests.receiver import Receiver
from tests.reports.exports.desk import Desk


@pytest.fixture(scope="package")
def desk(tmp_path_factory):
    """Two nights, with a workbook and scripts, a mail server and a webhook."""
    with serving(Mail) as mail, Receiver() as webhook, pytest.MonkeyPatch.context() as patch:
        patch.setattr("socket.getfqdn", lambda *_: "localhost")
        urls = [f"mailto://{mail.host}?from=me@example.org&to=you@example.org&mode=insecure", webhook.url]
        report = {"url": "https://example.org/desk/", "exports": ["workbook", "scripts"]}
        project = Desk(tmp_path_factory.mktemp("desk")).configure(alerts={"urls": urls, "digest": True}, report=report)
        project.night(is_first=True)
        project.night()
        project.emails, project.posts = mail.received, webhook.messages
    return project
