"""A member's own test and its own slopes, beside the group's."""

from comove.base.formatting import counted, fixed, listed, number, p_equals
from comove.config.schema import Relation
from comove.reports.relation.section import Section
from comove.reports.tables import Number, Row, Table, figure, probability
from comove.stats.groups.results import GroupAnalysis


def estimates_section(name: str, analysis: GroupAnalysis, relation: Relation) -> Section:
    section, member = Section(), analysis.members[name]
    section.add_tables(_test_table(name, analysis), _slopes_table(name, analysis, relation))
    if analysis.has_common_slopes:
        section.words["slopes"] = listed(
            f"the group's slope on {relation.label(variable)} is {number(slope.mean, 2)} "
            f"(its own would be {number(member.slopes[variable], 2)})"
            for variable, slope in analysis.slopes.items()
        )
    return section


def _test_table(name: str, analysis: GroupAnalysis) -> Table:
    member = analysis.members[name]
    rows: list[Row] = [
        (name, Number(fixed(member.stat), member.stat), probability(member.pvalue), probability(member.qvalue)),
        ("The group, pooled", Number(fixed(analysis.stat), analysis.stat), probability(analysis.pvalue), figure(None)),
    ]
    note = (
        f"The null is that the gap wanders. τ is the two-way ADF's, with {counted(analysis.lags, 'lag')}. Go by the "
        f"q-value, which allows for the {len(analysis.tested)} members that were tested. One member's test has little "
        "power against a slow return."
    )
    if round(member.weight, 2) < 1:
        note += f" Its gap moves much like another's, so it has {fixed(member.weight)} of a vote in the group."
    return Table("test", "Its own test", ("Gap of", "τ", "p-value", "q-value"), rows, note)


def _slopes_table(name: str, analysis: GroupAnalysis, relation: Relation) -> Table:
    """It has no rows where the theory gives every slope."""
    member = analysis.members[name]
    rows: list[Row] = [
        (
            relation.label(variable),
            *(figure(value, 3) for value in (-member.beta[variable], member.slopes[variable], slope.mean)),
            *(figure(end, 3) for end in slope.interval),
        )
        for variable, slope in analysis.slopes.items()
    ]
    if analysis.has_common_slopes:
        of_group, note = "Common", "Its gap has the common slopes. Its own are by dynamic OLS on its data alone."
        if analysis.equal_slopes_pvalue is not None:
            note += f" A test that all members' slopes are equal gives {p_equals(analysis.equal_slopes_pvalue)}."
    else:
        of_group, note = "Members' mean", "Its gap has its slopes by OLS. Its own and the mean are by dynamic OLS."
    header = ("Slope on", "In its gap", "Its own", of_group, "95% from", "95% to")
    return Table("slopes", "Its slopes", header, rows, f"{note} The interval is that of the group's slope.")
