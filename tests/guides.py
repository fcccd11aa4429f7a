"""The manual's guides as steps to follow. `python -m tests.guides` takes their pictures from their own configs."""

import io
import re
from contextlib import chdir
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from comove.config.job import resolve_job
from comove.sources.sample import read_sample
from comove.tasks.pipeline import run_pipeline
from tests.project import ROOT, by_date, cli
from tests.reports.chromium import chromium

GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))
CONFIG_MARK = "# comove.yaml\n"
WIDTH = 1300
# For each guide and the README, the page that is shown and how much of it.
PICTURES = {
    "readme": ("relations/term_structure.html", 812),
    "nightly": ("index.html", 590),
    "currency": ("relations/lira.html", 900),
    "system": ("relations/curve.html", 960),
    "pass-through": ("relations/prime.html", 900),
    "files": ("quality.html", 480),
    "sharing": ("note.html", 830),
}


def blocks(page):
    """The language and the text of each block, in order."""
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"))


def _report_of(name):
    if name != "readme":
        (config,) = (text for _, text in blocks(ROOT / "docs" / "guides" / f"{name}.md") if CONFIG_MARK in text)
        Path("comove.yaml").write_text(config, encoding="utf-8")
    if name == "nightly":  # two nights, so that there is news
        Path("comove.yaml").write_text(config + "series: {GS1: {units: Percent}, TB3MS: {units: Percent}}", "utf-8")
        Path("data").mkdir()
        for last, day in (("2022-08", date(2022, 9, 1)), ("2022-09", date(2022, 10, 3))):
            for series in read_sample(["GS1", "TB3MS"]):
                by_date(series.latest)[:last].rename(series.id).to_csv(f"data/{series.id}.csv")
            outcome = run_pipeline(resolve_job(files=[Path("data")], vintage=day))
        return outcome.report.parent
    if name == "files":
        cli("simulate", "triangular", "--persistence", 0.8, "--seed", 1, "--out", "desk.csv")
    names = ["term_structure"] if name == "readme" else []
    return run_pipeline(resolve_job(sample=name != "files", names=names)).report.parent


def take_pictures():
    with chromium() as browser:
        for name, (path, height) in PICTURES.items():
            with TemporaryDirectory() as folder, chdir(folder):
                page = browser.new_page(viewport={"width": WIDTH, "height": height}, device_scale_factor=1.5)
                page.goto((_report_of(name) / path).resolve().as_uri())
                page.wait_for_timeout(3000)  # for the charts to be drawn
                picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
            # 256 colours take a third of the room.
            picture.quantize(dither=Image.Dither.NONE).save(ROOT / "docs" / "pictures" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    take_pictures()
