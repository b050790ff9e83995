"""Reads a telemetry file of any kind, and tells the kind where no folder does."""

from planning.domain.settings import Settings
from planning.ingest.sheets import open_sheet
from planning.ingest.sheets.unpacking import unpack
from planning.ingest.telemetry.dex_file import is_dex, read_dex
from planning.ingest.telemetry.log import Log
from planning.ingest.telemetry.log_file import read_log, recogniser


def read_any(name: str, data: bytes, kind: str | None, settings: Settings) -> Log:
    if kind is None:
        data = unpack(name, data)
        kind = "dex" if is_dex(data) else _kind_of_table(name, data, settings)
    return read_dex(name, data, settings) if kind == "dex" else read_log(name, data, kind, settings)


def _kind_of_table(name: str, data: bytes, settings: Settings) -> str:
    """Vends, unless the header has a column that only levels or visits have."""
    mapping = tuple(settings.columns.items())
    header = open_sheet(name, data, recogniser("vends", mapping), settings).header
    levels, vends, visits = (recogniser(k, mapping)(header) for k in ("levels", "vends", "visits"))
    if "quantity" in levels and levels.keys() - vends.keys():
        return "levels"
    only_when_and_where = visits.keys() == {"timestamp", "location"} and len(header) == 2
    telling = visits.keys() - vends.keys()
    if vends.keys() & {"item", "slot"}:  # a list of sales may have these too
        telling -= {"kind", "cash", "note", "expires"}
    names_a_refill = "quantity" not in vends and telling
    return "visits" if only_when_and_where or names_a_refill else "vends"
