"""Everything that reads users' files: network and problem folders, and telemetry."""

from planning.ingest.amending import amend_table
from planning.ingest.coordinates import read_coordinates
from planning.ingest.names import fold_header
from planning.ingest.network.filling import fill_columns
from planning.ingest.network.folders import TABLE_ENDINGS, read_network, read_problem, read_settings
from planning.ingest.network.settings_file import checked_settings, default_settings, parse_settings
from planning.ingest.network.weekdays import parse_weekdays
from planning.ingest.network.writing import network_files, problem_files
from planning.ingest.price_list import read_price_list
from planning.ingest.sheets.unpacking import check_size
from planning.ingest.telemetry.cache import Cache, Source
from planning.ingest.telemetry.description import describe, summarise
from planning.ingest.telemetry.intake import Intake, ingest_telemetry, is_not_data
from planning.ingest.telemetry.kinds import read_any
from planning.ingest.telemetry.loading import Loaded, load_history
from planning.ingest.telemetry.log import Log, lacks_only_a_product
from planning.ingest.telemetry.log_file import read_log
from planning.ingest.telemetry.mapping import NO_COLUMN, position_in
from planning.ingest.telemetry.overlaps import merge_logs

__all__ = [
    "NO_COLUMN",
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
    "fill_columns",
    "fold_header",
    "ingest_telemetry",
    "is_not_data",
    "lacks_only_a_product",
    "load_history",
    "merge_logs",
    "network_files",
    "parse_settings",
    "parse_weekdays",
    "position_in",
    "problem_files",
    "read_any",
    "read_coordinates",
    "read_log",
    "read_network",
    "read_price_list",
    "read_problem",
    "read_settings",
    "summarise",
]
