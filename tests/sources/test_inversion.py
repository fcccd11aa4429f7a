"""`invert`: a series as the reciprocal of its source's."""

from datetime import date, timedelta

import numpy as np
import pytest

from comove.config.job import resolve_backfill, resolve_job
from comove.sources.inversion import in_direction, reciprocal_of
from comove.tasks.pipeline import run_backfill
from comove.tasks.replay import replay, replayable_relation
from comove.warehouse.stored import opened
from tests.fred_stand_in import UNPACED
from tests.project import current_pair, snapshot_of
from tests.sources.web.conftest import QUICK
from tests.sources.web.stand_ins import Files, Provider
from tests.tasks.test_new_source import a_day_passes

TABLE = current_pair()
RATE = TABLE["AAA"]
YESTERDAY = date.today() - timedelta(1)


def night(project, invert, keys=None, run=None, **settings):
    """The same relation whichever way AAA is quoted."""
    variables = {"a": "-log(AAA)" if invert else "log(AAA)", "b": "log(BBB)"}
    relations = {"pair": {"frequency": "monthly", "variables": variables, "vector": [1, -1], "lags": 1}}
    series = {"AAA": {"invert": invert} | (keys or {})}
    return project.configure(relations, series=series, fred=UNPACED, http=QUICK, **settings).run(**run or {})


def stored(project, day="9999-12-31"):
    known = f"series_id = 'AAA' AND DATE '{day}' BETWEEN known_from AND known_to"
    return project.query(f"SELECT list(value ORDER BY date) FROM observations WHERE {known}")[0][0]


def test_a_vintage_is_turned_and_turned_back():
    data = snapshot_of("AAA", "annual", ["2001", "2002", "2003"], [4.0, 0.0, -0.5])
    turned = in_direction(data, invert=True)
    assert in_direction(data, invert=False) is data
    assert in_direction(turned, invert=True) is turned
    assert turned.numbers.tolist() == [0.25, -2.0]
    assert turned.dates.tolist() == data.dates[[0, 2]].tolist()
    assert in_direction(turned, invert=False).numbers.tolist() == [4.0, -0.5]


def test_a_title_is_turned_and_turned_back():
    assert reciprocal_of("Yen per dollar (noon)") == "1 / (Yen per dollar (noon))"
    assert reciprocal_of("1 / (Yen per dollar (noon))") == "Yen per dollar (noon)"


@pytest.mark.slow
@pytest.mark.parametrize("source", ["files", "file", "url", "sdmx", "fred"])
def test_switching_it_on_and_off_is_an_edit_of_any_source(project, fred, source):
    project.write(TABLE)
    for name, column in TABLE.items():
        fred.lift_limit().publish(name, column)
    with Files() as server, Provider("BIS") as bis:
        server.files["/AAA.csv"] = (project.data / "AAA.csv").read_bytes()
        bis.publish("F", "M.US.628", RATE)
        places = {"file": "data/AAA.csv", "url": f"{server.url}/AAA.csv", "sdmx": "BIS/F/M.US.628"}
        keys = {source: places[source]} if source in places else {}
        settings = {"providers": {"BIS": {"url": bis.url}}, "files": [] if source == "fred" else ["data"]}
        (first,) = night(project, False, keys, **settings).results
        for invert in (True, False):
            a_day_passes(project)
            outcome = night(project, invert, keys, **settings)
            (result,) = outcome.results
            assert outcome.problems == []
            assert result.warnings == []
            assert result.change.causes == ["config"]
            assert "series.AAA" in result.change.config_keys
            assert result.shown_gap.value == pytest.approx(first.shown_gap.value)
            assert stored(project) == (1 / RATE if invert else RATE).tolist()
            assert stored(project, YESTERDAY) == (RATE if invert else 1 / RATE).tolist()
            assert result.fair_value.actual == pytest.approx(stored(project)[-1])
    assert project.query("FROM revisions") == []


@pytest.mark.slow
@pytest.mark.parametrize("invert", [True, False])
def test_a_day_before_the_switch_is_read_in_the_direction_of_the_config(project, invert):
    (first,) = night(project.write(TABLE), not invert).results
    a_day_passes(project)
    night(project, invert)
    (past,) = night(project, invert, run={"as_of": YESTERDAY}).results
    assert past.shown_gap.value == pytest.approx(first.shown_gap.value)
    assert past.fair_value.level == pytest.approx(1 / first.fair_value.level)


@pytest.mark.slow
def test_past_days_are_replayed_anew_in_the_direction_of_the_config(project):
    relations = {"pair": {"frequency": "monthly", "variables": {"a": "log(AAA)", "b": "log(BBB)"}, "lags": 1}}
    slopes = []
    project.write(TABLE[:-1]).configure(relations).run(vintage=YESTERDAY)
    for invert in (False, True):
        project.write(TABLE).configure(relations, series={"AAA": {"invert": invert}}).run()
        job = resolve_job(config=project.config, stored=True)
        with opened(job) as warehouse:
            slopes.append(replay(warehouse, replayable_relation(job, "pair"))[YESTERDAY].coef["b"])
    assert slopes[1] == pytest.approx(-slopes[0])


@pytest.mark.slow
def test_the_last_good_data_is_turned_if_the_source_fails_on_the_night_of_the_switch(project):
    (first,) = night(project.write(TABLE), False).results
    (project.data / "AAA.csv").unlink()
    outcome = night(project, True)
    assert outcome.series[0].status == "unavailable"
    assert outcome.results[0].fair_value.level == pytest.approx(1 / first.fair_value.level)
    assert outcome.results[0].change.causes == ["config"]


@pytest.mark.slow
def test_a_moving_window_keeps_its_history_across_the_switch(project):
    night(project.write(TABLE[:-2]), False)
    a_day_passes(project)
    night(project.write(TABLE[2:]), True)
    assert stored(project) == (1 / RATE).tolist()


@pytest.mark.slow
def test_past_vintages_are_inverted_as_they_are_loaded(project, fred):
    for name, column in TABLE.items():
        fred.lift_limit().publish(name, column[:-1], vintage="2020-01-01")
        fred.publish(name, column, vintage="2020-02-01")
    night(project, True, files=[])
    (loaded,) = run_backfill(*resolve_backfill(project.config, None, ["AAA"], False))
    assert loaded.vintages == 2
    assert stored(project, "2020-01-15") == (1 / RATE[:-1]).tolist()
    assert project.query("FROM revisions") == []


@pytest.mark.slow
def test_the_sources_title_and_units_do_not_stay(project, fred):
    fred.lift_limit().publish("AAA", RATE, title="Euros per dollar", units="Percent")
    fred.publish("BBB", TABLE["BBB"])
    state = night(project, True, files=[]).series[0]
    assert (state.title, state.units) == ("1 / (Euros per dollar)", None)
    assert "AAA is one divided by the values of its source." in project.page("series/AAA")
    state = night(project, True, {"title": "EUR/USD", "units": "US dollars per euro"}, files=[]).series[0]
    assert (state.title, state.units) == ("EUR/USD", "US dollars per euro")


@pytest.mark.slow
def test_a_rule_sees_the_reciprocals(project):
    rule = {"checks": [{"expect_column_values_to_be_between": {"max_value": 1}}]}
    assert night(project.write(TABLE), True, rule).problems == []
    assert night(project, False, rule).series[0].status == "refused"


@pytest.mark.slow
def test_a_zero_is_named_with_its_remedy(project):
    project.write(TABLE.assign(AAA=np.r_[0, RATE[1:]]))
    assert night(project, True).series[0].problem == (
        f"AAA has `invert: true`, but its source has a zero for {RATE.index[0]:%Y-%m} (1 zero in all), "
        "and zero has no reciprocal. If zeros stand for missing values, add `missing: [0]`."
    )
    assert night(project, True, {"missing": [0]}).problems == []


@pytest.mark.slow
def test_a_line_that_is_offered_for_the_config_keeps_it(project):
    rows = "".join(f"01/{month:02}/2020,{month}\n" for month in range(1, 13))
    (project.write(TABLE).folder / "rate.csv").write_text(f"date,AAA\n{rows}")
    assert ", invert: true}" in night(project, True, {"file": "rate.csv", "date_format": "%Y-%m"}).series[0].problem
