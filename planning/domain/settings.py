"""settings.toml, declared once. The file reference is written from these fields."""

import datetime as dt
from functools import cache
from typing import Literal
from zoneinfo import available_timezones

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from planning.domain.calendar import Calendar
from planning.domain.countries import country_code, region_code
from planning.domain.errors import did_you_mean

_zones = cache(available_timezones)  # listing them reads hundreds of files

PriceChanges = Literal["period", "day", "visit", "never"]
Headers = str | list[str]
ColumnSettings = dict[str, Headers | dict[str, Headers]]  # by column, or by source and column


def listed(headers: Headers) -> list[str]:
    return [headers] if isinstance(headers, str) else headers


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Recovery(Section):
    leftover: float = Field(ge=0, le=1, description="Share of cost that closing stock is worth")
    removed: float = Field(ge=0, le=1, description="Share of cost returned by stock taken out")
    unused: float = Field(ge=0, le=1, description="Share of cost returned by a load not put in")


class Reading(Section):
    date_order: Literal["dmy", "mdy"] | None = Field(
        default=None, description="Decides a date such as 01/02/2024 where its file cannot"
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="Decides a number such as 1.234 where its file cannot"
    )
    encoding: str | None = Field(
        default=None, description="The code page of files that are not Unicode, such as cp1254"
    )
    machine: str | None = Field(
        default=None, description="The machine that a log without a machine column belongs to"
    )
    baskets: str | None = Field(
        default=None,
        min_length=1,
        description='What parts the products in one cell, such as ",", or "none" if nothing does',
    )
    statuses: dict[str, Literal["sale", "free", "failed", "refunded"]] = Field(
        default_factory=dict,
        description='What a status means: `"26" = "failed"`, or "sale", "free" or "refunded"',
    )


class Nightly(Section):
    seed: int = Field(default=0, ge=0, description="Seeds the scenarios and the search")
    effort: float = Field(default=1, gt=0, description="How much to search; 10 is ten times more")
    time_limit: float = Field(default=1800, gt=0, description="Seconds allowed for solving")
    stale_hours: float = Field(
        default=48, gt=0, description="A machine whose last reading is older is held back"
    )
    history_days: int = Field(default=400, ge=1, description="Days of telemetry that a night uses")


class Routing(Section):
    speed_kmh: float = Field(default=35, gt=0, description="Speed where travel.csv has no row")
    detour: float = Field(default=1.3, ge=1, description="Road distance over the straight line")
    stop_minutes: float = Field(default=6, ge=0, description="Parking and walking in at a site")
    service_minutes: float = Field(
        default=12, ge=0, description="Work at a machine that has no figure of its own"
    )


class Ordering(Section):
    cover_days: int = Field(
        default=7, ge=1, le=366, description="Days that an order should last once it has come"
    )
    safety_margin: float = Field(
        default=0.2, ge=0, le=10, description="Share of the expected need that is ordered on top"
    )


class TrialLimits(Section):
    at_once: int = Field(
        default=12, ge=0, description="Items or prices on trial at one time; 0 switches trials off"
    )
    machines: int | None = Field(
        default=None,
        ge=1,
        description="Machines in one trial; without it, a few, by the size of the fleet",
    )
    prices: bool = Field(
        default=False, description="Whether other prices from prices.csv may be tried too"
    )


class Settings(Section):
    timezone: str = Field(description="An IANA name, such as Europe/Istanbul")
    currency: str = Field(description="Shown beside every amount, such as USD")
    period_hours: Literal[1, 2, 3, 4, 6, 8, 12, 24] = Field(description="Clock hours in a period")
    horizon_days: int = Field(ge=1, le=366, description="Days that a plan looks ahead")
    swap_cost: float = Field(ge=0, description="Cost of giving one tower to another item")
    date: dt.date | None = Field(default=None, description="The local date of period 1")
    price_changes: PriceChanges = Field(default="period", description="When a price may change")
    remote_prices: bool = Field(
        default=True, description="False if a price changes only when a driver is at the machine"
    )
    country: str | None = Field(
        default=None, description="Whose public holidays count: an ISO code, such as US"
    )
    region: str | None = Field(
        default=None, description="A state or province with holidays of its own, such as NJ"
    )
    assumed: tuple[str, ...] = Field(
        default=(), description="Settings that `init` guessed; remove each once it is right"
    )
    recovery: Recovery
    columns: ColumnSettings = Field(
        default_factory=dict,
        description='[Telemetry headers](telemetry.md#columns) by column, as in `item = "Artikel"`',
    )
    reading: Reading = Field(default_factory=Reading)
    nightly: Nightly = Field(default_factory=Nightly)
    routing: Routing = Field(default_factory=Routing)
    ordering: Ordering = Field(default_factory=Ordering)
    trials: TrialLimits = Field(default_factory=TrialLimits)

    @field_validator("timezone")
    @classmethod
    def _is_known_zone(cls, name: str) -> str:
        if name not in (zones := _zones()):
            raise ValueError(f"{name!r} is not a time zone. {did_you_mean(name, zones)}".rstrip())
        return name

    @field_validator("country")
    @classmethod
    def _as_country_code(cls, text: str | None) -> str | None:
        return None if text is None else country_code(text)

    @field_validator("region")
    @classmethod
    def _as_region_code(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text is None or "country" not in info.data:  # a bad country has its own error
            return text
        if info.data["country"] is None:
            raise ValueError(f"{text!r} needs a country. Give one, such as US.")
        return region_code(info.data["country"], text)

    @property
    def repricing(self) -> PriceChanges:
        """When a price can change: `price_changes`, unless that takes a driver who is not there."""
        by_clock = self.price_changes in ("period", "day")
        return "visit" if by_clock and not self.remote_prices else self.price_changes

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.date, self.horizon_days, self.period_hours, self.timezone)
