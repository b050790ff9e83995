"""The records that the ledger works on. Instants are microseconds since 1970."""

from enum import IntEnum

import numpy as np
import numpy.typing as npt
import pandas as pd

HOUR = 3_600_000_000
DAY = 24 * HOUR
NEVER = -(2**57)  # leaves room to pack an event's kind under its time
NOTHING = -1  # no item, no tower, no type or no count
CONFIRMED = -2  # in place of a tower's former item, once nobody doubts what it holds


class EventKind(IntEnum):
    """What can happen at a machine. Events of one instant take effect in this order."""

    LISTED = 0  # slots.csv says that `tower` holds `item`
    GUESS = 1  # nobody knows when the machine was filled; count from a likely level
    READ_TOWERS = 2  # a reading gives `item` `units` towers
    APPLY_READ_TOWERS = 3
    READ = 4  # `units` of `item` are there, give or take `sd`
    TAKE = 5  # up to `units` are taken out, leaving `limit`; if infinite, surely no more
    SWAP = 6  # the plan puts `item` into `tower`
    PLAN_TOWERS = 7  # the plan gives `item` `units` towers
    APPLY_PLAN_TOWERS = 8  # with `units` set, listed slots are left to SWAP
    FILL = 9  # up to `units` are put in, filling to `limit`; `sd` is the doubt for each unit
    EXEMPT = 10  # `item` has a count of its own, so this instant's FILL_UP passes it over
    FILL_UP = 11  # every tower is filled, or only those of `item`
    ADD = 12  # a driver counted `units` in, into `tower` if that is given
    END_COUNTED_VISIT = 13  # the driver has listed everything that went in
    UNRECORDED_FILL = 14  # as FILL, at a planned visit that no record confirms
    SHORT_FILL = 15  # `units` of this instant's fill probably never went in, give or take `sd`
    SALE = 16  # `units` left `tower` between `since` and `time`
    EXPECTED_SALE = 17  # `units` probably left, give or take `sd`
    UNSEEN_SALE = 18  # the same in a gap, where the machine may also have sold more or nothing


EVENT = np.dtype(
    [
        ("time", "i8"),
        ("since", "i8"),  # for a visit, the time by which it is surely made
        ("machine", "i4"),
        ("item", "i4"),
        ("units", "f4"),
        ("limit", "f4"),
        ("sd", "f4"),
        ("tower", "i2"),
        ("kind", "i1"),
    ],
    align=True,
)

# One item at one machine.
HOLDING = np.dtype(
    [
        ("capacity", "f8"),  # of a tower that has none of its own
        ("room", "f8"),  # in all its towers
        ("tower_type", "i4"),
        ("towers", "i4"),
        ("wanted", "i4"),  # the towers that the layout about to be applied gives it
        ("quantity", "f8"),
        ("sd", "f8"),
        ("as_of", "i8"),  # the reading or fill that the quantity rests on
        ("filled_by", "i8"),  # the end of the period, if that fill's time is known no better
        ("slack", "f8"),  # units that may be there beyond the quantity, without any refill
        ("read", "?"),  # nothing has happened since that reading
        ("guessed", "?"),  # the true quantity may be higher
        ("seen", "i8"),  # its last sale or reading
        ("unfounded", "?"),  # `as_of` is the time of a guess
        ("recent_sales", "f8"),  # as at `recent_at`, with older sales fading
        ("recent_at", "i8"),
        ("unseen", "f8"),  # units taken off for gaps, as far as they still blur the quantity
        ("exempt_at", "i8"),
        ("set_aside", "f8"),  # what is still there if the last swap was ignored
        ("if_served", "f8"),  # the quantity if unrecorded visits took place after all
        ("dropped", "?"),  # it is known to have lost its towers
        ("out_since", "i8"),  # the start of the outage that is going on
        ("was_out_since", "i8"),  # the start of the one before
        ("overdrawn_at", "i8"),  # when it sold what it could not have had
        ("overfull", "?"),  # its last reading does not fit its towers
        ("dated", "?"),  # its stock is tracked by age
        ("unconfirmed", "?"),  # its last fill or swap may not have been made at all
    ],
    align=True,
)

# What one visit put into one holding. The ledger writes these as rows of floats.
ARRIVAL = {
    "holding": "i8",
    "time": "i8",
    "units": "f8",
    "ticked": "?",  # a record vouches for the visit, but nobody counted the units
    "stock": "f8",  # before them
    "sd": "f8",  # of that stock
    "seen": "i8",  # the holding's last sale or reading before them
}

TOWER = np.dtype(
    [
        ("holds", "i4"),
        ("held", "i4"),  # its item before a swap that nothing has confirmed yet
        ("tower_type", "i4"),
        ("capacity", "f8"),  # 0 where it is the item's
        ("listed", "?"),  # slots.csv covers it
        ("seen", "i8"),  # the last evidence of what it holds
        ("settled", "i8"),  # sales before this may predate its last change
        ("ignored_at", "i8"),  # when a swap turned out not to have been made
        ("ignored_item", "i4"),  # what that swap should have put in
    ],
    align=True,
)


def blank(dtype: np.dtype, count: int, **values: object) -> np.ndarray:
    """Records that are zero but for the given fields."""
    records = np.zeros(count, dtype)
    for name, value in values.items():
        records[name] = value
    return records


def microseconds(instants: pd.Series | pd.DatetimeIndex) -> np.ndarray:
    """Instants as the ledger counts them. A blank is NEVER."""
    return np.maximum(pd.DatetimeIndex(instants).as_unit("us").asi8, NEVER)


def microsecond(instant: pd.Timestamp) -> int:
    return instant.value // 1000


def instants(times: np.ndarray) -> pd.DatetimeIndex:
    """The ledger's times as instants. NEVER is a blank."""
    moments = np.where(times == NEVER, np.datetime64("NaT"), times.astype("datetime64[us]"))
    return pd.DatetimeIndex(moments, tz="UTC")


def local_days(times: np.ndarray, timezone: str) -> np.ndarray:
    """The local date of each time, as days since 1970."""
    return instants(times).tz_convert(timezone).tz_localize(None).asi8 // DAY


def latest(count: int, machines: npt.ArrayLike, times: npt.ArrayLike) -> np.ndarray:
    """The latest time of each of `count` machines, or NEVER."""
    found = np.full(count + 1, NEVER)  # the extra place takes the times of NOTHING
    np.maximum.at(found, np.asarray(machines, np.intp), np.asarray(times, np.int64))
    return found[:-1]


def earliest(count: int, machines: npt.ArrayLike, times: npt.ArrayLike) -> np.ndarray:
    """The earliest time of each, or else one that is later than any."""
    return -latest(count, machines, -np.asarray(times, np.int64))
