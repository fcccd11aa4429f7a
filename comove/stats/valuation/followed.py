"""The record of what followed past gaps.

A regression of the next years' change on the gap finds a return in most unrelated walks, because the gap's mean and
slopes were fitted to those very years. So each gap is taken as it was known, and the result is ranked among those of
the verdict's null. This is a record, and no second verdict.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from comove.base.formatting import counted
from comove.stats.errors import SampleTooShortError
from comove.stats.kernels.regression import choose_lags
from comove.stats.model.theory_fit import lead_of_theory
from comove.stats.results import Gap
from comove.stats.side_tests import unless_infeasible
from comove.stats.specification import Specification
from comove.stats.table import Table
from comove.stats.types import Array, Mask
from comove.stats.unit_root.description import TRENDING_SHARE
from comove.stats.unit_root.dickey_fuller import adf
from comove.stats.valuation.closing import Closing, closing
from comove.stats.valuation.episodes import episodes, threshold_for
from comove.stats.valuation.horizons import checked, periods_a_year, under_a_year, whole_years
from comove.stats.valuation.known_gaps import KnownGaps, Recursion, Rows
from comove.stats.valuation.results import Followed, Mover
from comove.stats.verdict.constants import CONSTANTS
from comove.stats.verdict.null import fit_null
from comove.stats.verdict.volatility import measure_volatility

# A horizon must fit so many times into the rows that have a known gap.
FEWEST_SPANS = 3
# A relation is fast if so much of a gap closes within a year, which is a half-life of six months.
FAST_SHARE = 0.75
# Neighbouring days say nearly the same, so a long sample is followed from every second one, or third, and so on.
MOST_ORIGINS = 1000
MOST_REPLICATES = 499
# Lenient, since it only brings a warning, and a missed one would let a series' own return pass for a relation's.
OWN_RETURN_LEVEL = 0.10


def follow_gaps(
    table: Table, space: Array, specification: Specification, horizons: Sequence[int] | None = None
) -> Followed:
    """`space` is as `theory_space` gives it. The gap is in the units of the first variable in its first column."""
    table, every_row = recursion_of(table, space)
    data = table.observed.T[None]
    if horizons is None:
        horizons = usual_horizons(
            periods_a_year(table.calendar),
            partial(fitting, every_row),
            lambda periods: closing(every_row, [data], [periods]).shares[0, 0, 0],
        )
    else:
        horizons = fitting(every_row, checked(horizons))
    thinned = replace(every_row, origins=every_row.origins[:: 1 + len(every_row.origins) // MOST_ORIGINS])
    closed = closing(thinned, chain([data], _replicates(table, specification)), horizons)
    return record_of(table, every_row, every_row.fit(data), horizons, closed)


def recursion_of(table: Table, space: Array) -> tuple[Table, Recursion]:
    """The table of the variables that take part in the gap, and its regression at each row that has a known gap."""
    taking_part = space.any(axis=1)
    table, space = table.only(np.compress(taking_part, table.names).tolist()), space[taking_part]
    space = np.column_stack([space[:, 0] / space[lead_of_theory(space), 0], space[:, 1:]])
    return table, Recursion(space, table.terms, _known_rows(table, space))


def record_of(table: Table, every_row: Recursion, known: KnownGaps, horizons: list[int], closed: Closing) -> Followed:
    """The shares that closed, with today's gap and its episodes. `known` holds the table's own gaps."""
    space, (whole, movers) = every_row.space, whole_and_movers(closed)
    beta, delta = known.beta[0, :, -1], known.delta[0, :, -1]
    today = Gap.ending(beta @ known.samples[0] - delta @ known.design, table.terms.ordinary)
    # Today's own gap must reach the threshold, whatever the rounding.
    threshold = threshold_for(today) * (1 - 1e-9)
    return Followed(
        **dict(whole),
        variable=table.names[lead_of_theory(space)],
        start=table.labels[every_row.origins[0]],
        periods_a_year=periods_a_year(table.calendar),
        horizons=horizons,
        spans=[spans(every_row.has_outcome(periods), periods) for periods in horizons],
        movers=dict(zip(table.names, movers, strict=True)),
        estimated=np.compress(space[:, 1:].any(axis=1), table.names).tolist(),
        beta=table.named(beta),
        gap=today,
        threshold=threshold,
        episodes=episodes(table, every_row, known, threshold, horizons),
        return_alone=_returning_alone(table, movers) if len(table.names) > 1 else [],
    )


def whole_and_movers(closed: Closing) -> tuple[Mover, list[Mover]]:
    """The record of the gap, and that of each variable. A single variable is its own gap."""
    whole, *movers = closed.by_part
    return whole, movers if len(movers) > 1 else [whole]


def _known_rows(table: Table, space: Array) -> Rows:
    """From a quarter of the way into the sample, once there are two rows for each coefficient and all the seasons."""
    coefficients = table.terms.in_levels().shape[1] + space.shape[1] - 1
    rows = np.flatnonzero(table.terms.ordinary)[2 * coefficients :]
    return rows[rows >= max(table.terms.nobs // 4, table.terms.period)]


def usual_horizons(
    per_year: int | None, those_fitting: Callable[[list[int]], list[int]], share_closed: Callable[[int], float]
) -> list[int]:
    """Whole years, and less than a year too for daily and weekly data and for a fast relation."""
    years, shorter = whole_years(per_year), under_a_year(per_year)
    if per_year and per_year > 12:
        return those_fitting(shorter + years)
    years = those_fitting(years)
    return shorter + years if share_closed(years[0]) >= FAST_SHARE else years


def fitting(recursion: Recursion, horizons: list[int]) -> list[int]:
    """The last span of rows has no outcome yet, so the others must have one."""
    kept = [periods for periods in horizons if recursion.has_outcome(periods).sum() >= (FEWEST_SPANS - 1) * periods]
    if not kept:
        raise SampleTooShortError(
            f"The sample is too short to tell what followed past gaps: {counted(len(recursion.origins), 'gap')} could "
            f"be known in their day, and following them for {counted(horizons[0], 'period')} takes "
            f"{FEWEST_SPANS * horizons[0]} without a declared shift or outlier among them."
        )
    return kept


def spans(has_outcome: Mask, periods: int) -> int:
    """How many stretches of so many periods do not overlap."""
    return 1 + (int(has_outcome.sum()) - 1) // periods


def _replicates(table: Table, specification: Specification) -> Iterator[Array]:
    """Samples of the verdict's null, in the table's units."""
    unit, terms, lags = np.diff(table.values, axis=0).std(axis=0), table.terms, specification.lags
    values = (table.values - table.values.mean(axis=0)) / unit
    if len(table.names) == 1 and isinstance(lags, str):
        lags = CONSTANTS.one_series_criterion
    volatility = measure_volatility(values, terms)
    null = fit_null(values, choose_lags(values, lags, "c", weights=volatility.weights, terms=terms), terms, volatility)
    for batch in null.batches(volatility.signs(specification.seed).draw(specification.replicates)):
        yield batch * unit[:, None]


def _returning_alone(table: Table, movers: list[Mover]) -> list[str]:
    """Of the variables that closed gaps, those in which ADF finds no unit root, around a trend if they have one."""
    most = max(sum(mover.closed) for mover in movers)

    def closes(mover: Mover) -> bool:
        return mover.pvalue <= OWN_RETURN_LEVEL or sum(mover.closed) == most > 0

    def returns(series: Array) -> bool:
        trends = np.corrcoef(series, np.arange(len(series)))[0, 1] ** 2 > TRENDING_SHARE
        test = unless_infeasible("a variable's own return", lambda: adf(series, trend="ct" if trends else "c"))
        return test is not None and test.pvalue <= OWN_RETURN_LEVEL

    variables = zip(table.names, table.adjusted.T, movers, strict=True)
    return [name for name, series, mover in variables if closes(mover) and returns(series)]
