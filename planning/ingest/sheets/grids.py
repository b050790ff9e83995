"""Files that hold several tables: a workbook's sheets, or a web page's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np

from planning.ingest.sheets.sheet import HEADER_SEARCH_ROWS, Cells, Recogniser, Sheet, find_header

Chooser = Callable[[Sequence[Sheet]], Sheet]  # given a file's tables, the best known first


@dataclass(frozen=True)
class Grid:
    """Every cell of one table, from its first row on."""

    title: str
    columns: list[Cells]
    is_cut_off: bool = False  # the file ends within its last row


def best_sheet(
    file: str, form: str, grids: Sequence[Grid], recognise: Recogniser, choose: Chooser | None
) -> Sheet:
    """The table with the most known columns; among equals, one named as the file, or the first."""
    stem = PurePosixPath(file).stem.casefold()
    sheets = [_as_sheet(file, form, grid, recognise) for grid in grids or [Grid("", [])]]
    sheets.sort(key=lambda sheet: (-len(sheet.positions), sheet.title.casefold() != stem))
    best = choose(sheets) if choose else sheets[0]
    doubts = tuple(
        f"only sheet {best.title!r} was read, though {other.title!r} has the same columns. "
        "Save each sheet as a file of its own"
        for other in sheets
        if other is not best and best.positions and other.positions.keys() == best.positions.keys()
    )
    return replace(best, doubts=doubts)


def _as_sheet(file: str, form: str, grid: Grid, recognise: Recogniser) -> Sheet:
    height = len(grid.columns[0].codes) if grid.columns else 0
    tops = [c.values.take(c.codes[:HEADER_SEARCH_ROWS]).to_pylist() for c in grid.columns]
    head = [list(row) for row in zip(*tops, strict=True)] or [[]]
    at = find_header(head, recognise)
    body = np.arange(at + 1, height)
    return Sheet(
        file,
        f"{form}, sheet {grid.title!r}" if grid.title else form,
        head[at],
        at + 1,
        recognise(head[at]),
        {position: cells.take(body) for position, cells in enumerate(grid.columns)},
        body + 1,
        cut_off_row=height if grid.is_cut_off else None,
        title=grid.title,
    )
