"""What `comove export` and `report.exports` write, and what they leave alone."""

import os
import re
import shutil
import subprocess
import sys
from datetime import datetime
from xml.etree import ElementTree

import pandas as pd
import pytest
from openpyxl import load_workbook
from PIL import Image

from comove import stats
from comove.base.errors import UsageError
from comove.config.job import resolve_job
from comove.reports.exports.workbook import sheet_names
from tests.project import PAIR, cli, current_pair
from tests.reports.exports.desk import RELATIONS, rows_of
from tests.showcase import HOSTILE

LONG = "purchasing_power_parity_against_the_"


def stamps(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and not path.name.startswith("."))
    return {path.relative_to(folder).as_posix(): (path.stat().st_mtime_ns, path.stat().st_ino) for path in files}


def text_of(svg):
    return " ".join(" ".join(ElementTree.parse(svg).getroot().itertext()).split())


@pytest.mark.slow
def test_export_writes_the_workbook_the_charts_and_the_scripts_of_what_is_named(desk, tmp_path):
    assert desk.cli("export", "spread", "--to", tmp_path).exit_code == 0
    charts = [f"charts/spread{ending}.{form}" for ending in ("", ".gap", ".forecast") for form in ("png", "svg")]
    scripts = [f"spread/{name}" for name in ("data.csv", "replicate.R", "replicate.inp", "methods.md")]
    assert set(stamps(tmp_path)) == {"comove.xlsx", "references.bib", *charts, *scripts}
    assert load_workbook(tmp_path / "comove.xlsx").sheetnames == ["Overview", "spread"]
    assert Image.open(tmp_path / "charts" / "spread.png").size == (2000, 1125)
    for words in ("8.62 in 2025-01, against a fair value of 7.50", "Source: The central bank", "Data to 2025-01"):
        assert words in text_of(tmp_path / "charts" / "spread.svg")
    for name in scripts:
        assert (tmp_path / name).read_bytes() == (desk.out / "reports" / "export" / name).read_bytes()


@pytest.mark.slow
def test_a_system_and_a_group_have_a_chart_of_the_whole_and_one_of_each_part(desk, tmp_path):
    assert desk.cli("export", "curve", "fx", "--to", tmp_path).exit_code == 0
    names = {"curve", "curve.wide", "curve.near", "fx", "fx.AA", "fx.BB", "fx.CC", "fx.DD"}
    assert {path.stem for path in (tmp_path / "charts").iterdir()} == names
    assert "wide: the spread" in text_of(tmp_path / "charts" / "curve.svg")
    assert "8.97 in 2025-02, against a fair value of 6.88" in text_of(tmp_path / "charts" / "fx.AA.svg")


@pytest.mark.slow
@pytest.mark.parametrize("name", RELATIONS)
def test_the_method_calls_the_verdict_a_composite_and_gives_a_test_to_cite(desk, name):
    folder, result = desk.out / "reports" / "export", desk.results()[name]
    method, bibliography = (
        (folder / file).read_text(encoding="utf-8") for file in (f"{name}/methods.md", "references.bib")
    )
    assert f"(p = {result['pvalue']:.3f}). This verdict is comove's own composite. It is no published test" in method
    assert f"the trace is {result['johansen']['trace'][0]:.2f}, and its bootstrap p-value is 0.0" in method
    cited = set(re.findall(r"@([\w:-]+)", method))
    assert {"cavaliere2014", "comove", *(f"data:{key}" for key in result["series_hashes"])} <= cited
    assert cited <= set(re.findall(r"(?m)^@\w+\{(.*),$", bibliography))


@pytest.mark.slow
def test_the_data_have_an_impulse_for_the_outlier_and_for_each_row_that_draws_on_it(desk):
    rows = rows_of(desk.out / "reports" / "export" / "spending" / "data.csv")
    impulses = [row["date"] for row in rows for key in row if key.startswith("impulse_") and row[key] == "1"]
    assert impulses == ["2020-04-01", "2020-07-01", "2020-10-01"]


def test_names_that_are_long_or_differ_only_in_case_get_sheets_of_their_own():
    names = [f"{LONG}dollar", f"{LONG.upper()}EURO", LONG[:31], "overview", "History", "𠮷" * 20, "short"]
    sheets = sheet_names(names)
    assert len({title.casefold() for title in ["Overview", "Members", "History", *sheets.values()]}) == 3 + len(names)
    assert max(len(title.encode("utf-16-le")) for title in sheets.values()) == 2 * 31
    assert (sheets["short"], sheets[LONG[:31]], sheets["overview"]) == ("short", LONG[:31], "overview (2)")


@pytest.fixture
def awkward(project):
    """Dates on both sides of 1900, a title like a formula, names that Excel or Windows cannot take, and a failure."""
    old = stats.simulate("triangular", nobs=60, seed=1).set_axis(["OLD", "OLDER"], axis=1) + 100
    relations = {
        f"{LONG}dollar": PAIR | {"title": f"{HOSTILE}\x07", "labels": {"a": "=A1", "b": "=A1"}},
        f"{LONG.upper()}EURO": PAIR | {"title": "#N/A"},
        "con": {"title": "007", "frequency": "annual", "variables": {"a": "OLD", "b": "OLDER"}, "lags": 1},
        "broken": PAIR | {"variables": {"a": "GONE", "b": "BBB"}},
    }
    project.write(old.set_axis(pd.date_range("1870", periods=60, freq="YS")))
    project.configure(relations, report={"exports": ["workbook", "scripts"]}).run()
    return project.out / "reports" / "export" / "comove.xlsx"


def test_numbers_are_numbers_dates_are_dates_and_users_text_stays_text(awkward):
    book = load_workbook(awkward)
    titles = [(row[0].value, row[0].data_type) for row in book["Overview"].iter_rows(min_row=2)]
    assert titles == [(f"{HOSTILE} ", "s"), ("#N/A", "s"), ("007", "s"), ("broken", "s")]
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} == {"s", "n", "d"}
    _, first, *_, last = (row for row in book["con"].values if row[2] != "forecast")
    assert (first[0], last[0], type(last[3])) == ("1870-01-01", datetime(1929, 1, 1), float)
    assert "con" not in {path.name for path in awkward.parent.iterdir()}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="there is no LibreOffice on PATH")
def test_the_workbook_opens_in_libreoffice(awkward, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved", awkward]
    subprocess.run(command, capture_output=True, check=True)
    ours, theirs = load_workbook(awkward), load_workbook(tmp_path / "saved" / awkward.name)
    assert theirs.sheetnames == ours.sheetnames
    for sheet in ours:
        for row, saved in zip(sheet.values, theirs[sheet.title].values, strict=True):
            assert list(saved) == [
                pytest.approx(value, rel=1e-13) if isinstance(value, float) else value for value in row
            ]


@pytest.mark.slow
def test_a_relation_that_failed_keeps_its_chart_which_says_so(showcase, tmp_path):
    ran = showcase.cli("export", "--to", tmp_path)
    assert ran.exit_code == 1
    assert "broken could not be tested" in ran.output
    assert "It could not be tested" in text_of(tmp_path / "charts" / "broken.svg")
    assert HOSTILE[:30] in text_of(tmp_path / "charts" / "pair.svg")
    bibliography = (tmp_path / "references.bib").read_text(encoding="utf-8")
    assert bibliography.count("{") == bibliography.count("}")
    assert r"\input" not in bibliography


@pytest.mark.slow
def test_a_second_export_writes_only_what_has_changed(project, tmp_path):
    folder = tmp_path / "export"
    project.run()
    project.cli("export", "--to", folder)
    (folder / "mine.txt").write_text("mine")
    before = stamps(folder)
    project.run()
    assert "Wrote 0 files" in project.cli("export", "--to", folder).output
    assert stamps(folder) == before
    (folder / "comove.xlsx").unlink()
    assert "Wrote 1 file " in project.cli("export", "--to", folder).output


@pytest.mark.slow
@pytest.mark.parametrize("name", ["comove.xlsx", "alone/methods.md", "charts"])
def test_export_writes_nothing_where_a_users_file_is_in_the_way(desk, tmp_path, monkeypatch, name):
    monkeypatch.setattr("comove.reports.exports.slides.slide_files", lambda slide: {"png": b""})
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    ran = desk.cli("export", "alone", "--to", tmp_path)
    assert ran.exit_code == 2
    assert f"{tmp_path / name}," in ran.output.replace("\n", "")
    assert "--to" in ran.output
    assert (list(stamps(tmp_path)), (tmp_path / name).read_text()) == ([name], "mine")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["sprad"], "Did you mean"),
        (["--to", "{out}/reports/export"], "report.exports"),
        (["--as-of", "2020-01-01"], "--as-of"),
    ],
)
def test_a_wrong_export_is_refused_with_advice(desk, words, advice):
    ran = desk.cli("export", *(word.format(out=desk.out) for word in words))
    assert ran.exit_code == 2
    assert advice in ran.output


def test_export_needs_a_run(tmp_path):
    assert cli("export", "--out", tmp_path / "none").exit_code == 2
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_night_writes_again_only_the_exports_that_have_changed(project):
    table, folder = current_pair(), project.out / "reports" / "export"
    relations = {"pair": PAIR, "other": PAIR | {"variables": {"a": "CCC", "b": "DDD"}}}
    project.configure(relations, report={"exports": True}).write(table[:-1])
    project.write(current_pair(seed=2).set_axis(["CCC", "DDD"], axis=1)).run()
    first = stamps(folder)
    project.run()
    project.run(force=True)
    assert stamps(folder) == first
    project.write(table).run()
    second = stamps(folder)
    changed = {name for name in second if second[name] != first[name]}
    assert changed == {"comove.xlsx", "references.bib", *(name for name in first if "pair" in name)}
    project.run()
    assert stamps(folder) == second


@pytest.mark.slow
def test_a_night_leaves_an_edited_export_and_says_that_it_is_out_of_date(project, caplog):
    table, folder = current_pair(), project.out / "reports" / "export"
    project.configure(report={"exports": "workbook"}).write(table[:-1]).run()
    (folder / "comove.xlsx").write_text("mine")
    project.write(table).run()
    assert "comove.xlsx is not up to date" in caplog.text
    project.configure().run()
    assert (folder / "comove.xlsx").read_text() == "mine"


@pytest.mark.parametrize(
    ("value", "kinds"),
    [("Workbook, charts", ["workbook", "charts"]), (True, ["workbook", "charts", "scripts"]), (False, []), (None, [])],
)
def test_the_key_takes_its_usual_forms(project, value, kinds):
    assert resolve_job(config=project.configure(report={"exports": value}).config).config.report.exports == kinds


def test_an_unknown_kind_of_export_is_refused(project):
    with pytest.raises(UsageError, match="workbook"):
        resolve_job(config=project.configure(report={"exports": ["excel"]}).config)


@pytest.mark.slow
def test_without_the_key_a_night_imports_nothing_for_exports(project):
    night = (
        "import sys, pathlib; from comove.config.job import resolve_job;"
        "from comove.tasks.pipeline import run_pipeline;"
        "run_pipeline(resolve_job(config=pathlib.Path(sys.argv[1]))); print(*sys.modules)"
    )
    ran = subprocess.run([sys.executable, "-c", night, project.config], capture_output=True, text=True, check=True)
    modules = ran.stdout.split()
    assert "comove.reports.note.page" in modules
    assert [
        name for name in modules if name.startswith(("matplotlib", "openpyxl", "PIL", "comove.reports.exports"))
    ] == []


@pytest.mark.slow
def test_arch_can_still_plot_after_comove_has_imported_it():
    script = (
        "from comove import stats; table = stats.simulate('triangular'); stats.analyze(table, replicates=19);"
        "from arch.unitroot import engle_granger; print(type(engle_granger(table.y1, table[['y2']]).plot()).__name__)"
    )
    environment = os.environ | {"MPLBACKEND": "agg"}
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, env=environment)
    assert ran.stdout.strip() == "Figure"
