"""What a user has added to the warehouse stays theirs, through runs and migrations."""

import duckdb
import pytest

from comove.base.errors import WarehouseError
from comove.warehouse import connection
from comove.warehouse.migrations import CURRENT_VERSION, schema_version
from tests.project import current_pair

LAST_SCHEMA_OF_1_2 = 6


@pytest.fixture
def old_warehouse(tmp_path):
    connection.create(path := tmp_path / "warehouse.duckdb", LAST_SCHEMA_OF_1_2)
    execute(path, """INSERT INTO analyses VALUES ('a', '{"rank": 1}')""")
    return path


def execute(path, statements):
    with duckdb.connect(path) as users:
        return users.execute(statements).fetchall()


def upgrade(path):
    with connection.writing(path, 0) as warehouse:
        return schema_version(warehouse)


def test_views_and_macros_on_the_former_tables_keep_answering(old_warehouse):
    execute(
        old_warehouse,
        "CREATE VIEW ranks AS SELECT analysis ->> 'rank' FROM analyses;"
        "CREATE MACRO analysis_count() AS (SELECT count(*) FROM main.analyses);"
        "CREATE SCHEMA mine; CREATE TABLE mine.analyses AS SELECT 7",
    )
    assert upgrade(old_warehouse) == CURRENT_VERSION
    assert execute(old_warehouse, "FROM ranks") == [("1",)]
    assert execute(old_warehouse, "SELECT analysis_count()") == [(1,)]
    assert execute(old_warehouse, "FROM mine.analyses") == [(7,)]


@pytest.mark.parametrize(
    ("kind", "name", "definition", "query"),
    [
        ("MACRO TABLE", "internal_lists_of", "MACRO internal_lists_of(x) AS TABLE SELECT x", "internal_lists_of(7)"),
        pytest.param(
            "TABLE", "internal_whole_tables", "TABLE internal_whole_tables AS SELECT 7", None, marks=pytest.mark.slow
        ),
        pytest.param("VIEW", "internal_tables", "VIEW internal_tables AS SELECT 7", None, marks=pytest.mark.slow),
    ],
)
def test_a_name_in_the_way_stops_the_migration_and_nothing_is_lost(old_warehouse, kind, name, definition, query):
    execute(old_warehouse, f"CREATE {definition}")
    before = old_warehouse.read_bytes()
    for _ in range(2):
        with pytest.raises(WarehouseError, match=f"left as it was.*{name}"):
            upgrade(old_warehouse)
    assert old_warehouse.read_bytes() == before
    assert len(list(old_warehouse.parent.glob("*backup*"))) == 1
    assert execute(old_warehouse, f"FROM {query or name}") == [(7,)]

    execute(old_warehouse, f"DROP {kind} {name}")
    assert upgrade(old_warehouse) == CURRENT_VERSION
    assert execute(old_warehouse, "SELECT analysis_hash FROM analyses") == [("a",)]


@pytest.mark.slow
def test_an_index_on_a_former_table_is_not_dropped(old_warehouse):
    execute(old_warehouse, "CREATE INDEX mine ON analyses (analysis_hash)")
    with pytest.raises(WarehouseError, match="index"):
        upgrade(old_warehouse)
    assert execute(old_warehouse, "SELECT index_name FROM duckdb_indexes()") == [("mine",)]


@pytest.mark.parametrize("kind", ["VIEW", pytest.param("TABLE", marks=pytest.mark.slow)])
def test_a_run_leaves_what_has_the_name_of_an_aligned_view(project, caplog, kind):
    project.out.mkdir()
    connection.create(path := project.out / "warehouse.duckdb")
    execute(path, f"CREATE {kind} Aligned_Pair AS SELECT 7")
    assert project.run().problems == []
    assert project.query("FROM aligned_pair") == [(7,)]
    assert "aligned_pair in the warehouse is not comove's" in caplog.text


@pytest.mark.slow
def test_a_users_view_on_an_aligned_view_follows_the_runs(project):
    project.write(current_pair()[:-1]).run()
    execute(project.out / "warehouse.duckdb", "CREATE VIEW aligned_mine AS SELECT count(*) FROM aligned_pair")
    project.write(current_pair()).run()
    assert project.query("FROM aligned_mine") == [(120,)]
