"""Everything that the note shows, and the note as a page and as an email."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from comove.base.formatting import abridged
from comove.base.periods import MONTH_NAMES
from comove.reports.content import Content
from comove.reports.note.exhibits import Exhibit, exhibits_of
from comove.reports.note.rows import NoteRow, rows_of
from comove.reports.note.stories import Story, stories_of, subject_of
from comove.reports.note.svg import plot_of
from comove.reports.rendering import Renderer
from comove.reports.words.credit import sources_of
from comove.warehouse.connection import Warehouse

TEMPLATE = "morning-note.html"
# The news is told in full as far as so many characters go, and the first item in any case. Then names follow.
ROOM_FOR_NEWS, MOST_NAMED = 1800, 4
# With more lines than this, the printed table has one line a row, and less detail.
MOST_ROOMY_ROWS = 24
# Larger than it is shown, for sharp screens.
PICTURE_INCHES, PICTURE_DOTS_PER_INCH = (6.4, 2.7), 160

# What gives the address of a page of the report, if the reader can reach it.
Addresses = Callable[[str], str | None]


@dataclass(frozen=True)
class Note:
    """`subject` is the main news, and None without any. `lead` is said after the `stories`, or in their place."""

    day: str
    subject: str | None
    banner: str | None
    stories: list[Story]
    lead: list[str]
    exhibits_heading: str
    exhibits: list[Exhibit]
    rows: list[NoteRow]
    rows_left_out: int
    problems: int
    sources: str

    @property
    def headline(self) -> str:
        return f"{self.stories[0].title}: {self.stories[0].gist}" if self.stories else "Fair values today"

    @property
    def is_long(self) -> bool:
        return len(self.rows) > MOST_ROOMY_ROWS


def note_of(content: Content, warehouse: Warehouse) -> Note:
    project, run = content.project, content.project.run
    stories = stories_of(content.overview, project.series)
    told = _told_in_full(stories)
    banners = ["This is the bundled sample: a 2022 snapshot of the data, not today's."] if project.is_sample else []
    banners += [f"This shows the data as it was known on {run.as_of}."] if run.as_of else []
    heading, exhibits = exhibits_of(content, warehouse)
    rows, left_out = rows_of(content, {story.page for story in stories})
    return Note(
        day=_in_words(run.as_of or run.started_at.date()),
        subject=subject_of(stories) if stories else None,
        banner=" ".join(banners) or None,
        stories=told,
        lead=_lead(content, stories, stories[len(told) :]),
        exhibits_heading=heading,
        exhibits=exhibits,
        rows=rows,
        rows_left_out=left_out,
        problems=len(content.attention),
        sources=sources_of(project.series.values()),
    )


def _in_words(day: date) -> str:
    return f"{day.day} {MONTH_NAMES[day.month - 1]} {day.year}"


def _told_in_full(stories: list[Story]) -> list[Story]:
    told: list[Story] = []
    room = ROOM_FOR_NEWS
    for story in stories:
        room -= len(story.title) + len(story.text)
        if told and room < 0:
            break
        told.append(story)
    return told


def _lead(content: Content, stories: list[Story], untold: list[Story]) -> list[str]:
    overview = content.overview
    if content.project.run.as_of:
        return []
    if len(overview.new) == len(overview.tested):
        return ["These are the first results, so there is nothing to compare them with yet."]
    sentences = [f"There is news of {_titles([story.title for story in untold])} too."] if untold else []
    sentences += overview.software
    sentences += [f"New in this run: {_titles([result.title for result in overview.new])}."] if overview.new else []
    return sentences or ([] if stories else [overview.quiet])


def _titles(titles: list[str]) -> str:
    return abridged([f"“{title}”" for title in titles], MOST_NAMED)


def as_page(note: Note, renderer: Renderer, address_of: Addresses) -> str:
    plots = [plot_of(exhibit.picture) for exhibit in note.exhibits]
    return renderer.render(TEMPLATE, note=note, address_of=address_of, plots=plots, pictures=[])


def as_email(note: Note, renderer: Renderer, address_of: Addresses) -> tuple[str, dict[str, bytes]]:
    """The HTML, and its pictures by the names that it uses. Mail programs show no SVG."""
    from comove.reports.charts.drawing import draw_picture, new_figure, saved, with_few_colours

    pictures = {}
    for number, exhibit in enumerate(note.exhibits, start=1):
        with new_figure(PICTURE_INCHES, font_size=12) as figure:
            axes = figure.subplots()
            draw_picture(axes, exhibit.picture, legend=False)
            axes.set_ylabel("")  # the caption has the units
            pictures[f"chart-{number}.png"] = with_few_colours(saved(figure, "png", PICTURE_DOTS_PER_INCH))
    return renderer.render(TEMPLATE, note=note, address_of=address_of, plots=[], pictures=list(pictures)), pictures
