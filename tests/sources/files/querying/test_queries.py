"""What a query sees, what it may return, and the errors for the rest."""

import re
import shutil
from datetime import date

import pytest
from ruamel.yaml import YAML

from comove.config.schema import SeriesSettings
from comove.sources.files.reader import read_files, read_series_files
from tests.project import ROOT, cli
from tests.sources.files.formats.writers import ods, saved, xls, xlsx, zipped
from tests.sources.files.layouts.test_real_forms import CASES, series_of
from tests.sources.files.test_instructions import TODAY, held, own

pytestmark = pytest.mark.usefixtures("one_process")

TABLE = "Title\n\nmonth,price\n2020-01,1.5\n2020-02,\n2020-03,3.5\n2020-04,4.5\n"
PRICES = [("2020-01-01", 1.5), ("2020-03-01", 3.5), ("2020-04-01", 4.5)]
PLAIN = "SELECT A AS date, B AS value FROM cells WHERE line > 3"
# The cases that the manual's examples read, in its order.
WORKED = ("year-on-its-own-row", "chinese-quarters", "year-quarters-months-in-a-row")


@pytest.mark.parametrize("case", WORKED)
def test_the_manuals_examples_give_the_twins_of_their_cases(case):
    blocks = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "files.md").read_text("utf-8"), re.DOTALL)
    examples = dict(zip(WORKED, [block for block in blocks if "query:" in block], strict=True))
    (keys,) = YAML().load(examples[case])["series"].values()
    (series,) = read_series_files({"AAA": SeriesSettings(**keys)}, CASES / case, TODAY)
    assert held(series) == held(series_of(CASES / case / "clean")[0])


@pytest.mark.parametrize("case", WORKED)
def test_without_a_query_those_cases_are_refused_and_point_to_it(case):
    assert "`query`" in series_of(CASES / case)[0].reason


@pytest.mark.parametrize(
    "query",
    [
        PLAIN,
        f"{PLAIN};",
        f"-- a comment\n{PLAIN} ORDER BY line DESC -- and another",
        "FROM cells SELECT B AS Value, line, A AS DATE WHERE line > 3",
        "WITH body AS (FROM cells WHERE line > 3) SELECT strptime(A, '%Y-%m') AS date, B::DOUBLE AS value FROM body",
        "SELECT last_day((A || '-01')::DATE) AS date, B::DECIMAL(9, 3) AS value FROM cells WHERE line > 3",
        "SELECT (A || '-01')::TIMESTAMPTZ AS date, B::FLOAT AS value FROM cells WHERE line > 3",
        "SELECT replace(A, '-', '')::INT AS date, B AS value FROM cells WHERE line > 3",
    ],
)
def test_dates_and_values_may_be_text_or_typed(query, tmp_path):
    assert held(own(saved(tmp_path / "a.csv", TABLE), query=query)) == PRICES


@pytest.mark.parametrize("writer", [xlsx, xls, ods])
def test_a_workbook_has_iso_dates_and_its_own_row_numbers(writer, tmp_path):
    rows = [["Title"], [""], *([date(2020, month, 1), month + 0.5] for month in (1, 2, 3))]
    query = "SELECT A AS date, line * B::DOUBLE AS value FROM cells WHERE A LIKE '2020-__-01'"
    assert held(own(saved(tmp_path / "a.book", writer(rows)), query=query)) == [
        ("2020-01-01", 4.5),
        ("2020-02-01", 10),
        ("2020-03-01", 17.5),
    ]


def test_lines_count_rows_and_an_empty_cell_is_null(tmp_path):
    file = saved(tmp_path / "a.csv", '"two\nlines",x\n\n" ",y\n"say ""hi""",\n')
    query = "SELECT 2000 + line AS date, coalesce(length(A), -1) AS value FROM cells"
    assert [value for _, value in held(own(file, query=query))] == [9, -1, -1, 8]


def test_text_is_read_as_a_files_cells_are(tmp_path):
    file = saved(tmp_path / "a.csv", "010120;1.234,5\n010220;S/I\n010320;7,25\n010420;8\n")
    series = own(file, query="SELECT A AS date, B AS value FROM cells", date_format="%d%m%y", missing=["S/I"])
    assert held(series) == [("2020-01-01", 1234.5), ("2020-03-01", 7.25), ("2020-04-01", 8)]


def test_a_typed_number_keeps_its_point_in_a_file_with_semicolons(tmp_path):
    file = saved(tmp_path / "a.csv", "2001;1125\n2002;2375\n")
    series = own(file, query="SELECT A AS date, B::INT / 1000 AS value FROM cells")
    assert held(series) == [("2001-01-01", 1.125), ("2002-01-01", 2.375)]


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("SELEC A FROM cells", "syntax error"),
        ("SELECT Z AS date, B AS value FROM cells", '"Z" not found'),
        ("SELECT A, B FROM cells", "one column named date and one named value"),
        ("SELECT A AS date, B AS value, B AS value FROM cells", "one column named date and one named value"),
        ("SELECT A AS date, B AS value FROM cells", "'price' is not a number"),
        ("SELECT A AS date, B::DOUBLE AS value FROM cells", "Could not convert string 'price'"),
        (f"{PLAIN} AND false", "It returns 0 rows"),
        (f"{PLAIN} UNION ALL SELECT '2020-01', '9'", "Rows 1 and 5 of its result are both dated 2020-01"),
        (f"{PLAIN} UNION ALL SELECT NULL, '9'", "Row 5 of its result has a value but no date"),
        (f"{PLAIN} UNION ALL SELECT 'Total', '9'", "Row 5 of its result: 'Total' is not a date"),
        (f"{PLAIN} UNION ALL SELECT '2019', '9'", "Keep one kind"),
        ("SELECT 2000 + line AS date, line / 0 AS value FROM cells", "not finite"),
        ("SELECT 2000 + line AS date, line > 2 AS value FROM cells", "of type BOOLEAN"),
        ("SELECT [line] AS date, line AS value FROM cells", "of type INTEGER[]"),
        ("SELECT 'infinity'::DATE AS date, 1 AS value", "is not a date"),
        (f"{PLAIN}; {PLAIN}", "one SELECT"),
        ("-- nothing", "one SELECT"),
        ("DROP TABLE cells", "one SELECT"),
    ],
)
def test_an_error_names_the_series_and_the_cause_and_shows_the_first_rows(query, words, tmp_path):
    reason = own(saved(tmp_path / "a.csv", TABLE), query=query).reason
    assert reason.startswith("series.AAA.query, on ")
    assert words in reason
    assert "  4    | 2020-01 | 1.5" in reason


def test_a_query_reads_one_sheet(tmp_path):
    file = saved(tmp_path / "a.zip", zipped({"old.csv": TABLE.replace("1.5", "9"), "new.csv": TABLE}))
    assert held(own(file, query=PLAIN, sheet="New")) == PRICES
    assert "Name one with `sheet`" in own(file, query=PLAIN).reason
    assert "there is no sheet 'nwe'" in own(file, query=PLAIN, sheet="nwe").reason


def test_among_the_runs_files_it_reads_the_one_named_after_its_series(tmp_path):
    saved(tmp_path / "aaa.csv", TABLE)
    saved(tmp_path / "bbb.csv", TABLE.replace("1.5", "9"))
    (series,) = read_files([tmp_path], ["AAA"], TODAY, settings={"AAA": SeriesSettings(query=PLAIN)})
    assert held(series) == PRICES


def test_a_query_sees_the_text_in_its_encoding(tmp_path):
    query = "SELECT A AS date, B AS value FROM cells WHERE (SELECT B FROM cells WHERE line = 1) = '甲指数' AND line > 1"
    series = own(CASES / "gbk-encoding" / "data.csv", query=query, encoding="gbk")
    assert held(series) == held(series_of(CASES / "gbk-encoding" / "clean")[0])


def test_inspect_shows_the_cells_and_tries_a_query(tmp_path):
    saved(tmp_path / "a.csv", TABLE)
    assert "  3    | month   | price\n" in cli("inspect", "a.csv", "--cells").output
    output = cli("inspect", "a.csv", "--query", PLAIN).output
    assert "MINE monthly 3 2020-01 to 2020-04 1.5 4.5" in " ".join(output.split())
    assert YAML().load(output[output.index("\nseries:") :])["series"] == {"MINE": {"file": "a.csv", "query": PLAIN}}


@pytest.mark.slow
def test_an_edited_query_takes_effect_in_the_next_run(project):
    shutil.copy(project.data / "AAA.csv", project.folder / "own.csv")
    query = "SELECT A AS date, {} AS value FROM cells WHERE line > 1"
    total = "SELECT sum(a) FROM aligned_pair"
    totals = []
    for value in ("B", "B::DOUBLE + 1"):
        outcome = project.configure(series={"AAA": {"file": "own.csv", "query": query.format(value)}}).run()
        assert outcome.problems == []
        totals.append(project.query(total)[0][0])
    assert totals[1] - totals[0] == pytest.approx(120)
