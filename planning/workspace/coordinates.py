"""Where the machines stand, from the files that an operator hands to `init`."""

import logging
from collections.abc import Iterable, Sequence

import pandas as pd

from planning import ingest
from planning.domain.errors import Fault, InputError
from planning.domain.names import fold
from planning.domain.places import COORDINATES, misplaced
from planning.domain.settings import Settings
from planning.domain.tables.telemetry import LOGS
from planning.workspace.exports import Export

log = logging.getLogger(__name__)


def gather_coordinates(
    exports: Sequence[Export], settings: Settings, locations: Iterable[str]
) -> pd.DataFrame:
    """Latitude, longitude and site by location, from the file given for them, or else the logs.

    A position that is unusable or unlikely is named in a warning.
    """
    given = [export for export in exports if export.kind == "coordinates"]
    spelt = {fold(name): name for name in locations}
    found = [pd.DataFrame(columns=[*COORDINATES, "site", "row", "flaw", "file"])]
    for export in given or [export for export in exports if export.kind in LOGS]:
        places = ingest.read_coordinates(str(export.path), export.data, settings)
        places = places.rename(index=lambda name: spelt.get(fold(name)))
        # A log's Site may as well be a customer or a town.
        found.append(places.assign(file=str(export.path), site=places["site"] if given else None))
    places = pd.concat(found).astype(dict.fromkeys(COORDINATES, float))
    places = places[places.index.notna()].sort_values("flaw", na_position="first", kind="stable")
    places = places[~places.index.duplicated()]
    for name, cause in places["flaw"].dropna().combine_first(misplaced(places)).items():
        file, row = places.loc[name, ["file", "row"]]
        remedy = "Correct it in locations.csv."
        log.warning("warning: %s", Fault(file, f"{name}: {cause}", int(row), remedy))
    if given and places["latitude"].isna().all():
        remedy = "It needs the columns location, latitude and longitude."
        raise InputError(Fault(str(given[0].path), "it places none of the machines", remedy=remedy))
    return places[[*COORDINATES, "site"]]
