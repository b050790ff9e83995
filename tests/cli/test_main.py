import subprocess
import sys

import pytest

from planning.cli.main import build_parser, main
from tests.workspaces import DAY, make_workspace, vendplan

HELP_WITHOUT_IMPORTS = """
import sys
from planning.cli.main import build_parser
build_parser().format_help()
print(*{"airflow", "boto3", "great_expectations", "numba", "pandas", "pyomo"} & set(sys.modules))
"""


def test_help_imports_nothing_heavy():
    ran = subprocess.run(
        [sys.executable, "-c", HELP_WITHOUT_IMPORTS], capture_output=True, check=True
    )
    assert ran.stdout.strip() == b""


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
