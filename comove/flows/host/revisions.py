"""Which of Prefect's migrations a database has had, found without changing it.

`python -m comove.flows.host.revisions` prints those of the PostgreSQL database that Prefect is set to use.
"""

import asyncio
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

QUERY = "SELECT version_num FROM alembic_version"
POSTGRES_SECONDS = 60


@dataclass(frozen=True)
class Migrations:
    """The migrations of the installed Prefect. `latest` is what a database that needs none of them says."""

    known: set[str]
    latest: set[str]

    @classmethod
    def installed(cls, dialect: Literal["sqlite", "postgresql"]) -> "Migrations":
        """Read as text, since importing them would fix the server's settings before its database is chosen."""
        prefect = find_spec("prefect")
        assert prefect
        folder = Path(str(prefect.origin)).parent / "server" / "database" / "_migrations" / "versions" / dialect
        text = "\n".join(path.read_text(encoding="utf-8") for path in folder.glob("*.py"))

        def assigned(name: str) -> set[str]:
            return set(re.findall(r"\b[0-9a-f]{12}\b", " ".join(re.findall(rf"(?m)^{name}\b.*", text))))

        known = assigned("revision")
        return cls(known, known - assigned("down_revision"))


def of_sqlite(path: Path) -> set[str]:
    """The migrations that a SQLite file has had, or none if it is not a database of Prefect's."""
    # Even a reader makes a log beside the file, unless it takes the file to be at rest.
    mode = "mode=ro" if Path(f"{path.resolve()}-wal").exists() else "mode=ro&immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as connection:
            return {revision for (revision,) in connection.execute(QUERY)}
    except sqlite3.Error:
        return set()


def of_postgres() -> set[str]:
    """The migrations that the PostgreSQL database has had, or none if it is out of reach or not Prefect's.

    Only Prefect knows how to connect, so another process asks.
    """
    command = [sys.executable, "-P", "-m", "comove.flows.host.revisions"]
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=POSTGRES_SECONDS, check=True
        )
    except subprocess.SubprocessError:
        return set()
    return set(done.stdout.decode(errors="replace").split())


async def _print_those_of_postgres() -> None:
    from prefect.server.database import provide_database_interface

    engine = await provide_database_interface().engine()
    async with engine.connect() as connection:
        print(*(await connection.exec_driver_sql(QUERY)).scalars())
    await engine.dispose()


if __name__ == "__main__":
    asyncio.run(_print_those_of_postgres())
