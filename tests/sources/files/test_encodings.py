"""The key `encoding`, and the refusals that propose it."""

import pytest

from tests.sources.files.formats.writers import saved, xlsx, zipped
from tests.sources.files.test_instructions import MONTHS, expected, held, own, pasted, table

HEADINGS = {"gbk": "甲指数", "big5": "物價", "shift_jis": "消費者物価", "euc-kr": "물가", "windows-1251": "Цены"}


def text(heading):
    return table(f"date,{heading},other", "{d},{v},{n}")


@pytest.mark.parametrize(("encoding", "heading"), HEADINGS.items())
def test_a_refusal_proposes_the_encoding_that_reads_the_file(encoding, heading, tmp_path):
    file = saved(tmp_path / "a.csv", text(heading).encode(encoding))
    keys = pasted(own(file, column=heading).reason)["AAA"]
    assert keys.encoding == encoding
    assert held(own(file, column=heading, encoding=encoding)) == expected(MONTHS)


@pytest.mark.parametrize(
    "content",
    [
        zipped({"inner.csv": text("甲指数").encode("gbk")}),
        text("甲指数").encode("utf-8-sig"),
        text("甲指数").encode("utf-16"),
        xlsx([row.split(",") for row in text("甲指数").splitlines()]),
    ],
    ids=["zip", "marked as utf-8", "utf-16", "workbook"],
)
def test_it_reaches_into_an_archive_and_yields_to_a_file_that_states_its_own(content, tmp_path):
    assert held(own(saved(tmp_path / "a.data", content), column="甲指数", encoding="gbk")) == expected(MONTHS)


def test_bytes_that_are_not_in_the_encoding_are_refused_with_their_line(tmp_path):
    file = saved(tmp_path / "a.csv", b"date,AAA\n2001,1\n2002,\xff\n")
    assert "line 3 is not valid utf-8 text" in own(file, encoding="utf-8").reason
