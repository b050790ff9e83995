"""The fitted model, and the demand table that it gives for any days."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planning.demand.calendar_effects import CalendarEffects
from planning.demand.calendar_notices import calendar_notices
from planning.demand.caution import trusted_levels
from planning.demand.evidence import Evidence, gather
from planning.demand.families import is_normal
from planning.demand.faults import Faults, find_faults
from planning.demand.fitting import estimate
from planning.demand.notices import notices_on
from planning.demand.prices import never_rising
from planning.demand.trials import TrialInputs, advance_trials
from planning.domain.calendar import Calendar
from planning.domain.closures import open_days
from planning.domain.coverage import gap_dates
from planning.domain.history import History, Inventory
from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.notices import Notice
from planning.domain.rules import RuleKind
from planning.domain.tables.network import DEMAND, MOST_UNITS
from planning.domain.tables.schema import PAIR
from planning.domain.tables.trials import TRIALS

LEAST_DAILY = 0.002  # units a day, below which an item is no candidate
LEAST_SHARE = 5e-4  # of a day's demand, below which a period gets no row
DECIMALS = 6
DAYS_BEYOND = 180  # the longest that a plan looks past a shorter horizon
ROUNDING_VARIANCE = 1 / 12  # what rounding a normal draw adds to it


@dataclass(frozen=True, eq=False)
class DemandModel:
    """Demand on an average day for each row of the menu: a pair at a price that it may have."""

    network: Network
    first_date: pd.Timestamp  # a day on which `weekday` starts
    menu: pd.DataFrame  # location, item, price, usual, optional, stocked
    weekday: np.ndarray  # [row, 7]
    mean: np.ndarray  # [row, period of the day]
    dispersion: np.ndarray  # [row, period of the day]
    mean_variance: np.ndarray  # [row, period of the day], relative
    effects: CalendarEffects
    notices: tuple[Notice, ...]
    faults: Faults
    trials: pd.DataFrame

    def forecast(self, calendar: Calendar) -> pd.DataFrame:
        """The demand table for a dated calendar with the network's own periods."""
        factor, unsure = self._by_day(np.arange(len(self.menu)), calendar)
        on_offer = self._on_offer(calendar) & (factor > 0)
        row, day, part = np.nonzero(on_offer[:, :, None] & (self.mean > 0)[:, None])
        mean = np.clip(self.mean[row, part] * factor[row, day], 10.0**-DECIMALS, MOST_UNITS)
        mean_variance = self.mean_variance[row, part] + unsure[row, day]
        variance = self.dispersion[row, part] * mean + mean_variance * mean**2
        normal = is_normal(mean, variance)
        variance = np.where(normal, variance - ROUNDING_VARIANCE, np.maximum(variance, mean))
        columns = {
            "location": self.menu["location"].array[row],
            "item": self.menu["item"].array[row],
            "period": day * calendar.periods_per_day + part + 1,
            "price": self.menu["price"].to_numpy()[row],
            "mean": mean.round(DECIMALS),
            "sd": np.sqrt(np.clip(variance, 0, MOST_UNITS**2)).round(DECIMALS),
            "family": pd.Categorical.from_codes(normal.astype(np.int8), ["count", "normal"]),
        }
        return DEMAND.conform(pd.DataFrame(columns, copy=False))

    def daily_rates(self, gaps: pd.DataFrame) -> pd.DataFrame:
        """Location, item, date, mean and variance at the usual price, on `GAPS` rows' days."""
        dates = gap_dates(gaps, self.network.settings.timezone)
        days = (dates - dates.min()).dt.days
        calendar = replace(
            self.network.calendar, first_date=dates.min().date(), days=days.max() + 1
        )
        rows = np.flatnonzero(self.menu["usual"] & self.menu["location"].isin(gaps["location"]))
        pairs = self.menu[PAIR].iloc[rows].astype("str").assign(row=np.arange(len(rows)))
        wanted = gaps[["location"]].assign(date=dates, day=days).drop_duplicates().merge(pairs)
        row, day = wanted.pop("row").to_numpy(), wanted.pop("day").to_numpy()
        factor, unsure = (by_day[row, day] for by_day in self._by_day(rows, calendar))
        mean, variance = (
            part.sum(axis=1)[rows[row]] * factor
            for part in (self.mean, self.mean * self.dispersion)
        )
        return wanted.assign(mean=mean, variance=variance + unsure * mean**2)

    def day_factors(self, serving: Network) -> pd.DataFrame:
        """`DAY_FACTORS` rows for a network's machines, as far past its horizon as a plan looks."""
        days = serving.calendar.days + max(serving.calendar.days, DAYS_BEYOND)
        rows = self.effects.table(replace(serving.calendar, days=days))
        return rows[rows["location"].isna() | rows["location"].isin(serving.machines.index)]

    def calendar_notices(self, serving: Network) -> list[Notice]:
        """Where holidays, seasons and rules change the forecast for a network's horizon."""
        calendar, in_service = serving.calendar, self.menu["location"].isin(serving.machines.index)
        rows = (self.menu["usual"] & self.menu["stocked"] & in_service).to_numpy()
        units = self.mean[rows].sum(axis=1)[:, None] * self._weekdays(calendar)[rows]
        units *= self._on_offer(calendar)[rows]
        return list(calendar_notices(self.effects, self.menu[rows], units, calendar))

    def alerts(self) -> pd.DataFrame:
        """`ALERTS` rows for the faults that go on, each valued at the demand that it turns away."""
        menu = self.menu
        margin = menu["price"] - self.network.catalogue["unit_cost"][menu["item"]].to_numpy()
        profit = margin.clip(lower=0) * self.mean.sum(axis=1) * self.weekday.mean(axis=1)
        return self.faults.alerts(menu.assign(profit=profit)[menu["usual"] & menu["stocked"]])

    def _weekdays(self, calendar: Calendar) -> np.ndarray:
        offset = (pd.Timestamp(calendar.date_of(0)) - self.first_date).days
        return self.weekday[:, (offset + np.arange(calendar.days)) % 7]

    def _by_day(self, rows: np.ndarray, calendar: Calendar) -> tuple[np.ndarray, np.ndarray]:
        """[row, day] the factor on an average day's demand, and the variance that it adds."""
        factor, variance = self.effects.on(self.menu.iloc[rows], calendar)
        return factor * self._weekdays(calendar)[rows], variance

    def _on_offer(self, calendar: Calendar) -> np.ndarray:
        """[row, day]. A `price` rule brings its own price and takes away the optional ones."""
        menu = self.menu
        ruled, named = np.zeros((2, len(menu), calendar.days), dtype=bool)
        for rule in self.network.rule_index.of(RuleKind.PRICE):
            about = self.network.rule_index.covers(rule, menu)
            days = np.array(rule.days(calendar), dtype=int)
            its_price = (menu["price"] - rule.value).abs().to_numpy() < 10.0**-PRICE_DECIMALS
            ruled[np.ix_(about, days)] = True
            named[np.ix_(about & its_price, days)] = True
        usual, optional = (menu[flag].to_numpy()[:, None] for flag in ("usual", "optional"))
        machine = self.network.machines.index.get_indexer(menu["location"])
        is_open = open_days(self.network, calendar)[machine]
        return is_open & (usual | named | (optional & ~ruled))


def fit_demand(
    network: Network,
    history: History,
    inventory: Inventory,
    as_of: pd.Timestamp,
    trials: TrialInputs | None = None,
) -> DemandModel:
    """Fit demand to the telemetry up to a cut-off. `inventory` gives the layout and its prices.

    With `trials`, they are taken a night further, to the network's date.
    """
    evidence = gather(network, history, inventory, as_of, trials and trials.past)
    faults = find_faults(network, history, inventory, evidence)
    fit = estimate(evidence.keeping(~faults.idle))
    level, axes, pairs = trusted_levels(fit), fit.evidence.axes, fit.evidence.pairs
    tried, on_trial = TRIALS.of(), np.zeros(len(pairs), bool)
    if trials:
        faulty = faults.stops["location"]
        tried, level, on_trial = advance_trials(
            network, history, inventory, fit, level, faulty, trials
        )
    menu = fit.evidence.menu
    menu = menu[(_worth_listing(fit.evidence, level) | on_trial)[menu["pair"]]]
    pair, offer = menu["pair"].to_numpy(), menu["offer"].to_numpy()

    mean_variance = fit.mean_variance[offer]
    mean = never_rising(fit.by_period(fit.rates.shape)[offer], 1 / mean_variance, pair)
    hours = fit.by_period(fit.hours.factor)[pair]
    matters = hours >= LEAST_SHARE * hours.sum(axis=1, keepdims=True)
    supported = menu["optional"] & fit.response.supported[offer]
    return DemandModel(
        network=network,
        first_date=pd.Timestamp(axes.calendar.date_of(0)),
        menu=axes.names(pairs.key[pair]).assign(
            price=menu["price"].to_numpy(),
            usual=menu["usual"].to_numpy(),
            optional=supported.to_numpy(),
            stocked=pairs.stocked[pair],
        ),
        weekday=fit.weekdays.factor[pair],
        mean=np.maximum(mean * level[pair, None], 10.0**-DECIMALS) * matters,
        dispersion=fit.dispersion.by_cell[offer],
        mean_variance=mean_variance,
        effects=CalendarEffects(network, axes, fit.holidays, fit.seasons),
        notices=notices_on(fit, menu[menu["optional"] & ~supported]),
        faults=faults,
        trials=tried,
    )


def _worth_listing(evidence: Evidence, level: np.ndarray) -> np.ndarray:
    """[pair] what a machine holds or must hold, and the few other items that would earn most."""
    pairs, margin = evidence.pairs, evidence.margin
    listed = pairs.stocked | pairs.required
    others = np.flatnonzero(~listed & pairs.eligible & (level >= LEAST_DAILY))
    others = others[np.lexsort((-(level * margin)[others], pairs.machine[others]))]
    machine = pairs.machine[others]
    rank = np.arange(len(others)) - np.searchsorted(machine, machine)
    listed[others[rank < evidence.room[machine]]] = True
    return listed
