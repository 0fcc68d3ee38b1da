import os
import subprocess
import sys
import tomllib
import zipfile

from packaging.requirements import Requirement

from tests.data import ROOT


def test_a_wheel_carries_its_configuration_and_runs_in_an_empty_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    (tmp_path / "empty").mkdir()
    words = [
        "run",
        "tracking.enabled=false",
        "scenario.duration_s=30",
        "hardware.packet_rate_hz=20",
    ]
    program = f"import csibreath.cli as c; print(c.__file__); raise SystemExit(c.main({words}))"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "NUMBA_DISABLE_JIT": "1"}
    finished = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path / "empty",
        env=environment,
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr
    assert finished.stdout.startswith(str(tmp_path / "site"))
    assert list((tmp_path / "empty").glob("outputs/*/report.html"))


def test_no_edfio_without_is_continuous_is_accepted():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    [edfio] = [one for one in map(Requirement, listed) if one.name == "edfio"]
    assert list(edfio.specifier.filter(["0.4.13", "0.4.14"])) == ["0.4.14"]


def test_help_and_inspect_import_neither_mlflow_nor_hydra():
    program = (
        "import sys, csibreath.cli, csibreath.runner.inspection; csibreath.cli.main(['run', '-h']);"
        "sys.exit(bool({'mlflow', 'hydra'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0
