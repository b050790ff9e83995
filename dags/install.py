"""Putting the DAGs where an Airflow looks for them."""

from pathlib import Path

from planning.domain.errors import Fault, InputError

FIRST_LINE = "# Written by `vendplan airflow`."
LOADER = f"""{FIRST_LINE} The DAGs come from the installed package, so they follow
# its upgrades. Their settings are the [vendplan] section of Airflow's configuration.
from vendplan_dags.evaluation import evaluation  # noqa: F401
from vendplan_dags.nightly import nightly  # noqa: F401
"""


def install_dags(dags_folder: Path) -> Path:
    """Write the one file that loads them, and return its path."""
    path = dags_folder / "load_vendplan.py"
    if path.exists() and not path.read_bytes().startswith(FIRST_LINE.encode()):
        remedy = "Move it away, or keep it in place of vendplan's."
        raise InputError(Fault(str(path), "vendplan did not write this file", remedy=remedy))
    dags_folder.mkdir(parents=True, exist_ok=True)
    path.write_text(LOADER, encoding="utf-8")
    return path
