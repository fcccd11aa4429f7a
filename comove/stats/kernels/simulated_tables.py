"""Tables written by benchmarks/simulate_tables.py."""

import json
from functools import cache
from pathlib import Path
from typing import Any

PATH = Path(__file__).with_suffix(".json")


@cache
def simulated_table(name: str) -> Any:
    return json.loads(PATH.read_text(encoding="utf-8"))[name]
