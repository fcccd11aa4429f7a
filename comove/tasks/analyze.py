"""The statistics of an aligned table. statsmodels is imported only when one is computed."""

from collections.abc import Mapping
from datetime import date
from functools import partial

from comove import stats
from comove.base.errors import ComoveError
from comove.base.hashing import hash_of
from comove.base.software import versions
from comove.config.relation import DECLARED_TERMS
from comove.config.schema import Relation
from comove.records.results import Headline
from comove.sources.series import Snapshot
from comove.stats.calendar import calendar_of
from comove.stats.declared import declare, within_sample
from comove.stats.side_tests import SideTests
from comove.stats.summary import Analysis
from comove.stats.table import as_table
from comove.transforms.relation import Aligned, transform


def analyze(relation: Relation, aligned: Aligned, sensitivity: bool) -> Analysis:
    return stats.analyze(aligned.labelled, sensitivity=sensitivity, **relation.options)


def as_known_then(relation: Relation, aligned: Aligned) -> Relation:
    """For a sample of the past: without the outliers and shifts that were still to come."""
    if not (relation.outliers or relation.shifts_after):
        return relation

    calendar = calendar_of(aligned.labelled.index)
    return relation.model_copy(update=within_sample(calendar, relation.outliers, relation.shifts_after))


def analysis_hash(relation: Relation, aligned: Aligned) -> str:
    return hash_of(aligned.hash, relation.options, versions())


def headline(relation: Relation, inputs: Mapping[str, Snapshot], day: date = date.max) -> Headline:
    """The verdict and slopes that a full analysis of these series would give."""
    from comove.stats.cointegration.long_run import dols
    from comove.stats.modelling import last_gap

    try:
        aligned = transform(relation, inputs, day)
        table, known = aligned.labelled, as_known_then(relation, aligned)
        terms = {key: getattr(known, key) for key in DECLARED_TERMS}
        options = {key: getattr(relation, key) for key in ("vector", "lags", "unit_root_trend")}
        judgement = stats.judge(table, **options, **terms)
        declared = declare(as_table(table), **terms)
        coef = dols(declared, lags=relation.dols_lags).coef
    except ComoveError:
        return Headline(verdict="failed")
    unseen = judgement.bootstrap and not judgement.bootstrap.found_without_vector
    model = (relation.lags, relation.johansen_case, relation.rank, relation.vector if unseen else None)
    return Headline(
        verdict=judgement.verdict,
        pvalue=judgement.pvalue,
        coef={name: coef[name] for name in table.columns[1:]},
        gap=SideTests().attempt("", partial(last_gap, declared, *model)),
        nobs=len(table),
        end=aligned.table.index[-1].date(),
    )
