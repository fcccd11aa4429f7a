"""Two promises, on every file at hand: the lines of `comove inspect` run, and a true key never costs a series."""

import re
from datetime import date
from itertools import combinations

import pytest
from ruamel.yaml import YAML

from comove.base.text import is_unicode
from comove.config.schema import SeriesSettings
from comove.sources.files.inspection import inspect_table, listed_series
from comove.sources.files.instructions import letter_of
from comove.sources.files.picking.contents import OpenFiles, sheet_name
from comove.sources.files.picking.leniency import is_usable
from comove.sources.files.reader import read_series_files
from comove.sources.files.sheets import is_data_file
from comove.sources.series import Observations, Unavailable
from tests.project import ROOT, SHARED

FILES = [
    pytest.param(path, id=path.relative_to(top).as_posix())
    for top in (ROOT / "tests" / "cases", SHARED / "data")
    for path in sorted(top.rglob("*"))
    if is_data_file(path.name) and path.parent.name != "clean" and path.stem != "SOURCES"
]
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:Workbook contains no default style")]


def inspected(path):
    """Each table of the file, with its series that have values, and with its lines as YAML reads them."""
    contents, taken_ids = OpenFiles([path]).contents(None), set()
    for layout in contents.paths:
        table = inspect_table(layout, contents, [], 5, taken_ids)
        lines = YAML().load("\n".join(table.config)) or {}
        yield layout, contents, table, {key: SeriesSettings(**keys) for key, keys in lines.items()}


def read(settings, folder):
    found = dict(zip(settings, read_series_files(settings, folder, date.today()), strict=True))
    assert [(key, series.reason) for key, series in found.items() if isinstance(series, Unavailable)] == []
    return found


def true_keys(layout, contents):
    """Keys that say only what comove found by itself: each alone, in pairs if the table is small, and all at once."""
    sheet = contents.sheets[layout.table.sheet.place][1]
    options = [{"sheet": sheet_name(sheet)}, {"missing": ["no such mark"]}]
    if sheet.delimiter and is_unicode(contents.paths[layout].read_bytes()):
        options.append({"encoding": "utf-8"})
    if layout.header_lines:
        options.append({"header": layout.header_lines[0]})
    if layout.date_columns:
        options.append({"date": list(map(letter_of, layout.date_columns))})
    if layout.groups and all(re.fullmatch(r"\d{4}-\d\d-\d\d", cell) for cell in written_dates(layout, sheet)):
        options.append({"date_format": "%Y-%m-%d"})
    is_small = sum(map(len, sheet.rows)) < 2000
    for count in (1, 2, len(options)) if is_small else (1, len(options)):
        for chosen in combinations(options, count):
            yield {key: value for option in chosen for key, value in option.items()}


def written_dates(layout, sheet):
    rows = dict(zip(sheet.lines, sheet.rows, strict=True))
    return [rows[line][column] for line in layout.table.lines[:50] for column in layout.date_columns]


@pytest.mark.parametrize("path", FILES)
def test_the_lines_of_inspect_give_every_value_that_it_lists(path, tmp_path):
    for _, _, table, settings in inspected(path):
        assert not [remark for remark in table.remarks if remark.startswith("No keys pick")]
        listed = [(row.count, row.span, row.first, row.last) for row in table.series]
        for series in read(settings, tmp_path).values():
            assert is_usable(series)
            latest = Observations(series.latest.dates, series.latest.numbers)
            row = listed_series(series.id, series.info.frequency, latest)
            assert series.archival or (row.count, row.span, row.first, row.last) in listed


@pytest.mark.parametrize("path", FILES)
def test_a_key_that_is_true_changes_nothing(path, tmp_path):
    for layout, contents, _, settings in inspected(path):
        for series_id, keys in list(settings.items())[:1]:
            expected = read({series_id: keys}, tmp_path)[series_id].latest
            trials = {f"{series_id} {more}": keys.model_copy(update=more) for more in true_keys(layout, contents)}
            for name, series in read(trials, tmp_path).items():
                assert series.latest.hash == expected.hash, name
