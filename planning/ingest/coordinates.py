"""Reads machines' coordinates from any table that has them, such as a sales log."""

from functools import partial

import pandas as pd

from planning.domain.settings import Settings
from planning.domain.tables.network import LOCATIONS
from planning.domain.tables.schema import Table
from planning.domain.tables.telemetry import vendor_headers
from planning.ingest.names import find_columns, fold_header
from planning.ingest.sheets import Fields, open_sheet

_HEADERS = {"latitude": ["latitude", "lat"], "longitude": ["longitude", "lon", "lng", "long"]}
_PLACES = Table(
    "places", "Where machines stand", tuple(LOCATIONS[c] for c in ("location", *_HEADERS))
)


def read_coordinates(file: str, data: bytes, settings: Settings) -> pd.DataFrame:
    """Each machine's last usable latitude and longitude. A file may well have none."""
    machine = [settings.columns.get("location", ""), *vendor_headers("vends")["location"]]
    headers = _HEADERS | {"location": [fold_header(header) for header in machine if header]}
    sheet = open_sheet(file, data, partial(find_columns, headers), settings)
    if len(sheet.positions) < len(headers):
        return pd.DataFrame(columns=list(_HEADERS), dtype=float)
    fields = Fields(sheet, _PLACES, settings.reading)
    names = fields.text("location").to_pandas().astype("str")
    places = pd.DataFrame({name: fields.numbers(name) for name in _HEADERS}).assign(location=names)
    # Telemetry units report 0, 0 until they have a fix.
    places = places[(places["latitude"] != 0) | (places["longitude"] != 0)].dropna()
    return places.drop_duplicates("location", keep="last").set_index("location")
