"""The rounds of the fit: each part in turn, given the others, until the rates settle."""

import logging
from dataclasses import replace

import numpy as np

from planning.demand import prices, silence
from planning.demand.censoring import at_face_value, weigh_sell_outs
from planning.demand.dispersion import Dispersion, fit_dispersion
from planning.demand.evidence import Evidence
from planning.demand.holidays import HolidayResponse, fit_holidays
from planning.demand.levels import Levels, fit_levels
from planning.demand.patterns import HOUR_SPREAD, WEEKDAY_SPREAD, Pattern, fit_pattern
from planning.demand.pooling import ratio, sum_by
from planning.demand.rates import Observed, Rates, Tally
from planning.demand.season import FEWEST_HELD_OUT, YEAR, Season, find_seasons
from planning.demand.special_sales import SpecialSales, machine_weeks
from planning.domain.special_days import DayKind

MOST_ROUNDS = 20
SETTLED_DEMAND, SETTLED_DISPERSION = 0.003, 0.01  # the share that a last round may still move
LARGE = 1_000_000  # intervals, from which progress is worth a line
MOST_VARIANCE = 4.0  # relative; past this, a mean is simply unknown
UNLIKE_THEIR_WEEKDAY = (DayKind.HOLIDAY, DayKind.BRIDGE, DayKind.WORKING_WEEKEND)

log = logging.getLogger(__name__)


class Fit:
    """The model's parts. `estimate` makes one; it is not changed afterwards."""

    def __init__(self, evidence: Evidence) -> None:
        pairs, offers, ticks = len(evidence.pairs), len(evidence.offers), evidence.ticks
        self.evidence = evidence
        self.weekdays = Pattern.flat(pairs, 7)
        self.hours = Pattern.flat(pairs, ticks)
        self.cells = np.ones((offers, ticks))  # each hour's own response to price
        self.hour_variance = np.zeros((offers, ticks))
        self.dispersion = Dispersion.assumed(evidence)
        self.price_factor = np.ones(offers)
        self.level = np.ones((pairs, evidence.axes.weeks))
        self.holidays = HolidayResponse.unknown(len(evidence.is_open))
        self.holiday = np.ones(evidence.is_open.shape)  # what they come to on each past day
        self.seasons: tuple[Season, ...] = ()
        self.season = np.ones_like(self.level)  # and these in each past week
        self._special_sales: SpecialSales | None = None
        self.levels: Levels  # these three come with the first look
        self.response: prices.Response
        self._weekly: Tally

    @property
    def rates(self) -> Rates:
        hours = self.hours.factor[self.evidence.offers.pair] / self.cells.shape[1]
        shape = hours * self.price_factor[:, None] * self.cells
        return Rates(self.level, self.weekdays.factor, shape, self.season, self.holiday)

    def by_period(self, by_tick: np.ndarray) -> np.ndarray:
        """Sums by tick as sums by the plan's periods. A whole day is shared evenly."""
        per_day = self.evidence.axes.calendar.periods_per_day
        if by_tick.shape[1] == 1:
            return np.repeat(by_tick / per_day, per_day, axis=1)
        return by_tick.reshape(len(by_tick), per_day, 24 // per_day).sum(axis=2)

    @property
    def mean_variance(self) -> np.ndarray:
        """[offer, period] the relative variance of the mean itself."""
        shape = self.rates.shape
        own = ratio(self.by_period(self.hour_variance * shape**2), self.by_period(shape) ** 2)
        if self.evidence.axes.calendar.periods_per_day == 1:
            own[:] = 0  # errors in the hours' shares cancel over a day
        level = self.levels.variance[self.evidence.offers.pair] + self.response.variance
        return np.minimum(np.maximum(own, level[:, None]), MOST_VARIANCE)

    def weigh_errors(self, expected: np.ndarray) -> Observed:
        """Refit the dispersion, and say what each interval counts for in the next round."""
        sell_outs = weigh_sell_outs(self.evidence, expected, self.dispersion.by_cell)
        self.dispersion = fit_dispersion(self.evidence, expected, sell_outs, self.mean_variance)
        return sell_outs.observed

    def fit_levels(self, observed: Observed, *, drifting: bool) -> None:
        tally = self._by_day(observed, np.arange(self.evidence.axes.calendar.days) // 7)
        self._weekly = tally.without(self.level)
        trend = self.levels.trend if drifting else None
        self.levels = fit_levels(self._weekly, self.evidence.pairs, trend)
        self.level = self.levels.path

    def fit_seasons(self) -> None:
        """Once the rest has settled. The levels are fitted again to what the seasons leave."""
        (sold, days), pairs = self._weekly, self.evidence.pairs
        if sold.shape[1] < YEAR + FEWEST_HELD_OUT:
            return
        self.seasons = find_seasons(Tally(sold, days * self.levels.steady[:, None]), pairs)
        for season in self.seasons:
            self.season *= season.factor[season.groups(pairs.machine, pairs.item), :-YEAR]
        if self.seasons:
            self.levels = fit_levels(Tally(sold, days * self.season), pairs, np.ones_like(sold))
            self.level = self.levels.path

    def fit_weekdays(self, observed: Observed) -> None:
        kind = self.evidence.days.kind
        column = np.where(np.isin(kind, UNLIKE_THEIR_WEEKDAY), 7, np.arange(len(kind)) % 7)
        tally = Tally(*(part[:, :7] for part in self._by_day(observed, column)))
        self.weekdays = fit_pattern(tally, self.evidence.pairs, self.weekdays, WEEKDAY_SPREAD)

    def fit_holidays(self, observed: Observed) -> None:
        evidence, rates, sales = self.evidence, self.rates, self._special_sales
        if not evidence.days.weekend.any():  # there is no country
            return
        if sales is None or sales.evidence is not evidence:
            sales = self._special_sales = SpecialSales(evidence)
        tally = sales.tally(rates, observed, self.dispersion.by_pair)
        week = machine_weeks(evidence, rates)
        self.holidays = fit_holidays(tally, week, sales.hides_week, evidence.days[sales.special])
        self.holiday = self.holidays.factors(evidence.days)

    def fit_hours(self, observed: Observed) -> None:
        evidence, pair = self.evidence, self.evidence.offers.pair
        if self.cells.shape[1] == 1:
            return
        weight = 1 / self.dispersion.by_pair[:, None]
        cells = self.rates.by_tick(evidence, observed).without(self.cells).weighted(weight[pair])
        sold, expected = (sum_by(pair, part, len(weight)) for part in cells)
        # Where readings are too far apart to show the hours, vends with times still do.
        vends = evidence.vend_hours * weight
        untimed = vends.sum(axis=1, keepdims=True) > 2 * expected.sum(axis=1, keepdims=True)
        sold = np.where(untimed, vends, sold)
        expected = np.where(untimed, self.hours.factor, expected)
        last = self.hours
        self.hours = fit_pattern(Tally(sold, expected), evidence.pairs, last, HOUR_SPREAD)
        self.hour_variance = 1 / (sold + 1 / self.hours.spread)[pair]
        if self.response.weight.any():
            cells = cells.without((last.factor / self.hours.factor)[pair])
            self.cells = prices.fit_cells(cells, pair, self.response)

    def fit_prices(self, observed: Observed) -> None:
        evidence, levels = self.evidence, self.levels
        steady = np.broadcast_to(levels.steady[:, None], self.level.shape)
        expected = replace(self.rates, level=steady).expected(evidence)
        sums = (observed.sold * (expected > 0), expected * observed.share)
        tally = Tally(*(np.bincount(evidence.offer, w, len(evidence.offers)) for w in sums))
        tally = tally.without(self.price_factor)
        weight = 1 / self.dispersion.by_pair[evidence.offers.pair]
        self.response = prices.fit_response(tally.weighted(weight), evidence, levels.drift_variance)
        self.price_factor = self.response.factor

    def _by_day(self, observed: Observed, column: np.ndarray) -> Tally:
        rows = np.arange(len(self.evidence.pairs))
        tally = self.rates.by_day(self.evidence, observed, rows, column)
        return tally.weighted(1 / self.dispersion.by_pair[:, None])


def estimate(evidence: Evidence) -> Fit:
    fit = _first_look(evidence)
    evidence, prices_vary = fit.evidence, prices.vary(fit.evidence).any()
    before, dispersion = None, fit.dispersion
    for done in range(MOST_ROUNDS):
        expected = fit.rates.expected(evidence)
        if (
            before is not None
            and _moved(before, expected) <= SETTLED_DEMAND
            and _moved(dispersion.by_pair, fit.dispersion.by_pair) <= SETTLED_DISPERSION
        ):
            break
        if len(expected) >= LARGE:
            log.info("Fitting demand to %s intervals: round %d", f"{len(expected):,}", done + 1)
        before, dispersion = expected, fit.dispersion
        observed = fit.weigh_errors(expected)
        if prices_vary:
            fit.fit_prices(observed)
        fit.fit_hours(observed)
        fit.fit_weekdays(observed)
        fit.fit_holidays(observed)
        fit.fit_levels(observed, drifting=True)
    fit.fit_seasons()
    return fit


def _moved(before: np.ndarray, after: np.ndarray) -> float:
    return float(ratio(np.abs(after - before).sum(), after.sum()))


def _first_look(evidence: Evidence) -> Fit:
    """A steady fit to sales as they are, good enough to tell which silences are not chance."""
    fit, observed = Fit(evidence), at_face_value(evidence.intervals)
    fit.fit_levels(observed, drifting=False)
    fit.fit_prices(observed)
    fit.fit_hours(observed)
    fit.fit_weekdays(observed)
    fit.fit_holidays(observed)
    fit.fit_levels(observed, drifting=False)
    fit.weigh_errors(fit.rates.expected(evidence))
    dispersion = fit.dispersion.by_pair
    evidence = silence.without_dead_days(evidence, fit.rates, observed, dispersion)
    if (evidence.is_open != fit.evidence.is_open).any():
        fit.evidence = evidence
        fit.fit_levels(observed, drifting=False)
    fit.evidence = silence.without_absences(evidence, fit.rates, 1 / fit.levels.spread, dispersion)
    if fit.evidence is not evidence:
        fit.fit_levels(at_face_value(fit.evidence.intervals), drifting=False)
    return fit
