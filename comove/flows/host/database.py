"""The database of the local Prefect server: the user's if it can be used as it is, else one of comove's own."""

import os
from dataclasses import dataclass
from pathlib import Path

from prefect.settings import Settings

from comove.flows.host import revisions
from comove.flows.host.revisions import Migrations

SERVER_FOLDER = "comove-server"

# Each of these would rewrite or remove something of the user's.
AS_A_GUEST = {
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": ",",  # an empty list; "false" still deletes old events
}
AS_THE_OWNER = {
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "true",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "true",
    # The user's queues, if they are in Redis, hold work for the user's database.
    "PREFECT_SERVER_DOCKET_URL": "memory://",
    "PREFECT_SERVER_EVENTS_MESSAGING_BROKER": "prefect.server.utilities.messaging.memory",
    "PREFECT_SERVER_EVENTS_MESSAGING_CACHE": "prefect.server.utilities.messaging.memory",
    "PREFECT_SERVER_EVENTS_CAUSAL_ORDERING": "prefect.server.events.ordering.memory",
    "PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE": "prefect.server.concurrency.lease_storage.memory",
}


@dataclass(frozen=True)
class Choice:
    """The server's settings, and what to tell the user if the database is not theirs."""

    environment: dict[str, str]
    note: str = ""


def choose_database(settings: Settings, scratch: Path | None = None) -> Choice:
    """Choose the server's database. With `scratch` it is a new one in that folder."""
    folder = scratch or settings.home.absolute() / SERVER_FOLDER
    # The server empties this folder before it copies its pages there.
    pages = {"PREFECT_SERVER_UI_STATIC_DIRECTORY": str(folder / "ui")} if settings.server.ui.static_directory else {}
    obstacle = "Yours is not needed." if scratch else obstacle_to_users_database(settings)
    if not obstacle:
        return Choice(AS_A_GUEST | pages)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # it may come to hold a Secret block
    path = _comoves_file(folder)
    storage = {
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{path}",
        "PREFECT_SERVER_MEMO_STORE_PATH": str(folder / "memo_store.toml"),
    }
    if "enabled" not in settings.server.services.db_vacuum.model_fields_set:
        storage["PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED"] = "events,flow_runs"  # by default Prefect keeps every run
    return Choice(AS_THE_OWNER | pages | storage, f"Prefect's records are in comove's own database, {path}. {obstacle}")


def obstacle_to_users_database(settings: Settings) -> str | None:
    """A sentence on why it cannot be used as it is. It never quotes the URL, which may hold a password."""
    secret = settings.server.database.connection_url
    url = secret.get_secret_value() if secret else ""
    if url.startswith("postgresql"):
        name, found, migrations = (
            "Your PostgreSQL database",
            revisions.of_postgres(),
            Migrations.installed("postgresql"),
        )
    elif url.startswith("sqlite"):
        path = Path(url.partition(":///")[2].partition("?")[0].removeprefix("file:"))
        if not os.access(path, os.F_OK):
            return f"You have none at {path}."
        if not os.access(path, os.R_OK | os.W_OK):
            return f"Yours, {path}, is read-only."
        name, found, migrations = f"Yours, {path},", revisions.of_sqlite(path), Migrations.installed("sqlite")
    else:
        return "Yours is neither SQLite nor PostgreSQL."
    if not found:
        return f"{name} cannot be read or has no tables of Prefect's, and was left as it is."
    if not migrations.known:
        return f"{name} was left as it is, since comove cannot find this Prefect's migrations to compare it with."
    if found == migrations.latest:
        return None
    age = "an older" if found <= migrations.known else "a newer"
    return f"{name} is of {age} Prefect, and was left as it is. Its blocks and runs are not seen here."


def _comoves_file(folder: Path) -> Path:
    """Another installation, with a newer Prefect, may have taken the usual one beyond this one's reach."""
    usual, migrations = folder / "prefect.db", Migrations.installed("sqlite")
    if revisions.of_sqlite(usual) <= migrations.known or not migrations.latest:
        return usual
    return folder / f"prefect-{min(migrations.latest)}.db"
