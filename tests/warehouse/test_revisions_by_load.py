"""A series' revisions, where a day has had several loads."""

from datetime import date

import pytest

from comove.warehouse import connection
from comove.warehouse.series import revisions_by_day, store
from tests.project import current_pair
from tests.tasks.test_new_source import OTHER
from tests.warehouse.test_warehouse import FEB, JAN, batch, day


@pytest.mark.parametrize(
    ("loads", "expected"),
    [
        pytest.param([(0, 1), (0, 2)], [(0, 2, 1, 2)], id="twice on the first day"),
        pytest.param([(0, 1), (1, 1), (1, 2)], [(1, 3, 1, 2)], id="only the second load revises"),
        pytest.param([(0, 1), (1, 2), (1, 3)], [(1, 3, 2, 3), (1, None, 1, 2)], id="both revise"),
        pytest.param([(0, 1), (1, 2), (1, 1)], [(1, 3, 2, 1), (1, None, 1, 2)], id="the second undoes the first"),
        pytest.param([(0, 1), (0, None), (0, 1)], [(0, 2, 1, None)], id="withdrawn and restored"),
    ],
)
def test_each_load_lists_what_it_changed(loads, expected):
    with connection.in_memory() as warehouse:
        for run, (number, value) in enumerate(loads, start=1):
            store(warehouse, batch({day(number): {JAN: 5} | ({} if value is None else {FEB: value})}), run)
        found = revisions_by_day(warehouse, None, 20)["X"]
    assert [(load.day, load.run, load.old, load.new) for load in found] == [
        (day(number), *rest) for number, *rest in expected
    ]


@pytest.mark.slow
def test_after_two_runs_in_a_day_the_page_lists_the_revision_that_it_warns_of(project):
    table = current_pair()
    project.run()
    table.iloc[50, 0] = 777
    project.write(table).run()
    page = project.page("series/AAA")
    assert "unusually large revision" in page
    assert f"{date.today()}, run 2" in page
    assert "No stored value has been revised" not in page


@pytest.mark.slow
def test_a_new_source_on_the_same_day_is_no_revision(project):
    project.run()
    OTHER.to_csv(project.folder / "other.csv")
    project.configure(series={"AAA": {"file": "other.csv"}}).run()
    assert "No stored value has been revised" in project.page("series/AAA")
