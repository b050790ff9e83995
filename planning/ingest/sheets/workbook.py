"""xlsx, xlsb, xls and ods workbooks, read as the text that their cells show."""

import marshal
import subprocess
import sys
from functools import lru_cache

import numpy as np
import pyarrow as pa

from planning.domain.errors import Fault, InputError
from planning.ingest.sheets import unpacking, workbook_cells
from planning.ingest.sheets.grids import Grid
from planning.ingest.sheets.numbers import unmistakable
from planning.ingest.sheets.sheet import Cells

_MOST_MEMORY = 4 * 2**30


def workbook_form(data: bytes) -> str:
    if data.startswith(unpacking.OLD_EXCEL):
        return "xls"
    return "ods" if b"META-INF/manifest.xml" in data[-100_000:] else "xlsx"


def workbook_grids(file: str, data: bytes) -> list[Grid]:
    unpacking.check_size(file, len(data), unpacking.MOST_WORKBOOK_BYTES)
    found = _read(data, unpacking.MOST_CELLS)
    if isinstance(found, str):
        remedy = "Save it again as xlsx or CSV, without a password or cells far from the table."
        raise InputError(Fault(file, found, remedy=remedy))
    for grid in found:
        unpacking.check_cell_lengths(file, grid.columns)
    return found


@lru_cache(maxsize=1)  # a file is opened once to tell its kind, and again to read it
def _read(data: bytes, most_cells: int) -> list[Grid] | str:
    """The sheets, or why there are none."""
    command = [sys.executable, "-P", workbook_cells.__file__, str(most_cells), str(_MOST_MEMORY)]
    child = subprocess.run(command, input=data, capture_output=True, check=False)
    if child.returncode:
        return f"the workbook is damaged, or spans more than the limit of {most_cells:,} cells"
    sheets = marshal.loads(child.stdout)
    if isinstance(sheets, str):
        return f"the workbook cannot be read ({sheets})"
    return [Grid(title, [_cells(*column) for column in columns]) for title, columns in sheets]


def _cells(texts: list[str], fractions: list[int], codes: bytes) -> Cells:
    for code in fractions:
        texts[code] = unmistakable(texts[code])
    indices = np.frombuffer(codes, np.int32)
    return Cells.of([pa.DictionaryArray.from_arrays(indices, pa.array(texts, pa.string()))])
