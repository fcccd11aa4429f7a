"""What a page shows of any gap that has a reading: its fair value, and what followed past gaps."""

import pandas as pd

from comove.reports.relation.section import Section
from comove.reports.relation.subject import Subject
from comove.reports.relation.timeline import Timeline
from comove.reports.valuation.episodes import all_episodes, episode_sentences, recent_episodes
from comove.reports.valuation.fair_value import fair_value_chart, moves_table
from comove.reports.valuation.record_figures import record_chart, record_table
from comove.reports.valuation.valued import ValuedGap
from comove.stats.valuation.results import Followed

# More than these are left to the export.
MOST_EPISODES = 30


def valuation_section(subject: Subject) -> Section:
    if subject.valued is None:
        return Section()
    return value_and_record(subject.valued, subject.analysis.followed, subject.fair_history, subject.timeline)


def value_and_record(
    valued: ValuedGap, followed: Followed | None, fair_history: pd.DataFrame | None, timeline: Timeline
) -> Section:
    section = Section()
    if fair_history is not None:
        section.charts["fair_value"] = [fair_value_chart(valued, fair_history, timeline.axis, timeline.marks)]
    section.add_tables(moves_table(valued))
    if followed:
        section.charts["followed"] = [record_chart(followed, valued.relation)]
        section.words["episodes"] = " ".join(episode_sentences(followed, valued))
        section.add_tables(record_table(followed, valued.relation), all_episodes(followed, valued))
        if len(followed.episodes) > MOST_EPISODES:
            section.words["many_episodes"] = f"There are {len(followed.episodes):,} episodes, too many to list."
        if fair_history is not None:
            section.add_tables(recent_episodes(followed, valued, fair_history["actual"]))
    return section
