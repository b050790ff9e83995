"""Reads machines' coordinates from any table that has them, such as a sales log."""

from collections.abc import Sequence

import pandas as pd

from planning.domain.settings import Settings
from planning.domain.tables.network import LOCATIONS
from planning.domain.tables.schema import Table
from planning.domain.tables.telemetry import vendor_headers
from planning.ingest.names import find_columns, fold_header
from planning.ingest.sheets import Fields, open_sheet
from planning.ingest.telemetry.mapping import column_map

_HEADERS = {"latitude": ["latitude", "lat"], "longitude": ["longitude", "lon", "lng", "long"]}
_PLACES = Table(
    "places", "Where machines stand", tuple(LOCATIONS[c] for c in ("location", *_HEADERS))
)


def read_coordinates(file: str, data: bytes, settings: Settings) -> pd.DataFrame:
    """Each machine's last usable latitude and longitude. A file may well have none."""
    columns = column_map(file, "vends", settings)
    machine = [*columns.wanted("location"), *vendor_headers("vends")["location"]]
    headers = _HEADERS | {"location": [fold_header(header) for header in machine if header]}

    def recognise(row: Sequence[str]) -> dict[str, int]:
        guessed = columns.candidates("location", row, sure=True)
        return ({"location": guessed[0]} if guessed else {}) | find_columns(headers, row)

    sheet = open_sheet(file, data, recognise, settings)
    if len(sheet.positions) < len(headers):
        return pd.DataFrame(columns=list(_HEADERS), dtype=float)
    fields = Fields(sheet, _PLACES, settings.reading)
    names = fields.text("location").to_pandas().astype("str")
    places = pd.DataFrame({name: fields.numbers(name) for name in _HEADERS}).assign(location=names)
    # Telemetry units report 0, 0 until they have a fix.
    places = places[(places["latitude"] != 0) | (places["longitude"] != 0)].dropna()
    return places.drop_duplicates("location", keep="last").set_index("location")
