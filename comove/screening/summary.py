"""A screen, from its inputs to its summary."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from comove.base.formatting import counted
from comove.base.progress import awaited
from comove.base.runner import Runner
from comove.config.schema import Screen
from comove.records.results import Pair, ScreenSummary
from comove.screening.confirming import start_verdicts
from comove.screening.csv_file import write_csv
from comove.screening.inputs import ScreenInputs
from comove.screening.ranking import NOTES, Ranking, rank_pairs
from comove.stats.pairs import screening

PAIRS_SHOWN = 25
HEAT_SERIES = 24
DUPLICATES_NAMED = 200


@dataclass(frozen=True, eq=False)
class Screened:
    summary: ScreenSummary
    ranking: Ranking


def screen(
    name: str,
    settings: Screen,
    inputs: ScreenInputs,
    runner: Runner,
    csv: Path | None = None,
) -> Screened:
    with threadpool_limits(1):  # the matrices are small, and the other cores have work of their own
        ranking = rank_pairs(inputs, runner, settings.fdr, first_only=bool(settings.target))
        best = _best_pairs(ranking, max(PAIRS_SHOWN, settings.confirm))
        # A pair that is merely the best of many by chance would pass the full verdict too, so it is not given one.
        found = [pair for pair in best[: settings.confirm] if pair.qvalue <= settings.fdr]
        verdicts = start_verdicts(found, inputs, settings.lags, runner)
        if csv:
            write_csv(ranking, csv)
        best[: len(found)] = awaited(verdicts, "Giving full verdicts")
    heat_series = list(dict.fromkeys(series_id for pair in best for series_id in (pair.y, pair.x)))[:HEAT_SERIES]
    twins = _each_once(ranking.pairs(ranking.columns["outcome"] == screening.DUPLICATE))
    passed = ranking.pairs(ranking.columns["qvalue"] <= settings.fdr)
    pairs = _each_once(passed)
    summary = ScreenSummary(
        name=name,
        frequency=inputs.frequency,
        series=len(inputs.series),
        tests=ranking.tested,
        fdr=settings.fdr,
        discoveries=len(passed),
        pairs_found=len(pairs),
        families=families(pairs),
        best=[pair.model_copy(update={"snippet": _snippet(pair, settings, inputs)}) for pair in best],
        duplicates=twins[:DUPLICATES_NAMED],
        skipped=inputs.skipped,
        notes=list(_notes(ranking, inputs, len(twins))),
        heat_series=heat_series,
        heat=_heat(ranking, heat_series),
    )
    return Screened(summary, ranking)


def _best_pairs(ranking: Ranking, count: int) -> list[Pair]:
    """The best pairs, each once, in its stronger direction."""
    best: dict[frozenset[str], Pair] = {}
    for row, (y, x) in enumerate(ranking.pairs(slice(min(2 * count, ranking.tested)))):
        numbers = {key: ranking.columns[key][row].item() for key in ("stat", "pvalue", "qvalue", "lags", "nobs")}
        best.setdefault(frozenset((y, x)), Pair(y=y, x=x, **numbers))
    return list(best.values())[:count]


def _each_once(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    return list(dict.fromkeys((min(pair), max(pair)) for pair in pairs))


def families(pairs: Iterable[Sequence[str]]) -> list[list[str]]:
    """The groups that the pairs link, largest first. Two series that share a trend with a third share it too."""
    family_of: dict[str, list[str]] = {}
    for pair in pairs:
        small, large = sorted((family_of.setdefault(key, [key]) for key in pair), key=len)
        if small is not large:
            large += small
            family_of |= dict.fromkeys(small, large)
    return sorted(map(sorted, {id(family): family for family in family_of.values()}.values()), key=len, reverse=True)


def _heat(ranking: Ranking, ids: list[str]) -> list[list[float | None]]:
    shown, columns = np.array([series_id in ids for series_id in ranking.ids]), ranking.columns
    rows = np.flatnonzero((shown[columns["y"]] & shown[columns["x"]])[: ranking.tested])
    pvalues = dict(zip(ranking.pairs(rows), columns["pvalue"][rows].tolist(), strict=True))
    return [[pvalues.get((y, x)) for x in ids] for y in ids]


def _notes(ranking: Ranking, inputs: ScreenInputs, duplicates: int) -> Iterator[str]:
    rule = inputs.rule
    lags = f"lags by {rule.criterion.upper()}, up to {rule.longest}" if rule.criterion else counted(rule.longest, "lag")
    logs = f" {len(inputs.logged):,} positive series are in logs." if inputs.logged else ""
    yield f"Engle-Granger with a constant and {lags}, on each pair's common sample.{logs}"
    yield from inputs.notes
    for outcome in (screening.TOO_SHORT, screening.DEGENERATE):
        if count := int((ranking.columns["outcome"] == outcome).sum()):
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
    if settings.lags != "aic":
        lines.append(f"    lags: {settings.lags}")
    return "\n".join([*lines, "    variables:", f"      y: {expression(pair.y)}", f"      x: {expression(pair.x)}"])
