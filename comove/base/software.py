"""The versions of everything that a result depends on."""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path

from comove import __version__
from comove.base.hashing import hash_of

LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "arch", "duckdb", "great-expectations")
PACKAGE = Path(__file__).parents[1]
# All that stands between stored series and a result's numbers.
NUMERICAL = ("stats", "transforms", "sql/transform", "config/expressions.py", "sources/frequency.py", "base/periods.py")


@cache
def versions() -> dict[str, str]:
    """comove's own entry carries a hash of its numerical code, which can change within a version."""
    return {"comove": f"{__version__}+{code_hash(PACKAGE)}", **{name: version(name) for name in LIBRARIES}}


@cache
def whole_code_hash() -> str:
    """Of all that can bear on a page."""
    files = sorted(path for pattern in ("*.py", "*.html", "*.sql") for path in PACKAGE.rglob(pattern))
    return hash_of(versions(), [path.read_text(encoding="utf-8") for path in files])


def changed_versions(before: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    return [f"{name} {before.get(name, 'absent')} → {own}" for name, own in now.items() if before.get(name) != own]


def code_hash(package: Path) -> str:
    files = []
    for part in (package / name for name in NUMERICAL):
        # A part that has moved fails when it is read, so none can drop out unseen.
        found = [path for path in part.rglob("*") if path.suffix in (".py", ".sql", ".json")]
        files += sorted(found, key=Path.as_posix) or [part]
    return hash_of([path.read_text(encoding="utf-8") for path in files])[:8]
