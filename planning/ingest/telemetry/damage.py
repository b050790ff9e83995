"""Rows that read well and still cannot be true: half a last row, or a date from a wrong clock."""

import numpy as np
import pyarrow.compute as pc

from planning.ingest.sheets import Fields

FIRST_YEAR, LAST_YEAR = 1990, 2069  # clocks that were never set show 1970, 1980 or 2099
LONGEST_BREAK = 3  # years between a file's rows, before the few beyond the break are strays
FEW = 0.1


def cut_off_rows(fields: Fields) -> np.ndarray:
    """Marks the last row if the file ends within it."""
    rows = fields.sheet.rows
    cut = rows == fields.sheet.cut_off_row
    if fields.sheet.ends_within_line and fields.table.name != "visits" and len(rows) > 2:
        cut[-1] |= _last_cell_is_cut(fields)
    return np.asarray(cut)


def _last_cell_is_cut(fields: Fields) -> bool:
    """Whether the last cell is like no other in its column, but is how some of them begin."""
    last_column = len(fields.sheet.header) - 1
    name = next((n for n, at in fields.sheet.positions.items() if at == last_column), None)
    if name is None or name in ("id", "slot") or fields.table[name].kind == "integer":
        return False  # one whole number begins another by chance
    cells = fields.cells(name)
    if cells.equal_to(text := cells[-1]).sum() > 1:
        return False
    longer = pc.starts_with(cells.values, text).to_numpy(False)[cells.codes][:-1]
    if fields.table[name].kind != "number":
        return bool(longer.sum() > 1)
    has_cents = cells.matching(r"\d[.,]\d\d$")
    if has_cents[:-1].all():
        return not has_cents[-1]
    items = fields.cells("item")
    same_item = items.equal_to(items[-1])[:-1]
    return bool(same_item.sum() > 1 and longer[same_item].all())


def stray_dates(instants: np.ndarray) -> np.ndarray:
    """Marks the times that no working clock would have given."""
    days = instants.astype("datetime64[D]")
    stray = (days < np.datetime64(f"{FIRST_YEAR}")) | (days >= np.datetime64(f"{LAST_YEAR + 1}"))
    others = np.flatnonzero(~stray & ~np.isnat(days))
    longest = np.timedelta64(365 * LONGEST_BREAK, "D")
    if len(others) and np.ptp(days[others]) > longest:
        distinct, which = np.unique(days[others], return_inverse=True)
        spell = np.append(0, np.cumsum(np.diff(distinct) > longest))[which]
        stray[others] = np.bincount(spell)[spell] < FEW * len(others)
    return np.asarray(stray)
