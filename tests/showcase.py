"""A report with every kind of page and trouble, and with hostile text in each place that takes text."""

from datetime import date

import numpy as np

from tests.project import PAIR, Project, current_pair

HOSTILE = '=1+1 </script><img src=x onerror="alert(1)"> \\input{x} & 100%_#'
HOSTILE_ID = "../<B>S&P 500"


def build(folder):
    pair = current_pair(nobs=160)
    walks = current_pair("random_walk", nobs=160, seed=5).set_axis(["OLD", "CUT"], axis=1)
    walks.iloc[-14:, 0] = np.nan
    noise = current_pair("white_noise", nobs=160).set_axis(["NOISE", "STATIC"], axis=1)
    relations = {
        "pair": PAIR
        | {
            "title": HOSTILE,
            "description": HOSTILE,
            "variables": {"a": f"log(series('{HOSTILE_ID}'))", "b": "log(BBB)"},
            "labels": {"b": HOSTILE},
            "outliers": [f"{pair.index[100]:%Y-%m}"],
            "monitor": {"from": f"{pair.index[130]:%Y-%m}", "until": f"{pair.index[-1].year + 3}-12"},
            "recessions": True,
        },
        "stale": {"title": "Unrelated walks", "frequency": "monthly", "variables": {"a": "OLD", "b": "CUT"}},
        "noise": {"frequency": "quarterly", "variables": {"a": "NOISE", "b": "STATIC"}},
        "broken": {"title": "A missing series", "frequency": "monthly", "variables": {"a": "GONE", "b": "BBB"}},
    }
    series = {HOSTILE_ID: {"title": HOSTILE, "units": HOSTILE, "originator": HOSTILE}}
    project = (
        Project(folder)
        .configure(relations, series=series, screens={"all": {"pretest": False, "lags": 1}})
        .write(walks)
        .write(noise)
    )
    for night, table in enumerate([pair[:-2], pair + np.linspace(0, 0.3, 160)[:, None]], start=1):
        table.rename(columns={"AAA": HOSTILE_ID}).to_csv(project.data / "wide.csv")
        project.run(vintage=date(2025, 1, 1) if night == 1 else None)
        project.write(walks[["CUT"]][60:])
    assert project.cli("report", "--single-file").exit_code == 0
    return project
