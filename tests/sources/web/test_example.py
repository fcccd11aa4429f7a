"""The examples of `comove init`, against the stand-ins for the BIS and for FRED."""

import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.processes import COUNTRIES
from comove.config.reading import load_config
from tests.fred_stand_in import UNPACED
from tests.project import cli
from tests.sources.web.conftest import QUICK


@pytest.mark.slow
@pytest.mark.skipif(not COUNTRIES.exists(), reason="the countries' data in ../shared may not be redistributed")
def test_the_example_runs_without_a_key_in_two_requests(project, providers):
    project.config.unlink()
    assert "needs no key" in cli("init", project.folder, "--example", "countries").stdout
    bis, table = providers["BIS"], pd.read_csv(COUNTRIES, parse_dates=["date"], index_col="date")
    with project.config.open("a") as config:
        config.write(f"providers: {{BIS: {{url: '{bis.url}'}}}}\nhttp: {json.dumps(QUICK)}\n")
    bis.publish("WS_LONG_CPI", "M.US.628", table["cpi_us"].groupby("date").first().dropna())
    for fields in load_config(project.config).groups["ppp"].members.values():
        of_country = table[table["country"] == fields["area"]]
        bis.publish("WS_LONG_CPI", f"M.{fields['area']}.628", of_country["cpi"].dropna())
        bis.publish("WS_XRU", "M.{area}.{currency}.A".format(**fields), of_country["per_usd"].dropna())
    outcome = project.run()
    (group,) = outcome.groups
    assert (outcome.problems, len(bis.requests), group.left_out, len(group.members)) == ([], 2, {}, 9)
    assert group.verdict in ("holds", "relative")
    assert group.pvalue < 0.05
    assert {member.end for member in group.members.values()} == {"2026Q1"}  # some have April too
    latest = {member.quoted_name: member.latest.actual for member in group.tested_members}
    market = {"EUR/USD": 1.17, "GBP/USD": 1.35, "AUD/USD": 0.71, "NZD/USD": 0.585}
    market |= {"USD/JPY": 159, "USD/CAD": 1.375, "USD/CHF": 0.79, "USD/NOK": 9.45, "USD/SEK": 9.27}
    assert latest == pytest.approx(market, rel=0.005)
    for name, fields in group.config.members.items():
        of_country, member = table[table["country"] == fields["area"]], group.member(name)
        real_rate = np.log(of_country["cpi"] / of_country["per_usd"] / of_country["cpi_us"])[:"2026-03"]
        assert member.shown_gap.value == pytest.approx(real_rate[-3:].mean() - real_rate.mean(), abs=0.002)
        is_dear, is_above = member.shown_gap.value > 0, member.fair_value.actual > member.fair_value.level
        assert is_above == (is_dear if member.quoted_name.endswith("/USD") else not is_dear)
    page = project.page("groups/ppp")
    assert "October 2025" in page
    assert "Bank for International Settlements" in page


def made_up(start, end, frequency, level, growth, seed):
    """A series that wanders about its growth, which is by the period."""
    dates = pd.date_range(start, end, freq=frequency)
    steps = growth + 0.004 * np.random.default_rng(seed).standard_normal(len(dates))
    return pd.Series(level * np.exp(steps.cumsum()), dates).round(3)


@pytest.mark.slow
def test_the_valuation_example_gives_three_fair_values_from_fred_and_the_bis(project, providers, fred):
    project.config.unlink()
    assert "Set FRED_API_KEY" in cli("init", project.folder, "--example", "valuation").stdout
    bis = providers["BIS"]
    with project.config.open("a") as config:
        config.write(f"providers: {{BIS: {{url: '{bis.url}'}}}}\nhttp: {json.dumps(QUICK)}\n")
        config.write(f"fred: {json.dumps(UNPACED)}\n")
    day = pd.offsets.BDay().rollback(pd.Timestamp.today().normalize() - pd.Timedelta(days=4))
    month, quarter = day - pd.DateOffset(months=2), day - pd.DateOffset(months=6)
    listed = {
        "USSTHPI": ("Q", made_up("1975", quarter, "QS", 60, 0.012, 1)),
        "CUUR0000SEHA": ("M", made_up("1940", month, "MS", 20, 0.003, 2)),
        "CPIAUCNS": ("M", made_up("1940", month, "MS", 14, 0.003, 3)),
        "PCECC96": ("Q", made_up("1947", quarter, "QS", 1400, 0.008, 4)),
        "DPIC96": ("Q", made_up("1947", quarter, "QS", 1500, 0.008, 5)),
        "POPTHM": ("M", made_up("1959", month, "MS", 175_000, 0.001, 6)),
        "TNWBSHNO": ("Q", made_up("1945-10", quarter, "QS", 800_000, 0.017, 7)),
        "PCECTPI": ("Q", made_up("1947", quarter, "QS", 11, 0.008, 8)),
        "DEXJPUS": ("D", made_up("1971-01-04", day, "B", 350, 0, 9)),
    }
    values = {series_id: series for series_id, (_, series) in listed.items()}
    # The holes that the real ones have: holidays, the shutdown of 2025, and early years with fewer observations.
    values["DEXJPUS"].iloc[5:-1:26] = np.nan
    values["CPIAUCNS"]["2025-10-01"] = values["CUUR0000SEHA"]["2025-10-01"] = np.nan
    values["CUUR0000SEHA"]["1944-10":"1945-02"] = np.nan
    wealth = values["TNWBSHNO"]
    wealth[(wealth.index.year < 1952) & (wealth.index.month != 10)] = np.nan
    for series_id, (frequency, series) in listed.items():
        fred.lift_limit().publish(series_id, series, frequency=frequency)
    bis.publish("WS_LONG_CPI", "M.JP.628", made_up("1960", month, "MS", 18, 0.002, 10))

    outcome = project.run()
    assert outcome.problems == []
    houses, consumption, yen = outcome.results
    assert [result.reading.fair_value.series for result in outcome.results] == ["USSTHPI", "PCECC96", "DEXJPUS"]
    assert [str(result.start) for result in outcome.results] == ["1975-01-01", "1959-01-01", "1973-03-01"]
    assert houses.reading.actual == pytest.approx(values["USSTHPI"].iloc[-1])
    assert consumption.analysis.model.rank == 1
    assert (yen.latest.date, yen.latest.actual) == (day.date(), pytest.approx(values["DEXJPUS"].iloc[-1]))
    assert set(yen.latest.held) == {"CPIAUCNS", "CPI_JP"}
    assert yen.analysis.model.assumed_by == "impose"
    assert all(state.originator for state in outcome.series)
    papers = {"houses": "Gallin (2008)", "consumption": "Lettau and Ludvigson (2001)", "yen": "Rogoff (1996)"}
    for name, paper in papers.items():
        assert paper in project.page(f"relations/{name}")
