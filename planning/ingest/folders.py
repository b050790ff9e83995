"""Reads a network or a problem folder."""

import io
import tomllib

import pandas as pd

from planning.domain.errors import Fault, InputError
from planning.domain.network import Network
from planning.domain.problem import Problem
from planning.domain.settings import Settings
from planning.domain.tables.network import DEMAND, NETWORK_TABLES, STOCK
from planning.domain.tables.schema import Table
from planning.storage import Store


def read_network(store: Store) -> Network:
    if not store.exists("settings.toml"):
        raise InputError(Fault(store.url("settings.toml"), "the file is missing"))
    settings = Settings(**tomllib.loads(store.read("settings.toml").decode()))
    return Network(settings, **{table.name: _read(store, table) for table in NETWORK_TABLES})


def read_problem(store: Store) -> Problem:
    return Problem(read_network(store), _read(store, STOCK), _read(store, DEMAND))


def _read(store: Store, table: Table) -> pd.DataFrame:
    if not table.required and not store.exists(f"{table.name}.csv"):
        return table.of()
    text = {column.name: str for column in table.columns if column.kind == "text"}
    data = io.BytesIO(store.read(f"{table.name}.csv"))
    frame = pd.read_csv(data, dtype=text, keep_default_na=False, na_values=[""])
    return table.conform(frame.set_axis(range(2, len(frame) + 2)))
