"""Names the gaps for the people who read the plan."""

from collections.abc import Iterator

import pandas as pd

from planning.domain.calendar import TICK
from planning.domain.coverage import Coverage, GapCause, joined
from planning.domain.notices import Cause, Notice, some_of

NEWS = pd.Timedelta(days=7)  # for so long after it ends, a gap is a warning
FORECAST = "The forecast is taken off the stock instead."


def gap_notices(coverage: Coverage, as_of: pd.Timestamp, timezone: str) -> Iterator[Notice]:
    """A warning for each recent gap, and one note of the fleet's older ones."""
    missing = coverage.missing
    spells = joined(missing[missing["share"] > 0])
    if spells.empty:
        return
    spells = spells.assign(**{n: spells[n].dt.tz_convert(timezone) for n in ("start", "end")})
    shared = spells[spells["cause"] == GapCause.FLEET]
    # Machines' own silences may reach into the fleet's first day, which is the latest to start.
    shared = shared.groupby((shared["end"] - TICK).dt.date).agg({"start": "max", "end": "min"})
    recent = shared["end"] > as_of - NEWS
    for start, end in shared[recent].itertuples(index=False):
        text = (
            f"No sales or readings have come for {_in_words(start, end)}: a file may be missing "
            f"or cut off. {FORECAST} Add it when it comes, or a `closed` rule if nothing sold."
        )
        yield Notice(level="warning", cause=Cause.MISSING_DATA, text=text)
    if older := [_in_words(*spell) for spell in shared[~recent][::-1].itertuples(index=False)]:
        text = (
            f"Earlier sales are missing too, and are not taken as zero: {some_of(older, 5, '; ')}."
        )
        yield Notice(level="note", cause=Cause.MISSING_DATA, text=text)

    own = spells[(spells["cause"] == GapCause.MACHINE) & (spells["end"] > as_of - NEWS)]
    hours = own["end"] - own["start"]
    borders = own["end"].isin(shared["start"]) | own["start"].isin(shared["end"])
    own = own[~borders | (hours > pd.Timedelta(days=1) - TICK)]
    for machine, rows in own.groupby("location"):
        start, end = rows["start"].min(), rows["end"].max()
        when = (
            f"since {start:%a %Y-%m-%d}. It may be offline, broken or empty"
            if end >= as_of - TICK
            else f"for {some_of(map(_in_words, rows['start'], rows['end']), separator='; ')}"
        )
        text = f"It has sent no sales or readings {when}. {FORECAST}"
        yield Notice(level="warning", cause=Cause.MISSING_DATA, text=text, location=machine)


def _in_words(start: pd.Timestamp, end: pd.Timestamp) -> str:
    """`Fri 2024-11-29`, `Fri 2024-11-29 from 12:00`, or a range of days."""
    last = end - TICK
    since = "" if start == start.normalize() else f" from {start:%H:%M}"
    until = "" if end == end.normalize() else f" until {end:%H:%M}"
    more = "" if last.date() == start.date() else f" to {last:%a %Y-%m-%d}"
    return f"{start:%a %Y-%m-%d}{since}{more}{until}"
