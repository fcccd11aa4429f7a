"""Every answer on the published examples, and what an expert would check: `python -m benchmarks.published`.

Names on the command line pick examples. How many are found is no target.
"""

import json
import sys
import warnings
from itertools import pairwise
from multiprocessing import Pool
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.calibration.cells import at_least, at_most
from benchmarks.harness import print_table
from comove import stats
from comove.base.formatting import format_pvalue, verdict_words
from comove.config.schema import Relation
from comove.records.results import RelationResult
from comove.records.units import Unit
from comove.reports.words import opening

FOLDER = Path(__file__).parents[2] / "shared" / "data" / "published"
FREQUENCIES = {"M": "monthly", "Q-DEC": "quarterly", "Y-DEC": "annual", None: "daily"}
MOST_CUT = 8


def example(name):
    """Its table, its options and its frequency."""
    entry = json.loads((FOLDER / "index.json").read_text())[name]
    table = pd.read_csv(FOLDER / f"{name}.csv", index_col=0)
    index = (
        pd.PeriodIndex(table.index.astype(str), freq=entry["frequency"]) if entry["frequency"] else range(len(table))
    )
    return table.set_axis(index), entry["options"], FREQUENCIES[entry["frequency"]]


def result_of(name):
    table, options, frequency = example(name)
    config = Relation.model_construct(frequency=frequency, variables=dict.fromkeys(table, "X"), **options)
    return RelationResult.model_construct(name=name, config=config, analysis=stats.analyze(table, **options))


def jumps(name):
    """How often one period more or less takes p between at most 0.05 and over 0.15, and of how many changes."""
    table, options, _ = example(name)
    ends = [[table[cut:] for cut in range(MOST_CUT + 1)], [table[: len(table) - cut] for cut in range(MOST_CUT + 1)]]
    paths = [[stats.judge(sample, **options).pvalue for sample in samples] for samples in ends]
    steps = [sorted(pair) for path in paths for pair in pairwise(path) if None not in pair]
    return sum(low <= 0.05 and high > 0.15 for low, high in steps), len(steps)


def print_answers(result):
    analysis = result.analysis
    units = {name: Unit("", "units") for name in analysis.variables}
    print(f"\n#### {result.name}: {verdict_words(analysis.verdict, analysis.pvalue)}\n")
    for question, answer in opening.answers(result, units).items():
        print(f"- {question} {answer}")
    caveats = [text for text in analysis.caveats if text not in analysis.minor_caveats]
    for text in (*opening.disagreements(result), *caveats):
        print(f"- {text}")


def row(result, jumped):
    analysis, model = result.analysis, result.analysis.model
    ends = model and model.half_life_interval
    speed = ends and f"{model.half_life:.3g} ({ends[0]:.3g} to {f'{ends[1]:.3g}' if ends[1] else 'no end'})"
    first = model and model.relations[0]
    shares = first and first.shares_tell and ", ".join(f"{name} {share:.0%}" for name, share in first.shares.items())
    reasons = ", ".join(f"{disagreement.test}: {disagreement.reason}" for disagreement in analysis.disagreements)
    cells = (result.theory_words, speed, shares, reasons, jumped[0])
    return result.name, analysis.verdict, format_pvalue(analysis.pvalue), *(cell or "" for cell in cells)


def checks(analyses, jumped):
    def stationary(analysis):
        return analysis.theory_combination.rejects or analysis.bootstrap.components.get("vector", 1) <= 0.05

    rejected = sum(analysis.theory == "rejected" and stationary(analysis) for analysis in analyses)
    with_shares = [
        equilibrium
        for found in analyses
        if found.model
        for equilibrium in found.model.relations
        if equilibrium.shares_tell
    ]
    wild = sum(abs(share) > 2 for equilibrium in with_shares for share in equilibrium.shares.values())
    clear = [analysis.model.half_life_interval for analysis in analyses if analysis.model and analysis.pvalue <= 0.005]
    closed, (count, changes) = sum(bool(ends and ends[1]) for ends in clear), map(sum, zip(*jumped, strict=True))
    yield "Theories rejected beside a stationary combination", rejected, at_most(0, rejected)
    yield "Shares shown beyond ±200%", wild, at_most(0, wild)
    yield (
        "Half-lives with an upper end, where p ≤ 0.005",
        f"{closed} of {len(clear)}",
        at_least(0.8 * len(clear), closed),
    )
    yield "Jumps of p with one period", f"{count} of {changes}", at_most(2, count)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    names = sys.argv[1:] or list(json.loads((FOLDER / "index.json").read_text()))
    with Pool() as pool:
        results, jumped = pool.map(result_of, names, 1), pool.map(jumps, names, 1)
    for result in results:
        print_answers(result)
    header = ("Example", "Verdict", "p-value", "Theory", "Half-life", "Shares", "Disagreements", "Jumps")
    print_table("Published examples", header, map(row, results, jumped))
    print_table("Checks", ("Check", "Count", "Target"), checks([result.analysis for result in results], jumped))
