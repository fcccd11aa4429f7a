"""The exported scripts, run in R and in gretl."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from comove.reports.exports.script_data import GRETL_WORDS
from tests.project import Project
from tests.showcase import HOSTILE

pytestmark = pytest.mark.slow

PAIR = {"frequency": "monthly", "variables": {"a": "A", "b": "B"}}
TRIPLE = {"frequency": "monthly", "variables": {"a": "A", "c": "C", "b": "B"}, "lags": 2}
EVERY_TERM = {"trend": True, "seasonal": True, "outliers": ["2012-03..2012-05", "2016-01"], "shifts_after": ["2014-06"]}
RELATIONS = {
    "plain": PAIR,
    "no_lags": PAIR | {"lags": 0, "dols_lags": 0},
    **{key: PAIR | {key: value, "lags": 2} for key, value in EVERY_TERM.items()},
    "every_term": TRIPLE | EVERY_TERM,
    "outliers_at_the_ends": PAIR | {"outliers": ["2008-01", "2008-03", "2021-04"], "lags": 3},
    "two_shifts": PAIR | {"shifts_after": ["2011-02", "2017-09"], "lags": 0},
    "quarters": PAIR | {"frequency": "quarterly", "seasonal": True, "lags": 1},
    "days": {"frequency": "daily", "variables": {"a": "DA", "b": "DB"}, "seasonal": True, "outliers": ["2019-05-06"]},
    "one_series": {"frequency": "monthly", "variables": {"a": "A"}},
    "one_series_with_terms": {"frequency": "monthly", "variables": {"a": "A"}, "lags": 1} | EVERY_TERM,
    "system": TRIPLE | {"long_run": {"first": "a = b", "second": "c = ? * b"}},
    "controlled": PAIR | {"exogenous": ["b"], "controls": {"spread": "C - B"}, "lags": 1},
    "names": PAIR | {"title": f"{HOSTILE} /* \n quit", "variables": {"var": "A", "trend": "B", "收入": "C"}, "lags": 1},
    **{
        f"case_{case}": PAIR | {"johansen_case": case, "lags": 1, "outliers": ["2016-01"], "shifts_after": ["2014-06"]}
        for case in ("none", "restricted_constant", "constant", "restricted_trend", "trend")
    },
}
COMMANDS = {"R": ("Rscript", "replicate.R"), "gretl": ("gretlcli", "-b", "replicate.inp")}


def related(random, dates, names):
    trend = 20 + random.normal(0.02, 0.3, len(dates)).cumsum()
    gaps = lfilter([1], [1, -0.6], random.normal(0, 0.3, (len(names), len(dates))))
    return pd.DataFrame((trend + gaps).T, dates, names).round(5)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    random, project = np.random.default_rng(5), Project(tmp_path_factory.mktemp("scripts") / "a folder")
    open_days = pd.bdate_range("2018-01-02", "2020-12-30").drop(["2018-12-25", "2019-07-04"])
    project.write(related(random, pd.date_range("2008-01", periods=160, freq="MS"), ["A", "B", "C"]))
    project.write(related(random, open_days, ["DA", "DB"])).configure(RELATIONS, report={"exports": "scripts"}).run()
    return project


def our_figures(result):
    """By the label that the scripts print."""
    variables, system = result["variables"], result["johansen"]
    column = {name: name if name in "abc" else f"my_variable_{at}" for at, name in enumerate(variables, start=1)}
    residual_test = "Engle-Granger tau" if variables[1:] else "Tau of the residual"
    figures = {f"ADF tau, {column[name]}": result["unit_roots"][name]["adf"]["stat"] for name in variables}
    figures |= {
        "OLS constant": result["ols"]["coef"]["const"],
        residual_test: result["engle_granger"][variables[0]]["stat"],
    }
    for name in variables[1:]:
        figures[f"OLS slope on {column[name]}"] = result["ols"]["coef"][name]
        figures[f"DOLS slope on {column[name]}"] = result["dols"]["coef"][name]
    for rank, (trace, largest) in enumerate(zip(system["trace"], system["max_eig"], strict=True)):
        figures |= {f"Johansen trace, rank {rank}": trace, f"Johansen maximum eigenvalue, rank {rank}": largest}
    for number, vector in enumerate(system["vectors"], start=1):
        for name in variables[len(system["vectors"]) :]:
            figures[f"Johansen vector {number}, weight of {column[name]}"] = vector[name]
    return figures


def printed(program, folder, where):
    *command, script = COMMANDS[program]
    if not shutil.which(command[0]):
        pytest.skip(f"there is no {program} on PATH")
    ran = subprocess.run([*command, folder / script], cwd=where, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return {label: float(value) for label, value in re.findall(r"(?m)^(\w.*): (-?[\d.]+(?:e-?\d+)?)$", ran.stdout)}


@pytest.mark.parametrize("program", COMMANDS)
@pytest.mark.parametrize("name", RELATIONS)
def test_a_script_prints_our_figures(exported, tmp_path, name, program):
    result = exported.results()[name]
    ours, theirs = our_figures(result), printed(program, exported.out / "reports" / "export" / name, tmp_path)
    if "Johansen trace by urca, rank 0" in theirs:
        ours["Johansen trace by urca, rank 0"] = result["johansen"]["trace"][0]
    if program == "gretl" and len(result["variables"]) == 1:
        ours = {label: value for label, value in ours.items() if "Johansen" not in label}
    assert theirs == pytest.approx(ours, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("program", COMMANDS)
def test_a_script_computes_its_figures_from_the_data(exported, tmp_path, program):
    folder = shutil.copytree(exported.out / "reports" / "export" / "plain", tmp_path / "copy")
    data = pd.read_csv(folder / "data.csv")
    data.assign(b=2 * data["b"]).to_csv(folder / "data.csv", index=False)
    slope = exported.results()["plain"]["dols"]["coef"]["b"]
    assert printed(program, folder, folder)["DOLS slope on b"] == pytest.approx(slope / 2)


@pytest.mark.skipif(not shutil.which("gretlcli"), reason="there is no gretl on PATH")
def test_no_command_of_gretl_can_name_a_column():
    listing = subprocess.run(["gretlcli", "-b", "-"], input="help\n", capture_output=True, text=True, check=True).stdout
    commands = listing.partition("commands are:")[2].partition("For help")[0].split()
    assert len(commands) > 100
    assert set(commands) <= set(GRETL_WORDS.split())
