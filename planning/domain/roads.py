"""Vans, sites and the drives between them. Times are minutes after a day's midnight."""

from functools import cached_property

import numpy as np
import numpy.typing as npt
import pandas as pd

from planning.domain.settings import Routing

DAY_MINUTES = 24 * 60
EARTH_KM = 6371.0
COSTS = ["cost_per_km", "cost_per_hour", "cost_per_day"]

Figures = npt.NDArray[np.float64]


def clock_minutes(first: pd.Series, last: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Two columns of times such as `06:30`. A last time before the first is on the next day."""

    def minutes(times: pd.Series, blank: str) -> pd.Series:
        clocks = (time.split(":") for time in times.fillna(blank))
        return pd.Series([60.0 * int(h) + int(m) for h, m in clocks], times.index, float)

    start, end = minutes(first, "00:00"), minutes(last, "24:00")
    return start, end.where(end > start, end + DAY_MINUTES)


def great_circle_km(origins: Figures, destinations: Figures) -> Figures:
    """Between points whose last axis holds latitude and longitude."""
    (lat, lon), (to_lat, to_lon) = (
        np.moveaxis(np.radians(p), -1, 0) for p in (origins, destinations)
    )
    chord = np.sin((lat - to_lat) / 2) ** 2
    chord = chord + np.cos(lat) * np.cos(to_lat) * np.sin((lon - to_lon) / 2) ** 2
    return 2 * EARTH_KM * np.arcsin(np.sqrt(chord))


class Roads:
    """The network's tables with their blanks filled in.

    `places`, by location: site (a position in `sites`), opens, closes and service_minutes.
    `sites`, by name: latitude and longitude, which may be blank.
    `vans`, by name: the columns of vans.csv, with times as minutes and no limit as infinity.
    """

    def __init__(
        self, locations: pd.DataFrame, vans: pd.DataFrame, travel: pd.DataFrame, routing: Routing
    ) -> None:
        self.routing, self._travel = routing, travel
        named = locations.set_index("location")
        site = named["site"].fillna(named.index.to_series())
        self.sites = named.groupby(site, sort=False)[["latitude", "longitude"]].first()
        opens, closes = clock_minutes(named["opens"], named["closes"])
        self.places = pd.DataFrame(
            {
                "site": self.sites.index.get_indexer(site),
                "opens": opens,
                "closes": closes,
                "service_minutes": named["service_minutes"].fillna(routing.service_minutes),
            },
            named.index,
        )
        starts, ends = clock_minutes(vans["starts"], vans["ends"])
        blanks = {"capacity": np.inf} | dict.fromkeys(COSTS, 0.0)
        self.vans = vans.fillna(blanks).assign(starts=starts, ends=ends).set_index("van")

    def sites_of(self, locations: npt.ArrayLike) -> np.ndarray:
        return self.places["site"].loc[np.asarray(locations)].to_numpy()

    def drive(self, origins: np.ndarray, destinations: np.ndarray) -> tuple[Figures, Figures]:
        """Kilometres and minutes between sites' positions, which broadcast. NaN if unknown."""
        points = self.sites.to_numpy(float)
        km = great_circle_km(points[origins], points[destinations]) * self.routing.detour
        minutes = 60 * km / self.routing.speed_kmh
        if len(self._travel):
            listed = self._listed[:, origins, destinations]
            km, minutes = np.where(np.isnan(listed), [km, minutes], listed)
        return np.where(origins == destinations, 0, km), np.where(
            origins == destinations, 0, minutes
        )

    def approach(self, origins: np.ndarray, destinations: np.ndarray) -> tuple[Figures, Figures]:
        """The same, until work can start: reaching another site also takes `stop_minutes`."""
        km, minutes = self.drive(origins, destinations)
        return km, minutes + self.routing.stop_minutes * (origins != destinations)

    def rounds(self, routes: pd.DataFrame) -> pd.DataFrame:
        """From `ROUTES` rows, each round's van, period, stops, km, leaves, returns and cost."""
        stops = routes.sort_values(["van", "period", "stop"], ignore_index=True)
        is_first, is_last = (
            ~stops.duplicated(["van", "period"], keep=k) for k in ("first", "last")
        )
        here, home = (
            self.sites_of(stops["location"]),
            self.sites_of(self.vans["depot"][stops["van"]]),
        )
        km_in, minutes_in = self.approach(np.where(is_first, home, np.roll(here, 1)), here)
        km_home, minutes_home = self.drive(here, home)
        service = self.places["service_minutes"][stops["location"]].to_numpy()
        legs = stops.assign(
            km=km_in + np.where(is_last, km_home, 0),
            leaves=stops["minute"] - minutes_in,
            returns=stops["minute"] + service + minutes_home,
        )
        rounds = legs.groupby(["van", "period"], as_index=False).agg(
            stops=("stop", "size"),
            km=("km", "sum"),
            leaves=("leaves", "first"),
            returns=("returns", "last"),
        )
        per_km, per_hour, per_day = self.vans.loc[rounds["van"], COSTS].to_numpy(float).T
        hours = (rounds["returns"] - rounds["leaves"]) / 60
        return rounds.assign(cost=per_day + per_km * rounds["km"] + per_hour * hours)

    @cached_property
    def _listed(self) -> Figures:
        """(2, sites, sites) the km and minutes that travel.csv gives."""
        a, b = (
            self.sites.index.get_indexer(self._travel[end]) for end in ("origin", "destination")
        )
        known = (a >= 0) & (b >= 0)
        figures = self._travel[["km", "minutes"]].to_numpy(float)[known].T
        listed = np.full((2, len(self.sites), len(self.sites)), np.nan)
        listed[:, b[known], a[known]] = figures
        listed[:, a[known], b[known]] = figures
        return listed
