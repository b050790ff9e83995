"""A view of a store that shows only the files that a manifest names, and only if they are whole."""

import errno
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

from planning.publish.manifest import DamagedPlan
from planning.storage import Entry, StorageError, Store


@dataclass(frozen=True)
class VerifiedStore(Store):
    folder: Store
    hashes: Mapping[str, str]  # SHA-256 by key

    def url(self, key: str = "") -> str:
        return self.folder.url(key)

    def child(self, prefix: str) -> Store:
        under = f"{prefix.rstrip('/')}/" if prefix else ""
        hashes = {
            key.removeprefix(under): sha256
            for key, sha256 in self.hashes.items()
            if key.startswith(under)
        }
        return VerifiedStore(self.folder.child(prefix), hashes)

    def entries(self, prefix: str = "") -> list[Entry]:
        return [entry for entry in self.folder.entries(prefix) if entry.key in self.hashes]

    def exists(self, key: str) -> bool:
        return key in self.hashes

    def read(self, key: str) -> bytes:
        if key not in self.hashes:
            raise FileNotFoundError(errno.ENOENT, "The manifest names no such file", key)
        if (data := self.folder.read_if_present(key)) is None:
            raise DamagedPlan(f"{self.url(key)} is missing, though its manifest names it.")
        if hashlib.sha256(data).hexdigest() != self.hashes[key]:
            raise DamagedPlan(f"{self.url(key)} does not match its hash in the manifest.")
        return data

    def write(self, key: str, data: bytes) -> None:
        raise self._refusal(key)

    def write_if(self, key: str, data: bytes, *, expected: bytes | None) -> None:
        raise self._refusal(key)

    def delete(self, prefix: str) -> None:
        raise self._refusal(prefix)

    def _refusal(self, key: str) -> StorageError:
        return StorageError(f"{self.url(key)} is published and cannot be changed.")
