"""A simulated process as a CSV file with dates."""

from typing import Any, cast, get_args

import pandas as pd

from comove.base.errors import UsageError, nearest_name
from comove.base.periods import RelationFrequency
from comove.sources.files.dates import YEARS
from comove.stats.process_names import Process
from comove.stats.processes import LOADINGS, simulate
from comove.stats.types import MAX_VARIABLES

STEPS: dict[RelationFrequency, str] = {
    "daily": "D",
    "weekly": "W-FRI",
    "monthly": "MS",
    "quarterly": "QS",
    "annual": "YS",
}
# Fixed, so that a seed gives the same file on any day.
LAST_DAY = "2024-12-31"
MAX_CELLS = 10_000_000


def simulated_csv(process: str, frequency: RelationFrequency, options: dict[str, Any]) -> tuple[str, str]:
    """The file's text, and a config that tests its series."""
    name = process.lower().replace("-", "_")
    if name not in get_args(Process):
        raise UsageError(f"There is no process '{process}'. {nearest_name(name, get_args(Process))}")
    if name not in LOADINGS and (cells := options["nobs"] * options["variables"]) > MAX_CELLS:
        raise UsageError(f"That makes {cells:,} values, and the limit is {MAX_CELLS:,}. Lower --nobs or --variables.")
    calendar = pd.date_range(f"{YEARS.start}-01-01", LAST_DAY, freq=STEPS[frequency], unit="s", name="date")
    if options["nobs"] > len(calendar):
        raise UsageError(f"A {frequency} file can hold {len(calendar):,} observations. Choose a higher --frequency.")
    table = simulate(cast(Process, name), **options).set_axis(calendar[-options["nobs"] :])
    variables = ", ".join(f"{column}: {column}" for column in table.columns[:MAX_VARIABLES])
    relation = f"relations:\n  {name}:\n    frequency: {frequency}\n    variables: {{{variables}}}"
    return table.to_csv(lineterminator="\n"), relation
