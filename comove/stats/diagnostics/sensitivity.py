"""How the verdict, the slopes and the half-life vary with the sample, the lags and the declared terms."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from comove.stats.cointegration.long_run import dols
from comove.stats.declared import SHORTEST_REGIME
from comove.stats.diagnostics.retest import retest
from comove.stats.inference.finding import Finding
from comove.stats.inference.model_choice import estimated_again
from comove.stats.kernels.terms import Terms
from comove.stats.model.dynamics import half_lives
from comove.stats.model.results import Model
from comove.stats.model.shown import has_one_gap
from comove.stats.results import Variation
from comove.stats.side_tests import unless_infeasible
from comove.stats.specification import Specification
from comove.stats.table import Table
from comove.stats.verdict.decision import judge_values

SHARES_CUT = (0.1, 0.25, 0.4)
FEWEST_ROWS = 40


def variations(finding: Finding, model: Model | None) -> Iterator[Variation]:
    """The results with one setting changed at a time. A table without a verdict has none."""
    if finding.test is None:
        return
    table, specification = finding.table, finding.specification
    for key, value, sample, changed in _changes(table, specification, finding.test.design.lags):
        testing = partial(retest, sample.only(finding.judgement.tested), changed)
        if test := unless_infeasible(f"the verdict with {key} {value}", testing):
            estimates = _estimates(finding, model, sample, changed)
            yield Variation(key=key, value=value, verdict=test.verdict, pvalue=test.result.pvalue, **estimates)
    if table.terms:
        # In full, as a config without the terms would have it.
        plain = table.with_terms(Terms(table.terms.nobs))
        judging = partial(judge_values, plain.values, plain.names, specification)
        if judgement := unless_infeasible("the verdict without the declared terms", judging):
            estimates = _estimates(finding, model, plain, specification)
            yield Variation(key="terms", value="none", verdict=judgement.verdict, pvalue=judgement.pvalue, **estimates)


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


def _estimates(finding: Finding, model: Model | None, table: Table, specification: Specification) -> dict[str, Any]:
    """The fields of a variation that are no part of its verdict. Several relations have no one set of slopes."""

    def by_model(model: Model) -> dict[str, Any]:
        estimate, lead = estimated_again(finding, model, table, specification), model.relations[0].variable
        weights, half_life = table.named(estimate.beta[:, 0]), float(half_lives(estimate.fit)[0, 0])
        slopes = {name: -weights[name] for name, weight in model.beta[0].items() if weight and name != lead}
        return {"slopes": slopes, "half_life": half_life if np.isfinite(half_life) else None}

    def by_dols() -> dict[str, Any]:
        coef = dols(table, lags=specification.dols_lags).coef
        return {"slopes": {name: coef[name] for name in table.names[1:]}}

    found = None
    if model and has_one_gap(model):
        found = unless_infeasible("the model of a variation", partial(by_model, model))
    elif not model or model.rank == 1:
        found = unless_infeasible("the slopes of a variation", by_dols)
    return {"nobs": len(table.values)} | (found or {})
