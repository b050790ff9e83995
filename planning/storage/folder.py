"""A store in a local folder."""

import errno
import fcntl
import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from planning.storage.store import Entry, LostRace, StorageError, Store, checked_key

SCRATCH = ".vendplan-"  # starts the names of drafts and locks, which are never listed
FILE_MODES = (stat.S_IFREG, stat.S_IFLNK)


class FolderStore(Store):
    def __init__(self, root: Path) -> None:
        self.root = root

    def url(self, key: str = "") -> str:
        return str(self.root / key)

    def child(self, prefix: str) -> Store:
        return FolderStore(self._path(prefix))

    def entries(self, prefix: str = "") -> list[Entry]:
        found = [
            Entry(
                key=path.relative_to(self.root).as_posix(),
                size=facts.st_size,
                modified=datetime.fromtimestamp(facts.st_mtime, UTC),
                # Copying tools can put back the modification time, but not the change time.
                tag=f"{facts.st_mtime_ns}-{facts.st_ctime_ns}-{facts.st_size}",
            )
            for path, facts in _files_under(self._path(prefix))
        ]
        return sorted(found, key=lambda entry: entry.key)

    def folders(self) -> list[str]:
        inside = self.root.iterdir() if self.root.is_dir() else ()
        return sorted(path.name for path in inside if path.is_dir())

    def exists(self, key: str) -> bool:
        return self._path(key).is_file()

    def read(self, key: str) -> bytes:
        try:
            return self._path(key).read_bytes()
        except (IsADirectoryError, NotADirectoryError):
            raise FileNotFoundError(errno.ENOENT, "No such file", self.url(key)) from None

    def write(self, key: str, data: bytes) -> None:
        with self._writing(key) as path:
            _replace(path, data)

    def write_if(self, key: str, data: bytes, *, expected: bytes | None) -> None:
        with self._writing(key) as path, path.with_name(f"{SCRATCH}lock").open("ab") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # the system releases it if this process is killed
            if self.read_if_present(key) != expected:
                raise LostRace(f"Another writer changed {path} first.")
            _replace(path, data)

    def delete(self, prefix: str) -> None:
        path = self._path(prefix)
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)

    def _path(self, key: str) -> Path:
        return self.root / checked_key(key)

    @contextmanager
    def _writing(self, key: str) -> Iterator[Path]:
        """The key's path, in a folder that exists. Errors name the key and not its draft."""
        path = self._path(key)
        try:
            _make_folder(path.parent)
            yield path
        except OSError as error:
            raise StorageError(f"Cannot write {path}: {error.strerror}.") from error


def _files_under(
    folder: Path, ancestors: frozenset[Path] = frozenset()
) -> Iterator[tuple[Path, os.stat_result]]:
    """Follows links, though not in circles. A folder that cannot be read is an error."""
    if not folder.is_dir() or (real := folder.resolve()) in ancestors:
        return
    for path in folder.iterdir():
        try:
            facts = path.stat()
        except FileNotFoundError:  # a broken link, or a file that has just been moved
            continue
        except OSError:  # a link that cannot be followed; whoever reads it will learn why
            facts = path.lstat()
        if stat.S_ISDIR(facts.st_mode):
            yield from _files_under(path, ancestors | {real})
        elif stat.S_IFMT(facts.st_mode) in FILE_MODES and not path.name.startswith(SCRATCH):
            yield path, facts


def _replace(path: Path, data: bytes) -> None:
    """Put whole contents in place, in a way that also survives a power cut."""
    draft = path.with_name(f"{SCRATCH}{uuid.uuid4().hex}")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    _sync_names(path.parent)


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _sync_names(folder.parent)


def _sync_names(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # some network shares cannot sync a folder
            raise
    finally:
        os.close(descriptor)
