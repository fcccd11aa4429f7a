"""The versions of everything that a result depends on."""

from functools import cache
from importlib.metadata import version
from pathlib import Path

from comove import __version__
from comove.hashing import hash_of

LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "arch", "duckdb", "great-expectations")
NUMERICAL_SOURCES = (
    "stats/*.py",
    "stats/*.json",
    "sql/transform/*.sql",
    "tasks/transform.py",
    "tasks/calendars.py",
    "sources/frequency.py",
    "expressions.py",
)


@cache
def versions() -> dict[str, str]:
    """comove's own entry carries a hash of its numerical code, which can change within a version."""
    package = Path(__file__).parent
    files = sorted(path for pattern in NUMERICAL_SOURCES for path in package.glob(pattern))
    code = hash_of([path.read_text(encoding="utf-8") for path in files])
    return {"comove": f"{__version__}+{code[:8]}", **{name: version(name) for name in LIBRARIES}}
