"""Writes a drafted or amended network, whole or not at all."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace

from planning import ingest
from planning.domain.errors import Fault, InputError
from planning.domain.network import Network
from planning.storage import Store, open_store
from planning.workspace.exports import Export, copy_in


def read_folder(folder: Store) -> dict[str, bytes]:
    return {e.key: folder.read(e.key) for e in folder.entries() if "/" not in e.key}


def table_key(keys: Iterable[str], table: str) -> str:
    """The file that holds a table, or the name that a new one gets."""
    names = {table + ending for ending in ingest.TABLE_ENDINGS}
    return next((key for key in keys if key.lower() in names), f"{table}.csv")


def write_network(
    workspace: Store, kept: dict[str, bytes], new: dict[str, bytes], logs: Sequence[Export]
) -> None:
    """Nothing is written unless a night could read the result."""
    checked_draft(workspace, kept | new)
    for export in logs:
        copy_in(workspace, export)
    for name, data in new.items():
        workspace.write(f"network/{name}", data)


def checked_draft(workspace: Store, files: dict[str, bytes]) -> Network:
    """The network that these files would make in the workspace."""
    with tempfile.TemporaryDirectory() as scratch:
        trial = open_store(scratch)
        for name, data in files.items():
            trial.write(name, data)
        try:
            return ingest.read_network(trial)
        except InputError as error:
            folder = workspace.url("network")
            faults = (replace(f, file=f.file.replace(trial.url(), folder)) for f in error.faults)
            refusal = Fault(folder, "nothing was written, because the draft would not be valid")
            raise InputError(refusal, *faults) from None
