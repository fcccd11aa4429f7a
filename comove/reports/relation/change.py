"""What the last run changed: the gap's news, and the moves of the p-value and the slopes."""

from collections.abc import Mapping
from math import floor, log10

from comove.base.formatting import BLANK, fixed, sentences_of
from comove.records.changes import Change, GapChange, Movement, ReadingChange
from comove.records.gap_parts import gap_parts
from comove.records.groups import MemberResult
from comove.records.results import GapResult, RelationResult
from comove.records.units import Unit, capitalised
from comove.reports.charts import chart, numbers, plain
from comove.reports.equilibrium import is_system
from comove.reports.relation.section import Section
from comove.reports.tables import Number, Row, Table, figure, probability
from comove.reports.words.narrative import change_in_words, dols_note, verdict_changed

# Below this share of the gap or of the largest part, a part is rounding error.
NEGLIGIBLE = 1e-9


def change_section(result: RelationResult, units: Mapping[str, Unit]) -> Section:
    section = Section()
    section.add_tables(_movement_table(result))
    if not result.part:
        section.add_tables(revision_table(result.change))
    if not is_system(result):
        section.include(news_section(result, units))
    return section


def news_section(result: GapResult, units: Mapping[str, Unit]) -> Section:
    """The parts of the gap's move, as a table and a chart."""
    section, shown = Section(), result.shown
    if not (shown and (gap := _move_shown(result))) or shown.badly_scaled:
        return section
    unit = units[shown.variable]
    found = gap_parts(result, gap)
    least = NEGLIGIBLE * max(abs(gap.before), *(abs(part.value) for part in found))
    if parts := {part.in_table: unit.points(part.value) for part in found if abs(part.value) > least}:
        # The same decimals in each row, enough for two figures of the largest, so that the eye can add them.
        decimals = max(1 if unit.log_scale else 0, 1 - floor(log10(max(map(abs, parts.values())))))
        with_sum = parts | {"In all": sum(parts.values())}
        rows = [(name, Number(fixed(value, decimals, signed=True), value)) for name, value in with_sum.items()]
        note = _how_measured(gap, least)
        if unit.log_scale:
            note += (
                " The parts are 100 times changes in logs, or log points, so their sum is not the change in percent."
            )
        header = ("Source", "Effect" if unit.is_bare else capitalised(unit.of_points))
        section.add_tables(Table("news", _title(gap), header, rows, note.strip()))
        bars = {
            "type": "bar",
            "orientation": "h",
            "name": "Effect on the gap",
            "y": list(map(plain, parts)),
            "x": numbers([*parts.values()]),
        }
        y = {"title": "Source", "type": "category", "autorange": "reversed", "showgrid": False}
        x = {"title": unit.titled("Effect on the gap", in_points=True), "unit": unit.of_points, "zeroline": True}
        section.charts["news"] = [chart("The parts of the gap's change", [bars | {"tone": 0}], x, y)]
    return section


def news_gist(result: RelationResult, units: Mapping[str, Unit]) -> str:
    """A named relation's news in a line, for the top of its system's page. Empty if it has none of its own."""
    change, shown = result.change, result.analysis and result.analysis.shown
    sentences = [sentences_of(change_in_words(result))[0]] if verdict_changed(result) else []
    move = _move_shown(result)
    if change.news and move and shown and not shown.badly_scaled:
        before, after = (
            units[shown.variable].amount(gap, signed=True, short=True) for gap in (move.before, move.after)
        )
        if before != after:
            sentences.append(f"The gap went from {before} to {after}.")
    elif change.news and change.config_keys:  # the relation is new, or its equation was edited
        sentences.append(sentences_of(change.news)[0])
    if change.estimates:
        sentences.append("Its estimates have moved far.")
    return " ".join(sentences)


def _move_shown(result: GapResult) -> GapChange | None:
    """The move that the news tells of, or else the small one of a latest reading since the last run."""
    change = result.change
    move = change.reading_news or change.reading
    # A member's gap also moves with the common slopes, when nothing of its own has changed.
    if (
        move
        and (move.involves_latest or isinstance(result, MemberResult))
        and (result.latest or not result.ends_earlier)
    ):
        return move
    return change.gap if change.causes and not result.latest else None


def _title(gap: GapChange) -> str:
    if gap.last_shown:
        return f"What changed the gap of {gap.after_period}"
    if isinstance(gap, ReadingChange) and gap.before_period != gap.after_period:
        return f"What moved the gap since the reading of {gap.before_period}"
    return "What moved the gap"


def _how_measured(gap: GapChange, least: float) -> str:
    sentences = []
    if gap.last_shown:
        sentences.append(f"Both runs' gaps are those of {gap.after_period}, where the sample now ends.")
    if max(abs(gap.from_config or 0), abs(gap.from_software or 0)) > least:
        sentences.append("The part of the config or the software is its effect on the old data.")
    if any(abs(value) > least for value in gap.from_series.values()):
        sentences.append("A series' part is valued at the estimates on the old data.")
    return " ".join(sentences)


def _movement_table(result: RelationResult) -> Table:
    change = result.change
    moved = {"p-value": change.pvalue} if change.pvalue else {}
    moved |= {f"DOLS slope on {name}": movement for name, movement in change.coef.items()}
    shares = {"From new data": "from_new_data", "From revisions": "from_revision"}
    if change.config_keys or change.software:
        shares["From config or software"] = "from_other"
    if change.config_keys and change.software and any(movement.from_config is not None for movement in moved.values()):
        shares |= {"Of that, config": "from_config", "Of that, software": "from_software"}

    def row(name: str, movement: Movement) -> Row:
        level = probability if name == "p-value" else figure
        values, least = (getattr(movement, key) for key in shares.values()), NEGLIGIBLE * abs(movement.before)
        parts = (figure(0.0 if value and abs(value) < least else value, 2, signed=True) for value in values)
        return (name, level(movement.before), level(movement.after), *parts)

    notes = [dols_note(result) if change.coef else ""]
    if "revision" in change.causes:
        notes.append("The share of revisions comes from running the old sample again with the new values.")
    if change.withdrawn_observations:
        notes.append("Withdrawals count as revisions.")
    if bool(change.config_keys) != bool(change.software):
        notes.append("The software is the same." if change.config_keys else "The config is the same.")
    header, rows = ("Number", "Before", "Now", *shares), [row(*item) for item in moved.items()]
    return Table("movement", "What moved, and why", header, rows, " ".join(notes).strip())


def revision_table(change: Change) -> Table:
    rows: list[Row] = [
        (
            item.series,
            item.period,
            figure(item.old, 6),
            figure(item.new, 6),
            figure(item.percent, 2, signed=True),
        )
        for item in change.largest_revisions
    ]
    note = f"A {BLANK} marks a withdrawn value." if any(item.new is None for item in change.largest_revisions) else ""
    return Table("revisions", "Largest revisions", ("Series", "Period", "Was", "Now", "Change, %"), rows, note)
