"""The DuckDB file: opening it, and reading and writing each kind of record. docs/warehouse.md lists the tables."""
