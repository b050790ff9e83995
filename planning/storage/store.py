"""What the rest of vendplan may ask of storage."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import datetime

from planning.domain.errors import VendplanError

PARALLEL_READS = 8  # hides S3's latency


class StorageError(VendplanError):
    """Storage refused or failed. A missing key raises FileNotFoundError instead."""


class LostRace(StorageError):
    """Another writer changed the key first."""


class Archived(StorageError):
    """The object is in cold storage, and cannot be read until somebody restores it."""


@dataclass(frozen=True)
class Entry:
    key: str
    size: int
    modified: datetime  # in UTC
    tag: str  # changes when the contents do


def checked_key(key: str) -> str:
    """A key or prefix without its trailing slash, unless it would lead out of its store."""
    if key.startswith("/") or ".." in key.split("/") or "\0" in key:
        raise StorageError(f"{key!r} is not a path inside the workspace.")
    return key.rstrip("/")


class Store(ABC):
    """Bytes under keys. A key is a relative path with forward slashes."""

    @abstractmethod
    def url(self, key: str = "") -> str:
        """Where a key lives, as a user would write it."""

    @abstractmethod
    def child(self, prefix: str) -> "Store":
        """The store of the keys under a prefix."""

    @abstractmethod
    def entries(self, prefix: str = "") -> list[Entry]:
        """Every file at any depth under a folder-like prefix, in key order."""

    @abstractmethod
    def exists(self, key: str) -> bool: ...

    @abstractmethod
    def read(self, key: str) -> bytes: ...

    @abstractmethod
    def write(self, key: str, data: bytes) -> None:
        """Replace a key's contents. A reader sees the old bytes or the new, never a part."""

    @abstractmethod
    def write_if(self, key: str, data: bytes, *, expected: bytes | None) -> None:
        """Write only if the key holds `expected` (None: only if it is absent), or raise LostRace.

        After an error the write may still have happened, since a reply can be lost: read to know.
        """

    @abstractmethod
    def delete(self, prefix: str) -> None:
        """Remove a key, or everything under a folder-like prefix, if it is there."""

    def folders(self) -> list[str]:
        """The names of the folders at the top of this store, in order."""
        return sorted({entry.key.split("/")[0] for entry in self.entries() if "/" in entry.key})

    def delete_idle_folders(self, since: datetime, but: str = "") -> None:
        """Remove the folders at the top in which nothing has been written since then."""
        for name in self.folders():
            if name != but and max((e.modified for e in self.entries(name)), default=since) < since:
                self.delete(name)

    def read_if_present(self, key: str) -> bytes | None:
        try:
            return self.read(key)
        except FileNotFoundError:
            return None
