"""Finding and reading what has been published."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from planning.domain.plan import Plan
from planning.domain.solution import Solution
from planning.publish.manifest import MANIFEST, DamagedPlan, Manifest, NoPlan
from planning.publish.tables import OUTLOOK, read_plain_plan, read_solution, read_tables
from planning.publish.verified import VerifiedStore
from planning.storage import Archived, Store, open_store

_DAY_FOLDER = re.compile(r"date=(\d{4}-\d\d-\d\d)")
_DAY_MANIFEST = re.compile(f"{_DAY_FOLDER.pattern}/{re.escape(MANIFEST)}")


def day_folder(workspace: Store, day: date, backfill: bool) -> Store:
    return _shelf(workspace, backfill).child(f"date={day.isoformat()}")


def shelf_name(backfill: bool) -> str:
    return "backfills" if backfill else "plans"


def _shelf(workspace: Store, backfill: bool) -> Store:
    return workspace.child(shelf_name(backfill))


def published_dates(workspace: Store, backfill: bool = False) -> list[date]:
    """The dates that have a plan, oldest first."""
    found = (_DAY_MANIFEST.fullmatch(entry.key) for entry in _shelf(workspace, backfill).entries())
    return [date.fromisoformat(match[1]) for match in found if match]


def day_folders(workspace: Store) -> list[date]:
    """The dates that have a folder in plans/, oldest first. It lists none of their files."""
    return dated_folders(_shelf(workspace, backfill=False))


def dated_folders(store: Store) -> list[date]:
    days = []
    for name in store.folders():
        if match := _DAY_FOLDER.fullmatch(name):
            with suppress(ValueError):
                days.append(date.fromisoformat(match[1]))
    return days


def current_manifest(workspace: Store, day: date, backfill: bool = False) -> Manifest | None:
    folder = day_folder(workspace, day, backfill)
    data = folder.read_if_present(MANIFEST)
    return None if data is None else Manifest.from_bytes(data, folder.url(MANIFEST))


@dataclass(frozen=True)
class Published:
    """One version of one day's plan. Files go by names such as `outlook/towers.parquet`."""

    workspace: Store
    manifest: Manifest
    backfill: bool = False

    def store(self, prefix: str = "") -> Store:
        """The files under a prefix, for code that reads a folder."""
        files = {name: file.sha256 for name, file in self.manifest.files_by_name.items()}
        return VerifiedStore(self._folder.child(self.manifest.folder), files).child(prefix)

    def url(self, name: str) -> str:
        return self.store().url(name)

    def read(self, name: str) -> bytes:
        return self.store().read(name)

    def is_whole(self) -> bool:
        try:
            self.read_all()
        except (DamagedPlan, Archived):
            return False
        return True

    def read_all(self) -> dict[str, bytes]:
        store = self.store()
        return {name: store.read(name) for name in self.manifest.files_by_name}

    def plan(self) -> Plan:
        """The day's own plan, without the outlook."""
        return read_plain_plan(self.store())

    def outlook(self) -> Plan:
        """The plan for the whole horizon."""
        return read_plain_plan(self.store(OUTLOOK))

    def solution(self) -> Solution:
        return read_solution(self.store())

    def version(self, number: int) -> "Published":
        """Another version of the same day."""
        versions = self.manifest.versions
        if number == self.manifest.version:
            return self
        if not 1 <= number <= len(versions):
            raise NoPlan(
                f"The plan for {self.manifest.date} has no version {number}; "
                f"its newest is {len(versions)}."
            )
        key = f"{versions[number - 1]}/{MANIFEST}"
        if (data := self._folder.read_if_present(key)) is None:
            raise DamagedPlan(f"{self._folder.url(key)} is missing.")
        manifest = Manifest.from_bytes(data, self._folder.url(key)).above(versions)
        return Published(self.workspace, manifest, self.backfill)

    @property
    def _folder(self) -> Store:
        return day_folder(self.workspace, self.manifest.date, self.backfill)


def open_published(
    workspace: Store, day: date, backfill: bool = False, version: int | None = None
) -> Published:
    """A day's current plan, or the version asked for. Raises NoPlan if there is none."""
    if (manifest := current_manifest(workspace, day, backfill)) is None:
        dates = published_dates(workspace, backfill)
        hint = f"The latest is for {dates[-1]}." if dates else "Nothing is published there."
        raise NoPlan(f"{_shelf(workspace, backfill).url()} has no plan for {day}. {hint}")
    current = Published(workspace, manifest, backfill)
    return current if version is None else current.version(version)


@dataclass(frozen=True, eq=False)
class PublishedPlan(Plan):
    """A plan's tables with every published column, and the manifest that vouches for them."""

    manifest: Manifest = field(kw_only=True)


def read_plan(
    root: str | Path, date: date | str, *, outlook: bool = False, backfill: bool = False
) -> PublishedPlan:
    """The current plan for a date in the workspace at `root`, a folder or `s3://bucket/prefix`.

    With `outlook`, the tables cover the whole horizon and not just that day. Raises NoPlan if
    there is none, and DamagedPlan if a table does not match its hash in the manifest.
    """
    published = open_published(open_store(root), _as_day(date), backfill)
    tables = read_tables(published.store(OUTLOOK if outlook else ""))
    return PublishedPlan(**tables, manifest=published.manifest)


def _as_day(given: date | str) -> date:
    """A plain date, also from a datetime or a pandas Timestamp."""
    if isinstance(given, str):
        return date.fromisoformat(given)
    return date(given.year, given.month, given.day)
