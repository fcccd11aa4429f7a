"""What pyproject.toml, the Makefile and the docs' recipes promise about installing and scheduling."""

import ast
import configparser
import re
import shutil
import subprocess
import sys
import tomllib
import venv
from importlib.metadata import metadata, packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name
from ruamel.yaml import YAML

from tests.project import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
WORKFLOW = ROOT / ".github" / "workflows" / "tests.yml"
REQUIRED = [Requirement(line) for line in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dask"]]
SYSTEMS = {
    "Linux": {"sys_platform": "linux", "platform_machine": "x86_64"},
    "Windows": {"sys_platform": "win32", "platform_machine": "AMD64"},
    "Intel Mac": {"sys_platform": "darwin", "platform_machine": "x86_64"},
    "Arm Mac": {"sys_platform": "darwin", "platform_machine": "arm64"},
}


def pins_on(system):
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    return [
        (canonicalize_name(pin.name), str(pin.specifier).removeprefix("=="))
        for pin in pins
        if pin.marker is None or pin.marker.evaluate(system)
    ]


def lowest(requirement):
    (bound,) = (clause.version for clause in requirement.specifier if clause.operator == ">=")
    return f"{requirement.name}=={bound}"


def imported_packages():
    for path in (ROOT / "comove").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def recipe(language, containing):
    page = (ROOT / "docs" / "operating.md").read_text(encoding="utf-8")
    (block,) = (text for text in re.findall(rf"(?ms)^```{language}\n(.*?)^```", page) if containing in text)
    return block


@pytest.mark.slow
def test_every_imported_package_is_declared():
    declared, providers = {canonicalize_name(item.name) for item in REQUIRED}, packages_distributions()
    imported = set(imported_packages()) - sys.stdlib_module_names - {"comove"}
    assert {"uvicorn", "markupsafe"} <= imported
    assert {name for name in imported if declared.isdisjoint(map(canonicalize_name, providers[name]))} == set()


def test_each_requirement_has_a_lower_bound_and_a_pin_within_its_range():
    pins = dict(pins_on(SYSTEMS["Linux"]))
    assert all(lowest(item) and pins[canonicalize_name(item.name)] in item.specifier for item in REQUIRED)


@pytest.mark.parametrize("system", SYSTEMS)
def test_each_system_has_one_pin_for_a_package_and_a_cryptography_with_a_wheel(system):
    pins = pins_on(SYSTEMS[system])
    assert len(pins) == len(dict(pins))
    is_older_than_49 = dict(pins)["cryptography"] in SpecifierSet("<49")  # later ones have no wheel for Intel Macs
    assert is_older_than_49 == (system == "Intel Mac")


def test_the_pythons_on_offer_are_those_that_the_dependencies_allow():
    allowed = [minor for minor in range(30) if f"3.{minor}" in SpecifierSet(PROJECT["requires-python"])]
    for name in ("great-expectations", "prefect"):
        assert all(f"3.{minor}" in SpecifierSet(metadata(name)["Requires-Python"]) for minor in allowed)
    offer = f"Python 3.{allowed[0]} to 3.{allowed[-1]}"
    assert offer in (ROOT / "README.md").read_text(encoding="utf-8")
    (check,) = re.findall(r"\$\(PYTHON\) -c '(.*)'", (ROOT / "Makefile").read_text())
    for minor in (allowed[0] - 1, allowed[0], allowed[-1], allowed[-1] + 1):
        pretend = f"import sys; sys.version_info = (3, {minor}, 0); {check}"
        done = subprocess.run([sys.executable, "-c", pretend], capture_output=True, text=True)
        assert done.returncode == (0 if minor in allowed else 1)
        assert (offer in done.stderr) == (minor not in allowed), done.stderr


def test_the_systemd_unit_waits_for_the_network():
    unit = configparser.ConfigParser()
    unit.read_string(recipe("ini", "[Unit]"))
    assert unit["Unit"]["Wants"] == unit["Unit"]["After"] == "network-online.target"


def test_the_github_action_passes_the_key_and_the_webhook():
    (step,) = (step for step in YAML().load(recipe("yaml", "jobs:"))["jobs"]["nightly"]["steps"] if "run" in step)
    assert "${COMOVE_WEBHOOK}" in (ROOT / "comove" / "config" / "default_config.yaml").read_text(encoding="utf-8")
    for name in ("FRED_API_KEY", "COMOVE_WEBHOOK"):
        assert step["env"][name] == "${{ secrets." + name + " }}"


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info >= (3, 13), reason="the oldest NumPy and pandas have no wheels for this Python")
def test_the_lowest_versions_run_the_sample(environment, tmp_path):
    (tmp_path / "lowest.txt").write_text("\n".join(map(lowest, REQUIRED)))
    source = tmp_path / "source"  # a copy, since building writes beside the source
    shutil.copytree(ROOT / "comove", source / "comove")
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    venv.create(tmp_path / "lowest", with_pip=True)
    tools = tmp_path / "lowest" / "bin"
    subprocess.run([tools / "pip", "install", "--quiet", "--constraint", "lowest.txt", f"{source}[dask]"], check=True)
    for words, expected in (
        (["--help"], "backfill"),
        (["screen", "--help"], "--frequency"),
        (["run", "--dask", "local"], "Cointegrated"),
        (["screen", "--sample"], "Page:"),
    ):
        done = subprocess.run([tools / "comove", *words], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert expected in done.stdout, done.stderr
        assert "Traceback" not in done.stderr, done.stderr
    assert "Permanent income" in (tmp_path / "output/sample/reports/index.html").read_text(encoding="utf-8")
    shutil.rmtree(tmp_path / "lowest")


def test_the_workflow_runs_the_readmes_commands_on_each_system_and_the_oldest_and_newest_python():
    readme, job = (ROOT / "README.md").read_text(encoding="utf-8"), YAML().load(WORKFLOW)["jobs"]["quick"]
    allowed = [f"3.{minor}" for minor in range(30) if f"3.{minor}" in SpecifierSet(PROJECT["requires-python"])]
    assert job["strategy"]["matrix"]["python"] == [allowed[0], allowed[-1]]
    assert {name.partition("-")[0] for name in job["strategy"]["matrix"]["os"]} == {"ubuntu", "windows", "macos"}
    commands = "\n".join(step.get("run", "") for step in job["steps"])
    promised = re.findall(r"(?m)^(?:make \w+|\.venv\\Scripts\\.+)", readme)
    assert len(promised) == 4
    assert [command for command in promised if command not in commands] == []


def test_the_readme_installs_without_make_what_the_makefile_does():
    (block,) = re.findall(r"(?ms)^```powershell\n(.*?)^```", (ROOT / "README.md").read_text(encoding="utf-8"))
    (constraints,) = re.findall(r"--constraint (\S+)", (ROOT / "Makefile").read_text())
    assert f"-m pip install --constraint {constraints} .\n" in block
    assert "make" not in block
