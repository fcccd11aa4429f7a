"""The variables' forecasts, and their record."""

from comove.base.formatting import listed
from comove.base.periods import PERIOD_NOUNS
from comove.reports.relation.model_tables import model_tables
from comove.reports.relation.section import Section
from comove.reports.relation.subject import Subject
from comove.reports.tables import Table
from comove.reports.words.outlook import outlook_header, outlook_rows
from comove.stats.model.results import Record

NO_RECORD = "The forecasts have no record out of sample, so it is not known whether the model helps."
FANS = "The fans are 50% and 90% bands. The dotted line is the permanent part: the variable with the gaps closed."


def outlook_section(subject: Subject) -> Section:
    section, model = Section(), subject.analysis.model
    if model:
        rows = list(outlook_rows(subject.result, model, model.forecast, subject.units))
        ahead = Table("outlook", "Forecasts, with 90% bands", outlook_header(subject.result, model), rows)
        section.add_tables(ahead, *model_tables(model))
        period = PERIOD_NOUNS[subject.relation.frequency]
        what = "its return" if subject.analysis.alone else "the relation"
        section.words["record"] = _record(model.record, period, what) if model.record else NO_RECORD
        section.words["fans"] = FANS
    return section


def _record(record: Record, period: str, what: str) -> str:
    def against(ratio: float) -> str:
        percent = round(100 * abs(ratio - 1))
        return f"{percent}% {'smaller' if ratio < 1 else 'larger'} than" if percent else "about the same as"

    return (
        f"{what.capitalize()} has {'' if record.helps else 'not '}helped to forecast. "
        f"In forecasts made since {record.start} "
        f"for {listed(map(str, record.horizons))} {period}s ahead, the model's errors were "
        f"{against(record.against_differences)} those of the same model without {what}, and "
        f"{against(record.against_random_walk)} a random walk's. The record is noisy, and is no test."
    )
