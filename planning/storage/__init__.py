"""A folder or an S3 prefix behind one small interface."""

from planning.storage.roots import configure_s3, open_store
from planning.storage.store import PARALLEL_READS, Archived, Entry, LostRace, StorageError, Store

__all__ = [
    "PARALLEL_READS",
    "Archived",
    "Entry",
    "LostRace",
    "StorageError",
    "Store",
    "configure_s3",
    "open_store",
]
