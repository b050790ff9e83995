"""Words what was set aside or not known, briefly enough for a report."""

from collections.abc import Iterable, Sequence

import pandas as pd

from planning.domain.errors import did_you_mean
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.ingest.sheets.sheet import shown

MOST_WARNINGS = 10  # of one sort


def first_warnings(texts: Sequence[str], sort: str, total: int | None = None) -> list[Notice]:
    """The first few, and a count of the rest."""
    hidden = (total or len(texts)) - MOST_WARNINGS
    rest = [f"There are {hidden:,} more {sort}."] if hidden > 0 else []
    return [Notice(level="warning", text=text) for text in (*texts[:MOST_WARNINGS], *rest)]


def set_aside_notices(set_aside: pd.DataFrame) -> list[Notice]:
    """One for each file with bad rows, the most recent first. The intake names whole bad files."""
    rows = set_aside.dropna(subset="row")
    latest = rows.groupby("file")["timestamp"].max()
    texts = []
    for file in latest.sort_values(ascending=False, kind="stable").index[:MOST_WARNINGS]:
        its = rows[rows["file"] == file]
        first = f"row {its['row'].iloc[0]}: {its['reason'].iloc[0]}"
        count = f"{len(its):,} rows, such as " if len(its) > 1 else ""
        texts.append(f"Set aside {file}, {count}{first}.")
    return first_warnings(texts, "files with rows set aside", len(latest))


def unknown_notices(unknown: History, network: Network) -> list[Notice]:
    frames = (unknown.levels, unknown.vends, unknown.visits)
    rows = pd.concat([frame[["location", "item"]].astype("str") for frame in frames])
    at_known = rows["location"].isin(network.machines.index)
    return [
        *_unknown(
            rows.loc[~at_known, "location"], "machine", "locations.csv", network.machines.index
        ),
        *_unknown(rows.loc[at_known, "item"], "item", "items.csv", network.catalogue.index),
    ]


def _unknown(names: pd.Series, kind: str, file: str, known: Iterable[str]) -> list[Notice]:
    counts = names.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    texts = [
        f"The {kind} {shown(name)} is in {count:,} rows of telemetry but not in {file}. "
        f"They are kept, and count once it is there (`vendplan init --update`) or in aliases.csv. "
        f"{did_you_mean(name[:200], known)}".strip()
        for name, count in counts.head(MOST_WARNINGS).items()
    ]
    return first_warnings(texts, f"unknown {kind}s", len(counts))
