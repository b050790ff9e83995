"""A workbook's cells as the text that they show. This file runs as a process of its own.

calamine may abort its process on a damaged file, and sets aside memory for every blank cell up to
the farthest. So it gets a process with a limit on memory, which imports nothing of vendplan.
"""

import datetime as dt
import io
import marshal
import re
import sys
import zipfile
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

_TIMED_FORMATS = {"18", "19", "20", "21", "22"}  # those built in that show an hour

EncodedColumn = tuple[list[str], list[int], bytes]  # texts, which of them are fractions, and codes


def main(most_cells: int, most_memory: int) -> None:
    """Reads a workbook from standard input, and writes its sheets or else why it cannot."""
    with suppress(ImportError, ValueError, OSError):  # Windows and macOS have no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
    result: object
    try:
        result = list(_sheets(sys.stdin.buffer.read(), most_cells))
    except MemoryError:
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        result = str(error)
    sys.stdout.buffer.write(marshal.dumps(result))


def _sheets(data: bytes, most_cells: int) -> Iterator[tuple[str, list[EncodedColumn]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    xlsx = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if xlsx and "xl/workbook.xml" not in xlsx.namelist():
        xlsx = None
    for listed in book.sheets_metadata:
        if listed.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(listed.name)
        last_row, last_column = sheet.end or (0, 0)
        if (most_cells := most_cells - (last_row + 1) * (last_column + 1)) < 0:
            raise MemoryError
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        del sheet
        if xlsx:
            _restore_looks(rows, xlsx, listed.name)
        yield listed.name, [_encoded(column, not xlsx) for column in zip(*rows, strict=True)]


def _encoded(column: Sequence[Any], guess_midnights: bool) -> EncodedColumn:
    types = set(map(type, column))
    if bool in types:  # as a key, True is 1
        column = [str(cell) if isinstance(cell, bool) else cell for cell in column]
    codes = {cell: code for code, cell in enumerate(dict.fromkeys(column))}
    midnights = guess_midnights and dt.datetime in types
    texts = [_text(cell, midnights) for cell in codes]
    fractions = [code for cell, code in codes.items() if isinstance(cell, float) and cell % 1]
    return texts, fractions, array("i", map(codes.__getitem__, column)).tobytes()


def _text(cell: Any, midnights: bool) -> str:
    if isinstance(cell, dt.date):
        return cell.isoformat() + "T00:00:00" * (midnights and type(cell) is dt.date)
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def _restore_looks(rows: list[list[Any]], xlsx: zipfile.ZipFile, title: str) -> None:
    """calamine drops what only a format shows: an id's leading zeros, a midnight, and errors."""
    xml = xlsx.read(path_of_sheet(xlsx, title))
    for row, column, text in _cells_with(xml, b't="e"', rb"[^<]+"):
        rows[row][column] = text
    for style, form in enumerate(_number_formats(xlsx)):
        padded = re.fullmatch("00+", form)
        if padded or "h" in re.sub(r'"[^"]*"|\[[^]]*]', "", form.lower()):
            for row, column, _ in _cells_with(xml, b's="%d"' % style, rb"\d+(?:\.0+)?"):
                cell = rows[row][column]
                if padded and type(cell) in (int, float):
                    rows[row][column] = str(int(cell)).zfill(len(form))
                elif type(cell) is dt.date:
                    rows[row][column] = dt.datetime.combine(cell, dt.time())


def _cells_with(xml: bytes, attribute: bytes, value: bytes) -> Iterator[tuple[int, int, str]]:
    """The row, column and value of each cell that has this attribute and such a value."""
    formula = rb"(?:<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</[\w:]+>)\s*)?"
    for found in re.finditer(
        rb"%b[^<>]*>\s*%b<(?:\w+:)?v>(%b)<" % (attribute, formula, value), xml
    ):
        tag = xml[xml.rfind(b"<", 0, found.start()) : found.end()]
        if place := re.search(rb'\sr="([A-Z]+)(\d+)"', tag):
            column = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(place[1])))
            yield int(place[2]) - 1, column - 1, found[1].decode()


def _number_formats(xlsx: zipfile.ZipFile) -> list[str]:
    """Each cell style's format, as far as it matters here."""
    try:
        styles = ElementTree.fromstring(xlsx.read("xl/styles.xml"))
    except (KeyError, ElementTree.ParseError):
        return []
    forms = dict.fromkeys(_TIMED_FORMATS, "h") | {
        form.get("numFmtId", ""): form.get("formatCode", "")
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    return [forms.get(xf.get("numFmtId", ""), "") for xf in styles.iterfind("{*}cellXfs/{*}xf")]


def path_of_sheet(xlsx: zipfile.ZipFile, title: str) -> str:
    listed = ElementTree.fromstring(xlsx.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    entry = next(found for found in listed if found.get("name") == title)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(xlsx.read("xl/_rels/workbook.xml.rels"))
    target = next(found.attrib["Target"] for found in links if found.get("Id") == link)
    return target.lstrip("/") if target.startswith(("/", "xl/")) else f"xl/{target}"


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
