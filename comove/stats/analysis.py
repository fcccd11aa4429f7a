"""The order of the steps in an analysis. Each takes the same `Specification`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from comove.base.errors import OutOfMemoryError
from comove.stats.declared import declared_table
from comove.stats.diagnostics.advice import with_advice
from comove.stats.diagnostics.caveats import caveats
from comove.stats.diagnostics.disagreement import disagreements
from comove.stats.diagnostics.sensitivity import variations
from comove.stats.diagnostics.suggestions import suggest_terms
from comove.stats.errors import degenerate_data_named
from comove.stats.inference.finding import Finding, detectable_half_life, find, judge_theory, watch
from comove.stats.inference.model_choice import equations_of, model_of, require_model_options
from comove.stats.inference.named import named_relations
from comove.stats.inference.record_choice import record_of_table, with_record
from comove.stats.inference.slope_ranges import allowed_slopes
from comove.stats.inference.theory import combination_test, theory_space
from comove.stats.inference.theory_gap import gap_of_one_series, theory_gap
from comove.stats.limits import require_affordable
from comove.stats.model.shown import shown_of
from comove.stats.results import ADF, Judgement, TestResult
from comove.stats.side_tests import Note, SideTests
from comove.stats.specification import Specification
from comove.stats.summary import OF_ONE_GAP, Analysis
from comove.stats.table import Data, Table
from comove.stats.textbook import slopes_claimed, textbook_fields
from comove.stats.valuation.named_relation import NamedRelation
from comove.stats.valuation.results import Followed
from comove.stats.valuation.today import ranked, variable_fair_value
from comove.stats.verdict.bootstrap import require_replicates
from comove.stats.verdict.decision import judge_values

_THREADS = ThreadpoolController()


@contextmanager
def numerical_work() -> Iterator[None]:
    """The context of every public statistical function.

    Degenerate data that passed the input checks still end in a named error, never in NaN.
    """
    try:
        # The matrices are small. On a busy machine BLAS's threads only wait for each other.
        with degenerate_data_named(), np.errstate(divide="ignore", invalid="ignore"), _THREADS.limit(limits=1):
            yield
    except MemoryError:
        raise OutOfMemoryError from None


@numerical_work()
def run_verdict(data: Data, specification: Specification) -> Judgement:
    """What `stats.judge` does, for a specification."""
    table = declared_table(data, specification)
    return judge_values(table.values, table.names, _with_named_vector(specification, table), table.terms)


@numerical_work()
def run_analysis(data: Data, specification: Specification) -> Analysis:
    """What `stats.analyze` does, for a specification."""
    table, side = declared_table(data, specification), SideTests()
    require_affordable(*table.values.shape, lags=specification.lags, dols_lags=specification.dols_lags)
    require_model_options(table, specification)
    equations = equations_of(table, specification)
    specification = _with_named_vector(specification, table)
    slopes = slopes_claimed(table, specification)

    finding = find(table, specification, side)
    verdict = _verdict_fields(finding, side) | _theory_fields(finding, side)
    textbook = textbook_fields(finding, slopes, side)
    model, model_caveats = model_of(finding, textbook["johansen"].case, side)
    shown = shown_of(model, verdict["theory_gap"])
    analysis = Analysis(
        **verdict,
        **textbook,
        model=model,
        sensitivity=list(variations(finding, model)) if specification.sensitivity else [],
        shown_gap=shown and ranked(shown.gap, shown, table.labels[:-1]),
        fair_value=shown and variable_fair_value(shown, table),
        monitor=None if equations else watch(finding, side),
        caveats=[],
    )
    if equations and model:
        relations, doubts = named_relations(table, equations, model, specification, side)
        analysis, model_caveats = _with_named_relations(analysis, relations), doubts + model_caveats
    else:
        analysis = with_record(analysis, table, specification)
    return _with_diagnostics(analysis, finding, model_caveats + side.caveats)


@numerical_work()
def run_record(data: Data, specification: Specification, horizons: Sequence[int] | None) -> Followed:
    """What `stats.what_followed` does, for a specification."""
    table = declared_table(data, specification)
    require_affordable(*table.values.shape)
    require_replicates(specification.replicates)
    specification = _with_named_vector(specification, table)
    slopes_claimed(table, specification)  # raises for a theory that names no regressor, or is given twice
    return record_of_table(table, specification, horizons)


def _with_named_vector(specification: Specification, table: Table) -> Specification:
    """Check the vector, and name its weights so that any of the variables can be tested. One series needs none."""
    if specification.vector is None:
        return specification
    weights = table.named(table.weights(specification.vector))
    return replace(specification, vector=weights if len(weights) > 1 else None)


def _verdict_fields(finding: Finding, side: SideTests) -> dict[str, Any]:
    table = finding.table
    return dict(finding.judgement) | {
        "variables": table.names,
        "nobs": len(table.values),
        "start": table.labels[0],
        "end": table.labels[-1],
        "rank": finding.rank,
        "related": finding.related,
        "stationary": finding.stationary,
        "detectable_half_life": detectable_half_life(finding, side),
    }


def _theory_fields(finding: Finding, side: SideTests) -> dict[str, Any]:
    """The fields of an analysis that concern the theory.

    One series has no theory but the verdict's own question, and its gap is from its mean or trend.
    """
    table, specification = finding.table, finding.specification
    if (space := theory_space(table, finding.vector, specification.coefficients)) is None:
        of_series = partial(gap_of_one_series, table, finding.orders[table.names[0]].order)
        gap = side.attempt("the gap", of_series) if len(table.names) == 1 else None
        return {"theory": None, "known_vector": None, "theory_gap": gap}
    combination = side.attempt("the theory's combination", partial(combination_test, table, space, specification.lags))
    theory, test = judge_theory(finding, space, combination, side)
    ranges = test and side.attempt("the range of slopes", partial(allowed_slopes, finding, space, test))
    return {
        "theory": theory,
        "theory_test": test,
        "allowed_slopes": ranges or {},
        "theory_holds_roughly": theory == "inconclusive" and bool(test and test.rejects),
        "theory_combination": combination and TestResult(**combination.model_dump(include={*TestResult.model_fields})),
        "known_vector": combination if finding.vector is not None and isinstance(combination, ADF) else None,
        "theory_gap": side.attempt("the theory's gap", partial(theory_gap, table, space)),
    }


def _with_named_relations(analysis: Analysis, relations: Mapping[str, NamedRelation]) -> Analysis:
    """The analysis's own gap, record and monitor repeat those of the first name."""
    first = next(iter(relations.values()))
    of_first = {key: getattr(first, key) for key in OF_ONE_GAP}
    return analysis.model_copy(update=of_first | {"long_run": relations})


def _with_diagnostics(analysis: Analysis, finding: Finding, other_caveats: list[str]) -> Analysis:
    """Add the caveats, the terms to suggest, the advice on each series, and why a textbook test says otherwise."""
    table, test, specification = finding.table, finding.test, finding.specification
    if test:
        suggestions = suggest_terms(table.only(analysis.tested), test, specification)
        disagreeing = disagreements(analysis, table, test, specification.lags, suggestions.outliers)
        analysis = analysis.model_copy(update={"suggestions": suggestions.lines, "disagreements": disagreeing})
        other_caveats = suggestions.caveats + other_caveats
    analysis = with_advice(analysis, finding)
    texts = caveats(analysis, finding) + other_caveats
    minor = [str(text) for text in texts if isinstance(text, Note)]
    return analysis.model_copy(update={"caveats": list(map(str, texts)), "minor_caveats": minor})
