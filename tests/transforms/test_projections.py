"""Series that run ahead of the day on which they are known."""

import json
from datetime import date

import duckdb
import pandas as pd
import pytest

from comove.config.schema import Screen
from comove.screening.inputs import prepare
from comove.tasks import describe
from tests.project import PAIR, current_pair, snapshot_of

# 96 months up to the present one, and 24 more.
MONTHS = pd.date_range(end=pd.Timestamp.today().normalize() + pd.DateOffset(months=24), periods=120, freq="MS")
TABLE = current_pair().set_axis(MONTHS)
TO_THE_END = PAIR | {"end": f"{MONTHS[-1]:%Y-%m}"}


def day(position):
    return MONTHS[position].date()


@pytest.mark.slow
def test_projections_are_left_out_with_a_note_unless_end_asks_for_them(project):
    result = project.write(TABLE).run().results[0]
    assert (result.end, result.nobs, result.warnings) == (day(95), 96, [])
    assert f"AAA (to {MONTHS[-1]:%Y-%m})" in result.caveats[0]
    assert "They are left out" in project.page("relations/pair")
    assert result.analysis == project.write(TABLE[:96]).run(out=project.folder / "cut").results[0].analysis

    asked = project.write(TABLE).configure({"pair": TO_THE_END}).run().results[0]
    assert asked.nobs == 120
    assert asked.change.causes == ["config"]
    assert "as if observed" in asked.caveats[0]
    assert project.configure({"pair": PAIR}).run().results[0].change.causes == ["config"]
    closed = project.configure({"pair": PAIR | {"end": f"{MONTHS[80]:%Y-%m}"}}).run().results[0]
    assert not [caveat for caveat in closed.caveats if "projections" in caveat]


@pytest.mark.slow
def test_each_past_day_has_its_own_limit(project):
    assert project.write(TABLE).run(vintage=day(70)).results[0].end == day(70)
    assert project.write(TABLE + 0.5).run(vintage=day(80)).results[0].end == day(80)
    assert project.run(as_of=day(75)).results[0].end == day(75)
    replayed = json.loads(project.cli("history", "pair", "--json").stdout)["vintages"]
    assert [entry["end"] for entry in replayed] == [str(day(70)), str(day(80))]
    older = project.write(TABLE).run(vintage=day(60)).results[0]
    assert (older.end, older.change.causes) == (day(80), [])


@pytest.mark.slow
def test_as_days_pass_without_an_update_a_period_enters_as_new_data(live, fred, monkeypatch):
    class Calendar(date):
        now = day(90)

        @classmethod
        def today(cls):
            return cls.now

    monkeypatch.setattr("comove.warehouse.series.date", Calendar)
    lengths, series_order = [], describe._series_order
    monkeypatch.setattr(
        describe, "_series_order", lambda data, units: lengths.append(len(data.dates)) or series_order(data, units)
    )
    for name, column in TABLE.items():
        fred.publish(name, column)
    live.run()
    Calendar.now = day(90).replace(day=28)
    assert live.run().results[0].change.causes == []
    Calendar.now = day(91)
    result = live.run().results[0]
    assert (result.end, result.change.causes) == (day(91), ["new_data"])
    assert result.change.new_observations == {"AAA": 1, "BBB": 1}
    assert (len(fred.asked("series/observations")), lengths) == (2, [91, 91, 92, 92])
    assert "order of integration leaves them out" in live.page("series/AAA")


@pytest.mark.slow
def test_a_stored_result_that_tested_projections_is_not_taken_for_revised(project, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("comove.tasks.evaluation.sample.day_of_knowledge", lambda *_: date.max)
        assert project.write(TABLE).run().results[0].nobs == 120
    with duckdb.connect(project.out / "warehouse.duckdb") as warehouse:
        patch = json.dumps({"cut_at": None, "versions": {"comove": "0"}})
        warehouse.execute("UPDATE results SET result = json_merge_patch(result, ?)", [patch])
    change = project.run().results[0].change
    assert (change.causes, change.withdrawn_observations) == (["software"], {})
    assert "The sample now ends in" in project.page()


def test_a_series_of_projections_alone_fails_its_relation_in_words(project):
    project.run()
    outcome = project.write(TABLE[["AAA"]][96:]).run(out=project.folder / "ahead")
    assert "Every date of AAA lies after" in outcome.results[0].error


@pytest.mark.parametrize(
    ("end", "known_on", "length", "noted"), [(None, None, 96, 1), (None, day(70), 71, 1), ("2999", None, 120, 0)]
)
def test_a_screen_leaves_them_out_too(end, known_on, length, noted):
    snapshots = {name: snapshot_of(name, "monthly", MONTHS, column) for name, column in TABLE.items()}
    inputs = prepare(Screen(end=end, pretest=False), snapshots, {}, known_on)
    assert ([len(series.values) for series in inputs.series.values()], len(inputs.notes)) == ([length] * 2, noted)


@pytest.mark.slow
def test_a_nightly_screen_says_so_and_moves_with_the_day(project):
    project.configure(screens={"all": {"pretest": False, "lags": 1}}).write(TABLE)
    screens = [project.run(vintage=day(row)).screens[0] for row in (70, 80)]
    assert [summary.best[0].nobs for summary in screens] == [71, 81]
    assert "projections" in project.page("screens/all")
