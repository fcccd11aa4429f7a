"""Everything that a member's page shows. What it says of the gap comes from the code of a relation's page."""

from dataclasses import dataclass

import pandas as pd

from comove.base.formatting import linear_combination
from comove.records.groups import MemberResult
from comove.records.results import SeriesState
from comove.records.units import variable_units
from comove.reports.member import words
from comove.reports.member.estimates import estimates_section
from comove.reports.member.inputs import MemberInputs, Neighbours
from comove.reports.member.others import MemberGaps, others_section
from comove.reports.member.path import path_section
from comove.reports.relation.change import news_section, revision_table
from comove.reports.relation.section import Section
from comove.reports.relation.timeline import Timeline
from comove.reports.relation.valuation import value_and_record
from comove.reports.rendering import Links
from comove.reports.words.opening import valued_gap


@dataclass
class MemberPage(Section):
    """`group_caveats` are those that do not name it."""

    result: MemberResult
    series: list[SeriesState]
    neighbours: Neighbours
    carried_from: int | None
    is_on_stored_data: bool
    answers: dict[str, str]
    caveats: list[str]
    group_caveats: list[str]
    notes: list[str]
    # Its exports have a folder to themselves.
    prefix = ""

    @property
    def folder(self) -> str:
        return Links.folder("groups", self.result.name, self.result.member)


def member_page(inputs: MemberInputs, gaps: MemberGaps, fair_history: pd.DataFrame | None) -> MemberPage:
    result, analysis = inputs.result, inputs.result.analysis
    assert analysis
    member, relation = analysis.members[result.member], result.config
    units = variable_units(relation, {state.id: state for state in inputs.series})
    unit, valued = units[analysis.variable], valued_gap(result, units, inputs.series)
    compared = gaps.against_others(result.member)
    timeline = Timeline(pd.DatetimeIndex(compared.index), relation)
    caveats, group_caveats = words.caveats(inputs, analysis)
    page = MemberPage(
        result=result,
        series=inputs.series,
        neighbours=inputs.neighbours,
        carried_from=inputs.carried_from,
        is_on_stored_data=bool(inputs.fallback),
        answers=words.answers(inputs, analysis, unit, valued),
        caveats=caveats,
        group_caveats=group_caveats,
        notes=inputs.notes,
        words={"formula": linear_combination(member.beta), "news": words.news(result)},
    )
    page.include(others_section(result, compared, timeline, unit, inputs.sides))
    page.include(estimates_section(result.member, analysis, relation), news_section(result, units))
    page.add_tables(revision_table(result.change))
    if valued:
        page.include(value_and_record(valued, member.followed, fair_history, timeline))
        page.words["record"] = words.own_record(member, analysis, valued)
        if fair_history is not None:
            page.include(path_section(result, valued, fair_history, timeline))
    return page
