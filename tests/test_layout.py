"""The size of folders. `make lint` holds the layers."""

from collections import Counter

from comove import stats
from tests.project import ROOT


def test_no_folder_is_crowded():
    modules = Counter(path.parent for top in ("comove", "tests") for path in (ROOT / top).rglob("*.py"))
    assert modules[ROOT / "comove"] <= 5
    assert [folder for folder, count in modules.items() if count > 16] == []


def test_no_module_shadows_a_public_name_of_the_library():
    assert {path.stem for path in (ROOT / "comove" / "stats").iterdir()}.isdisjoint(stats.__all__)
