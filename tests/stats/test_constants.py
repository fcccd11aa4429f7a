"""The calibration table of the verdict's constants is complete, and measures the verdict itself."""

from dataclasses import fields

import numpy as np

from benchmarks.calibration import ablation, processes
from benchmarks.calibration.cells import REPLICATES
from comove import stats
from comove.stats.verdict.constants import CONSTANTS, VerdictConstants
from tests.project import ROOT

RULES = {rule: changes for cell in ablation.CELLS.values() for rule, changes in cell.rules.items()}
SWITCHED = {name for changes in (*RULES.values(), ablation.NO_REDRAW) for name in changes}


def test_each_constant_is_switched_off_unless_it_serves_something_else():
    assert set(ablation.GO_WITH.values()) <= SWITCHED
    accounted_for = SWITCHED | ablation.GO_WITH.keys() | ablation.NOT_FOR_ERROR_RATES
    assert accounted_for == {field.name for field in fields(VerdictConstants)}


def test_the_manual_has_a_row_for_each_rule():
    manual = (ROOT / "docs" / "calibration.md").read_text("utf-8").lower()
    assert [rule for rule in RULES if f"| {rule.lower()} |" not in manual] == []


def test_with_every_rule_the_table_gives_the_verdict():
    samples = [processes.triangular(np.random.default_rng(seed), rho=0.75, nobs=80) for seed in range(6)]
    verdicts = [stats.judge(values, vector=(1, -1), replicates=REPLICATES).found for values in samples]
    assert [ablation.is_found(values, (1, -1), CONSTANTS) for values in samples] == verdicts
    assert set(verdicts) == {True, False}
