"""`comove init --example countries`, against the stand-in for the BIS."""

import json

import pandas as pd
import pytest

from benchmarks.calibration.processes import COUNTRIES
from comove.config.reading import load_config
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
    page = project.page("groups/ppp")
    assert "October 2025" in page
    assert "Bank for International Settlements" in page
