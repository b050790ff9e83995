"""What a backtest is asked to replay."""

import zlib
from dataclasses import dataclass, fields
from datetime import date, timedelta

import numpy as np


@dataclass(frozen=True)
class Trial:
    first_day: date
    last_day: date
    true_demand: str | None = None  # a problem folder to draw demand from, not recorded sales
    missed_visits: float = 0.0  # the share of planned visits that drivers do not make
    ignored_swaps: float = 0.0  # the share of planned swaps that they do not make
    seed: int = 0
    short_fills: float = 0.0  # the share of visits at which they put in half of what would fit
    lost_files: float = 0.0  # the share of days whose sales and readings never reach the planner
    silent_machines: float = 0.0  # the share of machines that send it nothing, week by week

    @property
    def days(self) -> list[date]:
        count = (self.last_day - self.first_day).days + 1
        return [self.first_day + timedelta(days=n) for n in range(count)]

    @property
    def flags(self) -> dict[str, object]:
        """What it sets besides its days, where that is not the default."""
        given = ((field, getattr(self, field.name)) for field in fields(self)[2:])
        return {field.name: value for field, value in given if value != field.default}

    def befalls(self, mishap: str, when: int, machine: str = "") -> bool:
        """Whether the mishap whose share has that name strikes then. Every policy is told alike."""
        luck = np.random.default_rng([self.seed, when, zlib.crc32(f"{mishap} {machine}".encode())])
        return bool(luck.random() < getattr(self, mishap))
