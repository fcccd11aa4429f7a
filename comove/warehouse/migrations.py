"""The schema's numbered migrations. A released one is never edited; a change is a new file."""

from duckdb import BinderException, CatalogException, DependencyException, DuckDBPyConnection

from comove import sql
from comove.base.errors import WarehouseError

MIGRATIONS = sorted((sql.FOLDER / "migrations").glob("*.sql"))
CURRENT_VERSION = len(MIGRATIONS)


def schema_version(connection: DuckDBPyConnection) -> int | None:
    """The warehouse's schema, or None for another database. Other tools keep a table `schema_version` too."""
    tables = {name for (name,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()}
    if not tables >= {"schema_version", "observations", "vintages", "refused_batches"}:
        return None
    return connection.execute("SELECT max(version) FROM schema_version").fetchall()[0][0]


def migrate(connection: DuckDBPyConnection, target: int = CURRENT_VERSION) -> None:
    """Apply what is missing up to `target`, all or nothing."""
    version = schema_version(connection) or 0
    connection.begin()
    connection.execute("CREATE TABLE IF NOT EXISTS schema_version (version INTEGER NOT NULL)")
    try:
        for number in range(version + 1, target + 1):
            connection.execute(MIGRATIONS[number - 1].read_text(encoding="utf-8"))
            connection.execute("INSERT INTO schema_version VALUES (?)", [number])
    except (BinderException, CatalogException, DependencyException) as error:
        connection.rollback()
        raise WarehouseError(
            "The warehouse cannot be upgraded, and was left as it was. If you have added a table, view, macro or index "
            f"to it that is in the way, rename or drop that, and try again. DuckDB says: {error}"
        ) from None
    connection.commit()
