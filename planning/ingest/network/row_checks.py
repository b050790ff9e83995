"""What the checks across rows and tables have in common."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from planning.domain.errors import Fault, did_you_mean
from planning.domain.names import Names
from planning.ingest.network.table_file import MOST_ROWS_NAMED, name_rows
from planning.ingest.sheets.sheet import shown


class RowChecks:
    """Gathers the faults in a folder's tables, and respells their names as they were declared.

    A refused cell is blank here and an unreadable table is absent; neither causes more faults.
    """

    def __init__(
        self, tables: dict[str, pd.DataFrame], files: dict[str, str], faults: list[Fault]
    ) -> None:
        self.tables, self.files, self.faults = tables, files, list(faults)

    def flag(
        self, table: str, wrong: Any, cause: str, remedy: str | Callable[[Any], str], **more: Any
    ) -> None:
        """`cause` is a template over the row's cells and any further columns."""
        positions = np.flatnonzero(wrong)
        if not len(positions):
            return
        frame = self.tables[table].assign(**more)
        first = frame.iloc[positions[: MOST_ROWS_NAMED + 1]].to_dict("records")

        def explain(place: int) -> tuple[str, str]:
            row = first[place]
            cells = {name: _in_words(cell) for name, cell in row.items()}
            return cause.format_map(cells), remedy if isinstance(remedy, str) else remedy(row)

        self.faults += name_rows(self.files[table], frame.index.to_numpy()[positions], explain)

    def has_fault(self, table: str) -> np.ndarray:
        rows = {fault.row for fault in self.faults if fault.file == self.files[table]}
        return np.asarray(self.tables[table].index.isin(rows))

    def refer(
        self, table: str, column: str, known: Iterable[str], what: str, among: Any = True
    ) -> None:
        """Each name in a column must be a known one, in any letter case."""
        if table not in self.tables:
            return
        known, frame = list(known), self.tables[table]
        names, cells = Names(known), frame[column]
        found = {spelling: names.get(spelling) for spelling in cells.dropna().unique()}
        if unknown := [spelling for spelling, name in found.items() if name is None]:
            self.flag(
                table,
                cells.isin(unknown) & among,
                f"{column} {{{column}}} is not {what}",
                lambda row: did_you_mean(row[column], known) or "Add it there, or delete the row.",
            )
        if respelt := {old: name for old, name in found.items() if name and name != old}:
            text = cells.astype("str")
            frame[column] = text.where(
                ~np.asarray(among, bool) | cells.isna(), text.replace(respelt)
            )


def _in_words(cell: Any) -> str:
    if isinstance(cell, str):
        return shown(cell)
    if isinstance(cell, pd.Timestamp):
        return str(cell.date())
    return f"{cell:.12g}" if isinstance(cell, float) else str(cell)
