"""Countries, regions and their public holidays. Only a country makes this import `holidays`."""

import re
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from planning.domain.errors import did_you_mean

if TYPE_CHECKING:
    from holidays import HolidayBase

LANGUAGE = "en_US"  # or else names would follow the locale of whichever worker fits


class PublicYear(NamedTuple):
    holidays: dict[date, str]
    weekend: frozenset[int]  # Monday is 0
    working_weekends: frozenset[date]  # weekend days that are worked, to make up for a day off


@cache
def public_year(country: str, region: str | None, year: int) -> PublicYear:
    listed = _listed(country, region, year)
    worked = frozenset(day for day in listed.weekend_workdays if day.year == year)
    return PublicYear(dict(listed), frozenset(listed.weekend), worked)


def country_code(text: str) -> str:
    """The two-letter code for a code of two or three letters, or an English name."""
    from holidays.registry import COUNTRIES

    names = {re.sub(r"(?<=.)(?=[A-Z])", " ", name): code for name, code, *_ in COUNTRIES.values()}
    codes = {alias: entry[1] for entry in COUNTRIES.values() for alias in entry[1:]}
    if code := _look_up(text, names | codes):
        return code
    remedy = did_you_mean(text, names) or "Give its ISO code, such as US or DE."
    raise ValueError(f"{text!r} is not a country whose holidays are known. {remedy}")


def region_code(country: str, text: str) -> str:
    """The code of a state or province, from its name or its code, as in `NJ` or `US-NJ`."""
    listed = _listed(country, None, None)
    codes = {prefix + code: code for code in listed.subdivisions for prefix in ("", f"{country}-")}
    if code := _look_up(text, dict(listed.subdivisions_aliases) | codes):
        return code
    remedy = f"Use one of: {', '.join(listed.subdivisions)}." if codes else "Remove it."
    raise ValueError(f"{text!r} is not a region with holidays of its own in {country}. {remedy}")


def _look_up(text: str, codes: dict[str, str]) -> str | None:
    return {name.casefold(): code for name, code in codes.items()}.get(text.strip().casefold())


def _listed(country: str, region: str | None, year: int | None) -> "HolidayBase":
    from holidays import country_holidays

    return country_holidays(country, subdiv=region, years=year, language=LANGUAGE)
