"""Writing a command's result to the folder that --out names."""

import re
from collections.abc import Iterable, Mapping

from planning.domain.errors import Fault, InputError
from planning.storage import Store, open_store

_WORKSPACE_PART = re.compile(r"(?P<root>.*?)(^|/)(network|telemetry|plans|backfills)(/.*)?")


def output_folder(address: str) -> Store:
    """The folder, unless writing there would overwrite an operator's files or an issued plan."""
    out = open_store(address)
    part = _WORKSPACE_PART.fullmatch(out.url())
    if part and open_store(part["root"] or ".").exists("network/settings.toml"):
        raise InputError(
            Fault(address, "this folder is part of a workspace", remedy="Choose another.")
        )
    return out


def replace_tables(out: Store, files: Mapping[str, bytes], optional: Iterable[str]) -> None:
    """Write the files, and remove any optional table that an earlier result left behind."""
    for name in set(optional) - set(files):
        out.delete(name)
    for name, data in files.items():
        out.write(name, data)
