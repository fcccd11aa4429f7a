import re
import shutil

import pytest

from comove import __version__
from comove.base.software import PACKAGE, RELEASES, code_hash, reason_for


@pytest.fixture
def package(tmp_path):
    return shutil.copytree(PACKAGE, tmp_path / "comove", ignore=shutil.ignore_patterns("__pycache__"))


def test_a_change_to_any_numerical_file_or_a_new_one_alters_the_hash(package):
    files = [path for name in ("stats", "transforms", "sql/transform") for path in (package / name).rglob("*.*")]
    files += [package / "config/expressions.py", package / "sources/frequency.py", package / "stats/verdict/new.py"]
    hashes = {code_hash(package)}
    for path in files:
        with path.open("a") as stream:
            stream.write(" ")
        hashes.add(code_hash(package))
    assert len(hashes) == len(files) + 1 > 40


def test_a_page_is_no_part_of_it_and_a_part_that_has_moved_is_missed_aloud(package):
    (package / "reports" / "site.py").write_text("")
    assert code_hash(package) == code_hash(PACKAGE)
    (package / "transforms").rename(package / "elsewhere")
    with pytest.raises(FileNotFoundError, match="transforms"):
        code_hash(package)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("comove 1.0.0+aa → 1.2.0+bb", ["Release 1.1", "Release 1.2", "upgrading"]),
        ("comove 1.1.0+aa → 1.2.0+bb", ["Release 1.2", "upgrading"]),
        ("comove 1.2.0+aa → 1.2.0+bb", ["numerical code"]),
        ("comove absent → next", ["numerical code"]),
        ("numpy 1.1.0 → 1.2.0", ["library"]),
    ],
)
def test_a_change_of_software_has_a_reason(change, words):
    assert re.findall(r"Release 1\.\d|upgrading|numerical code|library", reason_for([change])) == words
    assert reason_for([]) is None


def test_this_release_has_its_reason():
    assert tuple(map(int, __version__.split(".")[:2])) in RELEASES
