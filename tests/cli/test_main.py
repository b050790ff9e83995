import shutil
import subprocess
import sys

import pytest

from planning import read_plan
from planning.cli.main import build_parser, main
from tests.workspaces import DAY, make_workspace, vendplan

HELP_WITHOUT_IMPORTS = """
import sys
from planning.cli.main import build_parser
build_parser().format_help()
print(*{"airflow", "boto3", "great_expectations", "numba", "pandas", "pyomo"} & set(sys.modules))
"""
RUN_ON_TWO_CORES = """
import sys
from planning.cli.main import main
from planning.highs import child
child.count_cores = lambda: 2
print(main(["run", *sys.argv[1:]]), "great_expectations" in sys.modules)
"""


def test_help_imports_nothing_heavy():
    ran = subprocess.run(
        [sys.executable, "-c", HELP_WITHOUT_IMPORTS], capture_output=True, check=True
    )
    assert ran.stdout.strip() == b""


def test_a_night_whose_checks_run_in_a_second_process_publishes_the_same_files(tmp_path):
    make_workspace(here := tmp_path / "here")
    there = shutil.copytree(here, tmp_path / "there")
    vendplan("run", here, "--date", DAY, "--jobs", 1)
    command = [sys.executable, "-c", RUN_ON_TWO_CORES, there, "--date", str(DAY)]
    ran = subprocess.run(command, capture_output=True, check=True, text=True)
    assert ran.stdout.endswith("0 False\n")
    first, second = (read_plan(root, DAY).manifest.files_by_name for root in (here, there))
    assert "quality/telemetry_levels.json" in second
    assert {name: file.sha256 for name, file in first.items()} == {
        name: file.sha256 for name, file in second.items()
    }


def test_the_promised_commands_exist():
    listed = build_parser().format_help().split()
    promised = {"init", "fit", "solve", "run", "export", "backtest", "study", "demo"}
    assert promised <= set(listed)


@pytest.mark.parametrize(
    "words",
    [[], ["run", "fleet", "--date", "1/2/2024"], ["solve", "x", "--out", "y", "--jobs", "0"]],
)
def test_bad_usage_has_exit_status_2(words):
    with pytest.raises(SystemExit) as stopped:
        main(words)
    assert stopped.value.code == 2


def test_no_result_is_written_over_an_operators_files(tmp_path):
    make_workspace(tmp_path)
    refused = vendplan("fit", tmp_path, "--date", DAY, "--out", tmp_path / "network", status=2)
    assert "part of a workspace" in refused.err
    assert "a workspace already" in vendplan("demo", tmp_path, status=2).err
