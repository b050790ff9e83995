"""Reads a network or a problem folder, and reports everything wrong with it at once."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import PurePosixPath

import pandas as pd

from planning.domain.errors import Fault, InputError
from planning.domain.network import Network
from planning.domain.problem import Problem
from planning.domain.settings import Settings
from planning.domain.tables.network import NETWORK_TABLES, PROBLEM_TABLES, TRAVEL, TRIPS, VANS
from planning.domain.tables.schema import Table
from planning.ingest.network.cross_checks import CrossChecks
from planning.ingest.network.settings_file import SETTINGS_FILE, default_settings, parse_settings
from planning.ingest.network.table_file import read_table
from planning.ingest.network.van_checks import VanChecks
from planning.ingest.sheets.unpacking import check_size
from planning.storage import Store

TABLE_ENDINGS = (".csv", ".xlsx", ".tsv", ".csv.gz")
# Without vans, columns of these names may be the operator's own, and hold anything.
_FOR_VANS_ONLY = {"size", "opens", "closes", "service_minutes"}
_PERHAPS_OWN = frozenset({"site", "group"})


def read_network(store: Store) -> Network:
    """The settings and `NETWORK_TABLES` in a folder. Raises InputError with every fault."""
    settings, tables = _Folder(store).read(NETWORK_TABLES)
    return Network(settings, **tables)


def read_problem(store: Store) -> Problem:
    """A network with its stock, demand and the rest. Raises InputError with every fault."""
    settings, tables = _Folder(store).read(PROBLEM_TABLES)
    network = Network(settings, **{table.name: tables.pop(table.name) for table in NETWORK_TABLES})
    stock = tables.pop("stock")
    at_depot = stock["location"].isin(network.depots)
    return Problem(network, stock[~at_depot], depot_stock=stock[at_depot], **tables)


def read_settings(store: Store) -> Settings:
    return _Folder(store).settings()


class _Folder:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.sizes = {entry.key: entry.size for entry in store.entries() if "/" not in entry.key}
        self.files: dict[str, str] = {}  # where each table came from
        self.faults: list[Fault] = []

    def read(self, wanted: Sequence[Table]) -> tuple[Settings, dict[str, pd.DataFrame]]:
        if not self.sizes:
            names = [SETTINGS_FILE, *(f"{table.name}.csv" for table in wanted if table.required)]
            cause = f"the folder is missing or empty, and needs {', '.join(names)}"
            remedy = "Check the path, or draft a workspace with `vendplan init`."
            raise InputError(Fault(self.store.url(), cause, remedy=remedy))
        settings = self._valid_settings()
        reading = settings or default_settings()
        vans = self._table(VANS, reading, has_vans=True)
        has_vans = vans is None or len(vans) > 0
        found = {t.name: vans if t is VANS else self._table(t, reading, has_vans) for t in wanted}
        frames = {name: frame for name, frame in found.items() if frame is not None}
        faults = VanChecks(frames, self.files, self.faults).run(settings)
        faults = CrossChecks(frames, self.files, faults).run(settings, "demand" in found)
        if faults or settings is None:
            raise InputError(*sorted(faults, key=lambda fault: (fault.file, fault.row or 0)))
        return settings, {table.name: table.conform(frames[table.name]) for table in wanted}

    def settings(self) -> Settings:
        key = self._find("settings", (".toml",), required=True)
        return parse_settings(self.store.url(key), self._bytes(key))

    def _valid_settings(self) -> Settings | None:
        try:
            return self.settings()
        except InputError as error:
            self.faults += error.faults
            return None

    def _table(self, table: Table, settings: Settings, has_vans: bool) -> pd.DataFrame | None:
        if table is TRAVEL and not has_vans:
            return table.of()
        required = table.required and not (table is TRIPS and has_vans)
        perhaps_own = frozenset() if has_vans else _PERHAPS_OWN
        if not has_vans:
            columns = (column for column in table.columns if column.name not in _FOR_VANS_ONLY)
            table = replace(table, columns=tuple(columns))
        try:
            key = self._find(table.name, TABLE_ENDINGS, required)
            file = self.files[table.name] = self.store.url(key)
            if not required and not self.sizes.get(key):
                return table.of()
            frame, faults = read_table(file, self._bytes(key), table, settings, perhaps_own)
        except InputError as error:
            self.faults += error.faults
            return None
        self.faults += faults
        return frame

    def _bytes(self, key: str) -> bytes:
        check_size(self.store.url(key), self.sizes[key])
        return self.store.read(key)

    def _find(self, stem: str, endings: Sequence[str], required: bool) -> str:
        """The file's key in whatever letter case, or its usual key if it may be absent and is."""
        names = [stem + ending for ending in endings]
        keys = [key for key in self.sizes if key.lower() in names]
        if len(keys) > 1:
            cause = f"{keys[1]} holds the same table"
            raise InputError(Fault(self.store.url(keys[0]), cause, remedy="Keep only one."))
        if keys:
            return keys[0]
        slip = self._slip_for(stem)
        if required:
            add = "Add it, or list vans in vans.csv." if stem == TRIPS.name else "Add it."
            remedy = f"Rename {slip}, or save it under this name." if slip else add
            raise InputError(Fault(self.store.url(names[0]), "the file is missing", remedy=remedy))
        if slip:
            remedy = f"Did you mean {names[0]}? If not, move it out of this folder."
            raise InputError(Fault(self.store.url(slip), "this file is not read", remedy=remedy))
        return names[0]

    def _slip_for(self, stem: str) -> str | None:
        """A file such as rule.csv or rules.csv.txt, but not a backup such as rules.csv.bak."""
        by_stem = {
            key.lower().partition(".")[0]: key
            for key in self.sizes
            if PurePosixPath(key.lower()).suffix
            in (*TABLE_ENDINGS, ".toml", ".txt", ".xls", ".ods")
        }
        near = get_close_matches(stem, by_stem, n=1, cutoff=0.8)
        return by_stem[near[0]] if near and not near[0].startswith("~") else None
