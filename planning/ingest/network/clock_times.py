"""Times of day as people and spreadsheets save them."""

import re

_TIME = re.compile(
    r"(?:(?:1899-12-3[01]|1900-01-01|1904-01-01|1970-01-01)[t ]|1 day, )?"  # a workbook's day zero
    r"(?P<hour>\d\d?)(?:(?P<mark>[:.h]?)(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|h|hrs|uhr)?"
)
_WORDS = {"noon": "12:00", "midnight": "00:00"}


def parse_clock_time(text: str, *, is_end: bool) -> str:
    """`6:30 AM` or `06:30:00` as `06:30`; nothing if it is no time, or could be two.

    Midnight is `00:00` as a start and `24:00` as an end. An end of `26:00` is `02:00`.
    """
    text = " ".join(text.casefold().split())
    if not (found := _TIME.fullmatch(_WORDS.get(text, text))):
        return ""
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if found["half"]:
        if not 1 <= hour <= 12:
            return ""
        hour = hour % 12 + 12 * (found["half"] == "p")
    elif found["mark"] == "." and (hour == 0 or minute in (25, 50)):
        return ""  # it may as well be a fraction of a day or of an hour
    minutes = 60 * hour + minute + (second >= 30)
    if minutes > (36 if is_end else 24) * 60:
        return ""
    hour, minute = divmod(minutes % (24 * 60), 60)
    return "24:00" if is_end and hour == minute == 0 else f"{hour:02}:{minute:02}"
