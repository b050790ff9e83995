"""The one table reader: from a file's bytes, however it was saved, to checked columns.

`open_sheet` finds the header and the cells. `Fields` turns cells into names, numbers and times.
"""

from planning.ingest.sheets.fields import Fields
from planning.ingest.sheets.formats import open_sheet
from planning.ingest.sheets.sheet import Sheet

__all__ = ["Fields", "Sheet", "open_sheet"]
