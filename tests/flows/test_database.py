"""The user's own Prefect database is used as it is, or not at all."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from prefect.settings import Settings

from comove.flows.host.database import SERVER_FOLDER, choose_database
from comove.flows.host.revisions import Migrations
from tests.fred_stand_in import KEY
from tests.processes import ask, eventually, free_port, running
from tests.project import COMOVE

MIGRATIONS = Migrations.installed("sqlite")
(LATEST,) = MIGRATIONS.latest
OLDER, NEWER = min(MIGRATIONS.known - MIGRATIONS.latest), "f" * 12
URL = "PREFECT_SERVER_DATABASE_CONNECTION_URL"


def stamp(path, revision):
    path.parent.mkdir(exist_ok=True)
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("CREATE TABLE alembic_version AS SELECT ? AS version_num", [revision])


def query(path, sql):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(sql).fetchall()


def users_files(home):
    return {path.name: path.read_bytes() for path in home.iterdir() if path.is_file()}


@pytest.fixture
def home(tmp_path, monkeypatch):
    (folder := tmp_path / "prefect").mkdir()
    monkeypatch.setenv("PREFECT_HOME", str(folder))
    return folder


@pytest.fixture
def servers_settings(monkeypatch):
    def settings():
        for name, value in choose_database(Settings()).environment.items():
            monkeypatch.setenv(name, value)
        return Settings().server

    return settings


@pytest.mark.parametrize("dialect", ["sqlite", "postgresql"])
def test_the_latest_migration_is_the_one_that_alembic_finds(dialect):
    from alembic.script import ScriptDirectory
    from prefect.server import database

    folder = Path(database.__file__).with_name("_migrations")
    scripts = ScriptDirectory(folder, version_locations=[folder / "versions" / dialect])
    known = {script.revision for script in scripts.walk_revisions()}
    assert Migrations.installed(dialect) == Migrations(known, set(scripts.get_heads()))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "You have none"),
        (b"", "no tables"),
        (b"My notes. " * 100, "cannot be read"),
        (OLDER, "an older Prefect"),
        (NEWER, "a newer Prefect"),
    ],
    ids=["missing", "empty", "no database", "older", "newer"],
)
def test_a_database_that_would_need_changing_is_left_alone(home, content, words):
    if isinstance(content, bytes):
        (home / "prefect.db").write_bytes(content)
    elif content:
        stamp(home / "prefect.db", content)
    before, choice = users_files(home), choose_database(Settings())
    assert choice.environment[URL].endswith(str(home / SERVER_FOLDER / "prefect.db"))
    assert words in choice.note
    assert users_files(home) == before
    assert users_files(home / SERVER_FOLDER) == {}


def test_the_users_is_left_alone_if_prefect_keeps_its_migrations_elsewhere(home, monkeypatch):
    stamp(home / "prefect.db", LATEST)
    monkeypatch.setattr(Migrations, "installed", lambda _: Migrations(set(), set()))
    choice = choose_database(Settings())
    assert choice.environment[URL].endswith(str(home / SERVER_FOLDER / "prefect.db"))
    assert "cannot find this Prefect's migrations" in choice.note


@pytest.mark.parametrize("revision", [OLDER, LATEST], ids=["older", "current"])
@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("prefect/profiles.toml", 'active = "a"\n[profiles.a]\nPREFECT_API_DATABASE_CONNECTION_URL = "{url}"'),
        ("prefect.toml", '[server.database]\nconnection_url = "{url}?timeout=5"'),
        (".env", URL + "={url}"),
        (".env", "PREFECT_API_DATABASE_DRIVER=sqlite+aiosqlite\nPREFECT_API_DATABASE_NAME=theirs.db"),
    ],
    ids=["profile", "prefect.toml", "URL", "name"],
)
def test_a_database_is_found_wherever_it_is_named(home, tmp_path, servers_settings, file, text, revision):
    stamp(tmp_path / "theirs.db", revision)
    (tmp_path / file).write_text(text.format(url=f"sqlite+aiosqlite:///{tmp_path}/theirs.db"))
    database = servers_settings().database
    is_theirs = "theirs.db" in database.connection_url.get_secret_value()
    assert (is_theirs, database.migrate_on_start) == (revision == LATEST, revision != LATEST)


def test_a_guest_removes_and_rewrites_nothing(home, monkeypatch, servers_settings):
    stamp(home / "prefect.db", LATEST)
    monkeypatch.setenv("PREFECT_UI_STATIC_DIRECTORY", "their-pages")
    server = servers_settings()
    assert not server.register_blocks_on_start
    assert not server.memoize_block_auto_registration
    assert server.services.db_vacuum.enabled_vacuum_types == set()
    assert Path(server.ui.static_directory).parent == home / SERVER_FOLDER


@pytest.mark.parametrize(("revision", "name"), [(OLDER, "prefect.db"), (NEWER, f"prefect-{LATEST}.db")])
def test_comoves_own_is_upgraded_but_left_to_a_newer_prefect(home, revision, name):
    stamp(home / SERVER_FOLDER / "prefect.db", revision)
    assert choose_database(Settings()).environment[URL].endswith(os.sep + name)


@pytest.mark.parametrize("scheme", ["mysql", pytest.param("postgresql+asyncpg", marks=pytest.mark.slow)])
def test_a_database_out_of_reach_is_named_without_its_password(home, monkeypatch, scheme):
    monkeypatch.setenv(URL, f"{scheme}://me:s3cret@127.0.0.1:{free_port()}/prefect")
    choice = choose_database(Settings())
    assert SERVER_FOLDER in choice.environment[URL]
    assert "PostgreSQL" in choice.note
    assert "s3cret" not in choice.note


@pytest.mark.slow
def test_a_run_leaves_an_older_database_and_uses_a_current_one_with_its_secret(live, home, environment, tmp_path):
    stamp(home / "prefect.db", OLDER)
    (home / "memo_store.toml").write_text('block_auto_registration = "theirs"')
    before = users_files(home)
    subprocess.run([COMOVE, "run"], cwd=live.folder, env=environment, check=True)
    assert users_files(home) == before

    port, log = free_port(), tmp_path / "serve.log"
    api, comoves_database = f"http://127.0.0.1:{port}/api", home / SERVER_FOLDER / "prefect.db"
    with running([COMOVE, "serve", "--port", str(port)], live.folder, environment, log) as serve:
        eventually(lambda: "Serving" in log.read_text())
        assert ask(api, "/flow_runs/count", {"flow_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}}) == 1
        save = f"from prefect.blocks.system import Secret; Secret(value='{KEY}').save('fred-api-key')"
        subprocess.run([sys.executable, "-c", save], env=environment | {"PREFECT_API_URL": api}, check=True)
        serve.terminate()
        assert serve.wait(90) == 0
    assert (
        f"comove's own database, {comoves_database}. Yours, {home / 'prefect.db'}, is of an older Prefect"
        in log.read_text()
    )
    assert users_files(home) == before

    query(comoves_database, f"VACUUM INTO '{(theirs := tmp_path / 'theirs.db')}'")
    kept = ("SELECT * FROM sqlite_master", "SELECT * FROM block_type")
    schema = [query(theirs, sql) for sql in kept]
    del environment["FRED_API_KEY"]
    environment[URL] = f"sqlite+aiosqlite:///{theirs}"
    subprocess.run([COMOVE, "run"], cwd=live.folder, env=environment, check=True)
    assert query(theirs, "SELECT count(*) FROM flow_run WHERE state_type = 'COMPLETED'") == [(2,)]
    assert ([query(theirs, sql) for sql in kept], users_files(home)) == (schema, before)
