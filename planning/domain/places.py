"""Finds the coordinates that cannot be right."""

import numpy as np
import pandas as pd

from planning.domain.roads import great_circle_km

COORDINATES = ["latitude", "longitude"]
FAR_KM = 200  # further than a van goes for one stop
FAR_IN_RADII = 10
AT_ZERO = "its coordinates are 0, 0, which is in the ocean"


def misplaced(places: pd.DataFrame) -> pd.Series:
    """What is wrong, in words, for those rows whose `COORDINATES` are far from the fleet."""
    given = places[COORDINATES].dropna().astype(float)
    is_zero = (given == 0).all(axis=1)
    causes = dict.fromkeys(given.index[is_zero], AT_ZERO)
    points = given[~is_zero].to_numpy()
    if len(points):
        centre = np.median(points, axis=0)
        away = great_circle_km(points, centre)
        usual = max(FAR_KM, FAR_IN_RADII * float(np.median(away)))
        for k in np.flatnonzero(away > usual):
            label, neighbours = given.index[~is_zero][k], great_circle_km(points, points[k])
            if great_circle_km(points[k, ::-1], centre) < min(usual, away[k] / 2):
                where = f"as given, it is {away[k]:,.0f} km from the others"
                causes[label] = f"its latitude and longitude seem to be swapped: {where}"
            elif (nearest := neighbours[neighbours > 0].min()) > FAR_KM:
                causes[label] = f"its coordinates are {nearest:,.0f} km from any other place"
    return pd.Series(causes, dtype="str")
