"""Put the DAGs into an existing Airflow.

Writes one small file into Airflow's dags folder, which loads the DAGs from the installed package:

    vendplan airflow "$(airflow config get-value core dags_folder)"

Airflow finds the Plans page by itself when its API server next starts.
"""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DAGS_FOLDER", help="Airflow's dags folder")


def run(args: argparse.Namespace) -> int:
    from vendplan_dags.install import install_dags

    print(f"Wrote {install_dags(args.folder)}")
    print("Next, set `workspace` and `timezone` in the [vendplan] section of airflow.cfg, and run")
    print("    airflow dags unpause vendplan_nightly")
    print("    airflow dags unpause vendplan_evaluation")
    return 0
