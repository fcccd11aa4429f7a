import pytest

from comove.base.errors import UsageError
from comove.config import expressions
from comove.config.expressions import Term
from comove.config.reading import DEFAULT_CONFIG, SAMPLE_CONFIG, load_config
from tests.project import cli

GOOD = """\
relations:
  pih:
    title: Consommation à long terme
    frequency: quarterly
    start: 1959-01-01
    variables:
      n: log(pcecc96 / POPTHM)
      y: log(DPIC96 / first(POPTHM))
    vector: {n: 1, y: -1}
    unit_root_trend: n
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("frequency:", "frequncy:", 4, "Unknown key 'frequncy'. Did you mean 'frequency'?"),
        ("relations:", "relation:", 1, "Did you mean 'relations'?"),
        ("quarterly", "quaterly", 4, "Did you mean 'quarterly'?"),
        ("log(pcecc96", "lgo(pcecc96", 7, "no function 'lgo'. Did you mean 'log'?"),
        ("first(POPTHM))", "first(POPTHM)", 8, "expected ')'"),
        ("first(POPTHM)", "first(POPTHM / 2)", 8, "takes one series id"),
        ("pcecc96 / POPTHM", "pcecc96 ** 2", 7, "found '*' at character 14"),
        ("log(pcecc96 / POPTHM)", "__import__('os')", 7, "no function '__import__'"),
        ("log(pcecc96 / POPTHM)", "3", 7, "names no series"),
        ("y: -1}", "yy: -1}", 9, "'yy' is not a variable of this relation. Did you mean 'y'?"),
        ("{n: 1, y: -1}", "{n: 0, y: 0}", 9, "not zero"),
        ("y: -1}", "y: .nan}", 9, "valid number"),
        ("1959-01-01", "1959-13-01", 5, "is not a period"),
        ("unit_root_trend: n", "end: 1958", 5, "is after the end"),
        ("unit_root_trend: n", "lags: aicc", 10, "Did you mean 'aic'?"),
        ("unit_root_trend: n", "lags: -1", 10, "whole number from 0"),
        ("unit_root_trend: n", "frequency: monthly", 10, "appears twice"),
        ("    frequency: quarterly\n", "", 2, "'frequency' is missing"),
        ("pih:", "../pih:", 2, "cannot be a name"),
        ("      y: log", "      N: log", 8, "differ only in letter case"),
        ("    title", "\ttitle", 3, "spaces, not tabs"),
        ("    unit_root_trend: n", "schedule: {cron: nightly}", 10, "not a cron schedule"),
        ("    unit_root_trend: n", "schedule: {cron: 0 0 2 * * *}", 10, "none for seconds"),
        ("    unit_root_trend: n", "schedule: {cron: 0 2 30 2 *}", 10, "not a cron schedule"),
        ("    unit_root_trend: n", "alerts: {heartbeat: example.org}", 10, "starts with http"),
        ("    unit_root_trend: n", "schedule: {timezone: Europe/Pariss}", 10, "Did you mean 'Europe/Paris'?"),
        ("    unit_root_trend: n", "alerts: {urls: [me@example.org]}", 10, "not a webhook"),
        ("    unit_root_trend: n", "series: {A: {checks: [{expect_column_values_to_be_betwen: {}}]}}", 10, "Did you"),
    ],
)
def test_a_mistake_exits_2_with_its_place_before_anything_happens(tmp_path, fred, old, new, line, words):
    assert old in GOOD
    (tmp_path / "comove.yaml").write_text(GOOD.replace(old, new), encoding="utf-8")
    result = cli("run")
    assert result.exit_code == 2
    assert f"comove.yaml, line {line}" in result.stderr
    assert words in result.stderr
    assert not fred.requests
    assert [path.name for path in tmp_path.iterdir()] == ["comove.yaml"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (path := tmp_path / "comove.yaml").write_bytes(GOOD.replace("\n", line_end).encode(encoding))
    relation = load_config(path).relations["pih"]
    assert relation.title == "Consommation à long terme"
    assert relation.vector == {"n": 1, "y": -1}
    assert relation.series_ids == ["PCECC96", "POPTHM", "DPIC96"]


def test_a_guessed_code_page_is_announced(project):
    project.config.write_bytes(project.config.read_bytes() + "# Потребление".encode("cp1251"))
    assert "read as Windows-1252" in project.cli("status").stderr


def test_anchors_and_merges(tmp_path):
    (path := tmp_path / "c.yaml").write_text(
        GOOD.replace("pih:", "pih: &base") + "  late: {<<: *base, start: 1980}", "utf-8"
    )
    relations = load_config(path).relations
    assert relations["late"] == relations["pih"].model_copy(update={"start": "1980"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}, *a{n}]\n" for n in range(25)),
            "aliases",
        ),
        ("a: &a [*a]", "nested past the limit"),
        ("a: " + "[" * 600 + "]" * 600, "nested past the limit"),
        ("#" * 1_000_001, "larger than the limit"),
        (GOOD.replace("log(pcecc96 / POPTHM)", "(" * 150 + "A" + ")" * 150), "nested too deeply"),
        (GOOD.replace("log(pcecc96 / POPTHM)", "A+" * 500 + "A"), "nested too deeply"),
        (GOOD.replace("log(pcecc96 / POPTHM)", "A+" * 5000 + "A"), "the limit is 2,000"),
        ("", "at least one entry under 'relations' or 'groups'"),
    ],
    ids=range(8),
)
def test_limits(tmp_path, text, words):
    (path := tmp_path / "c.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(UsageError, match=words):
        load_config(path)


def test_expression_terms():
    node = expressions.parse('LOG(last(series("s&p 500"))) - 4BIGEURORECM / 1e3')
    assert expressions.terms(node) == [Term("S&P 500", "last"), Term("4BIGEURORECM")]


@pytest.mark.parametrize(
    ("text", "scale"), [("log(A/B)", 1), ("-100 * log(A)", 100), ("log(A)-log(B)", 1), ("A", None)]
)
def test_log_scale(text, scale):
    assert expressions.log_scale(expressions.parse(text)) == scale


def test_init_writes_the_four_relations_and_overwrites_nothing(tmp_path):
    assert cli("init", "new").exit_code == 0
    path = tmp_path / "new" / "comove.yaml"
    assert list(load_config(path).relations) == ["pih", "ppp", "term_structure", "money_demand"]
    path.write_text("mine")
    assert cli("init", "new").exit_code == 2
    assert path.read_text() == "mine"


def test_the_sample_differs_from_the_live_defaults_in_ppp_and_the_monitors_dates_alone():
    live, sample = (load_config(path).relations for path in (DEFAULT_CONFIG, SAMPLE_CONFIG))
    assert all(relation.monitor for relation in (*live.values(), *sample.values()))
    dated = {name: relation.model_copy(update={"monitor": live[name].monitor}) for name, relation in sample.items()}
    assert [name for name in live if live[name] != dated[name]] == ["ppp"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "piar"], "Did you mean 'pair'?"),
        (["run", "--files", "nowhere"], "no file or folder"),
        (["run", "--sample", "--files", "."], "not both"),
        (["run", "--vintage", "2999-01-01"], "in the future"),
        (["run", "--sample", "--vintage", "2020-01-01"], "needs --files"),
        (["status"], "There is no warehouse"),
    ],
)
def test_wrong_usage(project, words, message):
    result = project.cli(*words)
    assert result.exit_code == 2
    assert not project.out.exists()
    assert message in result.stderr


@pytest.mark.parametrize("command", ["analyze", "search"])
def test_a_config_without_a_key_never_falls_back_on_the_sample(project, command):
    result = project.configure(files=[]).cli(command, "pair")
    assert result.exit_code == 2
    assert "fredaccount.stlouisfed.org/apikeys" in result.stderr


@pytest.mark.parametrize(
    "cron",
    ["0 2 * * *", "@daily", "30 6 * * mon-fri", "0 2 L * *", "0 2 LW * *", "0 2 * * 5L", "R 2 * * *", "0 25 * * *"],
)
def test_a_schedule_is_valid_exactly_if_prefect_takes_it(cron):
    from prefect.client.schemas.schedules import CronSchedule

    from comove.config.schema import Schedule

    def valid(model):
        try:
            return bool(model(cron=cron))
        except ValueError:
            return False

    assert valid(Schedule) == valid(CronSchedule)
