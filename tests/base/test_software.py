import shutil

import pytest

from comove.base.software import PACKAGE, code_hash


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
