"""Everything that reads users' files: network and problem folders, and telemetry."""

from planning.ingest.network.folders import read_network, read_problem
from planning.ingest.network.settings_file import default_settings
from planning.ingest.network.writing import network_files, problem_files
from planning.ingest.telemetry.cache import Source
from planning.ingest.telemetry.intake import Intake, ingest_telemetry
from planning.ingest.telemetry.loading import Loaded, load_history
from planning.ingest.telemetry.log import Log
from planning.ingest.telemetry.log_file import read_log

__all__ = [
    "Intake",
    "Loaded",
    "Log",
    "Source",
    "default_settings",
    "ingest_telemetry",
    "load_history",
    "network_files",
    "problem_files",
    "read_log",
    "read_network",
    "read_problem",
]
