"""Add today's names to surface.txt and, for a new schema, keep a folder that was written with it."""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_LZMA, ZipFile

import pandas as pd

from comove.warehouse.migrations import CURRENT_VERSION
from tests.project import PAIR, Project, current_pair
from tests.released import FOLDER, SURFACE, surface


def three_nights(folder):
    """The second night brings a revision and new data, and the third a refused batch."""
    table = current_pair().set_axis(pd.date_range(end="2024-12", periods=120, freq="MS"))
    table["CCC"] = current_pair("random_walk", seed=4)["AAA"].to_numpy()
    outlook = {"horizon": 6, "scenarios": {"flat": {"b": {"2025-03": 100}}}, "monitor": {"from": 2022, "until": 2030}}
    group = {"frequency": "monthly", "members": list(table), "variables": {"x": "<member>"}}
    settings = {"screens": {"all": {"pretest": False}}, "groups": {"three": group}}
    project = Project(folder).configure({"pair": PAIR | outlook}, **settings)
    project.write(table[:-1]).run(vintage=date(2024, 12, 15))
    table.iloc[100, 0] += 0.5
    project.write(table).run(vintage=date(2025, 1, 15))
    project.write(table[["BBB"]][40:]).run(vintage=date(2025, 1, 16))
    return project.write(table)


with TemporaryDirectory() as name:
    project = three_nights(Path(name))
    known = SURFACE.read_text(encoding="utf-8").splitlines() if SURFACE.exists() else []
    archive = FOLDER / f"schema-{CURRENT_VERSION}.zip"
    if not archive.exists():
        with ZipFile(archive, "w", ZIP_LZMA) as kept:
            for pattern in ("comove.yaml", "data/*", "output/warehouse.duckdb", "output/*.json"):
                for path in project.folder.glob(pattern):
                    kept.write(path, path.relative_to(project.folder))
    project.run()
    SURFACE.write_text("".join(f"{line}\n" for line in sorted({*known, *surface(project)})), encoding="utf-8")
