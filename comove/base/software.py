"""The versions of everything that a result depends on."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path

from comove import __version__
from comove.base.hashing import hash_of

LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "arch", "duckdb", "great-expectations")
PACKAGE = Path(__file__).parents[1]
# All that stands between stored series and a result's numbers.
NUMERICAL = ("stats", "transforms", "sql/transform", "config/expressions.py", "sources/frequency.py", "base/periods.py")
# Why each release's results differ from the last one's. docs/upgrading.md has the detail.
RELEASES = {
    (1, 1): "Release 1.1 lets turbulent periods and a variable's own return to its mean count less as evidence, and "
    "takes the gap from a VECM instead of one regression.",
    (1, 2): "Release 1.2 is stricter with price levels, averages the evidence over lag counts, and sees breaks sooner.",
}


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


def reason_for(changes: Sequence[str]) -> str | None:
    """In a line, why results may differ after these `changed_versions`."""
    own = [re.findall(r"\s(\d+)\.(\d+)\.", text) for text in changes if text.startswith("comove ")]
    if not own:
        return "A new version of a library usually moves only the last digits." if changes else None
    releases = sorted((int(major), int(minor)) for major, minor in own[0])
    reasons = [text for release, text in RELEASES.items() if releases and releases[0] < release <= releases[-1]]
    return " ".join([*reasons, "See docs/upgrading.md."]) if reasons else "comove's numerical code has changed."


def code_hash(package: Path) -> str:
    files = []
    for part in (package / name for name in NUMERICAL):
        # A part that has moved fails when it is read, so none can drop out unseen.
        found = [path for path in part.rglob("*") if path.suffix in (".py", ".sql", ".json")]
        files += sorted(found, key=Path.as_posix) or [part]
    return hash_of([path.read_text(encoding="utf-8") for path in files])[:8]
