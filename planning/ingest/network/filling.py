"""Fills whole columns of an operator's table, and keeps the text of every other cell."""

from collections.abc import Sequence

import pandas as pd

from planning.domain.settings import Settings
from planning.ingest.names import by_own_names
from planning.ingest.sheets import open_sheet
from planning.ingest.sheets.numbers import marks_in


def fill_columns(file: str, data: bytes, settings: Settings, columns: pd.DataFrame) -> bytes:
    """The table as CSV, with these columns put in, and only the rows whose numbers index them."""
    recognise = by_own_names(columns)
    known = open_sheet(file, data, recognise, settings)

    def every_column(row: Sequence[str]) -> dict[str, int]:
        is_header = recognise(row) == known.positions
        return {str(at): at for at in range(len(known.header))} if is_header else {}

    sheet = open_sheet(file, data, every_column, settings)
    cells = {at: found.values.take(found.codes).to_pylist() for at, found in sheet.columns.items()}
    table = pd.DataFrame(cells, sheet.rows).sort_index(axis=1).loc[columns.index]
    header = list(sheet.header)
    for name in columns:
        if name not in known.positions:
            header.append(name)
        table[known.positions.get(name, len(header) - 1)] = columns[name]
    numeric = (known.positions.get(name) for name in columns.select_dtypes(float))
    marks = marks_in(sheet.columns[at].values for at in numeric if at is not None)
    text = table.to_csv(
        header=header,
        index=False,
        sep=sheet.separator or ",",
        decimal=min(marks, default=settings.reading.decimal or "."),
        float_format="%.6f",
        lineterminator="\n",
    )
    return str(text).encode("utf-8-sig")
