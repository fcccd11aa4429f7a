"""Each provider's form and failures."""

import gzip
import threading
from datetime import date

import pytest

from comove.base.errors import SourceError, UsageError
from comove.config.job import resolve_job
from comove.sources.sdmx.providers import BUILT_IN
from comove.sources.sdmx.table import SdmxTable
from comove.sources.series import Batch
from tests.project import SHARED, current_pair
from tests.sources.web.conftest import QUICK
from tests.sources.web.stand_ins import OECD_LIMIT, OVER_THE_LIMIT, TICKET, Provider

VALUES = current_pair()["AAA"]
REPLIES = SHARED / "data" / "provider-replies"
needs_replies = pytest.mark.skipif(not REPLIES.is_dir(), reason="the replies in ../shared may not be redistributed")


def published(provider, count, flow="F"):
    for at in range(count):
        provider.publish(flow, f"M.C{at}.IX", VALUES + at)
    return {f"{flow}{at}": {"sdmx": f"{provider.name}/{flow}/M.C{at}.IX"} for at in range(count)}


def failures(found):
    return {key: batch.reason for key, batch in found.items() if not isinstance(batch, Batch)}


def test_the_built_in_addresses():
    assert [
        provider.address(*key)
        for provider, key in zip(
            BUILT_IN.values(), [("WS", "M.US+JP"), ("EXR", "M..A"), ("p", "M.DE"), ("O,D@F,4.0", "USA.")], strict=True
        )
    ] == [
        "https://stats.bis.org/api/v2/data/dataflow/BIS/WS/1.0/M.US+JP?format=csv",
        "https://data-api.ecb.europa.eu/service/data/EXR/M..A?format=csvdata",
        "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1/data/p/M.DE?format=SDMX-CSV",
        "https://sdmx.oecd.org/public/rest/data/O,D@F,4.0/USA.",
    ]


@pytest.mark.parametrize("name", Provider.FORMS)
def test_forty_series_of_two_flows_cost_two_requests(providers, fetch, name):
    found = fetch(published(providers[name], 20) | published(providers[name], 20, "G"))
    assert (failures(found), len(providers[name].requests)) == ({}, 2)
    data = found["G7"].latest
    assert (data.numbers.tolist(), data.dates.tolist()) == ((VALUES + 7).tolist(), VALUES.index.tolist())
    assert data.info.frequency == "monthly"
    assert data.info.units[-9:] == "thousands"
    assert "C7" in data.info.title


def test_providers_are_asked_side_by_side(providers, fetch):
    meeting = threading.Barrier(len(providers), timeout=20)
    series = {}
    for name, provider in providers.items():
        series |= published(provider, 1, name)
        provider.before_reply = meeting.wait
    assert failures(fetch(series, http=QUICK | {"timeout_seconds": 30})) == {}
    assert not meeting.broken


@pytest.mark.parametrize(
    ("name", "words", "requests"),
    [
        ("BIS", "status 404: No results for query", 9),
        ("ECB", "has no series M.XX.IX", 1),
        ("EUROSTAT", "status 400: The following values for dimension are not allowed: GEO=XX", 2),
        ("OECD", "status 403: Forbidden", 9),
    ],
)
def test_one_bad_code_fails_its_own_series_alone(providers, fetch, name, words, requests):
    failed = failures(fetch(published(providers[name], 12) | {"BAD": {"sdmx": f"{name}/F/M.XX.IX"}}))
    assert list(failed) == ["BAD"]
    assert words in failed["BAD"]
    assert len(providers[name].requests) == requests


@pytest.mark.parametrize(
    ("name", "reply", "words", "requests"),
    [
        ("BIS", None, "status 404: No results for query", 1),
        ("ECB", None, "status 404: No Series was returned", 1),
        ("ECB", (200, ""), "answered with nothing", 1),
        ("ECB", (400, "<html><head><title>Bad key</title></head></html>"), "status 400: Bad key", 1),
        ("EUROSTAT", None, "DATA_SET:F is not available", 1),
        ("EUROSTAT", (200, TICKET), "a ticket: the request is SUBMITTED", 1),
        ("OECD", (404, "NoRecordsFound"), "NoRecordsFound", 1),
        ("OECD", (403, "Forbidden"), "status 403", 1),
        ("OECD", (422, "Wrong number of dimensions"), "Wrong number of dimensions", 1),
        ("MINE", (200, "<!DOCTYPE html><html><title>Maintenance</title></html>"), "a web page: Maintenance", 1),
        ("MINE", (200, "FREQ,A,B,TIME_PERIOD,OBS_VALUE\nM,C0,IX,2020-01,1\nM,C0"), "cut short", 1),
        ("MINE", (200, "FREQ,A,B,TIME_PERIOD,OBS_VALUE\nM,C0,IX,2020-13,1"), "period that cannot be read", 1),
        ("MINE", (503, "Back soon"), "status 503: Back soon", 2),
        ("MINE", (429, "Slow down", {"Retry-After": 0}), "status 429: Slow down", 2),
    ],
)
def test_a_failure_has_the_providers_words_and_costs_no_other_provider(providers, fetch, name, reply, words, requests):
    providers[name].faults.extend([reply] * 2)
    other = published(providers["BIS" if name != "BIS" else "ECB"], 1, "G")
    failed = failures(fetch({"ONE": {"sdmx": f"{name}/F/M.C0.IX"}} | other))
    assert list(failed) == ["ONE"], failed
    assert words in failed["ONE"], failed
    assert len(providers[name].requests) == requests, failed


@pytest.mark.parametrize("name", ["EUROSTAT", "OECD"])
def test_a_request_that_is_too_large_is_halved(providers, fetch, name):
    providers[name].most_series = 4
    assert (failures(fetch(published(providers[name], 8))), len(providers[name].requests)) == ({}, 3)


@pytest.mark.parametrize("status", [429, 200])
def test_the_oecds_refusal_ends_its_night(providers, fetch, status):
    oecd = providers["OECD"]
    oecd.faults.extend([None, (status, OVER_THE_LIMIT, {"Retry-After": 0})])
    failed = failures(fetch(published(oecd, 1, "A") | published(oecd, 1, "B") | published(oecd, 1, "C")))
    assert list(failed) == ["B0", "C0"]
    assert len(oecd.requests) == 2
    assert "exceeded the number" in failed["C0"]


def test_a_run_stays_within_the_oecds_limit(providers, fetch):
    oecd, series = providers["OECD"], {}
    for at in range(OECD_LIMIT + 5):
        series |= published(oecd, 1, f"F{at}_")
    assert (len(failures(fetch(series))), len(oecd.requests)) == (15, 50)


def test_gzip_is_unpacked_though_unannounced(providers, fetch):
    providers["EUROSTAT"].faults.append((200, gzip.compress(b"freq,geo,TIME_PERIOD,OBS_VALUE\nQ,DE,2020-Q2,1.5\n")))
    data = fetch({"A": {"sdmx": "eurostat/F/Q.DE"}})["A"].latest
    assert (data.info.frequency, data.last_date, data.numbers.tolist()) == ("quarterly", date(2020, 4, 1), [1.5])


@pytest.mark.parametrize("key", ["M..IX", "M.C0+C1.IX", "M"])
def test_a_key_that_fits_several_series_is_refused_with_their_keys(providers, fetch, key):
    series = published(providers["MINE"], 2) | {"WIDE": {"sdmx": f"MINE/F/{key}"}}
    assert failures(fetch(series)) == {
        "WIDE": f"Could not fetch WIDE. The key {key} fits 2 series. Name one of them: M.C0.IX, M.C1.IX."
    }


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"sdmx": "BSI/F/M.US"}, "Did you mean 'BIS'"),
        ({"sdmx": "BIS/M.US"}, "PROVIDER/FLOW/KEY"),
        ({"sdmx": "BIS/F/M.US", "file": "a.csv"}, "one source"),
        ({"sdmx": "BIS/F/M.US", "column": "a"}, "column is for a file"),
        ({"url": "file:///data.csv"}, "Only an address that starts with http"),
    ],
)
def test_mistakes_in_the_config_are_named(configure, entry, words):
    with pytest.raises(UsageError, match=words):
        resolve_job(config=configure({"AAA": entry}).config)


@needs_replies
@pytest.mark.parametrize(
    ("file", "key", "period", "value", "units"),
    [
        ("bis/xru_format_csv.csv", "M.JP.JPY.A", "2026-07-01", 162.506092, "JPY"),
        ("bis/eer_sdmx_csv1.csv", "M.N.B.DE", "1994-02-01", 80.31, "882"),
        ("ecb/exr_csvdata_dataonly.csv", "D.AUD.EUR.SP00.A", "2025-10-02", 1.7786, "AUD"),
        ("ecb/tgb_csvdata_full.csv", "M.DE.N.A094T.U2.EUR.E", "2026-06-01", 1043208.02, "EUR, millions"),
        ("eurostat/hicp_minr_2026.csv", "M.RCH_A.TOTAL.DE", "2026-05-01", 2.7, "Percent change on a year earlier"),
        ("eurostat/sdg_08_10_2023.csv", "A.CLV10_EUR_HAB.B1GQ.AL", "2001-01-01", 1850, "CLV10_EUR_HAB"),
        ("oecd/finmark_2026.csv", "USA.M.IRLT.PA.....", "2026-10-01", 5.13, "Percent a year"),
        ("oecd/kei_dataonly_2024.csv", "GBR.M.IRLT....", "2023-02-01", 3.5553, "Percent a year"),
        (
            "oecd/vc_labels_both.csv",
            "AUS..SEED.USD_EXC.A",
            "2006-01-01",
            36.89832831411962,
            "US dollars, exchange rate converted, millions",
        ),
    ],
)
def test_saved_tables_are_read(file, key, period, value, units):
    data = SdmxTable((REPLIES / file).read_bytes(), key.count(".") + 1).series("S", "F", key, date.today()).latest
    assert (data.frame.set_index("date")["value"][period], data.info.units) == (value, units)


@needs_replies
@pytest.mark.parametrize(
    ("file", "status", "words"),
    [
        ("ecb/404_no_series.json", 404, "No Series was returned for the query"),
        ("eurostat/200_queued.xml", 200, "SUBMITTED"),
        ("eurostat/400_bad_code.xml", 400, "not allowed: UNIT=NOTAUNIT"),
        ("eurostat/404_unknown_flow.xml", 404, "DS-999999 is not available"),
        ("eurostat/413_too_big.xml", 413, "estimated 17348292 rows"),
        ("eurostat/hicp_midx_labels_2025.csv", 200, "no series M.DE. It holds MONTHLY"),
        ("eurostat/dataflow_title.xml", 200, "answered with a message"),
        *(
            (file, 200, "data in XML")
            for file in ("bis/data_generic.xml", "ecb/exr_default_generic.xml", "oecd/finmark_default_generic.xml")
        ),
    ],
)
def test_other_saved_replies_are_refused_in_the_providers_words(providers, fetch, file, status, words):
    providers["MINE"].faults.append((status, (REPLIES / file).read_bytes()))
    assert words in failures(fetch({"A": {"sdmx": "MINE/F/M.DE"}}))["A"]


def test_periods_of_every_kind():
    def read(*periods):
        body = "\n".join(["FREQ,TIME_PERIOD,OBS_VALUE", *(f"X,{period},1" for period in periods)]).encode()
        data = SdmxTable(body, 1).series("S", "F", "X", date.today()).latest
        return data.info.frequency, str(data.last_date)

    assert [read("2020-S2"), read("2020M11"), read("2020-W02"), read("2020-01-31", "2020-02-29", "2020-03-31")] == [
        ("semiannual", "2020-07-01"),
        ("monthly", "2020-11-01"),
        ("weekly", "2020-01-10"),
        ("monthly", "2020-03-01"),
    ]
    with pytest.raises(SourceError, match="several frequencies"):
        read("2020", "2020-01")
