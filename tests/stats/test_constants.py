"""The calibration table of the verdict's constants is complete, and its short cut is sound."""

from dataclasses import fields, replace
from functools import partial

import numpy as np
import pytest

from benchmarks.calibration import ablation, processes
from comove.stats.kernels.terms import Terms
from comove.stats.verdict.bootstrap import bootstrap_test
from comove.stats.verdict.constants import CONSTANTS, VerdictConstants
from tests.project import ROOT

SWITCHED = {name for changes in (*ablation.SWITCHES.values(), ablation.NO_REDRAW) for name in changes}


def test_each_constant_is_switched_off_by_itself_or_with_its_rule():
    assert set(ablation.GO_WITH.values()) <= SWITCHED
    assert SWITCHED | ablation.GO_WITH.keys() == {field.name for field in fields(VerdictConstants)}


def test_the_manual_has_a_row_for_each_switch():
    manual = (ROOT / "docs" / "calibration.md").read_text("utf-8").lower()
    assert [switch for switch in ablation.SWITCHES if f"| {switch.lower()} |" not in manual] == []


@pytest.mark.parametrize(
    "process", [partial(processes.triangular, rho=0.85), processes.price_levels], ids=["pair", "prices"]
)
def test_switches_that_share_the_verdicts_replicates_give_the_pvalue_of_a_whole_test(process, monkeypatch):
    values = process(np.random.default_rng(3), nobs=80)
    # The pretests' levels are left out, since a whole test of all the variables does not use them.
    switches = {name: changes for name, changes in ablation.AFTER_THE_DRAWS.items() if "_level" not in str(changes)}
    monkeypatch.setattr(ablation, "SWITCHES", {"nothing": {}} | switches)
    names, specification = ablation.specification_of(values, {})
    whole = [
        bootstrap_test(values, names, Terms(len(values)), specification, replace(CONSTANTS, **changes)).result.pvalue
        for changes in ablation.SWITCHES.values()
    ]
    assert ablation.pvalues_by_switch(values, {})[:, 1].tolist() == whole
    assert len(set(whole)) > 2
