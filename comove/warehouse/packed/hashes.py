"""Finding which parts of a table or an analysis are stored already."""

from collections.abc import Iterable
from hashlib import sha256

from comove.warehouse.connection import Warehouse


def part_hash(content: bytes) -> str:
    """A hash twice as long as the others, since a warehouse may hold millions of parts and must confuse no two."""
    return sha256(content).hexdigest()[:32]


def stored_hashes(warehouse: Warehouse, table: str, column: str, hashes: Iterable[str]) -> set[str]:
    """The `hashes` that the column holds."""
    query = f"SELECT DISTINCT {column} FROM {table} WHERE {column} IN (SELECT unnest(?::VARCHAR[]))"
    return {found for (found,) in warehouse.execute(query, [list(hashes)]).fetchall()}
