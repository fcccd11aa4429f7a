"""The cases, each against its clean twin, and providers' own files, which are not in the repository."""

import csv
import shutil
from datetime import date
from functools import cache

import duckdb
import openpyxl
import pandas as pd
import pytest
from ruamel.yaml import YAML

from comove.config.job import resolve_job
from comove.config.schema import SeriesSettings
from comove.sources.files.reader import read_files, read_series_files
from comove.tasks.pipeline import run_pipeline
from tests.project import ROOT, SHARED, by_date

CASES = ROOT / "tests" / "cases"
PROVIDERS = SHARED / "data" / "providers"
TWINS = (
    *("ons-stacked-frequencies", "wdi-years-across", "bls-year-by-month", "sdmx-long", "country-panel"),
    *("yfinance-three-row-header", "yahoo-two-files", "shiller-two-date-columns", "stata-dta", "gretl-gdt"),
    *("parquet-timezone", "percent-cells", "side-by-side-dates", "side-by-side-shorter-first", "eia-month-13"),
    *("french-yyyymm-unnamed", "genesis-year-month-unnamed", "yr-qtr-columns", "ipea-data-dotted-month"),
    *("portuguese-months", "abs-numeric-metadata", "missing-n-e", "workbook-side-note", "r-write-table"),
    *("publication-date-taken", "japanese-era-dates", "statcan-unit-row", "heading-carried-sideways"),
    *("status-label-splits-series", "quarter-columns-as-monthly"),
)
needs_providers = pytest.mark.skipif(not PROVIDERS.is_dir(), reason="the providers' files may not be redistributed")


def series_of(folder):
    job = resolve_job(config=folder / "comove.yaml")
    if with_file := {key: job.config.series[key] for key in job.series_ids if job.source_of(key) == "file"}:
        return list(read_series_files(with_file, job.folder, date.today()))
    return list(read_files(job.files, job.series_ids, date.today()))


@pytest.mark.parametrize("case", TWINS)
def test_a_case_holds_the_series_of_its_twin(case):
    found, clean = (
        [
            (series.info.id, series.info.frequency, series.latest.hash, series.notes, series.doubts)
            for series in series_of(folder)
        ]
        for folder in (CASES / case, CASES / case / "clean")
    )
    assert found == clean


def test_years_before_the_calendar_are_skipped():
    found, clean = (series_of(CASES / "early-years-in-panel" / folder)[0].latest for folder in ("", "clean"))
    assert (found.span, found.numbers[1:].tolist()) == ("1820 to 2019", clean.numbers.tolist())


@pytest.mark.slow
@pytest.mark.parametrize("case", [*TWINS, "early-years-in-panel"])
def test_a_case_gives_the_aligned_table_and_the_verdict_of_its_twin(case, tmp_path):
    def outcome(folder, out):
        (result,) = run_pipeline(resolve_job(config=folder / "comove.yaml", out=out)).results
        with duckdb.connect(out / "warehouse.duckdb", read_only=True) as warehouse:
            table = warehouse.execute("SELECT date, variables FROM tested_values ORDER BY date").fetchall()
        return result.error, result.verdict, result.pvalue, table

    found = outcome(CASES / case, tmp_path / "case")
    assert found[0] is None
    assert found == outcome(CASES / case / "clean", tmp_path / "twin")


@pytest.mark.parametrize(
    ("case", "layout", "line"),
    [
        ("country-panel", "a long table", "AAA: {file: data.csv, where: {country: Northland}}"),
        ("yfinance-three-row-header", "a header of several rows", "AAA: {file: data.csv, where: {Price: Close}}"),
        ("yahoo-two-files", "a column for each series", "AAA: {file: AAA.csv, column: Close}"),
    ],
)
def test_without_its_keys_the_error_shows_lines_that_work(case, layout, line, tmp_path):
    shutil.copytree(CASES / case, tmp_path, dirs_exist_ok=True)
    reason = next(read_files([tmp_path], ["AAA"], date.today())).reason
    assert all(words in reason for words in (layout, f"series:\n  {line}\n", "`comove inspect "))
    settings = {"AAA": SeriesSettings(**YAML().load(line)["AAA"])}
    assert (
        next(read_series_files(settings, tmp_path, date.today())).latest.hash == series_of(CASES / case)[0].latest.hash
    )


def rows_of(name):
    with (PROVIDERS / name).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def bls():
    rows = list(openpyxl.load_workbook(PROVIDERS / "bls.xlsx").active.iter_rows(min_row=12, values_only=True))
    return {"CUUR0000SA0": {f"{row[0]:.0f}-{month}": row[month] for row in rows if row[0] for month in range(1, 13)}}


def oecd():
    found = {}
    for location, _, subject, _, _, period, value, _ in rows_of("oecd_dp_live.csv")[1:]:
        found.setdefault(f"{location}.{subject}", {})[period] = value
    return found


def ons():
    return {"CDKO": {period: value for period, value in rows_of("ons_cpi.csv")[8:] if len(period) == len("2025 AUG")}}


def wdi():
    header, *rows = rows_of("wdi.csv")[4:]
    return {
        row[1]: {year: cell for year, cell in zip(header[4:], row[4:], strict=True) if cell}
        for row in rows
        if any(row[4:])
    }


def shiller():
    return {"SP500": {row[0]: row[1] for row in rows_of("sp500_datahub.csv")[1:]}}


def lutkepohl():
    table = pd.read_stata(PROVIDERS / "lutkepohl2.dta", index_col="qtr")
    return {name.upper(): table[name].to_dict() for name in ("inv", "inc", "consump")}


@needs_providers
@pytest.mark.filterwarnings("ignore:Workbook contains no default style")
@pytest.mark.parametrize(
    ("name", "cells"),
    {
        "bls.xlsx": bls,
        "oecd_dp_live.csv": oecd,
        "ons_cpi.csv": ons,
        "wdi.csv": wdi,
        "sp500_datahub.csv": shiller,
        "lutkepohl2.dta": lutkepohl,
    }.items(),
)
def test_a_providers_file_gives_the_values_in_its_cells(name, cells):
    expected = cells()
    stamp = cache(lambda day: pd.Period(day).start_time if "Q" in str(day) else pd.Timestamp(day))
    for series in read_files([PROVIDERS / name], list(expected), date.today()):
        assert by_date(series.latest).to_dict() == {
            stamp(day): float(cell) for day, cell in expected[series.info.id].items()
        }
