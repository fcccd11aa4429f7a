"""Old runs are removed from comove's own Prefect database, and never from the user's."""

import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from prefect.settings import Settings

from comove.flows.host.database import SERVER_FOLDER, choose_database
from tests.processes import eventually, running
from tests.project import COMOVE

VACUUM = "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED"
RETENTION = "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD"


def query(path, sql):
    with closing(sqlite3.connect(path, isolation_level=None, timeout=60)) as connection:
        return connection.execute(sql).fetchall()


def make_runs_older(path, days):
    """Return the ids of the runs."""
    query(path, f"UPDATE flow_run SET end_time = datetime(end_time, '-{days} days')")
    return runs_with_records(path)


def runs_with_records(path):
    tables = " UNION ".join(f"SELECT flow_run_id FROM {table}" for table in ("task_run", "log", "artifact"))
    return set(query(path, f"SELECT id FROM flow_run WHERE end_time IS NOT NULL UNION {tables}"))


def test_old_runs_are_removed_unless_the_user_has_chosen_what_is(tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    assert choose_database(Settings()).environment[VACUUM] == "events,flow_runs"
    (tmp_path / ".env").write_text(f"{VACUUM}=events")
    assert VACUUM not in choose_database(Settings()).environment


@pytest.mark.slow
def test_run_and_serve_remove_old_runs_only_from_comoves_database(project, environment, tmp_path):
    home = Path(environment["PREFECT_HOME"])
    database, users_database = home / SERVER_FOLDER / "prefect.db", home / "prefect.db"

    def run(**settings):
        subprocess.run([COMOVE, "run"], cwd=project.folder, env=environment | settings, check=True)

    run()
    first = make_runs_older(database, 100)
    assert len(first) == 1
    run(**{RETENTION: "P365D"})
    assert first < runs_with_records(database)
    run()
    assert first.isdisjoint(runs_with_records(database))
    assert len(runs_with_records(database)) == 2

    make_runs_older(database, 100)
    query(database, f"VACUUM INTO '{tmp_path / 'copy.db'}'")
    with running([COMOVE, "serve", "--port", "0"], project.folder, environment, tmp_path / "serve.log") as serve:
        eventually(lambda: "Serving" in (tmp_path / "serve.log").read_text())
        eventually(lambda: not runs_with_records(database))
        serve.terminate()
        serve.wait(90)

    (tmp_path / "copy.db").rename(users_database)
    users_runs = runs_with_records(users_database)
    run(**{VACUUM: "events,flow_runs"})
    assert len(users_runs) == 2
    assert users_runs < runs_with_records(users_database)
