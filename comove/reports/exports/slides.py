"""Each page's main charts, fit for a slide: with a title, today's figures, the source and the date of the data."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

from comove.base.formatting import printable
from comove.base.periods import period_label
from comove.records.results import SeriesState
from comove.records.units import variable_units
from comove.reports.charts import Chart
from comove.reports.charts.drawing import draw_chart, new_figure, saved
from comove.reports.charts.picture import MUTED
from comove.reports.group.page import GroupPage
from comove.reports.group.readings import readings_of
from comove.reports.member.page import MemberPage
from comove.reports.relation.page import RelationPage
from comove.reports.rendering import member_slug
from comove.reports.words.credit import sources_of
from comove.reports.words.opening import valued_gap
from comove.reports.words.today import reading_in_a_line
from comove.warehouse.project_state import ProjectState

# Sixteen to nine, and 2,000 pixels wide.
WIDTH, HEIGHT, MARGIN, DOTS_PER_INCH = 10, 5.625, 0.25, 200
POINTS_AN_INCH, LINE_SPACING = 72, 1.35
# A letter's width as a share of the font's size, with room for wide ones.
LETTER, BOLD_LETTER = 0.53, 0.66
# What leads a relation's page is the first of these that it has.
LEADING = ("pass_through", "fair_value", "theory_gap", "opening")


@dataclass(frozen=True)
class Slide:
    """Several `charts` stand side by side, each under its own caption. Without any, the `headline` says why."""

    title: str
    headline: str
    charts: Sequence[Chart]
    credit: str


def slides_of(page: RelationPage | GroupPage | MemberPage, project: ProjectState) -> dict[str, Slide]:
    """By what follows the relation's or the group's name in the file's."""
    if isinstance(page, GroupPage):
        return {"": _of_group(page, project)}
    if isinstance(page, MemberPage):
        slide = _of_gap(page, page.charts.get("fair_value") or page.charts["others"], project)
        return {f".{_in_file_name(page.result.member)}": slide}
    leading = next((page.charts[key] for key in LEADING if page.charts.get(key)), [])
    slides = {"": _of_gap(page, leading, project)}
    for named in page.named:
        slides[f".{named.prefix.removesuffix('.')}"] = _of_gap(
            named, named.charts.get("fair_value") or named.charts["opening"], project
        )
    if not page.named:
        for ending, key in ((".fair-value", "fair_value"), (".gap", "opening"), (".forecast", "quoted_path")):
            if (charts := page.charts.get(key)) and (charts is not leading or ending == ".gap"):
                slides[ending] = _of_gap(page, charts, project)
    return slides


def _in_file_name(member: str) -> str:
    """People pick these files by name, so a member keeps its own if that is only words."""
    return member if re.fullmatch(r"\w+( \w+)*", member) and len(member) <= 40 else member_slug(member)


def _of_gap(page: RelationPage | MemberPage, charts: Sequence[Chart], project: ProjectState) -> Slide:
    result = page.result
    if result.analysis is None:
        return Slide(result.title, f"It could not be tested. {result.error}", [], _credit(page.series, None, project))
    headline, has_one_gap = "", True
    if isinstance(page, RelationPage):
        headline = _standing(page)
        has_one_gap = not (page.named or page.result.shows_rotation or charts is page.charts.get("pass_through"))
    valued = valued_gap(result, variable_units(result.config, project.series), page.series) if has_one_gap else None
    if valued:
        headline = f"{reading_in_a_line(valued, with_units=False)} {headline}".strip()
    end = period_label(result.end, result.config.frequency) if result.end else None
    credit = _credit(page.series, result.latest.period if result.latest else end, project)
    return Slide(result.title, headline, charts, credit)


def _standing(page: RelationPage) -> str:
    if page.named:
        return f"{page.words['established']}. {page.words['small_charts']}"
    doubt = " Any mix of these gaps would fit as well." if page.result.shows_rotation else ""
    return f"Verdict: {page.result.verdict_words.lower()}.{doubt}"


def _of_group(page: GroupPage, project: ProjectState) -> Slide:
    group = page.result
    if not group.analysis:
        return Slide(group.title, f"It could not be tested. {group.error}", [], _credit(page.series, None, project))
    ranked, (above, below) = page.charts["ranked"], group.config.sides
    doubt = "" if group.verdict == "holds" else " These levels are not established."
    headline = f"{ranked.caption}. Above zero is {above}, and below it {below}.{doubt}"
    credit = _credit(page.series, readings_of(group, project.series).period, project)
    return Slide(group.title, headline, [replace(ranked, caption="")], credit)


def _credit(series: Sequence[SeriesState], period: str | None, project: ProjectState) -> str:
    sentences = [f"Source: {'; '.join(filter(None, [sources_of(series), 'comove']))}."]
    sentences += [f"Data to {period}."] if period else []
    sentences += [f"As known on {project.run.as_of}."] if project.run.as_of else []
    sentences += ["From the bundled sample, a 2022 snapshot."] if project.is_sample else []
    return " ".join(sentences)


def slide_files(slide: Slide) -> dict[str, bytes]:
    """The slide as PNG and as SVG."""
    with new_figure((WIDTH, HEIGHT), font_size=11 if len(slide.charts) < 3 else 9) as figure:

        def write(text: str, size: float, top: float, most_lines: int, **style: str) -> float:
            """Write a paragraph down from `top`, in inches, and give its bottom."""
            lines = _wrapped(text, size, WIDTH - 2 * MARGIN, most_lines, is_bold="weight" in style)
            place = MARGIN / WIDTH, top / HEIGHT
            figure.text(*place, "\n".join(lines), size=size, va="top", **style)  # type: ignore[arg-type]
            return top - _height(lines, size)

        top = write(slide.title, 18, HEIGHT - MARGIN, 2, weight="bold")
        top = write(slide.headline, 11.5, top - 0.03, 3 if slide.charts else 12)
        caption = slide.charts[0].caption if len(slide.charts) == 1 else ""
        footnote = f"{caption.removesuffix('.')}." if caption else ""
        bottom = 0.12 + sum(
            _height(_wrapped(text, 8.5, WIDTH - 2 * MARGIN, 2), 8.5) for text in (footnote, slide.credit)
        )
        write(slide.credit, 8.5, write(footnote, 8.5, bottom, 2, color=MUTED), 2, color=MUTED)
        room = (0.15 / WIDTH, (bottom + 0.04) / HEIGHT, 1 - 0.4 / WIDTH, (top - bottom - 0.1) / HEIGHT)
        figure.set_layout_engine("constrained", rect=room)
        rows = 1 + (len(slide.charts) > 3) + (len(slide.charts) > 8)
        columns = ceil(len(slide.charts) / rows)
        for number, chart in enumerate(slide.charts, start=1):
            axes = figure.add_subplot(rows, columns, number)
            draw_chart(axes, chart, legend=chart.layout["showlegend"] and columns < 3)
            if len(slide.charts) > 1:
                heading = "\n".join(_wrapped(chart.caption, 9.5, 0.85 * WIDTH / columns, 3))
                axes.set_title(heading, loc="left", size=9.5, pad=20 if axes.get_legend() else 6)
        picture = saved(figure, "png", DOTS_PER_INCH)
        figure.set_layout_engine("none")  # the SVG keeps that layout, which is most of the work
        return {"png": picture, "svg": saved(figure, "svg", DOTS_PER_INCH)}


def _wrapped(text: str, size: float, inches: float, most_lines: int, *, is_bold: bool = False) -> list[str]:
    letters = int(inches * POINTS_AN_INCH / (size * (BOLD_LETTER if is_bold else LETTER)))
    return textwrap.wrap(printable(text), letters, max_lines=most_lines, placeholder="…", break_on_hyphens=False)


def _height(lines: Sequence[str], size: float) -> float:
    return len(lines) * size * LINE_SPACING / POINTS_AN_INCH
