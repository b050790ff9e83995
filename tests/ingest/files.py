"""Files and workspaces for the readers' tests."""

import io
import os

import openpyxl
import pandas as pd

from planning import ingest
from planning.ingest.telemetry.dex_file import checksum
from planning.storage import open_store
from tests.builders import make_network

ZONE = "America/New_York"


def local(text, zone=ZONE):
    return pd.Timestamp(text, tz=zone)


def last_instant(day, zone=ZONE):
    return local(pd.Timestamp(day) + pd.Timedelta(days=1), zone) - pd.Timedelta(microseconds=1)


def lines(*rows):
    return "".join(f"{row}\n" for row in rows).encode()


def read(data, kind="vends", **settings):
    return ingest.read_log("log.csv", data, kind, make_network(**settings).settings)


def workbook(*rows, formats=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def audit(clock, sold, serial="SN1", more=()):
    """A DEX audit. `sold` holds each selection's count, or its own lines."""
    body = ["ST*001*0001", f"ID1*{serial}*Model", "ID4*2", f"ID5*{clock.replace(' ', '*')}", *more]
    for slot, count in sold.items():
        own = isinstance(count, list)
        body += count if own else [f"PA1*{slot}*250", f"PA2*{count}*{count * 250}*0*0"]
    covered = "".join(f"{line}\r\n" for line in body).encode()
    end = f"G85*{checksum(covered):04X}\r\nSE*{len(body) + 2}*0001\r\nDXE*1*1\r\n"
    return b"DXS*ABC0000000*VA*V0/6*1\r\n" + covered + end.encode()


class Workspace:
    """A folder of telemetry, in which each file arrives an hour after the one before."""

    def __init__(self, folder):
        self.folder, self.store = folder, open_store(folder)
        self.now = local("2026-01-01")

    def put(self, key, data, arrived=None):
        self.store.write(f"telemetry/{key}", data)
        self.now += pd.Timedelta(hours=1)
        moment = (local(arrived) if arrived else self.now).timestamp()
        os.utime(self.folder / "telemetry" / key, (moment, moment))

    def load(self, as_of="2024-04-01", reported=None, **network):
        network = make_network(**network)
        self.intake = ingest.ingest_telemetry(self.store, network)
        return ingest.load_history(self.store, network, self.intake, local(as_of), reported)


def cells(frame, *columns):
    """Rows as tuples, with None for a blank."""
    picked = frame[list(columns)].astype(object)
    return list(picked.where(picked.notna(), None).itertuples(index=False, name=None))
