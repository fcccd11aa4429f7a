"""The keys that say how a series' file is read."""

import pytest

from comove.base.errors import UsageError
from comove.config.reading import load_config

RELATION = "relations: {r: {frequency: monthly, variables: [AAA, BBB]}}\n"
QUERY = "query: 'SELECT A AS date, B AS value FROM cells'"


def config(tmp_path, text):
    (path := tmp_path / "comove.yaml").write_text(RELATION + text, encoding="utf-8")
    return load_config(path)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (f"file: a.csv, {QUERY}, column: B", "column does not go with query"),
        (f"file: a.csv, {QUERY}, where: {{geo: DE}}", "where does not go with query"),
        (f"file: a.csv, {QUERY}, date: A", "date does not go with query"),
        (f"file: a.csv, {QUERY}, header: none", "header does not go with query"),
        (f"sdmx: ECB/EXR/M.USD.EUR.SP00.A, {QUERY}", "query is for a file or a url"),
        ("sdmx: ECB/EXR/M.USD.EUR.SP00.A, encoding: gbk", "encoding is for a file or a url"),
        ("file: a.csv, query: ' '", "The query is empty"),
        ("file: a.csv, encoding: chinees", "'chinees' is not the name of an encoding"),
        ("file: a.csv, encoding: base64", "'base64' is not the name of an encoding"),
    ],
)
def test_keys_that_cannot_apply_are_refused(tmp_path, keys, words):
    with pytest.raises(UsageError, match=words):
        config(tmp_path, f"series:\n  AAA: {{{keys}}}\n")
