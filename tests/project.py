"""A user's folder for tests: a config, data files, and ways to run comove there."""

import json
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from ruamel.yaml import YAML
from typer.testing import CliRunner

from comove import stats
from comove.cli import app
from comove.config.job import resolve_job
from comove.config.reading import SAMPLE_CONFIG
from comove.sources.series import SeriesInfo, Snapshot, observations
from comove.tasks.pipeline import run_pipeline

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
COMOVE = str(Path(sys.executable).with_name("comove"))
PAIR = {"frequency": "monthly", "variables": {"a": "AAA", "b": "BBB"}, "vector": {"a": 1, "b": -1}, "lags": 1}

needs_downloads = pytest.mark.skipif(
    not (SHARED / "data" / "fred").is_dir(), reason="the FRED downloads in ../shared may not be redistributed"
)


def current_pair(process="triangular", nobs=120, seed=1, **options):
    """Monthly series AAA and BBB that end last month, so that they are not stale."""
    table = stats.simulate(process, nobs=nobs, seed=seed, **{"persistence": 0.5} | options).round(4) + 100
    dates = pd.date_range(end=pd.Timestamp.today().normalize() - pd.DateOffset(months=1), periods=nobs, freq="MS")
    return table.set_axis(["AAA", "BBB"], axis=1).set_axis(dates.rename("observation_date"))


def sample_relations():
    """The sample's config without its group, whose series are not FRED's."""
    return SAMPLE_CONFIG.read_text("utf-8").partition("\ngroups:")[0]


def snapshot_of(series_id, frequency, dates, values):
    return Snapshot(SeriesInfo(series_id, frequency, "files"), *observations(pd.DatetimeIndex(dates), values))


def by_date(snapshot):
    return snapshot.frame.set_index("date")["value"]


def cli(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


class Project:
    def __init__(self, folder):
        self.folder = folder
        self.config = folder / "comove.yaml"
        self.data = folder / "data"
        self.out = folder / "output"
        self.data.mkdir(parents=True)

    def configure(self, relations=None, **settings):
        settings = {"relations": relations or {"pair": PAIR}, "files": ["data"]} | settings
        YAML().dump(json.loads(json.dumps(settings)), self.config)
        return self

    def write(self, table):
        for name, column in table.items():
            column.rename_axis("observation_date").to_csv(self.data / f"{name}.csv")
        return self

    def run(self, **options):
        """The pipeline's stages, without Prefect."""
        return run_pipeline(resolve_job(config=self.config, **options))

    def cli(self, *words):
        return cli(*words, "--config", self.config)

    def results(self):
        return json.loads((self.out / "results.json").read_text())["relations"]

    def page(self, name="index"):
        return (self.out / "reports" / f"{name}.html").read_text(encoding="utf-8")

    def query(self, sql, file="warehouse.duckdb"):
        with duckdb.connect(self.out / file, read_only=True) as connection:
            return connection.execute(sql).fetchall()
