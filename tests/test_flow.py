"""The real Prefect flows, on one shared server."""

import json
import time

import pandas as pd
import pytest

from comove.config_file import SAMPLE_CONFIG, load_config
from comove.sources.sample import read_sample
from tests.fred_stand_in import KEY, web_page
from tests.project import PAIR, by_date, cli, current_pair

pytestmark = pytest.mark.usefixtures("prefect_api")


@pytest.fixture
def client():
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as opened:
        yield opened


def last_flow_run(client):
    return max(client.read_flow_runs(), key=lambda run: run.created)


def test_the_sample_runs_unasked_and_fred_gives_the_same_numbers(tmp_path, request):
    result = cli("run")
    assert result.exit_code == 0
    assert "bundled sample" in result.stderr
    reports = tmp_path / "output" / "sample" / "reports"
    assert f"Report: {reports / 'index.html'}" in result.stdout
    assert all("2022 snapshot" in page.read_text(encoding="utf-8") for page in reports.rglob("*.html"))
    from_files = json.loads((reports.parent / "results.json").read_text())["relations"]
    assert {name: relation["verdict"] for name, relation in from_files.items()} == {
        "pih": "cointegrated",
        "ppp": "no_evidence",
        "term_structure": "cointegrated",
        "money_demand": "no_evidence",
    }
    assert all(
        name in result.stdout and not from_files[name]["warnings"] for name in load_config(SAMPLE_CONFIG).relations
    )
    assert cli("status").exit_code == 0

    fred = request.getfixturevalue("fred")
    for series in read_sample(None):
        fred.publish(series.info.id, by_date(series.latest), frequency=series.info.frequency[0].upper())
    assert cli("run", "--config", SAMPLE_CONFIG, "--out", "live").exit_code == 0
    assert len(fred.asked("series/observations")) == 11
    for name, relation in json.loads((tmp_path / "live" / "results.json").read_text())["relations"].items():
        assert relation | {"warnings": []} == from_files[name]  # from FRED, data of 2022 is stale


def test_each_stage_is_a_task_and_the_run_leaves_a_summary(project, client):
    assert project.cli("run").exit_code == 0
    run = last_flow_run(client)
    assert run.state.is_completed()
    (summary,) = (artifact for artifact in client.read_artifacts() if artifact.flow_run_id == run.id)
    assert "| pair | Cointegrated |" in summary.data
    stages = {"ingest", "transform pair", "validate pair", "analyze pair", "publish", "notify"}
    for _ in range(300):  # the server records task runs from events, a moment later
        names = {task.name for task in client.read_task_runs() if task.flow_run_id == run.id}
        if stages <= names:
            break
        time.sleep(0.1)
    assert stages <= names


def test_a_run_done_in_part_exits_1_and_is_no_success_in_prefect(project, client):
    project.configure({"pair": PAIR, "twins": PAIR | {"variables": {"a": "AAA", "b": "2 * AAA"}}})
    result = project.cli("run")
    assert (result.exit_code, "Cointegrated" in result.stdout, "collinear" in result.stderr) == (1, True, True)
    state = last_flow_run(client).state
    assert (state.name, state.is_failed()) == ("Partial", True)


def test_the_key_may_be_a_secret_block_and_appears_nowhere(live, fred, client, monkeypatch):
    from prefect.blocks.system import Secret

    monkeypatch.delenv("FRED_API_KEY")
    assert "no FRED API key" in live.cli("run").stderr
    assert not live.out.exists()
    Secret(value=KEY).save("fred-api-key")
    try:
        assert live.cli("run").exit_code == 0
        echo = (400, f'<error code="400" message="Bad request /fred/series?api_key={KEY} for {KEY}"/>')
        fred.fail("series", "AAA", echo)
        result = live.cli("run")
    finally:
        Secret.delete("fred-api-key")
    assert result.exit_code == 1
    in_prefect = [*client.read_flow_runs(), *client.read_artifacts(), *client.read_logs()]
    assert KEY not in result.output + "".join(item.model_dump_json() for item in in_prefect)
    assert not [path for path in live.out.rglob("*") if path.is_file() and KEY.encode() in path.read_bytes()]


def test_backfill_is_a_flow_that_can_be_run_again(live, fred):
    fred.publish("AAA", current_pair()["AAA"] + pd.Series(0.5, current_pair().index), "2021-01-01")
    fred.fail("series/vintagedates", "BBB", *[web_page(502)] * 3)
    first = live.cli("backfill")
    assert (first.exit_code, "BBB: FRED answered with status 502" in first.stderr) == (1, True)
    assert live.cli("backfill", "pair").exit_code == 0
    assert len(fred.asked("series/observations")) == 2
    assert live.cli("run", "--as-of", "2020-06-01").exit_code == 0
