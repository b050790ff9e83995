"""Reads the counters in a DEX (EVA-DTS) file, which may hold several audits."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from planning.domain.errors import Fault, InputError
from planning.domain.notices import Notice
from planning.domain.settings import Settings
from planning.ingest.sheets.code_pages import local_code_page
from planning.ingest.sheets.encoding import wide_encoding
from planning.ingest.sheets.times import to_utc
from planning.ingest.sheets.unpacking import check_size, unpack
from planning.ingest.telemetry.dex_counters import Segment, read_selections
from planning.ingest.telemetry.log import SCHEMAS, Log
from planning.ingest.telemetry.wording import is_stand_in_serial

MOST_DEX_BYTES = 100_000_000


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def checksum(data: bytes, crc: int = 0) -> int:
    """CRC-16/ARC, going on from that of the bytes before."""
    for byte in data:
        crc = crc >> 8 ^ _CRC_TABLE[(crc ^ byte) & 0xFF]
    return crc


def is_dex(data: bytes) -> bool:
    return (
        re.search(rb"DXS\*|(?:^|[\r\n])(?:ID1|PA1|PA7|LA1)\*", _narrow(data[:20_000])) is not None
    )


def read_dex(name: str, data: bytes, settings: Settings) -> Log:
    """One row for each selection of each audit. A damaged audit is set aside."""
    data = unpack(name, data)
    check_size(name, len(data), MOST_DEX_BYTES)
    if not is_dex(data):
        raise InputError(Fault(name, "it is not a DEX audit, which starts with a DXS line"))
    page = settings.reading.encoding or local_code_page(settings.timezone)
    facts, refusals, notices = [], [], []
    for audit in _audits(_narrow(data), page):
        clock = np.array([audit.clock], "datetime64[us]")
        place = {"timestamp": to_utc(clock, settings.timezone).item(), "location": audit.machine}
        selections = audit.selections()
        if reason := audit.damage or ("" if selections else audit.why_empty):
            refusals.append(place | {"row": audit.first_line, "reason": reason})
            continue
        shared = place | audit.own_facts
        facts += [shared | selection for selection in selections]
        if not audit.whole:
            reason = f"the audit is cut off after selection {selections[-1]['slot']!r}"
            refusals.append(place | {"row": audit.last_line, "reason": reason})
        if audit.clock is None:
            text = f"{name}: the audit has no valid clock, so the file's date is used."
            notices.append(Notice(level="note", text=text))
    tables = {"dex": facts, "rejected": refusals}
    found, refused = (pa.Table.from_pylist(rows, SCHEMAS[kind]) for kind, rows in tables.items())
    return Log("dex", "DEX audit", found, refused, tuple(notices))


def _narrow(data: bytes) -> bytes:
    wide = wide_encoding(data)
    return data.decode(wide, "replace").encode() if wide else data.removeprefix(b"\xef\xbb\xbf")


def _audits(data: bytes, code_page: str) -> Iterator["_Audit"]:
    """Text before DXS is a banner, unless the audit has lost its DXS line."""
    segments: list[Segment] = []
    lines = data.splitlines()
    for line, raw in enumerate(lines, 1):
        if b"DXS*" in raw:
            if any(segment[0] in (b"DXS", b"PA1") for segment in segments):
                yield _Audit(segments, code_page)
            segments, raw = [], raw[raw.index(b"DXS*") :]
        segment = Segment(line, raw, raw.split(b"*"))
        ends_well = line < len(lines) or data.endswith((b"\r", b"\n")) or segment[0] == b"DXE"
        if raw.strip() and (ends_well or re.fullmatch(rb"G85\*\w{4}|DXS.*", raw)):
            segments.append(segment)
    yield _Audit(segments, code_page)


class _Audit:
    def __init__(self, segments: list[Segment], code_page: str) -> None:
        self.segments, self.code_page = segments, code_page
        self.first = {segment[0]: segment for segment in reversed(segments)}
        self.first_line, self.last_line = (
            (segments[0].line, segments[-1].line) if segments else (1, 1)
        )
        self.whole = any(name in self.first for name in (b"G85", b"SE", b"DXE"))
        self.serial = self._text(self._segment(b"ID1")[1])
        asset = self._text(self._segment(b"ID1")[6]) or ""
        by_asset = is_stand_in_serial(self.serial or "") and not is_stand_in_serial(asset)
        self.machine = asset if by_asset else self.serial
        read, shown = self._segment(b"EA3"), self._segment(b"ID5")
        self.clock = _clock(read[2], read[3]) or _clock(shown[1], shown[2] + shown[3])

    @property
    def why_empty(self) -> str:
        return (
            "the audit lists no selection"
            if self.whole
            else "the audit is cut off before its first selection"
        )

    @property
    def damage(self) -> str:
        stated = self._segment(b"G85")
        if not stated[1] or b"ST" not in self.first:
            return ""
        covered = [s.raw for s in self.segments if self.first[b"ST"].line <= s.line < stated.line]
        written = stated[1].decode("latin-1").upper().zfill(4)
        for lines in (covered, map(bytes.rstrip, covered)):  # a terminal may have padded them
            crc = checksum(b"\r\n".join(lines))
            for ending in (b"\r\n", b""):  # some machines leave out the last line end
                actual = format(checksum(ending, crc), "04X")
                if written in (actual, actual[2:] + actual[:2]):  # old units swap the bytes
                    return ""
        return f"the audit is damaged: its checksum, {written[:8]!r}, does not fit its contents"

    def selections(self) -> list[dict[str, Any]]:
        places = self._segment(b"ID4").number(1)
        unit = 10 ** (2 if places is None or places > 6 else places)
        return read_selections(self.segments, self.whole, unit, self._text)

    @property
    def own_facts(self) -> dict[str, Any]:
        """What the `dex` schema repeats on each selection's row."""
        cash, cashless = (self._segment(name).number(2) for name in (b"CA2", b"DA2"))
        return {
            "audit": self.first_line,
            "whole": self.whole,
            "machine_sold": self._segment(b"VA1").number(2) or None,
            "machine_cash": cash if cash or cashless else None,
            "by_asset": self.machine != self.serial,
            "serial": self.serial,
        }

    def _segment(self, name: bytes) -> Segment:
        return self.first.get(name) or Segment(0, b"", [])

    def _text(self, field: bytes) -> str | None:
        try:
            return field.decode() or None
        except UnicodeDecodeError:
            return field.decode(self.code_page, "replace")


def _clock(date: bytes, time: bytes) -> dt.datetime | None:
    """A date of 6 or 8 digits and a time of 4 or 6."""
    if re.fullmatch(rb"((19|20)?\d{6})", date) and re.match(rb"\d{4}", time):
        text = (date + time.ljust(6, b"0")[:6]).decode("latin-1")
        with suppress(ValueError):
            return dt.datetime.strptime(text, "%Y%m%d%H%M%S" if len(date) == 8 else "%y%m%d%H%M%S")
    return None
