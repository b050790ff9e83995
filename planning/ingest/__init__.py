"""Everything that reads users' files: network and problem folders, and telemetry."""

from planning.ingest.amending import amend_table
from planning.ingest.coordinates import read_coordinates
from planning.ingest.names import fold, fold_header
from planning.ingest.network.folders import TABLE_ENDINGS, read_network, read_problem, read_settings
from planning.ingest.network.settings_file import checked_settings, default_settings, parse_settings
from planning.ingest.network.weekdays import parse_weekdays
from planning.ingest.network.writing import network_files, problem_files
from planning.ingest.sheets.unpacking import check_size
from planning.ingest.telemetry.cache import Cache, Source
from planning.ingest.telemetry.description import describe
from planning.ingest.telemetry.intake import Intake, ingest_telemetry
from planning.ingest.telemetry.kinds import read_any
from planning.ingest.telemetry.loading import Loaded, load_history
from planning.ingest.telemetry.log import Log
from planning.ingest.telemetry.log_file import read_log

__all__ = [
    "TABLE_ENDINGS",
    "Cache",
    "Intake",
    "Loaded",
    "Log",
    "Source",
    "amend_table",
    "check_size",
    "checked_settings",
    "default_settings",
    "describe",
    "fold",
    "fold_header",
    "ingest_telemetry",
    "load_history",
    "network_files",
    "parse_settings",
    "parse_weekdays",
    "problem_files",
    "read_any",
    "read_coordinates",
    "read_log",
    "read_network",
    "read_problem",
    "read_settings",
]
