"""A screen's summary and CSV, with the full verdict for its best pairs."""

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from comove import stats
from comove.base.atomic import replacing_file
from comove.base.formatting import counted, spreadsheet_text
from comove.base.runner import Runner
from comove.config.schema import Screen
from comove.records.results import Pair, ScreenSummary
from comove.screening.inputs import ScreenInputs
from comove.screening.ranking import NOTES, rank_pairs
from comove.stats.pairs import screening
from comove.stats.types import Array, Lags

PAIRS_SHOWN = 25
HEAT_SERIES = 24
DUPLICATES_NAMED = 200


@dataclass(frozen=True, eq=False)
class Screened:
    """`tests` has a row for each ordered pair, best first; those that could not be tested come last."""

    summary: ScreenSummary
    tests: pd.DataFrame


def screen(
    name: str,
    settings: Screen,
    inputs: ScreenInputs,
    runner: Runner,
    csv: Path | None = None,
    helper: Executor | None = None,
) -> Screened:
    """`helper` is a process that has the statistics imported, and gives verdicts while this one writes."""
    tests = rank_pairs(inputs, runner, settings.fdr, first_only=bool(settings.target))
    tested = tests[tests["note"] == ""]
    best = _best_pairs(tested, max(PAIRS_SHOWN, settings.confirm))
    # A pair that is merely the best of many by chance would pass the full verdict too, so it is not given one.
    found = [pair for pair in best[: settings.confirm] if pair.qvalue <= settings.fdr]
    verdicts = partial(_verdicts, [_common_sample(inputs, pair) for pair in found], settings.lags)
    confirmed = helper.submit(verdicts).result if helper and found else verdicts
    if csv:
        _write_csv(tests, csv)
    heat_series = list(dict.fromkeys(series_id for pair in best for series_id in (pair.y, pair.x)))[:HEAT_SERIES]
    twins = tests[tests["note"] == NOTES[screening.DUPLICATE]]
    named = _each_pair_once(twins)
    passed = tested[tested["qvalue"] <= settings.fdr]
    pairs = _each_pair_once(passed)
    heat, notes = _heat(tested, heat_series), list(_notes(tests, inputs, len(named)))
    best[: len(found)] = (pair.model_copy(update=verdict) for pair, verdict in zip(found, confirmed(), strict=True))
    summary = ScreenSummary(
        name=name,
        frequency=inputs.frequency,
        series=len(inputs.series),
        tests=len(tested),
        fdr=settings.fdr,
        discoveries=len(passed),
        pairs_found=len(pairs),
        families=families(pairs),
        best=[pair.model_copy(update={"snippet": _snippet(pair, settings, inputs)}) for pair in best],
        duplicates=list(islice(named, DUPLICATES_NAMED)),
        skipped=inputs.skipped,
        notes=notes,
        heat_series=heat_series,
        heat=heat,
    )
    return Screened(summary, tests)


def _write_csv(tests: pd.DataFrame, path: Path) -> None:
    safe = tests.assign(**{side: tests[side].cat.rename_categories(spreadsheet_text) for side in ("y", "x")})
    with replacing_file(path) as draft, duckdb.connect(config={"memory_limit": "500MB"}) as engine:
        blanks = "* REPLACE (if(stat IS NULL, NULL, lags) AS lags, nullif(note::VARCHAR, '') AS note)"
        try:
            engine.from_df(safe).select(blanks).write_csv(str(draft))
        except duckdb.IOException as error:
            raise OSError(f"Cannot write {path}: {error}") from None


def _best_pairs(tested: pd.DataFrame, count: int) -> list[Pair]:
    """Each pair once, in its stronger direction."""
    best: dict[frozenset[str], Pair] = {}
    for row in tested.head(2 * count).drop(columns="note").to_dict("records"):
        best.setdefault(frozenset((row["y"], row["x"])), Pair(**row))
    return list(best.values())[:count]


def _each_pair_once(tests: pd.DataFrame) -> list[tuple[str, ...]]:
    return list(dict.fromkeys(tuple(sorted(pair)) for pair in zip(tests["y"], tests["x"], strict=True)))


def families(pairs: Iterable[Sequence[str]]) -> list[list[str]]:
    """The groups that the pairs link, largest first. Two series that share a trend with a third share it too."""
    family_of: dict[str, list[str]] = {}
    for pair in pairs:
        small, large = sorted((family_of.setdefault(key, [key]) for key in pair), key=len)
        if small is not large:
            large += small
            family_of |= dict.fromkeys(small, large)
    return sorted(map(sorted, {id(own): own for own in family_of.values()}.values()), key=len, reverse=True)


def _common_sample(inputs: ScreenInputs, pair: Pair) -> Array:
    y, x = inputs.series[pair.y], inputs.series[pair.x]
    _, in_y, in_x = np.intersect1d(y.days, x.days, return_indices=True)
    return np.column_stack([y.values[in_y], x.values[in_x]])


def _verdicts(tables: list[Array], lags: Lags) -> list[dict[str, object]]:
    def verdict(table: Array) -> dict[str, object]:
        try:
            judgement = judge(table, lags=lags)
        except stats.InfeasibleTestError:
            return {"verdict": "failed"}
        return {"verdict": judgement.verdict, "verdict_pvalue": judgement.pvalue}

    if not tables:
        return []
    judge: Callable[..., stats.Judgement] = stats.judge
    with threadpool_limits(1), ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(verdict, tables))


def _heat(tested: pd.DataFrame, ids: list[str]) -> list[list[float | None]]:
    among = tested[tested["y"].isin(ids) & tested["x"].isin(ids)]
    pvalues: Mapping[tuple[str, str], float] = dict(
        zip(zip(among["y"], among["x"], strict=True), among["pvalue"], strict=True)
    )
    return [[pvalues.get((y, x)) for x in ids] for y in ids]


def _notes(tests: pd.DataFrame, inputs: ScreenInputs, duplicates: int) -> Iterator[str]:
    rule = inputs.rule
    lags = f"lags by {rule.criterion.upper()}, up to {rule.longest}" if rule.criterion else counted(rule.longest, "lag")
    logs = f" {len(inputs.logged):,} positive series are in logs." if inputs.logged else ""
    yield f"Engle-Granger with a constant and {lags}, on each pair's common sample.{logs}"
    yield from inputs.notes
    for outcome in (screening.TOO_SHORT, screening.DEGENERATE):
        if count := int((tests["note"] == NOTES[outcome]).sum()):
            yield f"{counted(count, 'ordered pair')} could not be tested: {NOTES[outcome]}."
    if duplicates > DUPLICATES_NAMED:
        yield f"Of {duplicates:,} duplicate pairs the first {DUPLICATES_NAMED} are named here; the CSV marks all."


def _snippet(pair: Pair, settings: Screen, inputs: ScreenInputs) -> str:
    def expression(series_id: str) -> str:
        quote = "'" if '"' in series_id else '"'
        plain = re.fullmatch(r"[A-Z_][A-Z0-9_]*", series_id) and series_id not in ("NULL", "TRUE", "FALSE")
        term = series_id if plain else f"series({quote}{series_id}{quote})"
        text = f"log({term})" if series_id in inputs.logged else term
        return text if plain else json.dumps(text, ensure_ascii=False)

    name = re.sub(r"\W+", "_", f"{pair.y}_on_{pair.x}".lower()).strip("_")[:64]
    options = {"frequency": inputs.frequency, "start": settings.start, "end": settings.end}
    lines = [f"  {name}:", *(f"    {key}: {value}" for key, value in options.items() if value)]
    lines += [f"    lags: {settings.lags}"] * (settings.lags != "aic")
    return "\n".join([*lines, "    variables:", f"      y: {expression(pair.y)}", f"      x: {expression(pair.x)}"])
