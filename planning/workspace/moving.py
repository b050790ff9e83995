"""Moves a workspace from its timetable of trips to vans."""

from collections.abc import Sequence

from planning import draft, ingest
from planning.domain.errors import Fault, InputError
from planning.pipeline.sources import read_operators_network
from planning.storage import open_store
from planning.workspace.coordinates import gather_coordinates
from planning.workspace.exports import Export
from planning.workspace.writing import read_folder, table_key, write_network

KEPT = "before-vans"
PLACING = ["location", "kind", "latitude", "longitude", "site", "assumed"]


def move_to_vans(root: str, vans: int, exports: Sequence[Export]) -> list[str]:
    """Write vans.csv and the sites, take out the trips that they replace, and list the guesses.

    The files that change are first copied to a folder within network/, which nothing reads.
    """
    workspace = open_store(root)
    folder = workspace.child("network")
    old = read_operators_network(folder)
    if len(old.vans):
        remedy = "Edit vans.csv, and update without --vans."
        raise InputError(Fault(folder.url(), "it has vans already", remedy=remedy))
    places = gather_coordinates(exports, old.settings, old.locations["location"])
    new = draft.with_vans(old, vans, places)

    files = read_folder(folder)
    locations, trips, fleet = (table_key(files, name) for name in ("locations", "trips", "vans"))
    filled = {locations: new.locations[PLACING]}
    if len(new.trips):
        filled[trips] = new.trips[["origin", "destination"]]
    changed = {"vans.csv": ingest.network_files(new)["vans.csv"]}
    for key, columns in filled.items():
        data = ingest.fill_columns(folder.url(key), files[key], old.settings, columns)
        changed[key if key.lower().endswith(".csv") else f"{key.partition('.')[0]}.csv"] = data
    replaced = {key: files.pop(key) for key in (locations, trips, fleet) if key in files}
    copies = {f"{KEPT}/{key}": data for key, data in replaced.items()}
    write_network(workspace, files, copies | changed, [])
    for key in replaced.keys() - changed.keys():
        folder.delete(key)
    return draft.van_assumptions(new)
