"""Fuzzes every reader: a mangled file gives rows or an InputError, and never anything else."""

import datetime as dt
import gzip
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

from planning import ingest
from planning.domain.errors import InputError
from tests.ingest.files import ZONE, audit, lines, workbook

SETTINGS = ingest.default_settings(ZONE)
LEVELS = pd.DataFrame(
    {"timestamp": ["2024-11-03 01:00"] * 2, "item": ["Cola", "Çay"], "level": [3, 4]}
)
SAMPLES = [
    ("levels", LEVELS.to_csv(index=False).encode()),
    ("levels", LEVELS.to_json(orient="records", lines=True).encode()),
    ("levels", LEVELS.to_parquet()),
    ("levels", gzip.compress(LEVELS.to_csv(index=False).encode("utf-16"), mtime=0)),
    (
        "vends",
        lines(
            "Date;Time;Machine;Coil;Product;Qty;Amount;Status;Id",
            '13/03/2024;2:05 PM;Lobby;01;"Cola";1;1.234,50 €;ok;7',
            "1 Mar 2024;14:05:09;Lobby;2;Unknown;2;3;Refunded;8",
        ),
    ),
    ("vends", workbook(("date", "item", "price"), (dt.date(2024, 3, 1), "Cola", 1.5))),
    (
        "visits",
        lines("timestamp,location,item,added,done", "2024-03-04T00:00-05:00,Lobby,Cola,3,x"),
    ),
    (
        "dex",
        audit(
            "20240301 0600", {1: 7, 2: ["PA1*2*50*Cola*9****4", "PA7*2*CA*0*50*3*150"]}
        ).partition(b"G85")[0]
        + b"DXE*1*1\r\n",
    ),
]
PIECES = [
    *(bytes([byte]) for byte in b'\0\n\r\t ",;*:-./0179eT{[\xff\xc3'),
    *(
        text.encode()
        for text in ("9" * 30, "²", "٣", "1e400", "9999", "0001", "\\ud800", "DXS*", "Total")
    ),
]
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1), st.sampled_from([0, 0, 1, 4, 10**4]), st.sampled_from([b"", *PIECES])
    ),
    min_size=1,
    max_size=4,
)


def mangled(data, edits):
    for place, removed, added in edits:
        at = int(place * len(data))
        data = data[:at] + added + data[at + removed :]
    return data


@pytest.mark.parametrize(("kind", "data"), SAMPLES, ids=range(len(SAMPLES)))
def test_the_kind_is_told_from_the_contents(kind, data):
    assert ingest.read_any("file", data, None, SETTINGS).kind == kind


@examples(max_examples=200)
@given(st.sampled_from(SAMPLES), EDITS)
def test_a_mangled_file_is_read_or_refused(sample, edits):
    kind, data = sample
    with suppress(InputError):
        log = ingest.read_any("file", mangled(data, edits), kind, SETTINGS)
        assert kind == "dex" or log.rows["timestamp"].notna().all()
        assert log.rejected["reason"].notna().all()
