"""A folder or an S3 prefix behind one small interface."""

from pathlib import Path

from planning.storage.folder import FolderStore
from planning.storage.store import Entry, LostRace, StorageError, Store

__all__ = ["Entry", "LostRace", "StorageError", "Store", "open_store"]


def open_store(root: str | Path) -> Store:
    """The store at a folder, which need not exist yet."""
    return FolderStore(Path(root))
