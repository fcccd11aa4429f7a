import ast
import re
import shutil

import pytest

from comove import __version__
from comove.base.software import NUMERICAL, PACKAGE, RELEASES, code_hash, reason_for, without_prose


@pytest.fixture
def package(tmp_path):
    return shutil.copytree(PACKAGE, tmp_path / "comove", ignore=shutil.ignore_patterns("__pycache__"))


@pytest.mark.slow
def test_a_change_to_any_numerical_file_or_a_new_one_alters_the_hash(package):
    files = [path for name in ("stats", "transforms", "sql/transform") for path in (package / name).rglob("*.*")]
    files += [package / "config/expressions.py", package / "sources/frequency.py", package / "stats/verdict/new.py"]
    files += [package / "screening/ranking.py", package / "base/formatting.py"]
    hashes = {code_hash(package)}
    for path in files:
        with path.open("a") as stream:
            stream.write("\nLIMIT = 1")
        hashes.add(code_hash(package))
    assert len(hashes) == len(files) + 1 > 40


def test_the_borderline_threshold_is_part_of_it(package):
    path = package / "base" / "formatting.py"
    path.write_text(path.read_text("utf-8").replace("BORDERLINE = (0.025,", "BORDERLINE = (0.03,"), "utf-8")
    assert code_hash(package) != code_hash(PACKAGE)


def test_docstrings_and_comments_are_no_part_of_it(package):
    path = package / "stats" / "verdict" / "null.py"
    code = path.read_text("utf-8").replace('    """', '    """More words.\n\n    And ', 1).replace("  # ", "  # So ")
    path.write_text(code.replace('"""', '"""Now: ', 1) + "\n# A last remark.\n", "utf-8")
    assert code_hash(package) == code_hash(PACKAGE)


def numerical_modules():
    parts = [PACKAGE / name for name in NUMERICAL]
    return [path for part in parts for path in ([part] if part.suffix == ".py" else part.rglob("*.py"))]


def test_nothing_but_prose_is_left_out_of_it():
    def is_text(statement):
        return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant) and statement.value.value

    def words(code):
        return re.findall(r"\w+", code)

    for path in numerical_modules():
        code = path.read_text("utf-8")
        tree = ast.parse(code)
        for node in ast.walk(tree):
            if isinstance(getattr(node, "body", None), list):
                node.body = [statement for statement in node.body if not is_text(statement)]
        # A class that held only a docstring needs a body again before it can be parsed.
        left = re.sub(r"(?m)^(class .*:)(?=\n\S|\Z)", r"\1 pass", without_prose(code))
        found = [word for word in words(ast.unparse(ast.parse(left))) if word != "pass"]
        assert found == [word for word in words(ast.unparse(tree)) if word != "pass"], path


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
