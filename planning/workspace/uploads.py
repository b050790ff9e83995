"""Takes one telemetry file into a workspace, and says how the next night will read it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

import pandas as pd

from planning import ingest
from planning.domain.errors import Fault, InputError
from planning.domain.network import Network
from planning.domain.notices import some_of
from planning.ingest.telemetry.naming import Naming
from planning.storage import LostRace, Store

LONGEST_NAME = 60  # in characters, so that it fits a file system's 255 bytes in any script


@dataclass(frozen=True)
class Receipt:
    key: str
    is_new: bool  # False if the same file was there already
    headline: str
    doubts: list[str]
    description: str  # as `vendplan inspect` prints it


def receive(workspace: Store, name: str, data: bytes, kind: str | None = None) -> Receipt:
    """No file is ever replaced. One with nothing usable raises InputError, and is not kept."""
    network = ingest.read_network(workspace.child("network"))
    name, settings = _safe_name(name), network.settings
    log = ingest.read_any(name, data, kind, settings)
    if not len(log.facts):
        reasons = log.rejected["reason"]
        cause = f"nothing in it is usable: {reasons.iloc[0]}" if len(reasons) else "it has no rows"
        raise InputError(Fault(name, cause))
    key, is_new = _keep(workspace, log.kind, name, data)
    counts = ingest.summarise(log, settings.timezone)
    doubts = [*_unknown_names(log, network), *counts["warnings"]]
    if len(log.rejected):
        row, reason = log.rejected[["row", "reason"]].iloc[0]
        doubts.insert(
            0, f"Rows set aside: {len(log.rejected):,}. The first is row {row}: {reason}."
        )
    headline = _visits_headline(log) if log.kind == "visits" else _counts_headline(counts)
    return Receipt(key, is_new, headline, doubts, ingest.describe(log, settings.timezone))


def _safe_name(name: str) -> str:
    """Its own name as far as can be, since settings and a stock report's date may go by it."""
    name = re.sub(r"[^\w .()=+-]", "_", re.split(r"[/\\]", name)[-1])[-LONGEST_NAME:].strip(". ")
    return name if name and not ingest.is_not_data(name) else f"{name}-upload"


def _keep(workspace: Store, kind: str, name: str, data: bytes) -> tuple[str, bool]:
    """The file's key, and whether it is new. A namesake goes into a numbered folder."""
    keys = (f"telemetry/{kind}/{f'upload-{n}/' * (n > 1)}{name}" for n in count(1))
    while True:
        key = next(keys)
        with suppress(LostRace):
            if not workspace.exists(key):
                workspace.write_if(key, data, expected=None)
                return key, True
        if workspace.read_if_present(key) == data:
            return key, False


def _counts_headline(counts: dict) -> str:
    what = "units in stock readings" if counts["kind"] == "levels" else "units sold"
    span = " to ".join(dict.fromkeys(counts[end][:10] for end in ("first", "last") if counts[end]))
    return (
        f"{counts['units']:,} {what}, in {counts['rows']:,} rows"
        f"{f', {span}' if span else ''}. Machines: {counts['machines']:,}."
    )


def _visits_headline(log: ingest.Log) -> str:
    rows = log.facts.to_pandas()
    kind = rows["kind"].astype("str").fillna("fill")
    outcomes = {
        "filled": ~rows["missed"] & (kind == "fill"),
        "cash or repair only": ~rows["missed"],
        "no access": kind == "no_access",
        "not ticked": rows["missed"],
    }
    parts, counted = [], set[str]()
    for outcome, holds in outcomes.items():
        if machines := set(rows.loc[holds, "location"].astype("str").fillna("")) - counted:
            parts.append(f"{len(machines):,} {outcome}")
            counted |= machines
    return f"Machines: {', '.join(parts)}."


def _unknown_names(log: ingest.Log, network: Network) -> Iterator[str]:
    rows, naming = log.facts.to_pandas(), Naming(network)
    if log.kind == "dex":
        rows["location"] = naming.serials_or_assets(rows)
    rows = naming.items(rows.assign(location=naming.machines(rows["location"])), log.kind == "dex")
    for file, column, known in (
        ("locations.csv", "location", pd.Index(network.locations["location"])),
        ("items.csv", "item", network.catalogue.index),
    ):
        if unknown := sorted(set(rows[column].dropna().unique()) - set(known)):
            yield f"Not in {file}, so their rows are not used: {some_of(unknown)}."
