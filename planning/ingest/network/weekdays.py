"""Weekdays as people list them."""

import re

from planning.domain.calendar import WEEKDAYS

_NAMES = ("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays")
_GROUPS = {"weekday": "mon-fri", "weekend": "sat-sun"}


def parse_weekdays(text: str) -> str:
    """`Saturday, Sunday` or `sat-sun` as `sat sun`; nothing if a word is not a day."""
    text = re.sub(r" ?[-–] ?| to ", "-", " ".join(text.casefold().split())).replace(" and ", " ")
    days: set[int] = set()
    for word in re.findall(r"[^ ,;/&+.|]+", text):
        ends = _GROUPS.get(word.removesuffix("s"), word).split("-")
        found = [[day for day, name in enumerate(_NAMES) if name.startswith(end)] for end in ends]
        if len(found) > 2 or any(len(matches) != 1 for matches in found):
            return ""
        first, last = found[0][0], found[-1][0]
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return " ".join(WEEKDAYS[day] for day in sorted(days))
