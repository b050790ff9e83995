"""Copying a published plan out of its workspace."""

import re

from planning.domain.errors import Fault, InputError
from planning.publish.manifest import MANIFEST, DamagedPlan, Manifest
from planning.publish.published import Published
from planning.storage import Store


def export_plan(published: Published, target: Store) -> None:
    """Copy every file, then a manifest that names them relative to itself.

    An earlier export's files make way, so that none passes for part of this plan. Nothing else
    in the target is touched.
    """
    if re.search(r"(^|/)(plans|backfills)/date=[\d-]+(/|$)", target.url()):
        raise _refusal(target, "it belongs to a published plan")
    files = published.read_all()
    for name in _earlier_export(target) - files.keys():
        target.delete(name)
    for name, data in files.items():
        target.write(name, data)
    target.write(MANIFEST, published.manifest.beside_files().to_bytes())


def _earlier_export(target: Store) -> set[str]:
    if (data := target.read_if_present(MANIFEST)) is None:
        return set()
    try:
        manifest = Manifest.from_bytes(data, target.url(MANIFEST))
    except DamagedPlan:
        raise _refusal(target, f"its {MANIFEST} does not come from an export") from None
    return {name for name in manifest.files_by_name if target.exists(name)}


def _refusal(target: Store, reason: str) -> InputError:
    cause = f"cannot export to this folder, because {reason}"
    return InputError(Fault(target.url(), cause, remedy="Choose another."))
