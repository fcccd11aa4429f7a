"""Which model a table gets."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from comove.base.formatting import listed
from comove.stats.cointegration.johansen import resolved_case
from comove.stats.inference.finding import Finding
from comove.stats.kernels.regression import choose_lags
from comove.stats.model.description import MORE_LAGS, describe_model, model_caveats
from comove.stats.model.dynamics import half_lives
from comove.stats.model.estimate import Estimate, ModelForm
from comove.stats.model.forecasts.bounds import bands_below_zero, broken_limits, require_valid
from comove.stats.model.results import Model
from comove.stats.model.speed import why_no_upper_end
from comove.stats.side_tests import THE_MODEL, SideTests, unless_infeasible
from comove.stats.specification import Specification
from comove.stats.table import Table
from comove.stats.types import JohansenCase, Lags
from comove.stats.verdict.volatility import measure_volatility


def model_of(finding: Finding, case: JohansenCase, side: SideTests) -> tuple[Model | None, list[str]]:
    """The model, if the table gets one, and the caveats about it or about its absence."""
    table, specification = finding.table, finding.specification
    require_valid(specification.limits, table.names)
    form = _form_for(finding, case)
    if form is None:
        return None, _idle_options(specification)
    volatility = measure_volatility(table.values, table.terms)
    signs = volatility.signs(specification.seed)
    model = side.attempt(THE_MODEL, partial(describe_model, table, form, specification, signs, side))
    if model is None:
        return None, []
    if finding.judgement.found and model.half_life_interval and model.half_life_interval[1] is None:
        why = unless_infeasible("the half-life with weights", partial(why_no_upper_end, table, form, signs, volatility))
        model = model.model_copy(update={"no_upper_end": why or "weak_pull"})

    def half_life_with_more_lags() -> float:
        longer = replace(form, lags=form.lags + MORE_LAGS)
        return float(half_lives(Estimate(table, longer).fit)[0, 0].clip(None, len(table.values)))

    if_feasible = partial(unless_infeasible, "the model with more lags", half_life_with_more_lags)
    return model, [
        *model_caveats(model, if_feasible),
        *broken_limits(specification.limits, table),
        *bands_below_zero(model, table, specification.limits, specification.log_scales or ()),
    ]


def last_gap(table: Table, specification: Specification, *, rests_on_vector: bool) -> float:
    """The model's last gap whatever the verdict, at rank 1 unless one is set."""
    rank = 1 if specification.rank == "auto" else specification.rank
    form = _form(table, specification.lags, resolved_case(table, specification.johansen_case), range(rank))
    vector = specification.vector_for(table.names)
    if rests_on_vector and vector is not None and specification.rank == "auto":
        form = replace(form, leads=np.flatnonzero(vector)[:1].tolist(), vector=vector.tolist())
    return float(Estimate(table, form).gaps(table.observed)[-1, 0])


def _form_for(finding: Finding, case: JohansenCase) -> ModelForm | None:
    """A rank that the user sets gives the textbook's model. Otherwise the finding shapes it."""
    table, specification = finding.table, finding.specification
    if specification.rank != "auto":
        return _form(table, specification.lags, case, range(int(specification.rank)))
    if not finding.rank:
        return None
    leads, stationary = table.positions(finding.related[: finding.rank]), table.positions(finding.stationary)
    form = _form(table, specification.lags, case, leads, stationary)
    if finding.rests_on_vector and finding.vector is not None:
        # Where the data alone do not show the relation, its estimate is any direction at all.
        return replace(form, vector=(finding.vector * np.isin(table.names, finding.related)).tolist())
    return form


def _form(
    table: Table, lags: Lags, case: JohansenCase, leads: Sequence[int], stationary: Sequence[int] = ()
) -> ModelForm:
    # Weighted as for the verdict: after a change in volatility, plain AIC takes so many lags that β suffers.
    weights = measure_volatility(table.values, table.terms).weights
    count = choose_lags(table.values, lags, "c", weights=weights, terms=table.terms)
    return ModelForm(count, case, list(leads), stationary)


def _idle_options(specification: Specification) -> list[str]:
    idle = [f"`{key}`" for key in ("horizon", "scenarios") if getattr(specification, key)]
    if not idle:
        return []
    advice = "there is no model, since the verdict found no return. To assume one, set `rank: 1`."
    return [f"{listed(idle)} can have no effect: {advice}"]
