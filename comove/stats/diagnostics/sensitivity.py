"""How the verdict varies with the sample's start, its end, the lags and the declared terms."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from comove.stats.declared import SHORTEST_REGIME
from comove.stats.diagnostics.retest import retest
from comove.stats.inference.finding import Finding
from comove.stats.kernels.terms import Terms
from comove.stats.results import Variation
from comove.stats.side_tests import unless_infeasible
from comove.stats.specification import Specification
from comove.stats.table import Table
from comove.stats.verdict.decision import judge_values

SHARES_CUT = (0.1, 0.25, 0.4)
FEWEST_ROWS = 40


def variations(finding: Finding) -> Iterator[Variation]:
    """The verdict with one setting changed at a time. A table without a verdict has none."""
    if finding.test is None:
        return
    table, specification = finding.table, finding.specification
    tested = table.only(finding.judgement.tested)
    for key, value, sample, changed in _changes(tested, specification, finding.test.design.lags):
        if test := unless_infeasible(f"the verdict with {key} {value}", partial(retest, sample, changed)):
            yield Variation(key=key, value=value, verdict=test.verdict, pvalue=test.result.pvalue)
    if table.terms:
        # In full, as a config without the terms would have it.
        plain = table.with_terms(Terms(table.terms.nobs))
        judging = partial(judge_values, plain.values, plain.names, specification)
        if judgement := unless_infeasible("the verdict without the declared terms", judging):
            yield Variation(key="terms", value="none", verdict=judgement.verdict, pvalue=judgement.pvalue)


def _changes(table: Table, specification: Specification, lags: int) -> Iterator[tuple[str, str, Table, Specification]]:
    """Each setting and its new value, with the sample and the specification that they give."""
    nobs = len(table.values)
    cuts = [cut for share in SHARES_CUT if nobs - (cut := round(share * nobs)) >= FEWEST_ROWS]
    for cut in cuts:
        yield "start", table.labels[cut], table.rows(cut, nobs, SHORTEST_REGIME), specification
    for cut in cuts:
        yield "end", table.labels[-1 - cut], table.head(nobs - cut, SHORTEST_REGIME), specification
    for count in sorted({lags // 2, lags + 1, lags + 4} - {lags}):
        yield "lags", str(count), table, replace(specification, lags=count)
