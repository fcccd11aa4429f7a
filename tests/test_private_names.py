"""Where a library has lost a private name, comove says so or does without."""

import sys
from importlib.machinery import ModuleSpec

import pandas as pd
import pytest

from comove.base.errors import ComoveError, SourceError
from comove.config import cron
from comove.flows import server, server_process
from comove.flows.host.env_file import lend_reader
from comove.sources.files.sheets import read_sheets
from comove.stats.kernels.mackinnon import tau_critical_values, tau_pvalue
from tests.sources.files.formats.writers import saved, xlsx


@pytest.mark.parametrize("name", ["_nobs", "_fmtlist", "_lbllist"])
def test_stata_files_are_refused_in_words(tmp_path, monkeypatch, name):
    class LaterReader(pd.io.stata.StataReader):
        def variable_labels(self):
            labels = super().variable_labels()
            delattr(self, name)
            return labels

    pd.DataFrame({"year": [2001, 2002], "aaa": [1.5, 2.5]}).to_stata(tmp_path / "a.dta")
    monkeypatch.setattr(pd.io.stata, "StataReader", LaterReader)
    with pytest.raises(SourceError, match=r"cannot read Stata files with the installed release of pandas.*CSV"):
        read_sheets(tmp_path / "a.dta")


def test_a_workbook_is_not_read_without_its_merged_cells(tmp_path, monkeypatch):
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

    path = saved(tmp_path / "a.xlsx", xlsx([["year", "aaa"], [2001, 1.5]]))
    monkeypatch.delattr(ReadOnlyWorksheet, "_get_source")
    monkeypatch.setattr(ReadOnlyWorksheet, "_get_size", lambda _: None)
    with pytest.raises(SourceError, match="cannot find merged cells with the installed release of openpyxl"):
        read_sheets(path)


def test_archs_tables_are_missed_only_for_many_variables(monkeypatch):
    monkeypatch.setitem(sys.modules, "arch.unitroot._engle_granger", None)
    assert tau_pvalue(tau_critical_values("c", 6)["5%"], "c", 6) == pytest.approx(0.05, abs=0.002)
    with pytest.raises(ComoveError, match="more than 6 variables with the installed release of arch"):
        tau_pvalue(-4.0, "c", 7)


def test_a_schedule_is_still_checked_without_the_file_of_prefects_parser(tmp_path, monkeypatch):
    monkeypatch.setattr(cron, "find_spec", lambda name: ModuleSpec(name, None, origin=str(tmp_path / "__init__.py")))
    monkeypatch.setattr(cron, "_parser", cron._parser.__wrapped__)
    assert cron._parser() is None
    cron.require_cron("0 2 * * *")
    with pytest.raises(ValueError, match="is not a cron schedule"):
        cron.require_cron("0 25 * * *")


@pytest.mark.parametrize(("encoding", "warnings"), [("utf-8", 0), ("utf-16", 1)])
def test_an_env_file_that_prefect_cannot_be_helped_with_is_named(tmp_path, monkeypatch, caplog, encoding, warnings):
    monkeypatch.delattr("prefect.settings.sources._read_dotenv_file")
    (tmp_path / ".env").write_text("# clé\n", encoding=encoding)
    lend_reader.__wrapped__()
    assert caplog.text.count("save the file as UTF-8") == warnings


def test_the_server_does_without_prefects_list_of_services(monkeypatch):
    from prefect.server.services.perpetual_services import get_perpetual_services

    before = [service.run_in_ephemeral for service in get_perpetual_services()]
    monkeypatch.setitem(sys.modules, "prefect.server.services.perpetual_services", None)
    server_process.vacuum_even_if_temporary()
    assert [service.run_in_ephemeral for service in get_perpetual_services()] == before


def test_logs_that_cannot_be_flushed_fail_no_run(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "prefect.events.worker", None)
    server._flush_clients()
    assert "cannot send the run's last log lines" in caplog.text
