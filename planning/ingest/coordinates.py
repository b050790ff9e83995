"""Reads machines' coordinates from any table that has them, such as a sales log."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from planning.domain.places import AT_ZERO
from planning.domain.settings import Settings
from planning.domain.tables.network import LOCATIONS
from planning.domain.tables.schema import Table
from planning.domain.tables.telemetry import vendor_headers
from planning.ingest.names import find_columns, fold_header
from planning.ingest.sheets import Fields, open_sheet
from planning.ingest.telemetry.mapping import column_map

_HEADERS = {"latitude": ["latitude", "lat"], "longitude": ["longitude", "lon", "lng", "long"]}
_PLACES = Table(
    "places", "Where machines stand", tuple(LOCATIONS[c] for c in ("location", *_HEADERS, "site"))
)


def read_coordinates(file: str, data: bytes, settings: Settings) -> pd.DataFrame:
    """By location, its last usable latitude and longitude, with their site and row.

    Where no row is usable they are blank, and `flaw` says why. A file may well have none.
    """
    columns = column_map(file, "vends", settings)
    machine = [*columns.wanted("location"), *vendor_headers("vends")["location"]]
    headers = _HEADERS | {"location": [fold_header(header) for header in machine if header]}

    def recognise(row: Sequence[str]) -> dict[str, int]:
        guessed = columns.candidates("location", row, sure=True)
        return ({"location": guessed[0]} if guessed else {}) | find_columns(
            headers | {"site": ["site"]}, row
        )

    sheet = open_sheet(file, data, recognise, settings)
    if not sheet.positions.keys() >= headers.keys():
        return pd.DataFrame(columns=[*_HEADERS, "site", "row", "flaw"], dtype=float)
    fields = Fields(sheet, _PLACES, settings.reading)
    names = {name: fields.text(name).to_pandas().astype("str") for name in ("location", "site")}
    places = pd.DataFrame({name: fields.numbers(name) for name in _HEADERS} | names)
    # Telemetry units report 0, 0 until they have a fix.
    is_zero = (places["latitude"] == 0) & (places["longitude"] == 0)
    flaws = pd.Series(AT_ZERO, places.index, "str").where(is_zero)
    for flaw in fields.flaws:
        flaws.iloc[flaw.positions] = "its latitude or longitude is out of range or no number"
    places = places.assign(row=fields.sheet.rows, flaw=flaws)
    places = places[places["flaw"].notna() | places[list(_HEADERS)].notna().all(axis=1)]
    places.loc[places["flaw"].notna(), list(_HEADERS)] = np.nan
    places = places.dropna(subset="location").sort_values("flaw", kind="stable")
    return places.drop_duplicates("location", keep="last").set_index("location")
