"""Making a plan current: write its files in a new folder, check them, then swap the manifest.

The swap is one conditional write, so a reader sees the old plan or the new one, and of two
publishers one wins while the other starts again from the winner's manifest.
"""

import logging
import secrets
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from planning.domain.errors import VendplanError
from planning.publish.manifest import MANIFEST, File, Manifest, Status, is_settled
from planning.publish.published import Published, current_manifest, day_folder, open_published
from planning.storage import LostRace, StorageError, Store

log = logging.getLogger(__name__)

MOST_RACES = 10


@dataclass(frozen=True)
class Release:
    """A plan that is ready to publish. Its files carry their version, so they are made last."""

    day: date
    status: Status
    as_of: datetime
    warnings: list[str]
    inputs: dict[str, str]
    cut_short: bool
    details: dict[str, Any]
    files: Callable[[int], Mapping[str, bytes]]


def publish(workspace: Store, release: Release, backfill: bool = False) -> Manifest:
    """Add the release as a new version, unless the current one should stay. Returns the current."""
    folder = day_folder(workspace, release.day, backfill)
    for _ in range(MOST_RACES):
        seen = folder.read_if_present(MANIFEST)
        current = None if seen is None else Manifest.from_bytes(seen, folder.url(MANIFEST))
        if current and _stays(Published(workspace, current, backfill), release):
            log.info("Version %d of the plan for %s stays current", current.version, release.day)
            return current
        staged = _stage(workspace, release, current.versions if current else [], backfill)
        with suppress(LostRace):
            return _commit(staged, seen)
    raise StorageError(f"Other runs kept changing {folder.url(MANIFEST)}. Run this one again.")


def make_current(workspace: Store, day: date, version: int, backfill: bool = False) -> Manifest:
    """Point the day's manifest at another of its versions."""
    folder = day_folder(workspace, day, backfill)
    seen = folder.read_if_present(MANIFEST)
    current = open_published(workspace, day, backfill)
    chosen = current.version(version)
    if chosen is current:
        return current.manifest
    if _would_degrade(current.manifest, chosen.manifest.status):
        raise VendplanError(
            f"Version {version} is a fallback, which never replaces a planned or partial plan."
        )
    chosen.read_all()  # a damaged version must not become current
    newest = current.version(len(current.manifest.versions)).manifest
    declined = newest.inputs if newest.version != version and newest.is_final else None
    manifest = chosen.manifest.model_copy(update={"declined_inputs": declined})
    try:
        folder.write_if(MANIFEST, manifest.to_bytes(), expected=seen)
    except StorageError:
        if folder.read_if_present(MANIFEST) != manifest.to_bytes():
            raise
    return manifest


def _would_degrade(current: Manifest, status: Status) -> bool:
    return status == "fallback" and current.status != "fallback"


def _stays(current: Published, release: Release) -> bool:
    if _would_degrade(current.manifest, release.status):
        return True
    return is_settled(current.manifest, release.inputs) and current.is_whole()


def _stage(workspace: Store, release: Release, earlier: list[str], backfill: bool) -> Published:
    """Write the next version where no reader looks yet, and read it back."""
    version = len(earlier) + 1
    files = release.files(version)
    manifest = Manifest(
        date=release.day,
        status=release.status,
        warnings=release.warnings,
        version=version,
        as_of=release.as_of,
        published_at=datetime.now(UTC).replace(microsecond=0),
        cut_short=release.cut_short,
        inputs=release.inputs,
        details=release.details,
        files=[File.of(name, data) for name, data in files.items()],
    )
    name = f"v{version}-{secrets.token_hex(4)}"  # racers for one version must not share a folder
    staged = Published(workspace, manifest.above([*earlier, name]), backfill)
    folder = day_folder(workspace, release.day, backfill).child(name)
    try:
        for path, data in {**files, MANIFEST: manifest.to_bytes()}.items():
            folder.write(path, data)
        staged.read_all()
    except Exception:
        _discard(staged)
        raise
    return staged


def _commit(staged: Published, seen: bytes | None) -> Manifest:
    manifest = staged.manifest
    folder = day_folder(staged.workspace, manifest.date, staged.backfill)
    try:
        folder.write_if(MANIFEST, manifest.to_bytes(), expected=seen)
    except StorageError as error:
        # If only the reply was lost, the retry looks like a lost race. The manifest knows.
        current = current_manifest(staged.workspace, manifest.date, staged.backfill)
        if current and manifest.folder in current.versions:
            return current
        # After any other error the write may yet arrive, so its files have to stay.
        if isinstance(error, LostRace):
            _discard(staged)
        raise
    log.info("Published version %d in %s", manifest.version, folder.url())
    return manifest


def _discard(staged: Published) -> None:
    """Files that no manifest names do no harm, so failing to remove them is no error."""
    folder = day_folder(staged.workspace, staged.manifest.date, staged.backfill)
    with suppress(StorageError, OSError):
        folder.delete(staged.manifest.folder)
