"""Turns text in any usual encoding into UTF-8, and says when that took a guess."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa

from planning.domain.errors import Fault, InputError
from planning.domain.settings import Settings
from planning.ingest.sheets.code_pages import likely_code_pages, local_code_page
from planning.ingest.sheets.sheet import shown

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 4096
_SAMPLE_CELLS = 2000
_REMEDY = "Set `encoding` under [reading] in settings.toml, or save the file as UTF-8."


@dataclass(frozen=True)
class Text:
    utf8: bytes
    encoding: str
    doubts: tuple[str, ...] = ()


def decode(file: str, data: bytes, settings: Settings, stated: str | None = None) -> Text:
    """`stated` is the code page that the file names for itself."""
    if wide := wide_encoding(data):
        return Text(data.decode(wide, "replace").encode(), wide)
    if re.search(rb"[\x01-\x08\x0e-\x19]", data[:_SAMPLE_BYTES].partition(b"\n")[0]):
        remedy = "Save it as CSV, xlsx, JSON Lines or Parquet."
        raise InputError(Fault(file, "it is neither text nor a known format", remedy=remedy))
    marked = data.startswith(codecs.BOM_UTF8)
    data = data.removeprefix(codecs.BOM_UTF8)
    if _is_utf8(data):
        return Text(data, "utf-8")
    if stated and not marked:
        with suppress(UnicodeError):
            return Text(data.decode(stated).encode(), stated)
    if settings.reading.encoding and not marked:
        return _as_set(file, data, settings.reading.encoding)
    samples = _foreign_cells(data)
    if marked or 2 * sum(map(_is_utf8, samples)) > len(samples):
        doubt = "some bytes are not UTF-8, and were read as \ufffd"
        return Text(data.decode(errors="replace").encode(), "utf-8", (doubt,))
    return _as_guessed(file, data, samples, settings.timezone)


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zero in every other byte."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    # Arrow checks the bytes where they lie; decoding them would take up to four times the memory.
    offsets = pa.array([0, len(data)], pa.int64()).buffers()[1]
    with suppress(pa.ArrowInvalid):
        buffers = [None, offsets, pa.py_buffer(data)]
        pa.Array.from_buffers(pa.large_string(), 1, buffers).validate(full=True)
        return True
    return False


def _foreign_cells(data: bytes) -> list[bytes]:
    """Cells with bytes outside ASCII. No code page uses a separator within a character."""
    cells = re.finditer(rb'(?<![^,;\t\r\n"])[^,;\t\r\n"\x80-\xff]*+[\x80-\xff][^,;\t\r\n"]*', data)
    distinct = dict.fromkeys(cell[0] for cell in islice(cells, 100 * _SAMPLE_CELLS))
    return [cell for cell in islice(distinct, _SAMPLE_CELLS) if len(cell) < _SAMPLE_BYTES]


def _as_set(file: str, data: bytes, encoding: str) -> Text:
    try:
        return Text(data.decode(encoding).encode(), encoding)
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(Fault(file, f"the text is not {encoding}", row, _REMEDY)) from None


def _as_guessed(file: str, data: bytes, samples: list[bytes], timezone: str) -> Text:
    """The fleet's own code page if it reads well, or else the likeliest one that does."""
    likely = likely_code_pages(samples)
    if not likely:
        raise InputError(Fault(file, "its encoding cannot be told", remedy=_REMEDY))
    local = local_code_page(timezone)
    chosen = local if local in likely else likely[0]
    text = data.decode(chosen, "replace").encode()
    rivals = [
        f"its encoding cannot be told for certain: {shown(cell.decode(chosen))} ({chosen}) was "
        f"read where {other} gives {shown(cell.decode(other))}. {_REMEDY}"
        for other in likely
        for cell in samples
        if chosen != local and cell.decode(other) != cell.decode(chosen)
    ]
    return Text(text, chosen, tuple(rivals[:1]))
