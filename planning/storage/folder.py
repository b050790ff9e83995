"""A store in a local folder."""

import shutil
import uuid
from datetime import UTC, datetime
from pathlib import Path

from planning.storage.store import Entry, Store


class FolderStore(Store):
    def __init__(self, root: Path) -> None:
        self.root = root

    def url(self, key: str = "") -> str:
        return str(self.root / key)

    def child(self, prefix: str) -> Store:
        return FolderStore(self.root / prefix)

    def entries(self, prefix: str = "") -> list[Entry]:
        found = []
        for path in (self.root / prefix).rglob("*"):
            if path.is_file():
                stat = path.stat()
                modified = datetime.fromtimestamp(stat.st_mtime, UTC)
                key = path.relative_to(self.root).as_posix()
                found.append(
                    Entry(key, stat.st_size, modified, f"{stat.st_mtime_ns}-{stat.st_size}")
                )
        return sorted(found, key=lambda entry: entry.key)

    def exists(self, key: str) -> bool:
        return (self.root / key).is_file()

    def read(self, key: str) -> bytes:
        return (self.root / key).read_bytes()

    def write(self, key: str, data: bytes) -> None:
        path = self.root / key
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
        draft.write_bytes(data)
        draft.replace(path)

    def delete(self, prefix: str) -> None:
        path = self.root / prefix
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
