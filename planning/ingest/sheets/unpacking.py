"""Limits on a file's size, and the file inside a gzip or zip wrapper."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterable

import pyarrow.compute as pc

from planning.domain.errors import Fault, InputError
from planning.ingest.sheets.sheet import Cells

MOST_FILE_BYTES = 2_000_000_000
MOST_WORKBOOK_BYTES = 500_000_000
MOST_MARKUP_BYTES = 200_000_000
MOST_CELLS = 30_000_000  # in a workbook or web page, the blank ones between included
MOST_ROW_BYTES = 1_000_000
MOST_PARQUET_ROWS = 50_000_000
MOST_PACKING = 200  # unpacked size over packed size
_ALWAYS_UNPACKED_BYTES = 100_000_000

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError)


def check_size(file: str, size: int, most: int | None = None) -> None:
    if size > (most := most or MOST_FILE_BYTES):
        cause = f"it holds more than the limit of {most // 10**6:,} MB"
        raise InputError(Fault(file, cause, remedy="Split it into several files."))


def check_row_lengths(file: str, data: bytes) -> None:
    start = 0
    while len(data) - start > MOST_ROW_BYTES:
        stop = start + MOST_ROW_BYTES + 1
        line_end = data.rfind(b"\n", start, stop)
        if line_end < 0 and (line_end := data.rfind(b"\r", start, stop)) < 0:
            raise _too_long(file, data.count(b"\n", 0, start) + 1)
        start = line_end + 1


def check_cell_lengths(file: str, columns: Iterable[Cells]) -> None:
    for cells in columns:
        too_long = pc.binary_length(cells.values).to_numpy() > MOST_ROW_BYTES
        if too_long.any():
            raise _too_long(file, int(too_long[cells.codes].argmax()) + 1)


def _too_long(file: str, row: int) -> InputError:
    cause = f"the row is longer than the limit of {MOST_ROW_BYTES // 10**6} MB"
    return InputError(Fault(file, cause, row))


def is_workbook(data: bytes) -> bool:
    """For unpacked data, in which a zip archive can only be a workbook."""
    return data.startswith((_ZIP, OLD_EXCEL))


def unpack(file: str, data: bytes) -> bytes:
    """The contents of a gzip file or of a zip of one file. Anything else comes back as it is."""
    check_size(file, len(data))
    try:
        if data.startswith(_GZIP):
            with gzip.open(io.BytesIO(data)) as stream:
                _check_stream(file, stream, _most_unpacked(data))
            data = gzip.decompress(data)
        if data.startswith(_ZIP):
            data = _unzip(file, data)
    except _DAMAGE as error:
        cause = f"the archive is damaged or cut off ({error})"
        raise InputError(Fault(file, cause, remedy="Send it again.")) from None
    return data


def _most_unpacked(packed: bytes) -> int:
    return min(MOST_FILE_BYTES, max(_ALWAYS_UNPACKED_BYTES, MOST_PACKING * len(packed)))


def _check_stream(file: str, stream: gzip.GzipFile, most: int) -> None:
    """Measures without keeping, because a small archive can unpack to more than memory holds."""
    size = 0
    while block := stream.read(2**20):
        size += len(block)
        check_size(file, size, most)


def _unzip(file: str, data: bytes, may_hold_one: bool = True) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not member.filename.startswith("__MACOSX")
        ]
        size = sum(member.file_size for member in members)
        check_size(file, size, _most_unpacked(data))
        if {"[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()):
            check_size(file, size, MOST_WORKBOOK_BYTES)
            return data
        if len(members) != 1 or not may_hold_one:
            cause = "it is a zip archive, but neither an xlsx workbook nor one table"
            raise InputError(Fault(file, cause, remedy="Unpack it, or save it as xlsx or CSV."))
        inner = archive.read(members[0])
    return _unzip(file, inner, may_hold_one=False) if inner.startswith(_ZIP) else inner
