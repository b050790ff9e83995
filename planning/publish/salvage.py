"""Getting by without a day's manifest, on the copies in its versions' folders."""

import hashlib
import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from planning.domain.errors import VendplanError
from planning.publish.manifest import MANIFEST, DamagedPlan, Manifest
from planning.publish.published import Published, current_manifest, day_folder
from planning.storage import LostRace, Store

# What reading a stored plan raises if its files are gone, closed to us, or not what they should be.
UNREADABLE = (VendplanError, OSError, ValueError, LookupError)
_VERSION_FOLDER = re.compile(r"v([1-9]\d{0,3})-[0-9a-f]+")


class Damage(NamedTuple):
    cause: str
    is_lost: bool = False  # nothing is left that says what the drivers were told


def salvage(workspace: Store, day: date) -> tuple[Published | None, Damage | None]:
    """The plan issued for a day, if there is one to be had, and what is wrong with its manifest."""
    try:
        manifest, damage = current_manifest(workspace, day), None
    except UNREADABLE as error:
        manifest = _newest_version(day_folder(workspace, day, backfill=False))
        damage = Damage(str(error), is_lost=manifest is None)
    return (Published(workspace, manifest) if manifest else None), damage


def mend_manifest(workspace: Store, day: date, backfill: bool = False) -> None:
    """Put the newest version's manifest in the place of a damaged one, which is kept beside it."""
    folder = day_folder(workspace, day, backfill)
    if (seen := folder.read_if_present(MANIFEST)) is None:
        return
    with suppress(DamagedPlan):
        Manifest.from_bytes(seen, folder.url(MANIFEST))
        return
    folder.write(f"damaged-manifest-{hashlib.sha256(seen).hexdigest()[:8]}.txt", seen)
    if newest := _newest_version(folder):
        with suppress(LostRace):
            folder.write_if(MANIFEST, newest.to_bytes(), expected=seen)
    elif folder.read_if_present(MANIFEST) == seen:
        folder.delete(MANIFEST)


def _newest_version(folder: Store) -> Manifest | None:
    found: list[tuple[Manifest, str]] = []
    with suppress(*UNREADABLE):
        for name in filter(_VERSION_FOLDER.fullmatch, folder.folders()):
            with suppress(*UNREADABLE):
                found.append((Manifest.from_bytes(folder.read(f"{name}/{MANIFEST}"), name), name))
    if not found:
        return None
    found.sort(key=lambda pair: (pair[0].published_at, pair[0].version))
    newest = found[-1][0]
    names = {manifest.version: name for manifest, name in found}
    return newest.above([names.get(n, f"v{n}-lost") for n in range(1, newest.version + 1)])
