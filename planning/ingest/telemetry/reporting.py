"""Words what was set aside or not known, briefly enough for a report."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from planning.domain.errors import did_you_mean
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.notices import Cause, Notice, some_of
from planning.ingest.sheets.sheet import shown

MOST_WARNINGS = 10  # of one sort
NEWS = pd.Timedelta(days=7)  # for so long, every night warns of a bad row
_SAME_FAULT = ["location", "timestamp", "reason"]


def first_warnings(
    texts: Sequence[str], sort: str, total: int | None = None, cause: Cause = Cause.DOUBTFUL_DATA
) -> list[Notice]:
    """The first few, and a count of the rest."""
    hidden = (total or len(texts)) - MOST_WARNINGS
    rest = [f"There are {hidden:,} more {sort}."] if hidden > 0 else []
    return [
        Notice(level="warning", text=text, cause=cause) for text in (*texts[:MOST_WARNINGS], *rest)
    ]


def set_aside_notices(
    set_aside: pd.DataFrame, reported: pd.DataFrame | None, as_of: pd.Timestamp
) -> list[Notice]:
    """Warnings of the bad rows that are news, and one note of the rest.

    The intake names whole bad files.
    """
    rows = set_aside.dropna(subset="row")
    if reported is None or rows.empty:
        return _bad_rows(rows)
    # A growing export repeats its old rows under new names and numbers, but those need a time.
    identity = [*_SAME_FAULT, "file", "row"]
    both = pd.concat([reported[identity], rows[identity]], ignore_index=True)
    both.loc[both["timestamp"].notna(), ["file", "row"]] = None
    faults = both.groupby(identity, dropna=False).ngroup().to_numpy()
    told = np.isin(faults[len(reported) :], faults[: len(reported)])
    is_old = told & ~(rows["timestamp"] > as_of - NEWS)
    notices = _bad_rows(rows[~is_old])
    if is_old.any():
        text = (
            f"Older rows that are still set aside: {is_old.sum():,}. `vendplan check` lists them."
        )
        notices.append(Notice(level="note", text=text, cause=Cause.ROWS_SET_ASIDE))
    return notices


def _bad_rows(rows: pd.DataFrame) -> list[Notice]:
    """One warning for each file, the most recent first."""
    latest = rows.groupby("file")["timestamp"].max()
    texts = []
    for file in latest.sort_values(ascending=False, kind="stable").index[:MOST_WARNINGS]:
        its = rows[rows["file"] == file]
        first = f"row {its['row'].iloc[0]}: {its['reason'].iloc[0]}"
        count = f"{len(its):,} rows, such as " if len(its) > 1 else ""
        texts.append(f"Set aside {file}, {count}{first}.")
    return first_warnings(texts, "files with rows set aside", len(latest), Cause.ROWS_SET_ASIDE)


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
    return first_warnings(texts, f"unknown {kind}s", len(counts), Cause.UNKNOWN_NAMES)


def unknown_at_depots(unknown: History) -> list[Notice]:
    names = {*unknown.depot_levels["item"].dropna(), *unknown.deliveries["item"].dropna()}
    text = (
        f"A depot's counts or deliveries name items that items.csv lacks: {some_of(sorted(names))}."
        " They are not used; add each there or to aliases.csv."
    )
    return [Notice(level="warning", text=text, cause=Cause.UNKNOWN_NAMES)] if names else []
