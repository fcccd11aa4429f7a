"""Reading long and wide files: `python -m benchmarks.files`. Times are of the processor, the least of five."""

import gc
import time
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import print_table, write_walks
from comove.sources.files.reader import read_files
from comove.sources.series import Batch

REPEATS = 5
MONTHS = 500


def reading_times(paths: list[Path]) -> list[float]:
    """Of every series in each file. The files take turns, so that a busy spell slows them alike."""

    def once(path: Path) -> float:
        gc.collect()
        start = time.process_time()
        if not all(isinstance(series, Batch) for series in read_files([path], None, date.today())):
            raise SystemExit(f"{path} was not read.")
        return time.process_time() - start

    return [min(times) for times in zip(*([once(path) for path in paths] for _ in range(REPEATS)), strict=True)]


def write_long(path: Path, count: int) -> Path:
    table = write_walks(path, count, nobs=MONTHS).to_period("M").rename_axis("TIME_PERIOD")
    rows = table.reset_index().melt("TIME_PERIOD", var_name="REF_AREA", value_name="OBS_VALUE")
    rows.assign(FREQ="M", OBS_STATUS="A").to_csv(path, index=False)
    return path


def main() -> None:
    gc.set_threshold(100_000)  # as the command line sets it
    with TemporaryDirectory() as name:
        folder = Path(name)
        counts = (60, 600)
        times = reading_times([write_long(folder / f"long{count}.csv", count) for count in counts])
        print_table(
            "A long table (target: ten times the rows in at most twelve times the time)",
            ("Rows", "Series", "Seconds", "Ratio"),
            (
                (f"{count * MONTHS:,}", count, f"{took:.2f}", f"{took / times[0]:.1f}")
                for count, took in zip(counts, times, strict=True)
            ),
        )
        paths = [folder / "commas.csv", folder / "semicolons.csv"]
        write_walks(paths[0], 500).to_csv(paths[1], sep=";", decimal=",")
        times = reading_times(paths)
        print_table(
            "A wide table of 500 series and 780 months (target: at most twice the time)",
            ("Delimiter", "Seconds", "Ratio"),
            ((path.stem, f"{took:.2f}", f"{took / times[0]:.1f}") for path, took in zip(paths, times, strict=True)),
        )


if __name__ == "__main__":
    main()
