"""The analysis of a group, from its members' tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from comove.stats.calendar import Periods
from comove.stats.errors import CollinearVariablesError, InfeasibleTestError, TooLargeError
from comove.stats.groups.caveats import caveats, near_copies, of_unequal_slopes
from comove.stats.groups.common_slopes import leads_and_lags, with_common_slopes
from comove.stats.groups.decision import Decision, decide
from comove.stats.groups.evidence import Evidence, calendar_signs, common_lags, gather
from comove.stats.groups.null import Unrelated
from comove.stats.groups.panel import Panel, place, read_tables, require_members
from comove.stats.groups.record import Records, follow_group
from comove.stats.groups.results import GroupAnalysis, Member, MemberGap, Shared
from comove.stats.groups.slopes import common_intervals, equal_slopes_pvalue, mean_slopes, own_slopes
from comove.stats.groups.speed import Pooled
from comove.stats.groups.textbook import textbook
from comove.stats.kernels.regression import lag_scores
from comove.stats.kernels.replicates import upper_pvalue
from comove.stats.limits import require_affordable
from comove.stats.pairs.false_discovery import benjamini_hochberg
from comove.stats.results import Gap, GapHistory
from comove.stats.specification import Specification
from comove.stats.table import Data
from comove.stats.types import GROUP_FOUND, MOST_MEMBERS, GroupSlopes, Lags, Weights
from comove.stats.valuation.today import ranked, variable_fair_value

MOST_VALUES = 1_000_000


@dataclass(frozen=True)
class GroupTest:
    """A group up to its verdict. `errors` says why each member that is not in the panel was left out."""

    panel: Panel
    errors: dict[str, str]
    lags: int
    nulls: list[Unrelated]
    evidence: Evidence

    @property
    def decision(self) -> Decision:
        return decide(self.panel, self.lags, self.evidence)


def pooled_test(tables: Mapping[str, Data], specification: Specification) -> GroupTest:
    """Place the members on one calendar, and gather the evidence of the data and of the replicates."""
    lags = specification.lags
    _require_options(specification)
    if len(tables) > MOST_MEMBERS:
        raise TooLargeError(f"The group has {len(tables):,} members, and the limit is {MOST_MEMBERS}.")
    read, errors = read_tables({str(name): table for name, table in tables.items()})
    if (values := sum(table.observed.size for table in read.values())) > MOST_VALUES:
        raise TooLargeError(f"The group has {values:,} values, and the limit is {MOST_VALUES:,}. Lower its frequency.")
    require_affordable(*max(table.observed.shape for table in read.values()), lags=lags)
    while True:  # a member that is left out takes its periods and its say on the lags with it
        require_members(read, errors)
        panel, failed = place(read, specification)
        if not failed:
            if specification.slopes == "common" and panel.first.estimated:
                panel = with_common_slopes(panel)
            count, nulls, failed = _fit_nulls(panel, lags)
        if not failed:
            break
        read, errors = {name: table for name, table in read.items() if name not in failed}, errors | failed
    correlations = panel.correlations[np.isfinite(panel.correlations)]
    if correlations.size and (correlations > 1 - 1e-10).all():
        raise CollinearVariablesError("All members have the same gap. Test one of them as a relation.")
    signs = calendar_signs(panel, specification.seed, specification.replicates)
    return GroupTest(panel, errors, count, nulls, gather(panel, nulls, count, signs))


def _require_options(specification: Specification) -> None:
    if specification.replicates < 39:
        raise ValueError("replicates must be 39 or more for a test at 2.5%")
    if specification.slopes not in ("own", "common"):
        raise ValueError(f"slopes must be 'own' or 'common', not {specification.slopes!r}")
    if specification.vector is not None and specification.coefficients:
        raise ValueError("Give vector or coefficients, not both.")
    if specification.vector is not None and specification.slopes == "common":
        raise ValueError("A vector leaves no slope to estimate. To fix only some, give coefficients instead.")


def _fit_nulls(panel: Panel, lags: Lags) -> tuple[int, list[Unrelated], dict[str, str]]:
    scores, nulls, failed = [], [], {}
    for name, member in panel.members.items():
        try:
            scores.append(lag_scores(member.gap, lags, "c", terms=member.terms))
        except InfeasibleTestError as error:
            failed[name] = str(error)
    count = 0 if failed else common_lags(scores, panel.votes)
    for name, member in ({} if failed else panel.members).items():
        try:
            nulls.append(Unrelated(member, count, lags))
        except InfeasibleTestError as error:
            failed[name] = str(error)
    return count, nulls, failed


def analyze_group(
    tables: Mapping[str, Data],
    *,
    vector: Weights | None = None,
    coefficients: Mapping[str, float] | None = None,
    slopes: GroupSlopes = "own",
    lags: Lags = "aic",
    trend: bool = False,
    seasonal: bool | int = False,
    outliers: Periods = (),
    replicates: int = 999,
    seed: int = 0,
) -> GroupAnalysis:
    """Test one relation over many members at once. The null is that no member's gap returns.

    Members whose gaps move almost as one share a vote.

    Parameters
    ----------
    tables
        The dated tables of 3 to 200 members, by name. They need the same variables and frequency, but not the same
        dates. A member that cannot be tested is left out, with its `error`.
    vector
        The weights of the theory's combination, by name or in the columns' order. Without it, slopes are estimated.
    coefficients
        In place of a vector, the first variable's slopes on some of the others. The rest are estimated.
    slopes
        "own" estimates each member's slopes by themselves, and "common" one set for all, by pooled dynamic OLS.
    lags
        The number of lagged differences for all members, or the criterion that chooses it: "aic" or "bic".
    trend, seasonal, outliers
        Each member's deterministic terms, as `analyze` describes them.
    replicates, seed
        The number of bootstrap samples, from 39, and the seed of their signs.

    Returns
    -------
    GroupAnalysis
        One verdict, half-life and record for the group, and each member's gap, test, fair value and record.

    Examples
    --------
    >>> from comove import stats
    >>> tables = {name: stats.simulate("triangular", nobs=100, seed=seed) for seed, name in enumerate("ABCD")}
    >>> stats.analyze_group(tables, vector=[1, -1]).verdict
    'holds'
    """
    return run_group_analysis(tables, Specification.from_named(locals()))


def run_group_analysis(
    tables: Mapping[str, Data], specification: Specification, *, brief: bool = False
) -> GroupAnalysis:
    """What `analyze_group` does, for a specification. If `brief`, without the records and the test of equal slopes."""
    test, seed, replicates = pooled_test(tables, specification), specification.seed, specification.replicates
    panel, decision = test.panel, test.decision
    first, found, signs = panel.first, decision.verdict in GROUP_FOUND, calendar_signs(panel, seed, replicates)
    pooled = Pooled(panel, test.lags, signs)
    shortest, half_life, longest = pooled.half_lives() if found or first.estimated else [None] * 3
    member_slopes, slopes, equal_slopes, notes = own_slopes(panel), {}, None, caveats(panel)
    if panel.has_common_slopes:
        slopes = common_intervals(pooled, test.nulls)
        if not brief:
            equal_slopes = equal_slopes_pvalue(pooled, test.nulls)
            notes += of_unequal_slopes(member_slopes, equal_slopes)
    elif first.estimated:
        slopes = mean_slopes(pooled, member_slopes)
    records = Records() if brief else follow_group(panel, test.nulls, signs, decision.by_itself)
    members = dict(_members(test, member_slopes, records))
    members |= {name: Member(error=error) for name, error in test.errors.items()}
    return GroupAnalysis(
        verdict=decision.verdict,
        **decision.pooled.model_dump(),
        shared=Shared(**decision.shared.model_dump(), correlation=panel.correlation, history=_shared_history(panel)),
        relative=decision.relative,
        half_life=half_life if found else None,
        half_life_interval=(shortest, longest) if found else None,
        members={str(name): members[str(name)] for name in tables},
        slopes=slopes,
        textbook=textbook(panel, test.lags),
        near_copies=near_copies(panel),
        returns_by_itself=decision.by_itself,
        caveats=notes,
        variables=first.table.names,
        variable=first.regression.names[0],
        periods=panel.labels,
        lags=test.lags,
        replicates=replicates,
        seed=seed,
        has_common_slopes=panel.has_common_slopes,
        dols_lags=leads_and_lags(panel) if panel.has_common_slopes else None,
        equal_slopes_pvalue=equal_slopes,
        followed=records.pooled,
        why_not_followed=records.why_not_pooled,
    )


def _shared_history(panel: Panel) -> list[float]:
    """The shared part, with the declared outliers left in it."""
    gaps = [
        (member.observed_gap - member.gap.mean())[None] / divisor
        for member, divisor in zip(panel.members.values(), panel.divisors, strict=True)
    ]
    return panel.shared(gaps)[0].tolist()


def _members(test: GroupTest, slopes: list[dict[str, float]], records: Records) -> Iterator[tuple[str, Member]]:
    panel, taus = test.panel, test.evidence.pooled
    pvalues = np.array([upper_pvalue(column[0], column[1:]) for column in taus.T])
    qvalues = np.empty_like(pvalues)
    qvalues[pvalues.argsort()] = benjamini_hochberg(np.sort(pvalues))
    histories = panel.spread({name: member.observed_gap for name, member in panel.members.items()})
    divisors = panel.divisors
    for at, (name, member) in enumerate(panel.members.items()):
        beta, history = member.table.named(member.beta), member.observed_gap
        gap = Gap.ending(history, member.terms.ordinary)
        shown = GapHistory("model" if slopes[at] else "theory", member.regression.names[0], beta, gap, history.tolist())
        yield (
            name,
            Member(
                gap=MemberGap(**ranked(gap, shown, member.table.labels[:-1]).model_dump(exclude={"kind"})),
                stat=-taus[0, at],
                pvalue=pvalues[at],
                qvalue=qvalues[at],
                vote=round(panel.votes[at], 12),
                divisor=divisors[at],
                nobs=len(member.rows),
                start=panel.labels[member.rows[0]],
                end=panel.labels[member.rows[-1]],
                beta=beta,
                slopes=slopes[at],
                history=[None if np.isnan(value) else value for value in histories[at].tolist()],
                trend=member.trend,
                fair_value=variable_fair_value(shown, member.table),
                followed=records.members.get(name),
                why_not_followed=records.why_not.get(name),
            ),
        )
