"""Checks the sales of a machine's selections against its own total (VA1)."""

import pandas as pd

from planning.domain.notices import Cause, Notice

_RECENT = pd.Timedelta(days=14)
_SLACK_VENDS, _SLACK_SHARE = 3, 0.05  # a vend may fall between two lines of one read


def disagreements(counters: pd.DataFrame, vends: pd.DataFrame) -> list[Notice]:
    """A warning for each machine whose total has lately moved otherwise than its selections."""
    reads = counters[counters["whole"] & counters["machine_sold"].notna()]
    reads = reads.drop_duplicates(["location", "timestamp"]).sort_values("timestamp")
    sales = vends.groupby("location").indices
    notices = []
    for machine, own in reads.groupby("location"):
        totals, times = own["machine_sold"], own["timestamp"]
        resets = (totals.diff() < 0).cumsum()
        is_recent = times.shift(-1).fillna(times) > times.max() - _RECENT
        own = own[is_recent & (resets == resets.iloc[-1])]
        first, last = own.iloc[0], own.iloc[-1]
        sold = vends.iloc[sales.get(machine, [])]
        sold = sold[sold["timestamp"].between(first["timestamp"], last["timestamp"])]
        rise = last["machine_sold"] - first["machine_sold"]
        paid, slack = sold["quantity"][sold["paid"]].sum(), max(_SLACK_VENDS, _SLACK_SHARE * rise)
        # Machines differ in whether the total has the free vends too.
        if not paid - slack <= rise <= sold["quantity"].sum() + slack:
            text = (
                f"Its own total (VA1) rose by {rise:,.0f} vends over its last {len(own)} audits, "
                f"but its selections by {paid:,.0f}. Its sales may be miscounted; look for a "
                "missing audit, or a selection that the audits leave out."
            )
            notices.append(
                Notice(level="warning", text=text, location=machine, cause=Cause.DOUBTFUL_DATA)
            )
    return notices
