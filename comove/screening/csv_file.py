"""A screen's row for each ordered pair, as CSV."""

from pathlib import Path

import duckdb

from comove.base.database_memory import lack_of_memory_in_words
from comove.base.formatting import spreadsheet_text
from comove.base.writing.atomic import replacing_file
from comove.screening.ranking import NOTES, Ranking

ROWS = """
    SELECT $ids[y + 1] AS y, $ids[x + 1] AS x, if(outcome = 0, stat, NULL) AS stat,
        if(outcome = 0, pvalue, NULL) AS pvalue, if(outcome = 0, qvalue, NULL) AS qvalue,
        if(outcome = 0, lags, NULL) AS lags, nobs, nullif($notes[outcome + 1], '') AS note
    FROM ranking
"""


@lack_of_memory_in_words()
def write_csv(ranking: Ranking, path: Path) -> None:
    values = {"ids": list(map(spreadsheet_text, ranking.ids)), "notes": NOTES}
    with replacing_file(path) as draft, duckdb.connect(config={"memory_limit": "500MB"}) as cursor:
        cursor.register("ranking", ranking.columns)
        try:
            cursor.execute(f"COPY ({ROWS}) TO $path (FORMAT csv)", values | {"path": str(draft)})
        except duckdb.IOException as error:
            raise OSError(f"Cannot write {path}: {error}") from None
