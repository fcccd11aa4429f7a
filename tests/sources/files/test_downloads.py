"""Real downloads, which are not in the repository."""

import random
from datetime import date

import pandas as pd
import pytest

from comove.checks.gates import check_series
from comove.checks.jumps import jump_warnings
from comove.records.results import failures
from comove.sources.files.reader import read_files
from comove.sources.frequency import on_schedule
from comove.sources.series import Batch, observations
from comove.warehouse.connection import in_memory
from comove.warehouse.series import snapshot, store
from tests.project import SHARED, by_date, needs_downloads

pytestmark = needs_downloads
FRED = SHARED / "data" / "fred"
VINTAGES = FRED / "formats" / "GDPC1_2_Vintages_Starting_1991_12_04.txt"


def read(path, wanted=None):
    return {series.info.id: series for series in read_files([path], wanted, date.today())}


def read_by_pandas(path):
    """Each file by options picked for it by eye, as a check on the general reader."""
    if path.suffix == ".xlsx":
        return pd.read_excel(path, sheet_name="Quarterly", index_col=0)
    if path.name == "CPIAUCSL.txt":
        return pd.read_csv(path, skiprows=55, sep=r"\s+", names=["CPIAUCSL"], parse_dates=True)
    codes = {"MD": [1], "QD": [1, 2]}.get(path.stem[-2:])
    table = pd.read_csv(path, sep="\t" if path == VINTAGES else ",", index_col=0, skiprows=codes, na_values=".")
    table.index = pd.to_datetime(table.index) - pd.DateOffset(months=2 if path.stem.endswith("QD") else 0)
    return table


@pytest.mark.parametrize("path", sorted(FRED.glob("*/*")), ids=lambda path: path.name)
def test_every_download_has_the_right_dates_frequency_and_values(path):
    found, table = read(path), read_by_pandas(path)
    step = pd.Series(table.index).diff().median().days
    for name, column in table.items():
        series_id, _, vintage = name.upper().partition("_")
        series, expected = found[series_id], column.dropna()
        spans = series.spans[series.spans["known_from"] == pd.Timestamp(vintage or date.today())]
        assert series.info.frequency == {1: "daily", 7: "weekly", 31: "monthly", 91: "quarterly", 92: "quarterly"}[step]
        assert (spans["date"].to_numpy() == expected.index.to_numpy()).all()
        assert abs(spans["value"].to_numpy() - expected.to_numpy()).max() <= 1e-15 * expected.abs().max()
        assert on_schedule(spans["date"].to_numpy(), series.info.frequency).all()


@pytest.mark.slow
def test_352_vintages_loaded_one_by_one_in_any_order_read_back_exactly(project):
    table, whole = read_by_pandas(VINTAGES), read(VINTAGES)["GDPC1"]
    frames = {day.date(): observations(rows["date"], rows["value"]) for day, rows in whole.spans.groupby("known_from")}
    days = random.Random(0).sample(list(frames), 352)
    with in_memory() as ordered, in_memory() as shuffled:
        store(ordered, whole, 1)
        for day in days:
            store(shuffled, Batch.from_snapshots(whole.info, {day: frames[day]}, archival=True), 1)
        everything = "FROM observations ORDER BY ALL"
        assert shuffled.execute(everything).fetchall() == ordered.execute(everything).fetchall()
        for day in days:
            assert (
                by_date(snapshot(shuffled, "GDPC1", day)).to_dict() == table[f"GDPC1_{day:%Y%m%d}"].dropna().to_dict()
            )

    project.configure({"gdp": {"frequency": "quarterly", "variables": {"a": "GDPC1", "b": "log(GDPC1)"}, "lags": 1}})
    project.run(files=[VINTAGES], as_of=date(1996, 1, 20))
    tested = project.query("SELECT variables[1] FROM tested_values ORDER BY date")
    assert [value for (value,) in tested] == table["GDPC1_19960119"].dropna().tolist()


@pytest.mark.slow
def test_october_2025_is_interpolated_and_named(project):
    project.configure(
        {"prices": {"frequency": "monthly", "variables": {"p": "log(CPIAUCSL)", "inverse": "1 / CPIAUCSL"}}}
    )
    (result,) = project.run(files=[FRED / "series" / "CPIAUCSL.csv"]).results
    assert (result.error, result.end) == (None, date(2026, 3, 1))
    assert "CPIAUCSL has no value for October 2025 (2025-10); it was interpolated." in result.caveats


@pytest.mark.slow
def test_2020_passes_the_gates_and_m1_warns():
    panel = read(FRED / "panels" / "2026-02-MD.csv", ["UNRATE", "INDPRO", "M1SL", "CPIAUCSL"])
    assert not any(failures(check_series(series, None)) for series in panel.values())
    (warning,) = jump_warnings(panel["M1SL"].latest)
    assert "May 2020" in warning.detail
    assert not list(jump_warnings(panel["CPIAUCSL"].latest))


@pytest.mark.slow
def test_two_vintages_of_fred_qd_show_new_data_and_revisions(project):
    variables = {"c": "log(PCECC96 / POPTHM)", "y": "log(DPIC96 / POPTHM)"}
    project.configure({"pih": {"frequency": "quarterly", "variables": variables}})
    for panel in ("2025-09-QD.csv", "2026-02-QD.csv"):
        outcome = project.run(files=[FRED / "panels" / panel, FRED / "series" / "POPTHM.csv"])
    assert (outcome.problems, outcome.results[0].change.causes) == ([], ["new_data", "revision"])
    assert all(words in project.page("relations/pih") for words in ("New data:", "Revisions:", "Largest revisions"))
