"""The date in a file's name, for a report or an audit that holds no true one."""

import datetime as dt
import re
from contextlib import suppress

_CLOCK = (
    r"(?:(?![_ -](?:20\d\d[-._]\d\d[-._]\d\d|\d\d[-._]\d\d[-._]20\d\d))"  # the end of a range
    r"[T_ -]?([0-2]\d)[-:.]?([0-5]\d)(?:[-:.]?\d\d)?)?(?!\d)"
)
_DATE = re.compile(
    r"(?<!\d)(?:(20[1-6]\d)[-._]?([01]\d)[-._]?([0-3]\d)|(\d\d?)([-._])(\d\d?)\5(20[1-6]\d))"
    + _CLOCK
)


def date_in_name(file: str, date_order: str | None) -> dt.date | None:
    """The last date in the name, with its time if it has one. None if its order is unclear."""
    name = re.split(r"[/\\]", file)[-1]
    for found in reversed(list(_DATE.finditer(name))):
        year, month, day, first, mark, second, last_year, hour, minute = found.groups()
        if last_year:
            proven = "dmy" if int(first) > 12 else "mdy" if int(second) > 12 else None
            order = proven or date_order or ("dmy" if mark == "." or first == second else None)
            if order is None:
                return None
            year = last_year
            day, month = (first, second) if order == "dmy" else (second, first)
        with suppress(ValueError):
            date = dt.date(int(year), int(month), int(day))
            return dt.datetime.combine(date, dt.time(int(hour), int(minute))) if hour else date
    return None
