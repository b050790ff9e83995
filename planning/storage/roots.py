"""From a workspace's address to its store."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from planning.domain.errors import Fault, InputError
from planning.storage.folder import FolderStore
from planning.storage.store import Store

_S3_ROOT = re.compile(r"s3://(?P<bucket>[\w.-]+)(/(?P<prefix>.*))?", re.IGNORECASE)
_s3_options: dict[str, Any] = {}


def open_store(root: str | Path) -> Store:
    """The store at `s3://bucket/prefix`, or at a folder, which need not exist yet."""
    if address := _S3_ROOT.fullmatch(str(root)):
        from planning.storage.s3 import S3Store, connect  # boto3 is slow to import

        return S3Store(
            connect(_s3_options), address["bucket"], (address["prefix"] or "").strip("/")
        )
    # A mistyped address must not quietly become a local folder named `s3:`.
    if re.match(r"s3:|\w+://", str(root), re.IGNORECASE):
        remedy = "Give a folder or s3://bucket/prefix."
        raise InputError(Fault(str(root), "vendplan cannot open this address", remedy=remedy))
    return FolderStore(Path(root).expanduser())


def configure_s3(options: Mapping[str, Any]) -> None:
    """Give these arguments of `boto3.client` to every S3 store that this process opens next.

    `config` is a mapping of the arguments of `botocore.config.Config`.
    """
    global _s3_options
    _s3_options = dict(options)
