"""The variables' forecasts, and their record."""

from comove.reports.relation.model_tables import model_tables
from comove.reports.relation.section import Section
from comove.reports.relation.subject import Subject
from comove.reports.tables import Table
from comove.reports.words.outlook import outlook_header, outlook_rows, record_sentences

FANS = "The fans are 50% and 90% bands. The dotted line is the permanent part: the variable with the gaps closed."
LIMITED = "Forecasts and bands are cut off at the config's `limits`."


def outlook_section(subject: Subject) -> Section:
    section, model = Section(), subject.analysis.model
    if model:
        rows = list(outlook_rows(subject.result, model, subject.units))
        ahead = Table("outlook", "Forecasts, with 90% bands", outlook_header(subject.result, model), rows)
        section.add_tables(ahead, *model_tables(model))
        section.words["record"] = " ".join(record_sentences(subject.result, model))
        if not model.withheld:
            section.words["fans"] = f"{FANS} {LIMITED}" if subject.relation.limits else FANS
    return section
