"""The manifest: the one file that says which plan is current, and how far it can be trusted."""

import datetime as dt
import hashlib
import json
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any, Literal, Self

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, model_validator

from planning.domain.errors import VendplanError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"

Status = Literal["planned", "partial", "fallback"]


class NoPlan(VendplanError):
    """Nothing has been published for that date, or under that version."""


class DamagedPlan(VendplanError):
    """A published file is missing, unreadable, or not the one that its manifest describes."""


class File(BaseModel):
    model_config = ConfigDict(frozen=True)

    role: str
    path: str  # relative to the manifest
    sha256: str

    @staticmethod
    def of(name: str, data: bytes) -> "File":
        """The role is the name without its extension; a workbook's differs from its CSV twin's."""
        path = PurePosixPath(name)
        role = str(path.with_suffix("")) + ("_workbook" if path.suffix == ".xlsx" else "")
        return File(role=role, path=name, sha256=hashlib.sha256(data).hexdigest())


class Manifest(BaseModel):
    # Fields that a later release adds are kept, so that this one can still read and roll back.
    model_config = ConfigDict(frozen=True, extra="allow")

    format_version: int = FORMAT_VERSION
    date: dt.date
    status: Status
    warnings: list[str]
    version: int = Field(ge=1)
    as_of: AwareDatetime
    published_at: AwareDatetime
    cut_short: bool
    inputs: dict[str, str]
    details: dict[str, Any]
    files: list[File]
    # The folder of each version ever committed, oldest first. Empty beside the files themselves.
    versions: list[str] = []
    # After a roll-back, the inputs of the newest version: planning them again would undo it.
    declined_inputs: dict[str, str] | None = None

    @model_validator(mode="after")
    def _version_has_a_folder(self) -> Self:
        if self.versions and self.version > len(self.versions):
            raise ValueError("`versions` does not list this version")
        return self

    @property
    def is_final(self) -> bool:
        """Whether planning the same inputs again could do no better."""
        return self.status != "fallback" and not self.cut_short

    @property
    def data_up_to(self) -> dt.datetime:
        """The last reading or sale behind the plan, or the cut-off where that is not recorded."""
        newest = self.details.get("newest_data")
        return dt.datetime.fromisoformat(newest) if newest else self.as_of

    @property
    def folder(self) -> str:
        """Where this version's files are, relative to the manifest."""
        return self.versions[self.version - 1] if self.versions else ""

    @property
    def files_by_name(self) -> dict[str, File]:
        """The files by their path within the version's folder, such as `outlook/towers.parquet`."""
        return {file.path.removeprefix(f"{self.folder}/"): file for file in self.files}

    def beside_files(self) -> "Manifest":
        """This manifest as it reads in the version's own folder, or in an export."""
        files = [f.model_copy(update={"path": name}) for name, f in self.files_by_name.items()]
        return self.model_copy(update={"files": files, "versions": [], "declined_inputs": None})

    def above(self, versions: list[str]) -> "Manifest":
        """This manifest as it reads in the day's folder, above the folders of these versions."""
        folder = versions[self.version - 1]
        files = [
            file.model_copy(update={"path": f"{folder}/{name}"})
            for name, file in self.files_by_name.items()
        ]
        return self.model_copy(update={"files": files, "versions": versions})

    def to_bytes(self) -> bytes:
        return f"{self.model_dump_json(indent=2)}\n".encode()

    @staticmethod
    def from_bytes(data: bytes, url: str) -> "Manifest":
        try:
            fields = json.loads(data)
            if fields["format_version"] > FORMAT_VERSION:
                raise VendplanError(f"{url} was written by a newer vendplan. Upgrade to read it.")
            return Manifest.model_validate(fields)
        except (ValueError, KeyError, TypeError) as error:
            raise DamagedPlan(
                f"{url} is not a valid manifest. Restore it from a backup, or plan that day again."
            ) from error


def is_settled(manifest: Manifest | None, inputs: Mapping[str, str]) -> bool:
    """Whether a run on these inputs should leave the current plan as it is."""
    if manifest is None:
        return False
    return inputs == manifest.declined_inputs or (inputs == manifest.inputs and manifest.is_final)
