"""BibTeX for the papers that methods.md cites, for comove, and for the data."""

import re
from collections.abc import Iterable
from pathlib import Path

from comove import __version__
from comove.base.periods import period_label
from comove.records.results import SeriesState
from comove.reports.rendering import slug
from comove.reports.table_files import LATEX
from comove.reports.words.credit import source_of
from comove.sources.catalog import page_on_fred

PAPERS = Path(__file__).with_name("templates") / "papers.bib"
# BibTeX counts braces, whether or not they are escaped.
BIBTEX = LATEX | {ord("{"): r"\textbraceleft{}", ord("}"): r"\textbraceright{}"}


def citation_key(state: SeriesState) -> str:
    return f"data:{slug(state.id)}"


def bibliography(series: Iterable[SeriesState]) -> str:
    software = {"title": "{comove}", "key": "comove", "note": f"Software, version {__version__}"}
    data = [_entry(citation_key(state), _of_series(state)) for state in series]
    return "\n".join([PAPERS.read_text(encoding="utf-8"), _entry("comove", software), *data])


def _of_series(state: SeriesState) -> dict[str, str]:
    """Its year is that of its last value. The day of each download would change the file every night."""
    title = f"{state.title} ({state.id})" if state.title else state.id
    # The inner braces keep an institution's name whole, and a title's capitals.
    fields = {"author": f"{{{_escaped(source_of(state))}}}", "title": f"{{{_escaped(title)}}}"}
    if state.last_date and state.frequency:
        fields["year"] = str(state.last_date.year)
        fields["note"] = f"{state.frequency.capitalize()} data to {period_label(state.last_date, state.frequency)}"
    if state.address:
        fields["howpublished"] = _escaped(state.address)
    elif not state.file and (link := page_on_fred(state.id, state.source)):
        place = "FRED, Federal Reserve Bank of St. Louis"
        fields |= {"howpublished": "A 2022 snapshot, bundled with comove" if state.source == "sample" else place}
        fields["url"] = link
    return fields


def _escaped(text: str) -> str:
    return re.sub(r"\s+", " ", text.translate(BIBTEX))


def _entry(key: str, fields: dict[str, str]) -> str:
    lines = ",\n".join(f"  {name} = {{{text}}}" for name, text in fields.items())
    return f"@misc{{{key},\n{lines}\n}}\n"
