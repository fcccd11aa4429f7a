import gc
import os
import shutil
import tempfile
from copy import deepcopy
from dataclasses import replace

# Before Prefect is imported: the tests must not see, or write to, the developer's own Prefect.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "FRED_"))]:
    del os.environ[name]
PREFECT_HOME = os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="comove-prefect-")

# Each core has a worker of its own, whose libraries make millions of lasting objects.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["COMOVE_CORES"] = "1"
gc.set_threshold(100_000)

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from comove.base.software import versions  # noqa: E402
from comove.base.writing.atomic import replacing_file  # noqa: E402
from comove.checks import gates  # noqa: E402
from comove.flows.launch import quiet_prefect  # noqa: E402
from comove.sources.sdmx import providers  # noqa: E402
from comove.tasks.evaluation import relation as relation_stage  # noqa: E402
from comove.warehouse import connection  # noqa: E402
from tests.fred_stand_in import KEY, UNPACED, FredStandIn  # noqa: E402
from tests.project import Project, current_pair  # noqa: E402
from tests.receiver import Receiver  # noqa: E402
from tests.showcase import build  # noqa: E402

quiet_prefect()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_unconfigure():
    shutil.rmtree(PREFECT_HOME, ignore_errors=True)


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No test sees a config or .env of the checkout, and none can reach the real FRED or another provider."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("fredapi.Fred.root_url", "http://127.0.0.1:1/fred")
    unreachable = {name: replace(provider, url="http://127.0.0.1:1") for name, provider in providers.BUILT_IN.items()}
    monkeypatch.setattr(providers, "BUILT_IN", unreachable)


def remembered(function, key_of):
    answers = {}

    def call(*arguments):
        if (key := key_of(*arguments)) not in answers:
            answers[key] = function(*arguments)
        return deepcopy(answers[key])

    return call


GATE = remembered(gates._run, lambda gate, subject, frame, *rest: repr((gate, subject, frame.to_csv(), rest)))
ANALYSIS = remembered(
    relation_stage.analyze,
    lambda relation, table, full: repr((relation.specification, table.to_csv(), versions(), full)),
)


@pytest.fixture(autouse=True)
def answers_remembered(request, monkeypatch):
    """Most tests run the stages on the same two series, so each gate and analysis of them is computed once."""
    if not (request.node.get_closest_marker("slow") and request.path.parent.name == "flows"):
        monkeypatch.setattr(gates, "_run", GATE)
        monkeypatch.setattr(relation_stage, "analyze", ANALYSIS)


@pytest.fixture(scope="session")
def blank_warehouse(tmp_path_factory):
    connection.create(path := tmp_path_factory.mktemp("blank") / "warehouse.duckdb")
    return path


@pytest.fixture(autouse=True)
def warehouses_copied(request, monkeypatch, blank_warehouse):
    """The migrations take about a quarter of a small run, so a quick test copies a blank warehouse."""
    create = connection.create

    def copy_blank(path, version=connection.CURRENT_VERSION):
        if version != connection.CURRENT_VERSION:
            return create(path, version)
        with replacing_file(path) as draft:
            shutil.copyfile(blank_warehouse, draft)

    if not request.node.get_closest_marker("slow"):
        monkeypatch.setattr(connection, "create", copy_blank)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "project").configure().write(current_pair())


@pytest.fixture
def fred(monkeypatch):
    with FredStandIn() as server:
        monkeypatch.setenv("FRED_API_KEY", KEY)
        monkeypatch.setenv("FRED_API_URL", server.url)
        yield server


@pytest.fixture
def live(project, fred):
    """The project, with its series on the stand-in instead of in files, and with no limit on the pace."""
    fred.lift_limit()
    for name, column in current_pair().items():
        fred.publish(name, column)
    return project.configure(files=[], fred={"backoff_seconds": 0.001, "timeout_seconds": 2, "attempts": 3} | UNPACED)


@pytest.fixture
def webhook(project, monkeypatch):
    with Receiver() as server:
        monkeypatch.setenv("HOOK", f"{server.url}/s3cret")
        project.configure(alerts={"urls": ["${HOOK}"]})
        yield server


@pytest.fixture(scope="session")
def prefect_api():
    from comove.flows.server import prefect_server

    with prefect_server() as api:
        yield api


@pytest.fixture(scope="session")
def showcase(tmp_path_factory):
    return build(tmp_path_factory.mktemp("showcase"))
