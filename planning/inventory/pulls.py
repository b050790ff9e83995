"""The planned pulls that drivers' records vouch for."""

import numpy as np
import pandas as pd

from planning.inventory.issued import MACHINE_DAY, Issued, pulls_at
from planning.inventory.records import NOTHING, EventKind
from planning.inventory.roster import among, make_events
from planning.inventory.visits import MACHINE_DAY_ITEM, Visits


def pulls_on_record(plans: Issued, visits: Visits) -> pd.DataFrame:
    """The planned pulls that a record vouches for, with the units `counted` out, if any were.

    A count below the plan's may have left in what was still in date. A count of none, where some
    were expected, may mean that nobody looked.
    """
    records, pulls = visits.records, pulls_at(plans, visits.confirmed)
    ticked = among(pulls, records[records["item"] == NOTHING], MACHINE_DAY)
    pulls = pulls[ticked | among(pulls, records, MACHINE_DAY_ITEM)]
    if pulls.empty:
        return pulls.assign(counted=np.nan)
    taken = records[["removed", "expired"]].astype(float)
    taken = taken.sum(axis=1)[taken["expired"].notna() | (taken["removed"] > 0)]
    counts = taken.groupby([records[name] for name in MACHINE_DAY_ITEM]).sum().rename("counted")
    pulls = pulls.join(counts, on=MACHINE_DAY_ITEM)
    is_short = pulls["counted"] < pulls["units"]
    good_for = pulls["good_for"].mask(is_short, pulls["good_for"].clip(upper=1))
    return pulls.assign(good_for=good_for)[~(is_short & (pulls["counted"] == 0))]


def recorded_pull_events(plans: Issued, visits: Visits) -> np.ndarray:
    """Those without a count were made as planned. A count is an event of its own."""
    pulls = pulls_on_record(plans, visits)
    return make_events(EventKind.TAKE, pulls[pulls["counted"].isna()], units=np.inf)
