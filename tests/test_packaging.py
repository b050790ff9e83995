import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

PROJECT = Path(__file__).parents[1]
SHIPPED = {"planning": "planning"} | {
    folder: f"vendplan_{folder}" for folder in ("dags", "examples", "expectations", "plugins")
}
BUILD = "from setuptools.build_meta import build_wheel; build_wheel('dist')"


def test_the_wheel_holds_every_file_and_the_plugins_entry_point(tmp_path):
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(PROJECT / name, tmp_path)
    expected = set()
    for folder, package in SHIPPED.items():
        copy = shutil.copytree(
            PROJECT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
        files = (path.relative_to(copy) for path in copy.rglob("*") if path.is_file())
        expected |= {f"{package}/{path.as_posix()}" for path in files}

    subprocess.run([sys.executable, "-c", BUILD], cwd=tmp_path, check=True, capture_output=True)

    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        entry_points = next(name for name in wheel.namelist() if name.endswith("entry_points.txt"))
        assert b"[airflow.plugins]" in wheel.read(entry_points)
