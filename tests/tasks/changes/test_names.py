"""What the news calls series and relations, and the words of a gap's units."""

from datetime import date

import pytest

from comove.config.schema import Relation
from comove.records.changes import Change
from comove.records.names import names_of_series
from comove.records.results import RelationResult, SeriesState
from comove.records.units import variable_unit
from comove.reports.overview.changes import change_lines
from comove.sources.files.picking import fred_panels
from comove.sources.files.reader import read_files
from tests.project import PAIR, SHARED, current_pair, needs_downloads

LONG_TITLE = "Consumer Price Index for All Urban Consumers: All Items"


@pytest.mark.parametrize(
    ("variables", "labels", "titles", "names"),
    [
        ({"x": "-log(A)", "y": "B"}, {"x": "the yen"}, {"A": "Yen rate"}, ["the yen", "B"]),
        ({"x": "log(A / B)", "y": "C"}, {"x": "real pay"}, {"A": "Wages", "B": LONG_TITLE}, ["Wages", "B", "C"]),
        ({"x": "diff(A)", "y": "log(A)"}, {"x": "inflation", "y": "prices"}, {}, ["prices"]),
        ({"x": "splice(A, B)", "y": "C"}, {"x": "the euro"}, {}, ["the euro", "B", "C"]),
        ({"x": "A", "y": "B"}, {}, {"A": "Prices, Japan"}, ["“Prices, Japan”", "B"]),
        ({"x": "A / B", "y": "C"}, {}, {"A": "CPI", "B": "CPI", "C": "Yen"}, ["A", "B", "yen"]),
        ({"x": "A", "y": "B"}, {"x": "prices"}, {"B": "Prices"}, ["A", "B"]),
        ({"x": "A", "y": "B"}, {"x": "b"}, {}, ["A", "B"]),
    ],
)
def test_a_series_goes_by_its_label_or_a_short_title_and_shares_its_name_with_none(variables, labels, titles, names):
    relation = Relation(frequency="monthly", variables=variables, labels=labels)
    assert list(names_of_series(relation, titles).values()) == names


def test_a_changed_relation_goes_by_its_title_and_by_its_name_too_if_the_title_is_shared():
    change = Change(previous_verdict="failed", causes=["config"], config_keys=["lags"])
    results = [
        RelationResult(name=name, config=Relation(**PAIR, title=title), change=change, config_hash="", versions={})
        for name, title in {"a": "The yen", "b": "Parity", "c": "Parity"}.items()
    ]
    assert [line.partition(":")[0] for line in change_lines(results)] == ["The yen", "Parity (b)", "Parity (c)"]


def test_a_gap_without_known_units_is_a_bare_number():
    relation = Relation(**PAIR)
    bare = variable_unit(relation, "a", {})
    assert (bare.amount(-0.52, signed=True), bare.titled("Gap")) == ("−0.52", "Gap")
    rate = variable_unit(relation, "a", {"AAA": SeriesState(id="AAA", status="loaded", units="Percent")})
    assert (rate.amount(0.52), rate.titled("Gap")) == ("0.52 percentage points", "Gap, percentage points")


@pytest.mark.parametrize(("heading", "units"), [("sasdate", ["Percent", None]), ("date", [None, None])])
def test_only_a_panel_of_freds_has_its_rates_taken_for_rates(tmp_path, heading, units):
    rows = "".join(f"{month}/1/2020,1.{month},10{month}\n" for month in range(1, 10))
    (path := tmp_path / "current.csv").write_text(f"{heading},GS10,INDPRO\nTransform:,2,5\n{rows}")
    assert [batch.info.units for batch in read_files([path], ["GS10", "INDPRO"], date(2021, 1, 1))] == units


def test_a_panel_is_known_wherever_its_dates_stand(tmp_path):
    rows = "".join(f"1.{month},{month}/1/2020\n" for month in range(1, 10))
    (path := tmp_path / "current.csv").write_text(f"GS10,sasdate\n2,Transform:\n{rows}")
    assert [batch.info.units for batch in read_files([path], ["GS10"], date(2021, 1, 1))] == ["Percent"]


@pytest.mark.slow
@needs_downloads
def test_each_rate_is_in_a_real_panel_and_has_the_size_of_a_percentage():
    paths = sorted((SHARED / "data" / "fred" / "panels").glob("2026-02-*.csv"))
    rates = [batch for path in paths for batch in read_files([path], None, date(2026, 2, 28)) if batch.info.units]
    assert {batch.id for batch in rates} == fred_panels.UNITS.keys()
    for batch in rates:
        assert 1 < abs(batch.latest.numbers).max() < 150, batch.id


@pytest.mark.slow
def test_a_stored_series_that_gains_units_raises_no_warning_and_makes_no_news(project, monkeypatch):
    project.configure({"pair": PAIR | {"variables": {"a": "GS10", "b": "TB3MS"}}})
    table = current_pair().set_axis(["GS10", "TB3MS"], axis=1)
    table.rename_axis("sasdate").to_csv(project.data / "current.csv")
    with monkeypatch.context() as earlier:
        earlier.setattr(fred_panels, "UNITS", {})
        assert [state.units for state in project.run().series] == [None, None]
    outcome = project.run()
    assert [state.units for state in outcome.series] == ["Percent", "Percent"]
    assert [check for state in outcome.series for check in state.checks if check.outcome != "passed"] == []
    assert (outcome.results[0].warnings, outcome.results[0].change.causes) == ([], [])
    assert "percentage points" in project.page("relations/pair")
