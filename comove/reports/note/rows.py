"""The overview's table, with a line for each relation, group and member."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from comove.base.formatting import p_equals
from comove.base.periods import when
from comove.records.units import capitalised
from comove.reports.content import Content
from comove.reports.direction import Move
from comove.reports.group.readings import readings_of
from comove.reports.group.row import GroupRow
from comove.reports.overview.page import RelationRow
from comove.reports.rendering import Links
from comove.reports.words.today import Today

# So many lines fit two sheets, with the news and the charts.
MOST_ROWS = 64


@dataclass(frozen=True)
class NoteRow:
    """`period` is that of the actual value. `rank` is the gap's percentile, or else its period.

    `remark` stands for the figures where there are none. A gap that `is_in_doubt` is not established, and one
    that `is_inverse` moves against the quoted series.
    """

    name: str
    page: str
    verdict: str = ""
    evidence: str = ""
    quoted: str = ""
    period: str = ""
    actual: str = ""
    fair: str = ""
    gap: str = ""
    rank: str = ""
    direction: str = ""
    origin: str = ""
    remark: str = ""
    is_in_doubt: bool = False
    is_inverse: bool = False
    is_member: bool = False
    flags: tuple[str, ...] = ()


def rows_of(content: Content, pages_with_news: set[str]) -> tuple[list[NoteRow], int]:
    """The lines, and how many relations and groups there was no room for. Those with news keep theirs."""
    overview = content.overview
    relations = [_of_relation(row, content) for row in overview.rows]
    groups = [_of_group(row) for row in overview.groups]
    by_claim = sorted([*relations, *groups], key=lambda row: row.page not in pages_with_news)
    kept = {row.page for row in by_claim[:MOST_ROWS]}
    rows, room = [row for row in relations if row.page in kept], MOST_ROWS - len(kept)
    for group, row in zip(overview.groups, groups, strict=True):
        members = list(_of_members(group, content)) if room else []
        if len(members) <= room and members:
            rows, room = [*rows, row, *members], room - len(members)
        elif row.page in kept:
            rows.append(replace(row, quoted=group.extremes or ""))
    return rows, len(by_claim) - len(kept)


def _of_relation(row: RelationRow, content: Content) -> NoteRow:
    result = row.result
    flags = [f"Monitor: {row.monitor_notice}"] if row.monitor_notice else []
    flags += ["On stored data"] if result.fallback else []
    flags += ["Stale data"] if any(state.stale for state in content.relations[result.name].series) else []
    line = NoteRow(
        name=result.title,
        page=Links().relation(result),
        verdict=result.verdict_words.replace(" of cointegration", ""),
        evidence="" if result.pvalue is None else p_equals(result.pvalue),
        is_in_doubt=bool(row.standing),
        flags=tuple(flags),
    )
    if row.today:
        return _with_reading(line, row.today, bool(result.fair_value and result.fair_value.inverse))
    if row.gap:
        return _with_gap(line, row.gap, when(str(row.end)))
    return replace(line, remark=row.no_gap if result.analysis and row.no_gap else "It could not be tested")


def _with_reading(line: NoteRow, today: Today, is_inverse: bool) -> NoteRow:
    return replace(
        _with_gap(line, today.move, today.rank or ""),
        quoted=f"{today.name} ({today.units})" if today.units else today.name,
        period=today.actual_period,
        actual=today.actual,
        fair=today.fair,
        is_inverse=is_inverse,
    )


def _with_gap(line: NoteRow, move: Move, rank: str) -> NoteRow:
    origin = "" if move.direction == "steady" else move.origin
    return replace(line, gap=move.amount, rank=rank, direction=capitalised(move.direction), origin=origin)


def _of_group(row: GroupRow) -> NoteRow:
    group, pvalue = row.result, row.result.deciding_pvalue
    line = NoteRow(
        name=group.title,
        page=Links.path("groups", group.name),
        verdict=group.verdict_words,
        evidence="" if pvalue is None else p_equals(pvalue),
        flags=("On stored data",) if group.fallback else (),
    )
    if not (row.move and row.span):
        return replace(line, remark="It could not be tested")
    return _with_gap(replace(line, is_in_doubt=group.verdict != "holds"), row.move, f"shared, {row.span[1]}")


def _of_members(row: GroupRow, content: Content) -> Iterator[NoteRow]:
    group = row.result
    for reading in readings_of(group, content.project.series).ranked if group.analysis else ():
        side = group.config.sides[reading.gap.value < 0]
        page, quoted = Links().member(group.name, reading.name), reading.member.fair_value
        line = NoteRow(reading.name, page, capitalised(side), is_in_doubt=group.verdict != "holds", is_member=True)
        if reading.today and quoted:
            yield _with_reading(line, reading.today, quoted.inverse)
        else:
            yield _with_gap(line, reading.move, when(reading.period))
