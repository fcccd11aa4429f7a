"""What the last run changed: the gap's news, and the moves of the p-value and the slopes."""

from collections.abc import Mapping
from math import floor, log10

from comove.base.formatting import BLANK, fixed
from comove.records.results import Change, GapChange, Movement, RelationResult
from comove.records.units import Unit, capitalised
from comove.reports.charts import chart, numbers, plain
from comove.reports.relation.section import Section
from comove.reports.tables import Number, Row, Table, figure, probability

# Below this share of the largest part, a part is rounding error.
NEGLIGIBLE = 1e-9


def change_section(result: RelationResult, units: Mapping[str, Unit]) -> Section:
    section, change = Section(), result.change
    section.add_tables(_movement_table(change), _revision_table(change))
    shown = result.analysis and result.analysis.shown
    if not (shown and change.gap and change.causes) or shown.badly_scaled:
        return section
    unit = units[shown.variable]
    if parts := {name: unit.points(value) for name, value in _parts(change.gap).items()}:
        # The same decimals in each row, enough for two figures of the largest, so that the eye can add them.
        decimals = max(0, 1 - floor(log10(max(map(abs, parts.values())))))
        with_sum = parts | {"In all": sum(parts.values())}
        rows = [(name, Number(fixed(value, decimals, signed=True), value)) for name, value in with_sum.items()]
        note = "A series' part is valued at the old estimates."
        if unit.log_scale:
            note += " The parts are 100 times changes in logs, so their sum is only near the change in percent."
        section.add_tables(Table("news", "What moved the gap", ("Source", capitalised(unit.of_points)), rows, note))
        bars = {"type": "bar", "orientation": "h", "y": list(map(plain, parts)), "x": numbers([*parts.values()])}
        y = {"title": "Source", "type": "category", "autorange": "reversed", "showgrid": False}
        x = {"title": f"Effect on the gap, {unit.of_points}", "zeroline": True}
        section.charts["news"] = [chart("The parts of the gap's change", [bars | {"tone": 0}], x, y)]
    return section


def _parts(gap: GapChange) -> dict[str, float]:
    parts = {f"New data, {series_id}": value for series_id, value in gap.from_new_data.items()}
    parts |= {f"Revisions, {series_id}": value for series_id, value in gap.from_revisions.items()}
    known = sum(gap.from_known_values.values())
    parts |= {"Values known before": known, "New estimates": gap.from_estimates - known}
    least = NEGLIGIBLE * max(map(abs, parts.values()))
    return {name: value for name, value in parts.items() if abs(value) > least}


def _movement_table(change: Change) -> Table:
    moved = ({"p-value": change.pvalue} if change.pvalue else {}) | {f"Slope on {k}": v for k, v in change.coef.items()}
    shares = {"From new data": "from_new_data", "From revisions": "from_revision"}
    if change.config_keys or change.software:
        shares["From config or software"] = "from_other"

    def row(name: str, movement: Movement) -> Row:
        level = probability if name == "p-value" else figure
        parts = (figure(getattr(movement, key), 2, signed=True) for key in shares.values())
        return (name, level(movement.before), level(movement.after), *parts)

    note = "The share of revisions comes from running the old sample again with the new values."
    header = ("Number", "Before", "Now", *shares)
    return Table("movement", "What moved, and why", header, [row(*item) for item in moved.items()], note)


def _revision_table(change: Change) -> Table:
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
