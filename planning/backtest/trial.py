"""What a backtest is asked to replay."""

from dataclasses import dataclass
from datetime import date, timedelta


@dataclass(frozen=True)
class Trial:
    first_day: date
    last_day: date
    true_demand: str | None = None  # a problem folder to draw demand from, not recorded sales
    missed_visits: float = 0.0  # the share of planned visits that drivers do not make
    ignored_swaps: float = 0.0  # the share of planned swaps that they do not make
    seed: int = 0

    @property
    def days(self) -> list[date]:
        count = (self.last_day - self.first_day).days + 1
        return [self.first_day + timedelta(days=n) for n in range(count)]
